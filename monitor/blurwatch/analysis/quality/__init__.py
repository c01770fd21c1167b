"""An estimate of the VMAF that a stream would get against its source."""

CODECS = ("h264", "hevc", "av1", "vp9")  # those that the model was fitted to
