# Run with: promtool test rules prometheus-rules.test.yml
rule_files: [prometheus-rules.yml]
tests:
  - name: A minute of blur alerts, and a moment of it does not
    interval: 1m
    input_series:
      - series: blurwatch_alerts_firing{stream="gate",site="north",kind="blur",cause="source"}
        values: 0 1x5
      - series: blurwatch_alerts_firing{stream="yard",kind="blur",cause="source"}
        values: 0 0 0 1 0
    alert_rule_test:
      - alertname: VideoBlurred
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate, site: north, kind: blur, cause: source}
            exp_annotations: {summary: "gate is blurred (cause: source)"}

  - name: Short spells add up over their causes
    interval: 1m
    input_series:
      - series: blurwatch_alerts_total{stream="gate",kind="blur",cause="source"}
        values: 0x10 4x20
      - series: blurwatch_alerts_total{stream="gate",kind="blur",cause="compression"}
        values: 0x10 4x20
      - series: blurwatch_alerts_total{stream="yard",kind="blur",cause="source"}
        values: 0x10 4x20
    alert_rule_test:
      - alertname: VideoOftenBlurred
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate, kind: blur}
            exp_annotations: {summary: "gate has blurred repeatedly in 30 minutes"}

  - name: Lasting low quality alerts, and a dip or a silenced stream does not
    interval: 1m
    input_series:
      - series: blurwatch_quality_score{stream="720p"}
        values: 55x10
      - series: blurwatch_quality_score{stream="1080p"}
        values: 90x4 40 90x5
      - series: blurwatch_quality_score{stream="360p"}
        values: 55x10
      - series: blurwatch_stream_silenced{stream="360p"}
        values: 1x10
    alert_rule_test:
      - alertname: VideoQualityLow
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, stream: 720p}
            exp_annotations: {summary: "720p has a quality of 55; its encoder needs more bits"}

  - name: A covered or turned camera is critical, and a passing lorry is not
    interval: 1m
    input_series:
      - series: blurwatch_alerts_firing{stream="gate",kind="covered",cause="source"}
        values: 0 1x5
      - series: blurwatch_alerts_firing{stream="yard",kind="moved",cause="unknown"}
        values: 1x5
      - series: blurwatch_alerts_firing{stream="dock",kind="covered",cause="source"}
        values: 0 0 0 1 0
      - series: blurwatch_alerts_firing{stream="dock",kind="blur",cause="source"}
        values: 1x5
    alert_rule_test:
      - alertname: CameraCoveredOrMoved
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, stream: gate, kind: covered, cause: source}
            exp_annotations: {summary: "gate has been covered"}
          - exp_labels: {severity: critical, stream: yard, kind: moved, cause: unknown}
            exp_annotations: {summary: "yard has been moved"}

  - name: A frozen picture is critical
    interval: 1m
    input_series:
      - series: blurwatch_alerts_firing{stream="gate",kind="frozen",cause="unknown"}
        values: 1x5
      - series: blurwatch_alerts_firing{stream="gate",kind="black",cause="unknown"}
        values: 0x5
    alert_rule_test:
      - alertname: VideoFrozenOrBlack
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, stream: gate, kind: frozen, cause: unknown}
            exp_annotations: {summary: "gate is frozen"}

  - name: A camera that only restarts is let off
    interval: 1m
    input_series:
      - series: blurwatch_stream_up{stream="gate"}
        values: 1 0x5
      - series: blurwatch_stream_up{stream="yard"}
        values: 1 1 1 0 0 1
      - series: blurwatch_stream_up{stream="dock"}
        values: 0x5
      - series: blurwatch_stream_waiting{stream="dock"}
        values: 1x5
    alert_rule_test:
      - alertname: VideoStreamDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, stream: gate}
            exp_annotations: {summary: "gate gives no pictures"}
      - alertname: VideoStreamWaiting
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, stream: dock}
            exp_annotations: {summary: "dock is not watched, as the cluster has no CPU free"}

  - name: Only recent reconnections count
    interval: 1m
    input_series:
      - series: blurwatch_reconnections_total{stream="gate"}
        values: 0+1x30
      - series: blurwatch_reconnections_total{stream="yard"}
        values: 90x30
    alert_rule_test:
      - alertname: VideoStreamUnstable
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate}
            exp_annotations: {summary: "gate keeps reconnecting"}

  - name: Damage is judged as a share of all frames, analysed or not
    interval: 1m
    input_series:
      - series: blurwatch_frames_total{stream="gate"}
        values: 0+1500x20
      - series: blurwatch_damaged_frames_total{stream="gate"}
        values: 0+150x20
      - series: blurwatch_frames_total{stream="yard"}
        values: 0+1500x20
      - series: blurwatch_damaged_frames_total{stream="yard"}
        values: 0+15x20
      - series: blurwatch_skipped_frames_total{stream="gate"}
        values: 0x20
      - series: blurwatch_skipped_frames_total{stream="yard"}
        values: 0x20
      - series: blurwatch_frames_total{stream="dock"}
        values: 0+60x20
      - series: blurwatch_skipped_frames_total{stream="dock"}
        values: 0+1440x20
      - series: blurwatch_damaged_frames_total{stream="dock"}
        values: 0+15x20
      - series: blurwatch_frames_total{stream="lobby"}
        values: 0+120x20
      - series: blurwatch_skipped_frames_total{stream="lobby"}
        values: 0x20
      - series: blurwatch_damaged_frames_total{stream="lobby"}
        values: 0+15x20
      - series: blurwatch_undecoded_frames_total{stream="lobby"}
        values: 0+1380x20
      - series: blurwatch_undecoded_frames_total{stream="gate"}
        values: 0x20
      - series: blurwatch_undecoded_frames_total{stream="yard"}
        values: 0x20
      - series: blurwatch_undecoded_frames_total{stream="dock"}
        values: 0x20
    alert_rule_test:
      - alertname: VideoDamaged
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate}
            exp_annotations: {summary: "gate has damage in over 5% of its frames; look for packet loss"}

  - name: Only video that went unread lately counts
    interval: 1m
    input_series:
      - series: blurwatch_unread_parts_total{stream="gate"}
        values: 0x20 2x10
      - series: blurwatch_unread_parts_total{stream="yard"}
        values: 0 2x30
    alert_rule_test:
      - alertname: VideoUnread
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate}
            exp_annotations: {summary: "Parts of gate were not read"}

  - name: A stream that learns in the end is let off
    interval: 1m
    input_series:
      - series: blurwatch_trouble{kind="learning"}
        values: 0x9
      - series: blurwatch_trouble{kind="learning",subject="gate"}
        values: 1x9
      - series: blurwatch_trouble{kind="learning",subject="yard"}
        values: 1x3 stale
    alert_rule_test:
      - alertname: VideoNotJudged
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, kind: learning, subject: gate}
            exp_annotations: {summary: "gate is stuck learning; check its masks and region"}

  - name: Other jobs are not ours to report
    interval: 1m
    input_series:
      - series: up{job="blurwatch",instance="a"}
        values: 0x5
      - series: up{job="node",instance="a"}
        values: 0x5
    alert_rule_test:
      - alertname: BlurwatchDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, job: blurwatch, instance: a}
            exp_annotations: {summary: "blurwatch on a cannot be scraped"}

  - name: A reload that was soon mended is let off
    interval: 1m
    input_series:
      - series: blurwatch_config_last_reload_successful{instance="a"}
        values: 1 0x9
      - series: blurwatch_config_last_reload_successful{instance="b"}
        values: 1 0 1x8
    alert_rule_test:
      - alertname: BlurwatchReloadFailed
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "blurwatch on a refused its new configuration"}

  - name: A queue that empties is not stuck
    interval: 1m
    input_series:
      - series: blurwatch_notifications_pending{target="chat"}
        values: 2x20
      - series: blurwatch_notifications_pending{target="mail"}
        values: 2x8 0 2x10
    alert_rule_test:
      - alertname: BlurwatchNotificationsStuck
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning, target: chat}
            exp_annotations: {summary: "Notifications are not reaching chat"}

  - name: Each trouble has its own rule, which clears when it ends
    interval: 1m
    input_series:
      - series: blurwatch_trouble{kind="target"}
        values: 0x9
      - series: blurwatch_trouble{kind="target",subject="mail"}
        values: 1x9
      - series: blurwatch_trouble{kind="target",subject="chat"}
        values: 1x6 stale
      - series: blurwatch_trouble{kind="history",subject="history.db"}
        values: 1x9
      - series: blurwatch_trouble{kind="heartbeat",subject="heartbeat",instance="a"}
        values: 1x9
    alert_rule_test:
      - alertname: BlurwatchTargetFailing
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, kind: target, subject: mail}
            exp_annotations: {summary: "mail refuses notifications or cannot be reached; /healthz says why"}
      - alertname: BlurwatchCannotWrite
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, kind: history, subject: history.db}
            exp_annotations: {summary: "blurwatch cannot write to history.db; is the disk full?"}
      - alertname: BlurwatchHeartbeatFailing
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, kind: heartbeat, subject: heartbeat, instance: a}
            exp_annotations: {summary: "blurwatch on a is not sending its heartbeat; /healthz says why"}

  - name: A broker that stays away is reported
    interval: 1m
    input_series:
      - series: blurwatch_trouble{kind="home_assistant",instance="a"}
        values: 1x9
    alert_rule_test:
      - alertname: BlurwatchHomeAssistantFailing
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, kind: home_assistant, instance: a}
            exp_annotations: {summary: "blurwatch on a cannot publish to Home Assistant; /healthz says why"}

  - name: A silenced stream alerts only once the silence is over
    interval: 1m
    input_series:
      - series: blurwatch_alerts_firing{stream="gate",kind="blur",cause="source"}
        values: 1x9
      - series: blurwatch_stream_up{stream="gate"}
        values: 0x9
      - series: blurwatch_stream_silenced{stream="gate"}
        values: 1x4 0x4
    alert_rule_test:
      - {alertname: VideoBlurred, eval_time: 4m, exp_alerts: []}
      - {alertname: VideoStreamDown, eval_time: 4m, exp_alerts: []}
      - alertname: VideoBlurred
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, stream: gate, kind: blur, cause: source}
            exp_annotations: {summary: "gate is blurred (cause: source)"}
