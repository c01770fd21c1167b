"""Running statistics in constant memory."""

from blurwatch.records import Frame

SCORES = ("qp", "reblur", "bbd", "haar")


class Means:
    """The mean of each score over the frames that have it."""

    def __init__(self) -> None:
        self.frames = 0
        self._sums = [0.0] * len(SCORES)
        self._counts = [0] * len(SCORES)

    def add(self, frame: Frame) -> None:
        self.frames += 1
        for position, value in enumerate((frame.qp, frame.reblur, frame.bbd, frame.haar)):
            if value is not None:
                self._sums[position] += value
                self._counts[position] += 1

    def scores(self) -> dict[str, float | None]:
        totals = zip(SCORES, self._sums, self._counts, strict=True)
        return {name: total / count if count else None for name, total, count in totals}
