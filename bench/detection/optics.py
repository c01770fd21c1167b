"""What happens to light at the lens. Pictures are linear, from 0 to about 1."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench.detection.scenes import Size

Light = NDArray[np.float32]
Lens = Callable[[Light, float], Light]  # given how far the fault has come, from 0 to 1


def as_light(values: object) -> Light:
    return np.asarray(values, np.float32)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def field(rng: Generator, size: Size, across: int) -> Light:
    """Smooth noise with a deviation of about 1, and `across` bumps from side to side."""
    coarse = rng.standard_normal((max(2, across * size[1] // size[0]), across), np.float32)
    return as_light(cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC))


def gaussian(light: Light, sigma: float) -> Light:
    if sigma < 5:
        return as_light(cv2.GaussianBlur(light, (0, 0), max(sigma, 0.05)))
    shrink = int(sigma / 2)
    small = cv2.resize(light, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    return as_light(cv2.resize(cv2.GaussianBlur(small, (0, 0), sigma / shrink), light.shape[::-1]))


def disc(light: Light, radius: float) -> Light:
    """Defocus spreads each point over the shape of the aperture."""
    if radius > 7:
        small = cv2.resize(light, None, fx=4 / radius, fy=4 / radius, interpolation=cv2.INTER_AREA)
        return as_light(
            cv2.resize(disc(as_light(small), 4), light.shape[::-1], interpolation=cv2.INTER_CUBIC)
        )
    steps = np.arange(-int(radius + 1), int(radius + 1) + 1)
    kernel = np.clip(radius + 0.5 - np.hypot(steps[:, None], steps), 0, 1).astype(np.float32)
    return as_light(cv2.filter2D(light, -1, kernel / kernel.sum()))


def streak(light: Light, length: float, *, down: bool = False) -> Light:
    side = max(1, round(length))
    return as_light(cv2.blur(light, (1, side) if down else (side, 1)))


def mix(a: Light, b: Light, share: Light | float) -> Light:
    return as_light(a + (b - a) * share)


def patch(rng: Generator, size: Size, share: float, rim: float = 0.3) -> Light:
    """1 over `share` of the picture, in one or two pieces with a soft rim."""
    if share >= 1:
        return np.ones(size[::-1], np.float32)
    bumps = field(rng, size, int(rng.integers(2, 4)))
    return as_light(np.clip((np.quantile(bumps[::4, ::4], share) - bumps) / bumps.std() / rim + 0.5, 0, 1))


def defocus(rng: Generator, size: Size, least: float = 0.7) -> Lens:
    radius, is_disc = log_uniform(rng, least, max(7, least * 3)) * (size[1] / 360) ** 0.5, rng.random() < 0.7
    return lambda light, amount: (
        disc(light, radius * amount) if is_disc else gaussian(light, radius * amount / 2)
    )


def vibration(rng: Generator, size: Size) -> Lens:
    length, down = log_uniform(rng, 4, 24), bool(rng.random() < 0.5)
    return lambda light, amount: streak(light, length * amount, down=down)


def condensation(rng: Generator, size: Size) -> Lens:
    """Part of the light is scattered into a halo, and part into an even veil."""
    cover = patch(rng, size, rng.uniform(0.6, 1.4), 1.5) * np.float32(rng.uniform(0.2, 0.92))
    halo, veil, glow = log_uniform(rng, 3, 30) * size[1] / 360, rng.uniform(0, 0.8), rng.uniform(1, 1.7)
    soft = rng.uniform(0, 1.3)

    def lens(light: Light, amount: float) -> Light:
        scattered = gaussian(light, halo) * np.float32(1 - veil) + np.float32(veil * glow * light.mean())
        return mix(gaussian(light, soft * amount), scattered, cover * np.float32(amount))

    return lens


def drops(rng: Generator, size: Size) -> Lens:
    """Each drop is far out of focus, and shows what lies beside it."""
    wet, shift = np.zeros(size[::-1], np.float32), np.zeros((*size[::-1], 2), np.float32)
    share, largest, bend = rng.uniform(0.08, 0.75), rng.uniform(0.08, 0.25) * size[1], rng.uniform(0, 0.5)
    while wet[::8, ::8].mean() < share:
        centre, radius = (
            (int(rng.integers(size[0])), int(rng.integers(size[1]))),
            largest * rng.uniform(0.3, 1),
        )
        cv2.circle(wet, centre, int(radius), 1.0, -1)
        cv2.circle(shift, centre, int(radius), tuple(rng.normal(0, bend * radius, 2).tolist()), -1)
    wet = gaussian(wet, largest / 12)
    places = np.dstack(np.meshgrid(np.arange(size[0]), np.arange(size[1]))).astype(np.float32)
    places += np.dstack([gaussian(as_light(shift[..., axis].copy()), largest / 8) for axis in (0, 1)])
    whole, fraction = cv2.convertMaps(places[..., 0].copy(), places[..., 1].copy(), cv2.CV_16SC2)
    sigma, gain = log_uniform(rng, 2, 10) * size[1] / 360, np.float32(rng.uniform(0.85, 1.3))

    def lens(light: Light, amount: float) -> Light:
        bent = cv2.remap(
            gaussian(light, sigma), whole, fraction, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT
        )
        return mix(light, as_light(bent) * gain, wet * np.float32(amount))

    return lens


def smear(rng: Generator, size: Size) -> Lens:
    cover, sigma = patch(rng, size, rng.uniform(0.12, 0.65)), log_uniform(rng, 1.8, 8) * size[1] / 360
    return lambda light, amount: mix(light, gaussian(light, sigma), cover * np.float32(amount))


def cover(rng: Generator, size: Size) -> Lens:
    """A hand, cloth, paint or tape: shaded, too near to have detail, and at times translucent."""
    hidden = patch(rng, size, 1 if rng.random() < 0.6 else rng.uniform(0.55, 0.95), rng.uniform(0.1, 0.6))
    shading = np.exp(field(rng, size, int(rng.integers(2, 8))) * np.float32(log_uniform(rng, 0.03, 1.2)))
    surface = as_light(shading * np.float32(log_uniform(rng, 0.006, 0.6)))
    through = np.float32(rng.choice([0, 0, rng.uniform(0.1, 0.8)]))
    across, slides = np.linspace(0, 1, size[0], dtype=np.float32), rng.random() < 0.5

    def lens(light: Light, amount: float) -> Light:
        reached = np.clip((amount * 1.2 - across) * 5, 0, 1) if slides else np.float32(amount)
        seen = mix(surface, gaussian(light, size[1] / 9), float(through)) if through else surface
        return mix(light, seen, as_light(hidden * reached))

    return lens
