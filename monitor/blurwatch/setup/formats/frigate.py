"""Frigate's configuration: for each enabled camera, the stream that it records."""

import re
from collections.abc import Mapping
from dataclasses import replace

from blurwatch.setup.formats.go2rtc import Go2rtc
from blurwatch.setup.formats.substreams import main_streams
from blurwatch.setup.formats.yaml_document import items, switch, table, text
from blurwatch.setup.inventory import Camera, Inventory, SetupError, Unusable

_BRACES = re.compile(r"\{\{|\}\}|\$?\{(FRIGATE_\w+)\}", re.ASCII)


def read(document: Mapping[str, object], restream_host: str | None) -> Inventory:
    restreams = _with_variables(document.get("go2rtc"), depth=4)
    go2rtc, inventory = Go2rtc(table(restreams, "go2rtc"), restream_host), Inventory()
    cameras = table(document.get("cameras"), "cameras")
    used: set[str | None] = set(cameras)
    for name, value in cameras.items():
        try:
            camera = table(value, "a camera")
            inputs = _inputs(camera)
            used |= {_restream_of(each, go2rtc) for each in inputs}
            if not switch(camera.get("enabled"), default=True):
                raise Unusable("it is disabled")
            inventory.cameras.append(_camera(name, inputs, go2rtc))
        except (Unusable, SetupError) as reason:
            inventory.left_out.append((name, str(reason)))
    mains = main_streams(go2rtc.videos)
    used |= {mains.get(name or "") for name in used}
    for name in go2rtc.videos:
        if not used & {name, mains.get(name, name), go2rtc.origin(name)}:
            inventory.left_out.append((name, "it is a go2rtc stream that no camera of Frigate uses"))
    return inventory


def _with_variables(value: object, depth: int) -> object:
    """Turns Frigate's {FRIGATE_NAME} into ${FRIGATE_NAME}, and its doubled braces into single ones."""
    if isinstance(value, str):
        return _BRACES.sub(lambda found: f"${{{found[1]}}}" if found[1] else found[0][0], value)
    if isinstance(value, dict) and depth:  # an alias can make a document endless
        return {key: _with_variables(item, depth - 1) for key, item in value.items()}
    if isinstance(value, list) and depth:
        return [_with_variables(item, depth - 1) for item in value]
    return value


def _inputs(camera: Mapping[str, object]) -> list[dict[str, object]]:
    """Returns the inputs, each with the input_args that hold for it."""
    ffmpeg = table(camera.get("ffmpeg"), "ffmpeg")
    inputs = [table(each, "an input") for each in items(ffmpeg.get("inputs"))]
    return [{**each, "input_args": each.get("input_args") or ffmpeg.get("input_args")} for each in inputs]


def _path(source: Mapping[str, object]) -> str:
    return text(_with_variables(source.get("path"), depth=0))


def _restream_of(source: Mapping[str, object], go2rtc: Go2rtc) -> str | None:
    path = _path(source)
    return (go2rtc.stream_at(path) or go2rtc.stream_from(path)) if path else None


def _camera(name: str, inputs: list[dict[str, object]], go2rtc: Go2rtc) -> Camera:
    videos = [each for each in inputs if items(each.get("roles")) != ["audio"]]
    if not videos:
        raise Unusable("it has no video input")
    recorded = [each for each in videos if "record" in items(each.get("roles"))]
    chosen = (recorded or videos)[0]
    stream = _restream_of(chosen, go2rtc)
    if not recorded:  # what Frigate only detects in is often the substream
        sources = go2rtc.videos if stream else {**go2rtc.videos, "": _path(chosen)}
        stream = main_streams(sources).get(stream or "", stream)
    if stream:
        return go2rtc.camera(stream, name)
    role = "records" if recorded else "detects in"
    camera = Camera(name, go2rtc.from_here(_path(chosen)), f"The stream that Frigate {role}")
    return (
        replace(camera, settings={"transport": "udp"})
        if chosen["input_args"] == "preset-rtsp-udp"
        else camera
    )
