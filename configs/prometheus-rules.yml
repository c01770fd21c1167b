# Alerting rules. blurwatch has already decided that a fault is real, so each `for` only says how long one
# may last before somebody is told. Test changes with: promtool test rules prometheus-rules.test.yml
groups:
  - name: blurwatch-streams
    rules:
      - alert: VideoBlurred
        expr: blurwatch_alerts_firing{kind="blur"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} is blurred (cause: {{ $labels.cause }})"

      # Spells of blur that are each too short for the rule above.
      - alert: VideoOftenBlurred
        expr: sum without (cause) (increase(blurwatch_alerts_total{kind="blur"}[30m])) > 5
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} has blurred repeatedly in 30 minutes"

      # Both last until the view returns, or somebody accepts it as the new normal.
      - alert: CameraCoveredOrMoved
        expr: blurwatch_alerts_firing{kind=~"covered|moved"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} has been {{ $labels.kind }}"

      - alert: VideoFrozenOrBlack
        expr: blurwatch_alerts_firing{kind=~"frozen|black"} > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} is {{ $labels.kind }}"

      - alert: VideoStreamDown
        expr: blurwatch_stream_up == 0 unless blurwatch_stream_waiting == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} gives no pictures"

      - alert: VideoStreamWaiting
        expr: blurwatch_stream_waiting == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} is not watched, as the cluster has no CPU free"

      - alert: VideoStreamUnstable
        expr: increase(blurwatch_reconnections_total[30m]) > 5
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} keeps reconnecting"

      - alert: VideoDamaged
        expr: rate(blurwatch_damaged_frames_total[5m]) > 0.05 * rate(blurwatch_frames_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} has damage in over 5% of its frames; look for packet loss"

  - name: blurwatch-monitor
    rules:
      - alert: BlurwatchDown
        expr: up{job="blurwatch"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "blurwatch on {{ $labels.instance }} cannot be scraped"

      - alert: BlurwatchReloadFailed
        expr: blurwatch_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "blurwatch on {{ $labels.instance }} refused its new configuration"

      - alert: BlurwatchNotificationsStuck
        expr: blurwatch_notifications_pending > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Notifications are not reaching {{ $labels.target }}"
