"""A measured figure beside its target."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True, slots=True)
class Result:
    name: str
    rounds: Sequence[float]
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def value(self) -> float:
        return median(self.rounds)

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"at least {self.at_least:g}{self.unit}"
        return "" if self.at_most is None else f"at most {self.at_most:g}{self.unit}"

    @property
    def verdict(self) -> str:
        if self.at_least is not None:
            return "met" if self.value >= self.at_least else "missed"
        return "" if self.at_most is None else "met" if self.value <= self.at_most else "missed"

    def figure(self, value: float) -> str:
        return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}{self.unit}"


def ratios(times: Iterable[float], others: Iterable[float]) -> list[float]:
    return [time / other for time, other in zip(times, others, strict=True)]


def markdown(results: Iterable[Result]) -> str:
    rows = [["", "Median", "Range", "Target", ""], ["---"] * 5]
    for result in results:
        ends = (result.figure(end(result.rounds)) for end in (min, max))
        spread = " to ".join(ends) if len(result.rounds) > 1 else ""
        rows.append([result.name, result.figure(result.value), spread, result.target, result.verdict])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
