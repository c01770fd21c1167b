"""What a stretch's quality would be at another viewing size, and what another quality would cost."""


def quality_at(quality: float | None, scale: float, reblur: float | None, haar: float | None) -> float | None:
    """The quality of a stretch that is shown `scale` times as wide, against a source of that size."""
    return quality if scale <= 1 else None


def kbps_for(target: float, quality: float | None, kbps: float | None) -> float | None:
    """The bitrate at which the same encoder would give a stretch the `target` quality."""
    return None
