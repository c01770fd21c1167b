rtsp:
  listen: ":8555"
streams:
  gate:
    - isapi://admin:hunter2@gate.example.com:80/
    - rtsp://admin:hunter#2@gate.example.com/Streaming/Channels/101#timeout=30
  gate small: rtsp://admin:hunter#2@gate.example.com/Streaming/Channels/102
  gate_h264: ffmpeg:gate#video=h264
  front door: rtspx://recorder.example.com:7441/hunter3Zq8Lm2Xv
  pi: exec:libcamera-vid -t 0 --inline -o -
  old: ffmpeg:http://${OLD_USER:admin}:${OLD_PASSWORD:hunter4}@old.example.com/video.cgi#video=h264
  radio: ffmpeg:https://radio.example.com/live#audio=aac
  phone:
