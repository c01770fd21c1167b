"""The speed targets, each as a paired ratio within one run."""
