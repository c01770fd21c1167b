"""Scenes of known depth order: shapes cut from photographs, laid over another photograph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

HEIGHT, WIDTH = 480, 720  # as in the paper's data set
SHAPES = ("ellipse", "box", "polygon", "blob", "bust")

Plane = NDArray[np.float32]


class Layer(NamedTuple):
    picture: Plane
    cover: Plane


def draw_layers(rng: np.random.Generator, photos: Sequence[NDArray[Any]], subjects: int) -> list[Layer]:
    """From back to front, each from a different photograph. A subject covers 10% to 40% of the frame."""
    covers = [np.ones((HEIGHT, WIDTH), np.float32)]
    covers += [_cover(rng, rng.uniform(0.1, 0.4 if subjects == 1 else 0.2)) for _ in range(subjects)]
    chosen = rng.choice(len(photos), len(covers), replace=False)
    return [Layer(_crop(rng, photos[index]), cover) for index, cover in zip(chosen, covers, strict=True)]


def render(layers: Sequence[Layer], blurred: int | None = None, sigma: float = 0) -> NDArray[np.uint8]:
    """As through a lens, the outline of the blurred layer goes soft with it."""
    frame = np.zeros((HEIGHT, WIDTH), np.float32)
    for index, (picture, cover) in enumerate(layers):
        planes: list[Any] = [picture * cover, cover]
        if index == blurred:
            planes = [cv2.GaussianBlur(plane, (0, 0), sigma) for plane in planes]
        frame = planes[0] + frame * (1 - planes[1])
    return np.rint(frame).clip(0, 255).astype(np.uint8)


def true_depth(layers: Sequence[Layer]) -> NDArray[np.intp]:
    """The number of the layer seen at each pixel."""
    return np.asarray(np.max([index * (layer.cover > 0.5) for index, layer in enumerate(layers)], axis=0))


def _crop(rng: np.random.Generator, photo: NDArray[Any]) -> Plane:
    """Never resampled, which would blur it: upright ones are turned, and small ones mirrored outwards."""
    if photo.shape[0] > photo.shape[1]:
        photo = photo.T
    missing = np.maximum(np.subtract((HEIGHT, WIDTH), photo.shape), 0)
    photo = np.pad(photo, [(0, amount) for amount in missing], "symmetric")
    top, left = rng.integers(np.subtract(photo.shape, (HEIGHT, WIDTH)) + 1)
    return photo[top : top + HEIGHT, left : left + WIDTH][:, :: rng.choice([-1, 1])].astype(np.float32)


def _cover(rng: np.random.Generator, share: float) -> Plane:
    """Centred anywhere in the middle 60% of each axis, so the frame may cut it. Busts stand on the edge."""
    shape = str(rng.choice(SHAPES))
    outline = _outline(rng, shape)
    area = abs(np.sum((outline.conj() * np.roll(outline, 1)).imag)) / 2
    outline *= np.sqrt(share * HEIGHT * WIDTH / area)
    down = HEIGHT if shape == "bust" else rng.uniform(0.2, 0.8) * HEIGHT
    outline += complex(rng.uniform(0.2, 0.8) * WIDTH, down)
    cover = np.zeros((HEIGHT, WIDTH), np.uint8)
    cv2.fillPoly(cover, [np.rint([outline.real, outline.imag]).T.astype(np.int32)], (255,), cv2.LINE_AA)
    return cover.astype(np.float32) / np.float32(255)


def _outline(rng: np.random.Generator, shape: str) -> NDArray[np.complex128]:
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    points: Any = np.exp(1j * turn)
    if shape == "bust":
        head = -1.6j + 0.5 * np.exp(1j * np.linspace(0.7 * np.pi, 2.3 * np.pi, 40))
        return np.concatenate([[-1, -0.95 - 0.75j, -0.7 - 1j], head, [0.7 - 1j, 0.95 - 0.75j, 1]])
    if shape == "box":
        points = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    elif shape == "polygon":
        corners = rng.integers(3, 8)
        points = np.exp(2j * np.pi * (np.arange(corners) + rng.uniform(-0.25, 0.25, corners)) / corners)
    elif shape == "blob":
        points *= 1 + sum(rng.uniform(0, 0.5 / k) * np.cos(k * turn + rng.uniform(0, 7)) for k in range(2, 7))
    stretched = points.real * rng.uniform(1, 1.8) + 1j * points.imag
    return np.asarray(stretched * np.exp(1j * rng.uniform(0, np.pi)), np.complex128)
