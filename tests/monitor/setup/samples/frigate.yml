mqtt:
  host: broker.example.com
  password: mqtt-hunter2
go2rtc:
  rtsp:
    username: restream
    password: "{FRIGATE_RESTREAM_PASSWORD}"
  streams:
    gate:
      - rtsp://admin:hunter2@gate.example.com:554/cam/realmonitor?channel=1&subtype=0#backchannel=0
      - "ffmpeg:gate#audio=opus"
    gate_sub: rtsp://admin:hunter2@gate.example.com:554/cam/realmonitor?channel=1&subtype=1
    yard: ffmpeg:rtsp://admin:hunter2@yard.example.com/main#video=copy
    porch: rtsp://porch.example.com/main
    porch_sub: rtsp://porch.example.com/small
    weather: https://weather.example.com/roof.mjpeg
cameras:
  gate:
    ffmpeg:
      inputs:
        - path: rtsp://127.0.0.1:8554/gate_sub
          roles: [detect]
        - path: rtsp://127.0.0.1:8554/gate?video
          roles: [record]
  yard:
    ffmpeg:
      inputs:
        - &both
          path: rtsp://viewer:hunter3@yard.example.com:554/main
          roles: [detect, record]
  porch:
    ffmpeg:
      inputs:
        - path: rtsp://localhost:8554/porch_sub
          roles: [detect]
  007:
    ffmpeg:
      input_args: preset-rtsp-udp
      inputs:
        - <<: *both
          path: rtsp://{FRIGATE_USER}:{FRIGATE_PASSWORD}@dock.example.com/live
  café:
    ffmpeg:
      inputs:
        - path: http://cafe.example.com/flv?port=1935&app=bcs&stream=channel0_main.bcs&user=admin&password=hunter4
          roles:
            - record
  shed:
    enabled: False
    ffmpeg:
      inputs:
        - *both
  webcam:
    ffmpeg:
      inputs:
        - path: /dev/video0
          roles: [detect]
