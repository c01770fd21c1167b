"""A stream's options, from a file or from flags, and the spec that they come to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from blurwatch.analysis.settings import Settings
from blurwatch.runtime.central.cores import with_threads
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceOptions

Options = Mapping[str, Any]  # only those given, by the field names of StreamSpec, SourceOptions and Settings


def overlay(below: Options, above: Options) -> Options:
    """`above` wins, key by key in labels and limits. None takes back what is below."""
    merged = {**below, **above}
    for key, value in above.items():
        if isinstance(value, Mapping):
            merged[key] = overlay(below.get(key, {}), value)
    return {key: value for key, value in merged.items() if value is not None}


@dataclass(frozen=True, slots=True)
class Stream:
    name: str
    address: str = field(repr=False)
    options: Options = field(default_factory=dict)
    shown_as: str | None = None  # as in StreamSpec

    def spec(self, addresses: Collection[str]) -> StreamSpec:
        """Among `addresses`, which share the cores. Raises ValueError for an option out of range."""
        source = SourceOptions(**self._options_of(SourceOptions))
        source = with_threads(source, self.address, addresses, self.options.get("threads"))
        settings = Settings(**self._options_of(Settings))
        own = self._options_of(StreamSpec)
        return StreamSpec(self.name, self.address, source, settings, shown_as=self.shown_as, **own).checked()

    def _options_of(self, kind: type) -> dict[str, Any]:
        return {each.name: self.options[each.name] for each in fields(kind) if each.name in self.options}
