"""Every video of the evaluation, simulated or real, with its truth. What is slow to make is cached."""

import json
import math
import re
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from bench.detection.cases import DAY_FPS, Fault, Trial, cast, plan
from bench.detection.evidence import Measured, evidence
from bench.detection.filming import Take, film
from bench.detection.footage import FOLDS, Clip, read_manifest
from bench.detection.scenes import Scene, drawn_scenes
from bench.detection.truth import Truth

ROUNDS = 4  # times that every case is filmed, unless more are asked for
# The first of these words in a manifest's `expect` names the fault.
_EXPECTED: dict[str, Fault] = {
    "moved": "moved",
    "covered": "covered",
    "compression": "compression",
    "blur": "source",
}


@dataclass(frozen=True)
class Video:
    name: str
    case: str
    subject: str  # "camera", "programme" or "real"
    fold: int
    path: Path
    fps: float | None  # of a simulated one
    truth: Truth
    cache: Path

    @property
    def is_real(self) -> bool:
        return self.subject == "real"

    @property
    def is_day(self) -> bool:
        return self.fps == DAY_FPS

    def evidence(self) -> list[Measured]:
        return evidence(self.path, self.fps, self.cache / "evidence" / f"{self.name}.pickle")


class Corpus:
    def __init__(self, footage: Path, cache: Path) -> None:
        self.clips, self.cache = read_manifest(footage), cache
        for folder in ("scenes", "takes", "evidence", "peers"):
            (cache / folder).mkdir(parents=True, exist_ok=True)

    @cached_property
    def scenes(self) -> list[Scene]:
        real = [Scene.load(clip, self.cache / "scenes") for clip in self.clips if not clip.is_faulty]
        return real + [scene for fold in range(FOLDS) for scene in drawn_scenes(fold)]

    def trials(self, rounds: range) -> list[Trial]:
        return list(plan(self.scenes, rounds))

    def simulated(self, trial: Trial) -> Video:
        kept, case = self.cache / "takes" / f"{trial.name}.json", trial.case
        if not kept.exists():
            take = film(
                cast(trial, self.scenes),
                kept.with_suffix(""),
                has_fault=case.fault not in (None, "moved"),
                is_excused=case.is_excused,
            )
            kept.write_text(json.dumps(asdict(take)))
        take = Take(**json.loads(kept.read_text()))
        truth = Truth(
            case.fault,
            take.start,
            take.end,
            [(t, score) for t, score in take.vmaf],
            case.name,
            take.is_rate_limited,
        )
        subject = case.subject.removeprefix("fixed ")
        return Video(
            trial.name,
            case.name,
            subject,
            trial.fold,
            kept.with_name(take.video),
            take.fps,
            truth,
            self.cache,
        )

    def real(self, clip: Clip) -> Video:
        is_open = clip.expect.startswith("either")
        fault = next((fault for word, fault in _EXPECTED.items() if word in clip.expect), None)
        start = float(found[1]) - 1 if (found := re.search(r"from about (\d+) s", clip.expect)) else 0.0
        truth = Truth(fault, start, math.inf, is_open=is_open)
        case = "either" if is_open else "fault" if fault else "quiet"
        return Video(clip.name, case, "real", clip.fold, clip.path, None, truth, self.cache)
