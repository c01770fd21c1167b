"""Builds a stream's spec from the settings that a user gave, by flag, configuration or keyword."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from blurwatch.runtime.central.cores import with_threads
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.settings import RunOptions, Settings, SourceOptions


def build_spec(
    name: str, address: str, given: Mapping[str, Any], addresses: Collection[str], shown_as: str | None = None
) -> StreamSpec:
    """Returns the spec for one of `addresses`, which share the cores. Raises ValueError for a bad value."""

    def given_for(holder: type) -> dict[str, Any]:
        return {each.name: given[each.name] for each in fields(holder) if each.name in given}

    settings = Settings(**given_for(Settings))
    source = with_threads(SourceOptions(**given_for(SourceOptions)), address, addresses, given.get("threads"))
    return StreamSpec(name, address, source, settings, shown_as, **given_for(RunOptions)).checked()
