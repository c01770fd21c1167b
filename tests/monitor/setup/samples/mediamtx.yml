rtspAddress: :8654
rtspEncryption: "no"
authInternalUsers:
  - user: any
    ips: [127.0.0.1]
    permissions:
      - action: api
  - user: viewer
    pass: hunter2
    permissions:
      - action: read
        path: ~^(gate|site/.*|pi)$
pathDefaults:
  source: publisher
paths:
  gate:
    source: rtsp://admin:hunter3@gate.example.com/main
  gate_sub:
    source: rtsp://admin:hunter3@gate.example.com/small
  site/drone:
  pi:
    source: rpiCamera
  private:
    source: rtsp://private.example.com/main
  alias:
    source: redirect
    sourceRedirect: /gate
  "~^cam(\\d+)$":
    source: rtsp://recorder.example.com/$G1
  all_others:
