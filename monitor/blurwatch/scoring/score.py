"""The record that `score` writes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Score:
    """The scores of a picture; of a video, as means over its `frames`; or of the frame at `index`."""

    path: str
    values: Mapping[str, float | None]
    frames: int | None = None
    index: int | None = None
    t: float | None = None

    def as_dict(self) -> dict[str, Any]:
        values = {name: value and round(value, 6) for name, value in self.values.items()}
        if self.index is not None:
            return {"type": "frame_score", "path": self.path, "index": self.index, "t": self.t, **values}
        counted = {} if self.frames is None else {"frames": self.frames}
        return {"type": "score", "path": self.path, **values, **counted}
