"""A baseline as bytes, for a stream that goes on after a restart."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, fields

import numpy as np

from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.faults.witness import Tolerated
from blurwatch.analysis.views import View

FORMAT_VERSION = 1
_ARRAYS = ("outline", "sketch", "halves", "detail", "grain")
_FACTS = [field.name for field in fields(View) if field.name not in _ARRAYS]


def pack(baseline: Baseline) -> bytes:
    """A NumPy archive: one half-precision array a field, and the rest as JSON."""
    views = baseline.memory.views
    facts = {
        "version": FORMAT_VERSION,
        "layout": baseline.layout,
        "tolerated": asdict(baseline.tolerated),
        "views": [{name: getattr(view, name) for name in _FACTS} for view in views],
    }
    arrays = {name: np.array([getattr(view, name) for view in views], np.float16) for name in _ARRAYS}
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, facts=np.bytes_(json.dumps(facts)), **arrays)
    return archive.getvalue()


def unpack(packed: bytes) -> Baseline | None:
    """None for bytes that this release cannot read. The stream then learns afresh."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
            facts = json.loads(archive["facts"].item())
            if facts["version"] != FORMAT_VERSION:
                return None
            arrays = {name: archive[name].astype(np.float32) for name in _ARRAYS}
        baseline = Baseline(facts["layout"])
        baseline.tolerated = Tolerated(**facts["tolerated"])
        for position, view in enumerate(facts["views"]):
            view |= {name: arrays[name][position] for name in _ARRAYS} | {"coding": Coding(*view["coding"])}
            baseline.memory.views.append(View(**view))
    except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        return None
    return baseline
