"""The measurements behind a loss of detail, for the alert's message and evidence."""

import math

import numpy as np

from blurwatch.analysis.comparison import PLAINLY_SOFTER, Comparison
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.analysis.phrases import describe_place, describe_smoothing, describe_widening
from blurwatch.records import Cause, Change, Region, Severity
from blurwatch.records.rotation import as_shown

CRITICAL_SOFTNESS = 2.0
CRITICAL_QP = 44.0
WIDER = 1.05
LOCAL_SHARES = 0.05, 0.5  # of the detail; a loss in between is worded as a place
HAZY_CONTRAST = 0.75


def describe(moment: Moment, cause: Cause, odds: float, *, is_relative: bool) -> Finding:
    """`is_relative` says that the loss was judged against the baseline, and not by the picture alone."""
    comparison, coarsest = moment.recognised if is_relative else None, moment.coding.coarsest_qp or 0
    evidence = {"confidence": Change(None, 1 / (1 + math.exp(-min(max(odds, -30), 30))))}
    softness, where, region = 1.0, "", None
    if comparison:
        softness = comparison.softness
        evidence["soft_share"], evidence["contrast"] = (
            Change(0.0, comparison.soft_share),
            Change(1.0, comparison.contrast),
        )
        facts = _against_view(comparison, cause)
        if (
            cause != "compression"
            and softness < PLAINLY_SOFTER * 1.2
            and (region := _soft_region(comparison))
        ):
            there = float(np.median(comparison.cell_softness[comparison.soft]))
            where = describe_place(as_shown(region, moment.picture.rotation))
            facts = f"{describe_widening(there)} there"
            evidence["softness"] = Change(1.0, there)
    else:
        width = moment.look.profile.edge_width
        normal = moment.comparison.normal.edge_width if is_relative and moment.comparison else None
        evidence["edge_width"] = Change(normal, width)
        softness = width / (normal or 1.3)
        facts = "detail smeared" if cause == "compression" else "hardly any sharp detail"
    before, now = moment.look.area.layout.height, len(moment.picture.luma)
    if now < before:
        evidence["height"], facts = Change(before, now), f"picture fell from {before} to {now} lines, {facts}"
    is_critical = softness >= CRITICAL_SOFTNESS or (cause == "compression" and coarsest >= CRITICAL_QP)
    severity: Severity = "critical" if is_critical else "warning"
    return Finding(cause, facts, severity=severity, where=where, region=region, evidence=evidence)


def _against_view(comparison: Comparison, cause: Cause) -> str:
    if cause == "compression":
        return (
            describe_smoothing(comparison.softness)
            if comparison.softness >= PLAINLY_SOFTER
            else "what moves is smeared"
        )
    if comparison.contrast < HAZY_CONTRAST and comparison.widening < math.sqrt(comparison.softness):
        return f"hazy, with {comparison.contrast:.0%} of its contrast left"
    # After a cut, the view may be of the soft shot itself.
    return describe_widening(comparison.softness) if comparison.softness >= WIDER else "softer than usual"


def _soft_region(comparison: Comparison) -> Region | None:
    """Around the soft cells, less the stray tenth on each side."""
    cells = comparison.soft & comparison.look.profile.cells
    if not (LOCAL_SHARES[0] <= comparison.soft_share < LOCAL_SHARES[1] and cells.any()):
        return None
    (top, left), (bottom, right) = np.quantile(np.argwhere(cells), [0.1, 0.9], axis=0).round().astype(int)
    box = np.zeros_like(cells)
    box[top : bottom + 1, left : right + 1] = True
    return comparison.look.area.region(box)
