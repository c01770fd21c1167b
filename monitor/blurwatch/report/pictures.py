"""An alert's snapshots, made small enough for a page and turned upright."""

import cv2
import numpy as np
from cv2.typing import MatLike

from blurwatch.records import Region
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.rotation import as_shown
from blurwatch.report.model import Image, Pictures, View

_LONGEST_SIDE = 720
_SMALLEST_CROP, _LARGEST_CROP = (280, 160), (456, 256)
_CROP_SHARE = 0.36  # of a side, at least
_WHOLE_QUALITY = 78
_CROP_QUALITY = 93  # the crop is the evidence, and must gain no blur here


def prepare(snapshots: Snapshots) -> Pictures:
    worst = snapshots.worst and as_shown(snapshots.worst, snapshots.rotation)
    turns = round(snapshots.rotation / 90) % 4
    pair = [_decoded(snapshots.before), _decoded(snapshots.during)]
    tallest = max((coded.shape[0] for coded in pair if coded is not None), default=0)
    crops = None if snapshots.unmatched else worst, worst
    before, during = (
        None if coded is None else _view(_enlarged(coded, tallest), crop, turns)
        for coded, crop in zip(pair, crops, strict=True)
    )
    return Pictures(before, during, snapshots.unmatched)


def _decoded(jpeg: bytes | None) -> MatLike | None:
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR) if jpeg else None


def _enlarged(coded: MatLike, height: int) -> MatLike:
    """Scales a picture up to `height`, as a player would, so that both crops show the same part."""
    scale = height / coded.shape[0]
    return coded if scale == 1 else cv2.resize(coded, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)


def _view(coded: MatLike, worst: Region | None, turns: int) -> View:
    pixels = np.ascontiguousarray(np.rot90(coded, turns))
    height, width = pixels.shape[:2]
    scale = min(1.0, _LONGEST_SIDE / max(height, width))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    whole = _image(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), _WHOLE_QUALITY)
    if worst is None:
        return View(whole, None, None)
    left, across = _window(worst.x, worst.width, width, axis=0)
    top, down = _window(worst.y, worst.height, height, axis=1)
    crop = _image(pixels[top : top + down, left : left + across], _CROP_QUALITY)
    return View(whole, crop, Region(left / width, top / height, across / width, down / height))


def _window(start: float, share: float, side: int, axis: int) -> tuple[int, int]:
    """The first pixel and the length of a crop around a part of one side."""
    length = min(max(round(max(share, _CROP_SHARE) * side), _SMALLEST_CROP[axis]), _LARGEST_CROP[axis], side)
    return min(max(round((start + share / 2) * side - length / 2), 0), side - length), length


def _image(pixels: MatLike, quality: int) -> Image:
    _, jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1])
    return Image(jpeg.tobytes(), pixels.shape[1], pixels.shape[0])
