"""Drawn footage, and a way to put it to the analysis with no encoder in between."""

from functools import cache

import cv2
import numpy as np

import blurkernels
from bench.reel import Reel
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.area import Area, layout_for
from blurwatch.analysis.look import Look
from blurwatch.demo.scene import Scene
from blurwatch.records import Alert
from blurwatch.records.picture import Picture
from blurwatch.settings import Settings
from tests.support.planted.cases import Stage

WIDTH, HEIGHT = 448, 256


@cache
def leaves(seed, width=WIDTH, height=HEIGHT):
    """Overlapping discs of every size, which have the statistics of a photograph."""
    rng = np.random.default_rng(seed)
    canvas = np.full((height, width), 128, np.uint8)
    for share in np.sort(rng.uniform(0.001, 1, 3000)):
        centre = int(rng.integers(width)), int(rng.integers(height))
        radius = int(height / 90 / share**0.5)
        cv2.circle(canvas, centre, radius, int(rng.integers(50, 200)), -1, cv2.LINE_AA)
    return (canvas + rng.normal(0, 2, canvas.shape)).astype(np.uint8)


@cache
def stage():
    """A street with traffic, and two scenes that slide past."""
    street = Scene(WIDTH, HEIGHT, seed=3)
    pictures = (street.draw(index / 25) for index in range(100))
    frames = [cv2.cvtColor(picture, cv2.COLOR_RGB2YUV_I420)[:HEIGHT] for picture in pictures]
    sliding = [[np.roll(leaves(seed), step, axis=1) for step in range(50)] for seed in (1, 2)]
    return Stage([Reel(frames), *map(Reel, sliding)])


def blurred(luma, sigma):
    return cv2.GaussianBlur(luma, (0, 0), sigma)


def captioned(luma):
    return cv2.putText(
        luma.copy(), "2026-03-01 12:00:00 GATE", (6, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.6, 235, 2
    )


def look_at(luma, **settings):
    return Look(
        0.0,
        blurkernels.measure(luma).tiles,
        Area(layout_for(luma.shape, Settings(**settings)), Settings(**settings)),
    )


def pictures(paint, seconds, fps=10, qp=lambda t: 24.0, start=0.0):
    for index in range(round(start * fps), round(seconds * fps)):
        t = index / fps
        yield Picture(
            paint(t),
            index,
            t,
            "P" if index else "I",
            qp(t),
            bits=round(20_000 * 2 ** (4 - (qp(t) or 24) / 6)),
        )


def alerts_on(stream, analyser=None, **settings):
    analyser = analyser or Analyser("gate", Settings(**settings))
    return [record for picture in stream for record in analyser.feed(picture) if isinstance(record, Alert)]


def between(start, end, during, otherwise):
    return lambda t: during if start <= t < end else otherwise
