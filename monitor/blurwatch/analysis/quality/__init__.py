"""An estimate of the VMAF that a stream would get against its source."""
