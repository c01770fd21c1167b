"""The largest picture that is decoded."""

from blurwatch.sources.contract import Unreadable

_LONG_SIDE, _SHORT_SIDE = 8192, 4320
_PADDING = 128  # FFmpeg applies its limit to the aligned size

DECODER_MAX_PIXELS = (_LONG_SIDE + _PADDING) * (_SHORT_SIDE + _PADDING)


def too_large(size: str = "") -> Unreadable:
    return Unreadable(
        f"the picture{size} is too large: the limit is 8K, {_LONG_SIDE}×{_SHORT_SIDE} pixels in any shape"
    )


def check_size(width: int, height: int, padding: int = 0) -> None:
    """Raises Unreadable for a picture beyond 8K. `padding` is rows and columns coded but not shown."""
    if (width - padding) * (height - padding) > _LONG_SIDE * _SHORT_SIDE:
        raise too_large(f" ({width}×{height})")
