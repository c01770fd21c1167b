# Alerting rules. blurwatch has already decided that a fault is real, so each `for` only says how long one
# may last before somebody is told. Test changes with: promtool test rules prometheus-rules.test.yml
# A camera's faults tell nobody while it is silenced in blurwatch.
groups:
  - name: blurwatch-streams
    rules:
      - alert: VideoBlurred
        expr: >
          blurwatch_alerts_firing{kind="blur"} > 0
          unless on (instance, stream) blurwatch_stream_silenced == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} is blurred (cause: {{ $labels.cause }})"

      # Spells of blur that are each too short for the rule above.
      - alert: VideoOftenBlurred
        expr: >
          sum without (cause) (increase(blurwatch_alerts_total{kind="blur"}[30m])) > 5
          unless on (instance, stream) blurwatch_stream_silenced == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} has blurred repeatedly in 30 minutes"

      # The score is an estimate of VMAF, and one second's is rough. Set the level to suit your ladder.
      - alert: VideoQualityLow
        expr: >
          avg_over_time(blurwatch_quality_score[5m]) < 70
          unless on (instance, stream) blurwatch_stream_silenced == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.stream }} has a quality of {{ $value | printf "%.0f" }}; its encoder needs more bits'

      # Both last until the view returns, or somebody accepts it as the new normal.
      - alert: CameraCoveredOrMoved
        expr: >
          blurwatch_alerts_firing{kind=~"covered|moved"} > 0
          unless on (instance, stream) blurwatch_stream_silenced == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} has been {{ $labels.kind }}"

      - alert: VideoFrozenOrBlack
        expr: >
          blurwatch_alerts_firing{kind=~"frozen|black"} > 0
          unless on (instance, stream) blurwatch_stream_silenced == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} is {{ $labels.kind }}"

      - alert: VideoStreamDown
        expr: >
          blurwatch_stream_up == 0 unless blurwatch_stream_waiting == 1
          unless on (instance, stream) blurwatch_stream_silenced == 1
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
        expr: >
          increase(blurwatch_reconnections_total[30m]) > 5
          unless on (instance, stream) blurwatch_stream_silenced == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} keeps reconnecting"

      # The share is of all frames: damage wakes an adaptive stream, and is also counted in skipped frames.
      - alert: VideoDamaged
        expr: >
          rate(blurwatch_damaged_frames_total[5m])
          > 0.05 * (rate(blurwatch_frames_total[5m]) + rate(blurwatch_skipped_frames_total[5m])
          + rate(blurwatch_undecoded_frames_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} has damage in over 5% of its frames; look for packet loss"

      - alert: VideoUnread
        expr: increase(blurwatch_unread_parts_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Parts of {{ $labels.stream }} were not read"

      - alert: VideoNotJudged
        expr: blurwatch_trouble{kind="learning"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.subject }} is stuck learning; check its masks and region"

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

      # A refused notification is dropped at once, so it never shows as pending.
      - alert: BlurwatchTargetFailing
        expr: blurwatch_trouble{kind="target"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.subject }} refuses notifications or cannot be reached; /healthz says why"

      - alert: BlurwatchCannotWrite
        expr: blurwatch_trouble{kind=~"history|output"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "blurwatch cannot write to {{ $labels.subject }}; is the disk full?"

      - alert: BlurwatchHeartbeatFailing
        expr: blurwatch_trouble{kind="heartbeat"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "blurwatch on {{ $labels.instance }} is not sending its heartbeat; /healthz says why"

      - alert: BlurwatchHomeAssistantFailing
        expr: blurwatch_trouble{kind="home_assistant"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "blurwatch on {{ $labels.instance }} cannot publish to Home Assistant; /healthz says why"
