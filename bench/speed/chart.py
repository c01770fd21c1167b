"""The chart of the manual's page on performance."""

from pathlib import Path
from statistics import median

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.speed.kernels import Times
from bench.speed.watching import ECONOMY_MODES

_OURS, _THEIRS = "#1f6fb2", "#b4b9c0"
_KERNELS = [
    ("reblur", "reblur", _OURS),
    ("blur_effect", "scikit-image blur_effect", _THEIRS),
    ("haar", "haar", _OURS),
    ("haar reference", "Sobel + PyWavelets", _THEIRS),
    ("measure", "measure (three metrics, tiles)", _OURS),
    ("laplacian", "OpenCV Laplacian + meanStdDev", _THEIRS),
    ("blurdetect", "FFmpeg blurdetect", _THEIRS),
]
_WATCHING = [
    ("decoding", "decoding alone", _THEIRS),
    ("watch", "watch", _OURS),
    *((mode, f"watch {mode}", _OURS) for mode in ECONOMY_MODES),
]


def draw(times: Times, path: Path) -> None:
    with rc_context({"font.size": 10, "svg.hashsalt": "speed"}):
        figure = Figure(figsize=(8, 5.4), layout="constrained")
        above, below = figure.subplots(
            2, height_ratios=[len(_KERNELS), len(_WATCHING)], gridspec_kw={"hspace": 0.08}
        )
        _bars(above, "Scoring one picture (logarithmic)", _KERNELS, times)
        above.set_xscale("log")
        above.xaxis.set_major_formatter("{x:g}")
        _bars(below, "Watching a 5 Mbit/s stream", _WATCHING, times)
        below.set_xlabel("milliseconds of CPU time for a 1080p frame; shorter is better")
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=130, metadata={"Date": None})


def _bars(axes: Axes, title: str, rows: list[tuple[str, str, str]], times: Times) -> None:
    names, labels, colours = zip(*rows, strict=True)
    bars = axes.barh(labels, [1000 * median(times[name]) for name in names], color=colours, height=0.68)
    axes.bar_label(bars, fmt="{:.3g}", padding=4)
    axes.set_title(title, loc="left", fontweight="bold")
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
