"""Encodes every take at several rates, and keeps the videos with their true VMAF."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random

from bench.quality.encoders import LEFT_OUT, Encoder
from bench.quality.takes import Take
from bench.quality.vmaf import vmaf_of

_RATES = {"libx264": 3, "libx265": 2, "libsvtav1": 2, "libvpx-vp9": 2, LEFT_OUT: 1}  # encodes of a take
_THRIFTY = {"libx265": 0.8, "libsvtav1": 0.55, "libvpx-vp9": 0.65}  # their bits against x264's
_LARGE = 3e5  # pixels
_CRFS = 17.0, 46.0
_PROBE_CRF, _HALVING = 30.0, 6.0


@dataclass(frozen=True)
class Encode:
    take: Take
    encoder: Encoder
    path: Path
    vmaf: dict[int, float]  # by frame
    larger_vmaf: dict[int, float]  # at the take's larger size; empty for most


def encodes(take: Take, cache: Path) -> list[Encode]:
    """Reads a take's encodes from the cache, or makes them."""
    folder = cache / take.name
    if not (index := folder / "encodes.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        index.with_suffix(".part").write_text(json.dumps(_make(take, folder)))
        index.with_suffix(".part").rename(index)
    return [
        Encode(
            take,
            Encoder(**row["encoder"]),
            folder / row["file"],
            *({int(frame): score for frame, score in row[key].items()} for key in ("vmaf", "larger_vmaf")),
        )
        for row in json.loads(index.read_text())
    ]


def _make(take: Take, folder: Path) -> list[dict[str, object]]:
    chance, frames = Random(f"encodes of {take.name}"), take.frames(take.size)
    larger = take.frames(take.larger) if take.larger else None
    probe, pixels = folder / "probe.mkv", take.size[0] * take.size[1]
    Encoder("libx264", "veryfast", "quality", take.fps, 2 * take.fps).encode(frames, _PROBE_CRF, 0, probe)
    probe_kbps = probe.stat().st_size * 8 / 1000 * take.fps / len(frames)
    probe.unlink()
    rows: list[dict[str, object]] = []
    for name, rates in _RATES.items():
        if pixels > _LARGE and name in ("libsvtav1", "libvpx-vp9"):
            rates = 1
        encoder = Encoder.drawn(name, take.fps, pixels, chance)
        for level in range(rates):
            crf = _CRFS[0] + (_CRFS[1] - _CRFS[0]) * (level + chance.random()) / rates
            path = folder / f"{name}-{level}.mkv"
            kbps = probe_kbps * _THRIFTY.get(name, 1) * 2 ** ((_PROBE_CRF - crf) / _HALVING)
            encoder.encode(frames, crf, kbps, path)
            is_enlarged = name != LEFT_OUT and chance.random() < 0.35
            rows.append(
                {
                    "file": path.name,
                    "encoder": asdict(encoder),
                    "vmaf": vmaf_of(path, frames),
                    "larger_vmaf": vmaf_of(path, larger) if larger and is_enlarged else {},
                }
            )
    return rows
