"""What can happen to a picture before it reaches the encoder."""

import cv2
import numpy as np
from numpy.typing import NDArray

from bench.reel import Luma

BLACK = 16


def _as_luma(values: NDArray[np.generic]) -> Luma:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)


def defocus(luma: Luma, amount: float = 1.0) -> Luma:
    """An `amount` of 1 is plain to see at any size: a Gaussian of 1/180 of the height, at least 2 pixels."""
    if amount <= 0:
        return luma
    return np.asarray(cv2.GaussianBlur(luma, (0, 0), amount * max(2.0, luma.shape[0] / 180)), np.uint8)


def resize(luma: Luma, factor: float) -> Luma:
    height, width = (int(side * factor) // 2 * 2 for side in luma.shape)
    return np.asarray(cv2.resize(luma, (width, height), interpolation=cv2.INTER_AREA), np.uint8)


def upscale(luma: Luma) -> Luma:
    return np.asarray(
        cv2.resize(resize(luma, 0.25), luma.shape[::-1], interpolation=cv2.INTER_CUBIC), np.uint8
    )


def _spot(luma: Luma, x: float, y: float, radius: float) -> NDArray[np.float64]:
    """1 inside an ellipse and 0 outside it, with a soft rim. All sizes are fractions of the picture."""
    down, across = (np.linspace(0, 1, side) for side in luma.shape)
    distance = np.hypot(across[None] - x, down[:, None] - y) / radius
    return np.asarray(np.clip((1.1 - distance) * 5, 0, 1))


def most_detailed_spot(luma: Luma) -> tuple[float, float]:
    """Where a smear would hide most; over blank wall it would hide nothing."""
    detail = cv2.resize(np.abs(cv2.Laplacian(luma, cv2.CV_32F)), (20, 20), interpolation=cv2.INTER_AREA)
    inner = cv2.blur(np.sqrt(detail), (9, 9))[5:15, 5:15]
    row, column = np.unravel_index(inner.argmax(), inner.shape)
    return (int(column) + 5.5) / 20, (int(row) + 5.5) / 20


def smear(luma: Luma, x: float, y: float) -> Luma:
    cover = _spot(luma, x, y, 0.26)
    return _as_luma(luma + cover * (defocus(luma, 1.8).astype(float) - luma))


def shallow_focus(luma: Luma, x: float, y: float) -> Luma:
    soft = defocus(luma, 2)
    return _as_luma(soft + _spot(luma, x, y, 0.3) * (luma.astype(float) - soft))


def clock(luma: Luma, t: float) -> Luma:
    stamped, scale = luma.copy(), luma.shape[0] / 450
    text = f"2026-03-01 12:{int(t) // 60:02d}:{int(t) % 60:02d} GATE"
    for shade, thickness in ((BLACK, 4), (235, 1)):
        origin = (int(12 * scale), int(32 * scale))
        cv2.putText(stamped, text, origin, cv2.FONT_HERSHEY_SIMPLEX, scale * 0.9, shade, thickness)
    return stamped


def expose(luma: Luma, gain: float) -> Luma:
    return _as_luma(np.minimum(BLACK + (luma.astype(np.float32) - BLACK) * gain, 235))


def noise(luma: Luma, sigma: float, t: float) -> Luma:
    grain = np.random.default_rng(round(t * 1000)).standard_normal(luma.shape, np.float32)
    return _as_luma(luma + sigma * grain)


def passing_object(luma: Luma, other: Luma, progress: float) -> Luma:
    """Something wider than half the picture, and too near to be in focus, crosses from left to right."""
    width = luma.shape[1]
    span = int(width * 0.7)
    left = int((width + span) * progress) - span
    first, last = max(left, 0), min(left + span, width)
    covered = luma.copy()
    covered[:, first:last] = defocus(other, 3)[:, first - left : last - left]
    return covered


def pan(luma: Luma, position: float, speed: float) -> Luma:
    """Turn by `position` widths, with the motion blur that `speed` widths a second leave in 1/50 s."""
    width = luma.shape[1]
    panorama = np.hstack([luma, luma[:, ::-1]])
    turned = np.ascontiguousarray(np.roll(panorama, -round(position * width), axis=1)[:, :width])
    return np.asarray(cv2.blur(turned, (max(1, round(speed * width / 50)), 1)), np.uint8)


def letterbox(luma: Luma) -> Luma:
    boxed, bar = luma.copy(), luma.shape[0] // 6
    boxed[:bar] = boxed[-bar:] = BLACK
    return boxed


def slide(luma: Luma, number: int) -> Luma:
    page, scale = np.full_like(luma, 225), luma.shape[0] / 360
    for line in range(3 + number % 4):
        origin = (int(40 * scale), int((60 + 48 * line) * scale))
        words = f"Point {line + 1} of slide {number + 1}" + " and more" * ((line + number) % 3)
        cv2.putText(page, words, origin, cv2.FONT_HERSHEY_SIMPLEX, 0.8 * scale, 30, 2)
    return page
