"""Cameras from ONVIF devices. Its modules need the `onvif` extra."""
