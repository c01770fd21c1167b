"""The evaluation's results as the Markdown tables of docs/quality.md."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bench.detection.footage import FOLDS
from bench.detection.tables import Row, markdown
from bench.quality.encoders import LEFT_OUT
from bench.quality.projections import TOLERANCE, Judged, Landing, enlarged
from bench.quality.stretches import Second
from blurkernels.quality import Floats

_ENCODERS = {
    "libx264": "H.264, x264",
    "libx265": "HEVC, x265",
    "libsvtav1": "AV1, SVT-AV1",
    "libvpx-vp9": "VP9, libvpx",
    LEFT_OUT: "H.264, OpenH264, never fitted to",
}


def _agreement(estimates: ArrayLike, truths: ArrayLike) -> str:
    error = np.sqrt(np.mean(np.subtract(estimates, truths) ** 2))
    return f"{np.corrcoef(np.array([estimates, truths]))[0, 1]:.3f}, {error:.1f}"


def _alone(values: Floats, judged: Sequence[Judged], encoder: str) -> Floats:
    """An encoder's estimates from a cubic in one value a second, fitted to its codec in the other folds."""
    seconds = [each.second for each in judged]
    truths, folds = np.array([(each.vmaf, each.encode.take.clip.fold) for each in seconds]).T
    names = np.array([each.encode.encoder.name for each in seconds])
    estimates = np.empty(len(seconds))
    for fold in range(FOLDS):
        fitted = (folds != fold) & (names == ("libx264" if encoder == LEFT_OUT else encoder))
        within = values[folds == fold].clip(values[fitted].min(), values[fitted].max())
        estimates[folds == fold] = np.polyval(np.polyfit(values[fitted], truths[fitted], 3), within)
    return np.asarray(estimates[names == encoder].clip(0, 100))


def accuracy(seconds: Sequence[Second], judged: Sequence[Judged]) -> str:
    def row(name: str, some: Sequence[Judged]) -> list[str]:
        return [name, str(len(some)), _agreement([e.quality for e in some], [e.second.vmaf for e in some])]

    qps = np.array([each.second.qp for each in judged])
    bits = np.array([each.second.features.bits for each in judged if each.second.features])
    rows: list[Row] = []
    for encoder, name in _ENCODERS.items():
        if own := [each for each in judged if each.second.encode.encoder.name == encoder]:
            truths = [each.second.vmaf for each in own]
            rivals = (_agreement(_alone(values, judged, encoder), truths) for values in (qps, bits))
            rows.append([*row(name, own), *rivals])
    fitted = [each for each in judged if each.second.encode.encoder.name != LEFT_OUT]
    parts = {
        "The four, under 360p": [each for each in fitted if min(each.second.encode.take.size) < 360],
        "The four, 360p to 540p": [each for each in fitted if 360 <= min(each.second.encode.take.size) < 720],
        "The four, 720p and 1080p": [each for each in fitted if min(each.second.encode.take.size) >= 720],
        "10-bit": [each for each in fitted if each.second.encode.encoder.is_10_bit],
    }
    rows += [[*row(name, some), "", ""] for name, some in parts.items() if len(some) > 1]
    headings = "Pearson, RMSE", "Seconds", "`quality`", "QP alone", "Bits per pixel alone"
    return f"{markdown(headings, rows)}\n{len(seconds) - len(judged)} of {len(seconds)} seconds were null.\n"


def enlarging(judged: Sequence[Judged], by_fold: Sequence[Sequence[float]]) -> str:
    known = [each for each in judged if each.second.larger_vmaf is not None]
    truths = [each.second.larger_vmaf or 0.0 for each in known]
    estimates = [enlarged(each, by_fold[each.second.encode.take.clip.fold]) for each in known]
    rows = [
        ("At the larger size", str(len(known)), _agreement(estimates, truths)),
        ("`quality` as it is", str(len(known)), _agreement([each.quality for each in known], truths)),
    ]
    return markdown(("Against VMAF at the larger size", "Seconds", "Pearson, RMSE"), rows)


def advice(landings: Sequence[Landing]) -> str:
    groups = {
        "All": landings,
        "Up to a higher quality": [each for each in landings if each.target > each.start.quality],
        "Down to a lower": [each for each in landings if each.target <= each.start.quality],
    }
    rows = []
    for name, some in groups.items():
        if above := [each.vmaf - each.target for each in some]:
            hits = sum(points >= -TOLERANCE for points in above)
            spread = (f"{points:+.1f}" for points in np.percentile(above, (10, 50, 90)))
            rows.append((name, f"{hits} of {len(some)} ({hits / len(some):.0%})", ", ".join(spread)))
    return markdown(("Advice", "Within 5 points or above", "Points above: 10%, median, 90%"), rows)
