"""Counts how often each score puts the blurrier of two pictures first, when one of them has a nuisance.

python -m bench.ranking FOOTAGE LIVE [--half tuning] [--metric NAME]...
"""

import argparse
import csv
import hashlib
import sys
from collections.abc import Callable, Iterator
from itertools import combinations, islice
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import blurkernels
from blurkernels._luma import Luma
from blurkernels.width import blur_width
from blurwatch.records.metrics import METRICS
from blurwatch.sources import SourceError
from blurwatch.sources.stills import read_still
from blurwatch.training.validation import pearson, spearman

Plane = NDArray[np.float32]
Values = NDArray[np.float64]

BLURS = (0.0, 1.0, 2.0, 4.0)  # standard deviations, in pixels
LONG_SIDE = 640
SCORES: dict[str, Callable[[Luma], float]] = {
    "blur_width": blur_width,
    **{name: getattr(blurkernels, name) for name in METRICS},
}


def half_of(group: str) -> str:
    """The half that a source or scene belongs to. It depends on the name alone."""
    return "tuning" if hashlib.sha256(group.encode()).digest()[0] % 2 else "held-out"


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def scenes(footage: Path, half: str) -> Iterator[Plane]:
    """A frame from each of a source's first two clips that are listed with no visible blur."""
    taken: list[str] = []
    for row in _rows(footage / "manifest.csv"):
        source = row["source"]
        if half_of(source) == half and row["visible_blur"].startswith("none") and taken.count(source) < 2:
            taken.append(source)
            with av.open(f"file:{footage / row['file']}") as video:
                *_, frame = islice(video.decode(video=0), 30)  # past any fade from black
            luma = frame.to_ndarray(format="gray").astype(np.float32)
            factor = min(1, LONG_SIDE / max(luma.shape))
            yield np.asarray(cv2.resize(luma, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA))


def _bytes(plane: Plane) -> Luma:
    return np.rint(plane).clip(0, 255).astype(np.uint8)


def _blurred(plane: Plane, sigma: float, *, disc: bool = False) -> Plane:
    """A Gaussian blur, or a lens's disc of the same standard deviation."""
    if not sigma:
        return plane
    if not disc:
        return np.asarray(cv2.GaussianBlur(plane, (0, 0), sigma))
    offsets = np.arange(-np.ceil(2 * sigma), np.ceil(2 * sigma) + 1)
    kernel = (2 * sigma + 0.5 - np.hypot(offsets, offsets[:, None])).clip(0, 1)
    return np.asarray(cv2.filter2D(plane, -1, kernel / kernel.sum()))


def _noise(plane: Plane, rng: Generator) -> Plane:
    """Sensor noise of 3 to 12 grey levels at mid grey, which grows with the light."""
    spread = rng.uniform(3, 12) * np.sqrt(0.3 + 0.7 * plane.clip(0) / 128)
    return np.asarray(plane + spread * rng.standard_normal(plane.shape, np.float32))


def _grain(plane: Plane, rng: Generator) -> Plane:
    """Noise of 2 to 6 grey levels that neighbours share, as after demosaicing or denoising."""
    grain = _blurred(rng.standard_normal(plane.shape, np.float32), rng.uniform(0.5, 1))
    return np.asarray(plane + grain * (rng.uniform(2, 6) / grain.std()))


def _dim(plane: Plane, rng: Generator) -> Plane:
    return plane / rng.uniform(3, 8) + rng.standard_normal(plane.shape, np.float32)


def _faint(plane: Plane, rng: Generator) -> Plane:
    return 128 + (plane - 128) * rng.uniform(0.15, 0.4)


def _bright(plane: Plane, rng: Generator) -> Plane:
    return (plane * rng.uniform(1.3, 2)).clip(0, 255)


def _jpeg(plane: Plane, rng: Generator) -> Plane:
    _, coded = cv2.imencode(".jpg", _bytes(plane), [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(20, 61))])
    return np.asarray(cv2.imdecode(coded, cv2.IMREAD_GRAYSCALE), np.float32)


def _text(plane: Plane, rng: Generator, text: str) -> Plane:
    """Text anywhere, 4 to 8% of the short side high: plain, outlined or boxed, and at times translucent."""
    image = Image.fromarray(_bytes(plane))
    draw, style = ImageDraw.Draw(image), rng.integers(3)
    font = ImageFont.load_default(min(plane.shape) * rng.uniform(0.04, 0.08))
    _, _, width, height = draw.textbbox((0, 0), text, font)
    x, y = (rng.random(2) * [max(0, image.width - width), image.height - height]).round()
    if style == 2:
        draw.rectangle((x - 3, y, x + width + 3, y + height + 3), 16)
    draw.text((x, y), text, int(rng.integers(200, 256)), font, stroke_width=int(style == 1), stroke_fill=0)
    return plane + (np.asarray(image, np.float32) - plane) * float(rng.choice([0.5, 1, 1]))


def _caption(plane: Plane, rng: Generator) -> Plane:
    return _text(plane, rng, "The bridge is closed until Monday,\nand all traffic goes by the ferry.")


def _clock_and_logo(plane: Plane, rng: Generator) -> Plane:
    """A clock, a camera's name and a round logo of 8 to 16% of the short side, each anywhere."""
    luma = _bytes(_text(_text(plane, rng, "2024-03-09 17:45:08"), rng, "CAM 12"))
    radius = round(min(luma.shape) * rng.uniform(0.04, 0.08))
    y, x = (int(rng.integers(radius, side - radius)) for side in luma.shape)
    cv2.circle(luma, (x, y), radius, int(rng.integers(256)), -1, cv2.LINE_AA)
    cv2.drawMarker(luma, (x, y), int(rng.integers(256)), cv2.MARKER_STAR, radius, 2, cv2.LINE_AA)
    return luma.astype(np.float32)


