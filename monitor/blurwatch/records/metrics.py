"""The names of the metrics, and how each is shown."""

from collections.abc import Iterable, Sequence

LIVE = ("reblur", "bbd", "haar")
PERCEPTUAL = ("edge_blur", "out_of_focus")
METRICS = (*LIVE, *PERCEPTUAL)
RANKING = "blur_width"  # what `score --rank` sorts by; `watch` does not take it
SCORES = (*METRICS, RANKING)
DECIMALS = {"reblur": 3, "bbd": 1, "haar": 2, "edge_blur": 1, "out_of_focus": 3, RANKING: 2}


def spelt(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def choose(names: Iterable[str], among: Sequence[str] = SCORES) -> tuple[str, ...]:
    """The metrics that `names` ask for, once each and in that order. Raises ValueError."""
    chosen: list[str] = []
    for name in (part for each in names for part in each.split(",")):
        if spelt(name) not in (*among, "all"):
            raise ValueError(f"the metric must be {', '.join(among)} or all, not '{name}'")
        chosen += among if spelt(name) == "all" else [spelt(name)]
    return tuple(dict.fromkeys(chosen))
