"""python -m bench.advice CLIP_FOLDER: checks the report's advice by encoding again at it."""

import argparse
import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from statistics import median
from typing import cast

import av
import cv2
import numpy as np

from bench.reel import CLIP_FPS, Luma, Reel, fitted_size
from blurwatch.report.collector import Collector
from blurwatch.report.model import Advice, Incident
from blurwatch.runtime.central.monitor import monitor
from blurwatch.runtime.common.spec import StreamSpec

SECONDS = 4  # of the sharp lead, and of the stretch after it
GOOD = "crf=23"  # x264 and x265 spell their rate control alike
JUDGED_EVERY = 9  # frames; shares no factor with the pattern of picture types


@dataclass(frozen=True)
class Encoder:
    name: str
    suffix: str
    repeatable: str  # the parameters with which it gives the same bits every time


ENCODERS = {
    "x264": Encoder("x264", ".h264", "threads=1:cpu-independent=1"),
    "x265": Encoder("x265", ".h265", "pools=none:frame-threads=1:open-gop=0:info=0:log-level=none"),
}


def _capped(kbps: float) -> str:
    rate = max(1, round(kbps))
    return f"bitrate={rate}:vbv-maxrate={rate}:vbv-bufsize={2 * rate}"


def _busy(reel: Reel, t: float) -> Luma:
    """Played faster, by a camera that rolls and zooms."""
    luma, since = reel.at(SECONDS + 3 * (t - SECONDS)), t - SECONDS
    height, width = luma.shape
    turn = cv2.getRotationMatrix2D(
        (width / 2, height / 2), 8 * np.sin(5 * since), 1 - 0.1 * np.sin(3 * since)
    )
    warped = cv2.warpAffine(luma, turn, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.asarray(warped, np.uint8)


@dataclass(frozen=True)
class Starvation:
    name: str
    paint: Callable[[Reel, float], Luma]
    rate_control: Callable[[float], str]  # given the lead's kbit/s


STARVATIONS = [
    Starvation("QP step to 44", Reel.at, lambda _: "qp=44"),
    Starvation("Cap falls to an eighth", Reel.at, lambda kbps: _capped(kbps / 8)),
    Starvation("Busier scene, cap at half", _busy, lambda kbps: _capped(kbps / 2)),
]


@dataclass(frozen=True)
class Outcome:
    blurs: list[Incident]
    ssim: float


def _encoded(frames: Sequence[Luma], rate_control: str, kind: Encoder, cache: Path) -> Path:
    parameters = f"{rate_control}:keyint={2 * CLIP_FPS}:scenecut=0:{kind.repeatable}"
    digest = hashlib.sha256(b"".join([parameters.encode(), *(luma.tobytes() for luma in frames[::10])]))
    path = cache / f"{digest.hexdigest()[:16]}{kind.suffix}"
    if not path.exists():
        encoder = cast(av.VideoCodecContext, av.CodecContext.create(f"lib{kind.name}", "w"))
        encoder.height, encoder.width = frames[0].shape
        encoder.pix_fmt, encoder.options = (
            "yuv420p",
            {"preset": "veryfast", f"{kind.name}-params": parameters},
        )
        encoder.framerate, encoder.time_base = Fraction(CLIP_FPS), Fraction(1, CLIP_FPS)
        packets = []
        for index, luma in enumerate(frames):
            planes = np.vstack([luma, np.full_like(luma[::2], 128)])
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts = index
            packets += encoder.encode(frame)
        path.with_suffix(".part").write_bytes(b"".join(map(bytes, [*packets, *encoder.encode(None)])))
        path.with_suffix(".part").rename(path)
    return path


def _ssim(source: Sequence[Luma], video: Path) -> float:
    from skimage import metrics

    similarity: Callable[[Luma, Luma], float] = metrics.structural_similarity
    with av.open(str(video)) as container:
        pairs = list(zip(source, container.decode(video=0), strict=True))[::JUDGED_EVERY]
    return float(np.mean([similarity(a, np.asarray(b.to_ndarray()[: len(a)], np.uint8)) for a, b in pairs]))


def _try(lead: Path, source: Sequence[Luma], rate_control: str, encoder: Encoder) -> Outcome:
    stretch, whole = _encoded(source, rate_control, encoder, lead.parent), lead.with_stem("whole")
    whole.write_bytes(lead.read_bytes() + stretch.read_bytes())
    collector = Collector(["clip"])
    monitor([StreamSpec("clip", str(whole))], [collector])
    [subject] = collector.subjects()
    blurs = [each for each in subject.incidents if each.alert.kind == "blur" and each.end > SECONDS]
    return Outcome(blurs, _ssim(source, stretch))


def _trial(reel: Reel, starvation: Starvation, encoder: Encoder, cache: Path) -> dict[str, Outcome]:
    """The starved encode; and if it got advice, the encodes that follow it and a good one."""
    times = [index / CLIP_FPS for index in range(SECONDS * CLIP_FPS)]
    lead = _encoded([reel.at(t) for t in times], GOOD, encoder, cache)
    source = [starvation.paint(reel, SECONDS + t) for t in times]
    starved = _try(lead, source, starvation.rate_control(lead.stat().st_size * 8 / 1000 / SECONDS), encoder)
    advice = next((each.advice for each in starved.blurs if isinstance(each.advice, Advice)), None)
    if advice is None or advice.kbps is None:
        return {"starved": starved}
    remedies = {
        "QP": f"qp={advice.qp}",
        "bitrate": _capped(advice.kbps),
        "half": _capped(advice.kbps / 2),
        "good": GOOD,
    }
    return {"starved": starved, **{name: _try(lead, source, how, encoder) for name, how in remedies.items()}}


def _row(name: str, trials: Sequence[dict[str, Outcome]]) -> list[str]:
    alerted = [t for t in trials if any(each.alert.cause == "compression" for each in t["starved"].blurs)]
    advised = [trial for trial in trials if "good" in trial]
    cells = [name, f"{len(alerted)}/{len(trials)}", str(len(advised))]
    for remedy in ("QP", "bitrate", "half"):
        if not advised:
            return [*cells, "", "", ""]
        regained = [
            (trial[remedy].ssim - trial["starved"].ssim) / (trial["good"].ssim - trial["starved"].ssim)
            for trial in advised
        ]
        hits = sum(not trial[remedy].blurs for trial in advised)
        cells.append(f"{hits}/{len(advised)}; {median(regained):.0%} ({min(regained):.0%})")
    return cells


def _reels(folder: Path, width: int) -> Iterator[tuple[str, Reel]]:
    for path in sorted(path for path in folder.glob("*") if path.is_file()):
        try:
            yield path.name, Reel.load(path, fitted_size(path, width))
        except (av.FFmpegError, IndexError, StopIteration):
            print(f"{path.name}: not a video")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.advice", description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of sharp clips")
    parser.add_argument("--encoder", choices=ENCODERS, default="x264", help="for every encode")
    parser.add_argument("--width", type=int, default=640, help="wider clips are reduced to this")
    parser.add_argument("--cache", type=Path, default=Path("build/advice"), help="where encodes are kept")
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)
    trials: dict[str, list[dict[str, Outcome]]] = {starvation.name: [] for starvation in STARVATIONS}
    for clip, reel in _reels(options.clips, options.width):
        for starvation in STARVATIONS:
            trial = _trial(reel, starvation, ENCODERS[options.encoder], options.cache)
            trials[starvation.name].append(trial)
            said = [f"{name} {each.ssim:.3f}{' ALERT' * bool(each.blurs)}" for name, each in trial.items()]
            advice = [each.advice or each.alert.cause for each in trial["starved"].blurs]
            print(f"{clip}, {starvation.name}: SSIM {', '.join(said)}; {advice}", flush=True)
    everything = [trial for group in trials.values() for trial in group]
    if not everything:
        parser.error(f"{options.clips} holds no videos")
    headings = ["Starvation", "Alerted", "Advised", "At the QP", "At the bitrate", "At half the bitrate"]
    rows = [_row(name, group) for name, group in {**trials, "**All**": everything}.items()]
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
