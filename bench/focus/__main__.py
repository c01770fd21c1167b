"""python -m bench.focus PHOTO_FOLDER: subject against background, depth order and speed."""

import argparse
import csv
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

import blurkernels
from bench.focus.composites import HEIGHT, WIDTH, draw_layers, render, true_depth

Picture = NDArray[np.uint8]

SIGMAS = (1.5, 5.0)
HALVES = {"tuning": slice(0, None, 2), "held-out": slice(1, None, 2), "all": slice(None)}
_LAYERS = 4
_MAP_SIZE = (WIDTH // 8, HEIGHT // 8)


def read_photos(folder: Path) -> list[Any]:
    """In order of name. If a scores.csv marks some with is_reference, only those."""
    paths = sorted(path for path in folder.iterdir() if path.is_file() and cv2.haveImageReader(str(path)))
    if (scores := folder / "scores.csv").exists():
        rows = csv.DictReader(scores.read_text("utf-8-sig").splitlines())
        references = {row.get("file") for row in rows if row.get("is_reference") == "1"}
        paths = [path for path in paths if path.name in references] or paths
    return [photo for path in paths if (photo := cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)) is not None]


def through_camera(rng: np.random.Generator, picture: Picture) -> Any:
    """Noise of one grey level, then JPEG at quality 90."""
    noisy = np.rint(rng.normal(picture, 1)).clip(0, 255).astype(np.uint8)
    return cv2.imdecode(cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, 90])[1], cv2.IMREAD_GRAYSCALE)


def blur_scores(picture: Picture, truth: NDArray[Any]) -> dict[str, float]:
    maps = blurkernels.focus_maps(picture)
    sharpest = np.sort(maps.sharpness, axis=None)[-maps.sharpness.size // 100 :]
    return {
        "out_of_focus": maps.score,
        "with the true depth": -np.average(maps.sharpness, weights=_fit(maps.saliency) * _fit(truth)),
        "with a constant depth": -np.average(maps.sharpness, weights=_fit(maps.saliency)),
        "plain S3, sharpest 1%": -sharpest.mean(),
        "plain S3, mean": -maps.sharpness.mean(),
    }


def report_subjects(rng: np.random.Generator, photos: Sequence[Picture], cases: int) -> None:
    wins: dict[str, list[list[bool]]] = defaultdict(lambda: [[], []])
    for _ in range(cases):
        layers, sigma = draw_layers(rng, photos, 1), rng.uniform(*SIGMAS)
        clean = [render(layers, blurred, sigma) for blurred in (0, 1)]
        for column, pair in enumerate([clean, [through_camera(rng, picture) for picture in clean]]):
            background, subject = (blur_scores(picture, layers[1].cover) for picture in pair)
            for name in subject:
                wins[name][column].append(subject[name] > background[name])
    _table(f"Blurred subject scores worse, of {cases}", ["clean", "noise, JPEG"], wins)


def order_accuracy(estimate: NDArray[Any], truth: NDArray[Any]) -> float:
    """The share of pairs of cells on different layers that are in the right order. A tie counts half."""
    layers = [np.sort(estimate[truth == layer]) for layer in np.unique(truth)]
    right = pairs = 0.0
    for index, near in enumerate(layers):
        for far in layers[:index]:
            right += (far.searchsorted(near, "left") + far.searchsorted(near, "right")).sum() / 2
            pairs += near.size * far.size
    return right / pairs


def report_depth(rng: np.random.Generator, photos: Sequence[Picture], cases: int) -> None:
    down, across = np.ogrid[-1 : 1 : _MAP_SIZE[1] * 1j, -1 : 1 : _MAP_SIZE[0] * 1j]
    accuracy: dict[str, list[list[float]]] = defaultdict(lambda: [[], []])
    for _ in range(cases):
        for column, subjects in enumerate((1, _LAYERS - 1)):
            layers, sigma = draw_layers(rng, photos, subjects), rng.uniform(*SIGMAS)
            truth = true_depth(layers)[4::8, 4::8]
            estimates = {
                f"depth order, {name} blurred": _fit(blurkernels.focus_maps(render(layers, at, sigma)).depth)
                for name, at in (("nothing", None), ("nearest", subjects), ("background", 0))
            }
            estimates["centre is nearest"] = -np.hypot(down, across)
            estimates["constant map"] = np.ones(truth.shape)
            for name, estimate in estimates.items():
                accuracy[name][column].append(order_accuracy(estimate, truth))
    _table(f"Pairs in the right order, {cases} scenes each", ["2 layers", f"{_LAYERS} layers"], accuracy)


def report_speed(photos: Sequence[Picture]) -> None:
    from skimage import measure

    # Tiled, as an enlargement would have no fine detail.
    frame = np.pad(photos[0], [(0, 1080), (0, 1920)], "symmetric")[:1080, :1920].copy()
    rivals = (blurkernels.out_of_focus, measure.blur_effect)
    ours, theirs = np.median([[_cpu_seconds(rival, frame) for rival in rivals] for _ in range(11)], axis=0)
    print(f"\n1080p CPU time: out_of_focus {ours * 1e3:.0f} ms, blur_effect {theirs * 1e3:.0f} ms")
    print(f"ratio {ours / theirs:.2f}")


def _cpu_seconds(function: Callable[[Picture], Any], frame: Picture) -> float:
    start = time.thread_time()
    function(frame)
    return time.thread_time() - start


def _fit(plane: NDArray[Any]) -> Any:
    return cv2.resize(plane, _MAP_SIZE)


def _table(title: str, columns: list[str], rows: dict[str, list[list[Any]]]) -> None:
    print(f"\n{title:<44}" + "".join(f"{column:>13}" for column in columns))
    for name, cells in rows.items():
        print(f"  {name:<42}" + "".join(f"{np.mean(cell):>13.1%}" for cell in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.focus", description=__doc__)
    parser.add_argument("folder", type=Path, help="sharp photographs, best 720×480 or a little more")
    parser.add_argument("--photos", choices=HALVES, default="held-out", help="which half, by name")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--cases", type=int, default=200, help="composites; depth order takes a quarter")
    options = parser.parse_args()
    if options.cases < 4 or options.seed < 0:
        parser.error("--cases must be at least 4, and --seed at least 0")
    try:
        photos = read_photos(options.folder)[HALVES[options.photos]]
    except (OSError, UnicodeError) as error:
        parser.error(str(error))
    if len(photos) < _LAYERS:
        parser.error(f"{_LAYERS} photographs are needed, and --photos {options.photos} leaves {len(photos)}")

    cv2.setNumThreads(1)  # or thread time would miss OpenCV's work
    print(f"{len(photos)} photographs ({options.photos}), seed {options.seed}")
    subjects, depth = np.random.default_rng(options.seed).spawn(2)
    report_subjects(subjects, photos, options.cases)
    report_depth(depth, photos, options.cases // 4)
    report_speed(photos)


if __name__ == "__main__":
    main()
