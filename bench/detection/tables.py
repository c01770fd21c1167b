"""The evaluation's results as the Markdown tables of docs/detection.md."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from bench.detection.cases import CASES
from bench.detection.corpus import Video
from bench.detection.lighting import DAY
from bench.detection.scoring import Score, answers, named, score, total
from blurwatch.records import Alert

Row = Sequence[str]


class Result(NamedTuple):
    video: Video
    alerts: list[Alert]

    @property
    def score(self) -> Score:
        return (
            score(self.video.truth, self.alerts, DAY)
            if self.video.is_real
            else score(self.video.truth, self.alerts)
        )


def markdown(headings: Row, rows: Iterator[Row] | Sequence[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)) + "\n"


def groups(results: Sequence[Result]) -> dict[str, list[Result]]:
    """A fault that is there from the first frame has no past to be judged by, and is counted apart."""
    found: dict[str, list[Result]] = {
        name: [] for name in ("Cameras", "Programmes", "Faulty from the start", "Whole days", "Real clips")
    }
    for result in results:
        video = result.video
        name = "Programmes" if video.subject == "programme" else "Cameras"
        if video.truth.fault and not video.truth.start:
            name = "Faulty from the start"
        found["Real clips" if video.is_real else "Whole days" if video.is_day else name].append(result)
    return found


def share(part: int, whole: int) -> str:
    return f"{part}/{whole} ({part / whole:.0%})" if whole else ""


def _delay(results: Sequence[Result]) -> str:
    delays = [
        max(answers(video.truth, alerts)[0].t - (video.truth.onset or 0), 0)
        for (video, alerts), caught in ((result, result.score.caught) for result in results)
        if caught
    ]
    return f"{median(delays):.1f} s" if delays else ""


def _row(name: str, results: Sequence[Result]) -> Row:
    found = total(result.score for result in results)
    caught = share(found.caught, found.faults)
    return (
        name,
        str(found.videos),
        caught,
        share(found.right_cause, found.caught),
        _delay(results),
        str(found.false_alerts),
    )


def detection(results: Sequence[Result]) -> str:
    headings = ["Videos", "Caught", "Right cause", "Median delay", "False alerts"]
    summary = markdown(["", *headings], [_row(name, group) for name, group in groups(results).items()])
    rows = []
    for case in CASES:
        subject = case.subject.removeprefix("fixed ")
        group = [each for each in results if (each.video.case, each.video.subject) == (case.name, subject)]
        rows.append(_row(case.name + ", programme" * (subject == "programme"), group))
    return summary + "\n" + markdown(["Case", *headings], rows)


def real_clips(results: Sequence[Result]) -> str:
    """Every real clip that alerted or should have."""
    rows = [
        (
            video.name,
            video.truth.fault or video.case,
            ", ".join(f"{named(each)} at {each.t:.1f} s" for each in fired) or "none",
        )
        for video, alerts in results
        if video.is_real
        and ((fired := [each for each in alerts if each.state == "firing"]) or video.truth.fault)
    ]
    return markdown(["Clip", "Expected", "Alerts"], rows)
