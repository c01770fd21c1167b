"""A baseline as bytes, for a stream that goes on after a restart."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from blurkernels.cells import PROFILE_NAMES, Grid, Layout
from blurwatch.analysis import format_1
from blurwatch.analysis.baseline import Baseline, Usual
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.content import Content
from blurwatch.analysis.past_alerts import PastAlert, PastAlerts
from blurwatch.analysis.views import View

FORMAT_VERSION = 2
_ARRAYS = ("outline", "sketch", "planes", "steadiness")
_FACTS = ("layout", "brightness", "noise", "coding", "scores", "is_expected", "is_partial", "looks", "age")


def pack(baseline: Baseline) -> bytes:
    """A NumPy archive: each view's arrays in half precision, and the rest as JSON."""
    usual, past = baseline.usual, baseline.past.alerts
    arrays: dict[str, Any] = {}

    def put(views: Sequence[View], prefix: str) -> list[dict[str, Any]]:
        for position, view in enumerate(views):
            for name in _ARRAYS:
                arrays[f"{prefix}{name}{position}"] = getattr(view, name).astype(np.float16)
        return [{name: getattr(view, name) for name in _FACTS} for view in views]

    facts = {
        "version": FORMAT_VERSION,
        "shape": baseline.shape,
        "usual": usual and {"profile": usual.profile.tolist(), "coding": usual.coding, "age": usual.age},
        "content": asdict(baseline.content),
        "is_accepted": baseline.is_accepted,
        "accepted_key_qp": baseline.accepted_key_qp,
        "views": put(baseline.views, ""),
        "past": [
            {member.name: getattr(alert, member.name) for member in fields(alert)}
            | {"views": put(alert.views, f"past{number}.")}
            for number, alert in enumerate(past)
        ],
        "replaced": list(baseline.replaced),
    }
    for number, packed in enumerate(baseline.replaced.values()):
        arrays[f"replaced{number}"] = np.frombuffer(packed, np.uint8)
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, facts=np.bytes_(json.dumps(facts)), **arrays)
    return archive.getvalue()


def unpack(packed: bytes) -> Baseline | None:
    """None for bytes that this release cannot read. The stream then learns afresh."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
            facts = json.loads(archive["facts"].item())
            arrays = {name: archive[name].astype(np.float32) for name in archive if name != "facts"}
        return {1: format_1.read, FORMAT_VERSION: _read}[facts["version"]](facts, arrays)
    except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        return None


def _read(facts: Mapping[str, Any], arrays: Mapping[str, Grid]) -> Baseline:
    def take(stored: Sequence[dict[str, Any]], prefix: str) -> list[View]:
        for position, view in enumerate(stored):
            view |= {name: arrays[f"{prefix}{name}{position}"] for name in _ARRAYS}
            view |= {"layout": Layout(*view["layout"]), "coding": Coding(*view["coding"])}
        return [View(**view) for view in stored]

    usual, shape = facts["usual"], facts["shape"]
    if usual and len(usual["profile"]) != len(PROFILE_NAMES):
        usual = None  # a mean of other measures, which the next healthy looks replace
    past = [
        PastAlert(**alert | {"views": take(alert["views"], f"past{number}.")})
        for number, alert in enumerate(facts["past"])
    ]
    return Baseline(
        take(facts["views"], ""),
        shape and (shape[0], shape[1]),
        usual and Usual(np.array(usual["profile"], np.float32), Coding(*usual["coding"]), usual["age"]),
        Content(**facts["content"]),
        facts["is_accepted"],
        facts["accepted_key_qp"],
        PastAlerts(past),
        {
            request: arrays[f"replaced{number}"].astype(np.uint8).tobytes()
            for number, request in enumerate(facts["replaced"])
        },
    )
