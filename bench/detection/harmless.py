"""Things that change a picture and are no fault."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from bench.detection import lighting
from bench.detection.camera import to_light
from bench.detection.optics import Light, as_light, gaussian, log_uniform, mix, patch, streak
from bench.detection.scenes import Footage, Luma
from bench.detection.script import Script


def steady(script: Script) -> None:
    script.start = script.end = script.length


def exposure(script: Script) -> None:
    """Lights are dimmed or raised, at once or by degrees. The camera may answer with more gain."""
    rng = script.rng
    factor, seconds = log_uniform(rng, 0.06, 3), log_uniform(rng, 0.05, 2)
    gain = max(1.0, factor ** -rng.uniform(0, 0.6))
    script.light = lambda light, t: light * np.float32(factor ** script.swell(t, seconds))
    script.gain = lambda t: gain ** script.swell(t, seconds)


def fade(script: Script) -> None:
    script.end = script.start + script.rng.uniform(2, 4)
    script.light = lambda light, t: light * np.float32((1 - script.swell(t)) ** 2)
    script.gain = lambda t: 1 - script.swell(t)


def noise(script: Script) -> None:
    gain, stops = log_uniform(script.rng, 2, 6), script.rng.random() < 0.5
    script.gain = lambda t: gain if bool(script.amount(t)) != stops else 1.0


def infrared(script: Script) -> None:
    """The filter swings, through a moment of darkness; to night, or back to day."""
    night, dark = lighting.Infrared(script.rng, script.size), script.rng.choice([0, 0.3])
    dawn = script.rng.random() < 0.3
    script.last(7)

    def light(light: Light, t: float) -> Light:
        if 0 < script.start - t < dark:
            return light * np.float32(0.002)
        return night(light) if bool(script.amount(t)) != dawn else light

    script.light, script.gain = light, lambda t: night.gain if bool(script.amount(t)) != dawn else 1.0


def night(script: Script) -> None:
    """By infrared throughout."""
    lamp = lighting.Infrared(script.rng, script.size)
    script.light, script.gain = lambda light, _: lamp(light), lambda _: lamp.gain


def bare(script: Script) -> None:
    """A few things before a plain wall, so that most of the picture shows only noise."""
    rng, (width, height), whole = script.rng, script.size, script.footage
    things = np.zeros((height, width), np.uint8)
    for _ in range(rng.integers(2, 7)):
        centre = int(width * rng.uniform(0.1, 0.9)), int(height * rng.uniform(0.2, 0.8))
        axes = int(width * rng.uniform(0.02, 0.09)), int(height * rng.uniform(0.06, 0.3))
        cv2.ellipse(things, centre, axes, 0, 0, 360, 255, -1, cv2.LINE_AA)
    wall = gaussian(as_light(whole(0)), width / 8) * np.float32(0.5) + np.float32(rng.uniform(30, 110))
    shown = as_light(things) * np.float32(rng.uniform(0.35, 1) / 255)
    script.footage = lambda t: mix(wall, as_light(whole(t)), shown).astype(np.uint8)


def clouds(script: Script) -> None:
    rng = script.rng
    shadows, depth, flat = lighting.Shadows(rng, script.size), rng.uniform(0.3, 0.7), rng.uniform(0, 0.45)
    script.light = lambda light, t: shadows(
        lighting.overcast(light, flat * script.swell(t, 2)), depth * (1 - script.swell(t, 2))
    )


def headlights(script: Script) -> None:
    rng = script.rng
    night, y = lighting.Infrared(rng, script.size), rng.uniform(0.4, 0.8)

    def light(light: Light, t: float) -> Light:
        if not script.amount(t):
            return night(light)
        lit = lighting.headlights(rng, night(light), (t - script.start) / (script.end - script.start), y)
        return lit * np.float32(1 - 0.6 * script.swell(t))

    script.light, script.gain = light, lambda _: night.gain


def wind(script: Script) -> None:
    sway = script.rng.uniform(0.003, 0.02) * script.size[1]
    script.light = lambda light, t: lighting.shifted(
        light, sway * np.sin(9 * t) * script.swell(t), sway * np.sin(13 * t) * script.swell(t)
    )


def _vehicle(script: Script) -> Callable[[Light, float], Light]:
    """Draws something large, plain or detailed, `offset` widths from where it would park."""
    rng, (width, height) = script.rng, script.size
    body = to_light(script.other_footage(still=True)(0))
    if rng.random() < 0.5:
        body = mix(gaussian(body, 30), body, rng.uniform(0, 0.3))
    across, down = int(width * rng.uniform(0.25, 0.6)), int(height * rng.uniform(0.35, 0.7))
    left, top = int(rng.integers(width - across)), int(rng.integers(height - down))
    moving = streak(body, rng.uniform(1, 14))

    def draw(light: Light, offset: float) -> Light:
        first = left + round(offset * width)
        shown, seen = slice(max(first, 0), max(min(first + across, width), 0)), light.copy()
        part = (moving if offset else body)[:down, max(-first, 0) :][:, : max(shown.stop - shown.start, 0)]
        seen[top : top + down, shown] = part
        return seen

    return draw


def passing(script: Script) -> None:
    draw, seconds = _vehicle(script), script.rng.uniform(1.5, 5)
    script.light = lambda light, t: draw(light, min(max(2 * (t - script.start) / seconds - 1, -1), 1))


def parking(script: Script) -> None:
    """It arrives and stays, or has stood there from the start and drives off."""
    draw, leaves = _vehicle(script), script.rng.random() < 0.5
    script.rise = script.rng.uniform(1, 3)
    script.last(9)
    script.light = lambda light, t: draw(light, script.amount(t) - (not leaves))


def swing(before: Footage, after: Footage, progress: Callable[[float], float]) -> Footage:
    """A pan from one scene to the next, with its motion blur."""

    def at(t: float) -> Luma:
        amount = progress(t)
        if not 0 < amount < 1:
            return after(t) if amount else before(t)
        width = before(t).shape[1]
        view = np.hstack([before(t), after(t)])[:, round(amount * width) :][:, :width]
        return streak(as_light(view), width / 50).astype(np.uint8)

    return at


def tour(script: Script) -> None:
    """A PTZ camera goes round three views, twice."""
    views = [script.footage, script.other_footage(still=True), script.other_footage(still=True)]
    dwell = script.rng.uniform(4, 7)
    script.start, script.end, script.length = 0.0, 6 * dwell, 6 * dwell

    def at(t: float) -> Luma:
        stop, since = divmod(t, dwell)
        return swing(views[int(stop) % 3], views[int(stop + 1) % 3], lambda _: max(0, since - dwell + 1))(t)

    script.footage = at


def pan(script: Script) -> None:
    """The operator looks aside and back, which blurs the picture while it moves."""
    speed = script.rng.uniform(0.05, 0.3) * script.size[0]  # pixels a second
    script.end = script.start + script.rng.uniform(2, 4)

    def light(light: Light, t: float) -> Light:
        if not script.amount(t):
            return light
        return streak(lighting.shifted(light, speed * min(t - script.start, script.end - t), 0), speed / 50)

    script.light = light


def title(script: Script) -> None:
    """A few words on a plain ground, at the start or after a cut."""
    rng, (width, height), before = script.rng, script.size, script.footage
    ground, scale = int(rng.choice([0, int(rng.integers(256)), 245])), height / 360 * rng.uniform(0.6, 1.6)
    card, lines = np.full((height, width), ground, np.uint8), int(rng.integers(1, 5))
    for line in range(lines):
        words = "".join(rng.choice(list("ETAOINSHRDLU  "), int(rng.uniform(0.3, 0.7) * width / 19 / scale)))
        origin = width // 6, int(height / 2 + (line - lines / 2 + 0.7) * 40 * scale)
        cv2.putText(
            card,
            words,
            origin,
            0,
            scale,
            20 if ground > 128 else 235,
            max(1, round(scale * 1.5)),
            cv2.LINE_AA,
        )
    if rng.random() < 0.5:
        script.start = 0.0
    script.encoder = replace(script.encoder, kbps=None)  # a rate that suits the card would starve the rest
    script.footage = lambda t: card if script.amount(t) else before(t)


def still_at_high_qp(script: Script) -> None:
    frames = f"{round(script.start * script.fps)},{round(script.end * script.fps) - 1}"
    script.footage = script.scene.play(script.rng, script.size, still=True)
    script.gain = lambda _: 0.0
    zone = f"{frames},q={script.rng.integers(40, 52)}"
    script.encoder = replace(script.encoder, codec="libx264", kbps=None, keyframe_interval=9999, zone=zone)


def soft_shot(script: Script) -> None:
    """One shot has shallow focus, or none."""
    rng, edited, shot = script.rng, script.footage, script.other_footage()
    soft, sigma = patch(rng, script.size, rng.uniform(0.6, 1.15)), log_uniform(rng, 2, 7)
    script.end = script.start + rng.uniform(2, 5)
    script.footage = lambda t: shot(t) if script.amount(t) else edited(t)
    script.light = lambda light, t: mix(light, gaussian(light, sigma), soft) if script.amount(t) else light


def capped(script: Script) -> None:
    """The rate is enough within a shot, so each cut starts coarse and recovers."""
    script.encoder = replace(script.encoder, kbps=1, is_capped=True)
    steady(script)


def whole_day(script: Script) -> None:
    day = lighting.Day(script.rng, script.size)
    script.light, script.gain = day.light, day.gain
    script.start = script.end = script.length = lighting.DAY


def edit(script: Script) -> Footage:
    """Shots of random scenes, joined by cuts and now and then by a dissolve."""
    rng = script.rng
    starts = np.cumsum([0, *(log_uniform(rng, 1.2, 4.5) for _ in range(20))])
    shots = [script.footage, *(script.other_footage() for _ in starts[1:])]
    dissolves = [0.0, *(rng.uniform(0.4, 1.1) * (rng.random() < 0.15) for _ in starts[1:])]

    def at(t: float) -> Luma:
        number = int(starts.searchsorted(t, "right")) - 1
        if t - starts[number] >= dissolves[number]:
            return shots[number](t)
        share = float(t - starts[number]) / dissolves[number]
        return mix(as_light(shots[number - 1](t)), as_light(shots[number](t)), share).astype(np.uint8)

    return at
