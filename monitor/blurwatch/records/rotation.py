"""Converts regions between a picture as it is coded and as a player shows it."""

from blurwatch.records.published import Region


def as_shown(region: Region, rotation: int) -> Region:
    """`rotation` is the degrees anticlockwise by which a player turns the picture."""
    for _ in range(round(rotation / 90) % 4):
        region = Region(region.y, max(1 - region.x - region.width, 0), region.height, region.width)
    return region


def as_coded(region: Region, rotation: int) -> Region:
    return as_shown(region, -rotation)
