"""A stream as the user described it, in a file or with flags."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from blurwatch.records.groups import Member
from blurwatch.runtime.central.spec_builder import build_spec
from blurwatch.runtime.common.spec import StreamSpec

Options = Mapping[str, Any]  # only the settings that were given, by name


def overlay(below: Options, above: Options) -> Options:
    """Merges two sets of options. `above` wins, key by key in labels and limits, and its None unsets."""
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
    member: Member | None = None

    def spec(self, addresses: Collection[str]) -> StreamSpec:
        """Returns its spec as one of `addresses`, which share the cores. Raises ValueError."""
        spec = build_spec(self.name, self.address, self.options, addresses, self.shown_as)
        return spec.as_member(self.member) if self.member else spec
