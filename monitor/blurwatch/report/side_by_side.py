"""Several videos side by side, on the measures that can be compared between them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from blurwatch.records.clock import duration
from blurwatch.report.model import Subject
from blurwatch.report.words import bitrate, figure, share, video

_Column = Callable[[Subject], str]


class Comparison(NamedTuple):
    headings: list[str]
    rows: list[list[str]]  # one a subject
    caveats: list[str]


def _peak_blur(subject: Subject) -> float | None:
    return max(filter(None, (sample.peak_softness for sample in subject.samples)), default=None)


def _pixel_rate(subject: Subject) -> float | None:
    kbps = subject.mean("kbps")
    return kbps / (subject.size[0] * subject.size[1] / 1e6) / 1000 if kbps and subject.size else None


_ALWAYS: dict[str, _Column] = {
    "Video": video,
    "Length": lambda s: duration(s.watched) if s.samples else "–",
    "Bitrate": lambda s: bitrate(s.mean("kbps")),
    "Mbit/s a megapixel": lambda s: figure(_pixel_rate(s), "{:.2f}"),
    "Mean QP": lambda s: figure(s.mean("qp"), "{:.1f}"),
    "Quality": lambda s: figure(s.mean("quality"), "{:.0f}"),
    "Peak blur": lambda s: figure(_peak_blur(s), "{:.2f}×"),
    "Under blur alert": share,
    "Sharp up to QP": lambda s: figure(min((advice.qp for advice in s.advices), default=None), "{}"),
    "Needed when soft": lambda s: bitrate(max((advice.kbps or 0 for advice in s.advices), default=0), 2),
}
_AT_ONE_SIZE: dict[str, _Column] = {
    "Re-blur": lambda s: figure(s.mean("reblur"), "{:.3f}"),
    "NR-BBD": lambda s: figure(s.mean("bbd"), "{:.1f}"),
    "Haar": lambda s: figure(s.mean("haar"), "{:.2f}"),
}


def compare(subjects: Sequence[Subject]) -> Comparison:
    seen = [subject for subject in subjects if subject.samples]
    sizes, columns = {subject.size for subject in seen}, _ALWAYS
    caveats = [
        "Blur and alerts measure each video against its own baseline. They show which one breaks down and "
        "when; one that is evenly a little soft can pass, so compare the mean QP too."
    ]
    if len(sizes) == 1 and None not in sizes:
        columns = _ALWAYS | _AT_ONE_SIZE
        caveats.append(
            "The sizes are equal, so the last three scores can be compared if the footage is the same. "
            "Higher is blurrier."
        )
    else:
        why = "the history has not kept the picture's size" if None in sizes else "these sizes differ"
        caveats.append(
            f"Scores measured in pixels cannot be compared across resolutions, and {why}, so they are left "
            "out. A small picture can be crisp in its own pixels and still look soft when enlarged."
            + (" Quality is at each one's own size." if any(each.mean("quality") for each in seen) else "")
        )
    if len({subject.codec for subject in seen}) > 1:
        caveats.append("The codecs differ, and each has its own QP scale and its own need for bits.")
    cells = {heading: [column(subject) for subject in subjects] for heading, column in columns.items()}
    cells = {heading: column for heading, column in cells.items() if set(column) != {"–"}}
    return Comparison(
        list(cells), [[c[row] for c in cells.values()] for row in range(len(subjects))], caveats
    )