def _bars(plane: Plane, rng: Generator) -> Plane:
    return np.pad(plane, [(int(side * rng.uniform(0.02, 0.12)),) * 2 for side in plane.shape])


def _night_camera(plane: Plane, rng: Generator) -> Plane:
    return _jpeg(_clock_and_logo(_noise(plane, rng) / np.float32(2), rng), rng)


def _soft_background(plane: Plane, share: float) -> Plane:
    """Blurs all but an oval, of this share of the picture, which lies where there is most detail."""
    height, width = plane.shape
    radius = np.sqrt(share * plane.size / np.pi)
    detail = cv2.blur(np.abs(plane - _blurred(plane, 6)), (int(radius), int(radius)))
    middle = detail[height // 4 : -height // 4, width // 4 : -width // 4]
    y, x = np.add(np.unravel_index(middle.argmax(), middle.shape), (height // 4, width // 4))
    distance = np.hypot((np.arange(height)[:, None] - y) / 1.1, (np.arange(width) - x) * 1.1)
    subject = ((radius - distance) / 12 + 0.5).clip(0, 1)
    return np.asarray(subject * plane + (1 - subject) * _blurred(plane, 6), np.float32)


NUISANCES: dict[str, Callable[[Plane, Generator], Plane]] = {
    "None": lambda plane, _: plane,
    "Sensor noise": _noise,
    "Coarse grain": _grain,
    "Dim light": _dim,
    "Low contrast": _faint,
    "Overexposure": _bright,
    "JPEG": _jpeg,
    "Caption": _caption,
    "Clock, name and logo": _clock_and_logo,
    "Black bars": _bars,
    "Dim, noise, overlays and JPEG": _night_camera,
    "Soft background": lambda plane, rng: _soft_background(plane, rng.uniform(0.12, 0.25)),
    "Soft background, small subject": lambda plane, rng: _soft_background(plane, rng.uniform(0.03, 0.08)),
}


def versions(scene: Plane, seed: int) -> Iterator[Luma]:
    """The scene under each nuisance in turn, at each of `BLURS`."""
    ladder = [_blurred(scene, sigma, disc=seed % 2 == 1) for sigma in BLURS]
    for place, spoil in enumerate(NUISANCES.values()):
        for plane in ladder:
            yield _bytes(spoil(plane, np.random.default_rng([seed, place])))


def rightly_ordered(plain: Values, spoilt: Values) -> tuple[float, float]:
    """The shares of pairs in the right order, within scenes and across them. A tie or a NaN is wrong.

    Both arrays are scenes by blurs. A pair has one picture from each, at different blurs.
    """
    right = np.mean(
        [
            sharper[:, None, less] < softer[None, :, more]
            for less, more in combinations(range(plain.shape[1]), 2)
            for sharper, softer in ((plain, spoilt), (spoilt, plain))
        ],
        axis=0,
    )
    same = np.eye(len(plain), dtype=bool)
    return float(right[same].mean()), float(right[~same].mean())


def _line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def _print_pairs(pictures: list[Plane], names: list[str]) -> None:
    values = np.array(
        [
            [[SCORES[name](luma) for name in names] for luma in versions(scene, seed)]
            for seed, scene in enumerate(pictures)
        ]
    ).reshape(len(pictures), len(NUISANCES), len(BLURS), len(names))
    print(f"Percentage of pairs in the right order, within / across {len(pictures)} scenes\n")
    _line("Nuisance", *(f"`{name}`" for name in names))
    _line(*["---"] * (len(names) + 1))
    for place, nuisance in enumerate(NUISANCES):
        shares = [rightly_ordered(values[:, 0, :, k], values[:, place, :, k]) for k in range(len(names))]
        _line(nuisance, *(f"{100 * within:.0f} / {100 * across:.0f}" for within, across in shares))


def _print_live(folder: Path, rows: list[dict[str, str]], names: list[str]) -> None:
    pictures = [read_still(str(folder / row["file"])) for row in rows]
    dmos = np.array([float(row["dmos"]) for row in rows])
    print(
        f"\nCorrelation with DMOS on {len(rows)} pictures of {len({r['scene'] for r in rows})} LIVE scenes\n"
    )
    _line("Score", "Spearman", "Pearson", "Unmeasured")
    _line(*["---"] * 4)
    for name in names:
        values = np.array([SCORES[name](luma) for luma in pictures])
        known = np.isfinite(values)
        figures = (f"{measure(values[known], dmos[known]):.3f}" for measure in (spearman, pearson))
        _line(f"`{name}`", *figures, str((~known).sum()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.ranking", description=__doc__.splitlines()[0])
    parser.add_argument("footage", type=Path, help="clips, with manifest.csv: file, source, visible_blur")
    parser.add_argument(
        "live", type=Path, help="LIVE's blur, with scores.csv: file, scene, dmos, is_reference"
    )
    parser.add_argument("--half", choices=["held-out", "tuning"], default="held-out")
    parser.add_argument("--metric", action="append", choices=list(SCORES), help="all by default")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    names = options.metric or list(SCORES)
    try:
        rows = _rows(options.live / "scores.csv")
        # An original's listed DMOS is no observation.
        rows = [row for row in rows if half_of(row["scene"]) == options.half and row["is_reference"] == "0"]
        pictures = list(scenes(options.footage, options.half))
        if min(len(pictures), len(rows)) < 2:
            raise ValueError(f"the {options.half} half needs at least two clips and two LIVE pictures")
        _print_pairs(pictures, names)
        _print_live(options.live, rows, names)
    except KeyError as error:
        sys.exit(f"a CSV file lacks the column {error}")
    except (OSError, ValueError, av.FFmpegError, SourceError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
