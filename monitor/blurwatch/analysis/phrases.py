"""Measurements in an operator's words."""

from blurwatch.records import Region


def describe_widening(ratio: float) -> str:
    """The ratio means little once a fine pattern has gone altogether."""
    return f"edges {ratio:.1f}× wider" if ratio < 6 else "edges over 6× wider"


def describe_smoothing(ratio: float) -> str:
    return f"{1 - ratio**-3:.0%} of fine detail lost"


def describe_place(region: Region) -> str:
    row = ("top", "", "bottom")[min(int((region.y + region.height / 2) * 3), 2)]
    column = ("left", "", "right")[min(int((region.x + region.width / 2) * 3), 2)]
    return f"at the {f'{row} {column}'.strip() or 'centre'}"
