"""Films real clips through a simulated camera, fits the detector to them, and scores it by scene."""
