"""The QP and the bitrate at which a soft stretch would have stayed sharp, from the stream's own seconds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from blurwatch.analysis.coding import VISIBLE_QP, h264_qp
from blurwatch.records import Alert
from blurwatch.report.model import Advice, NoAdvice, Sample, Span, mean

CONTEXT_SECONDS = 120.0  # on each side; further off, the scene is likely to be another
_SHARP = 1.1  # the softness below which a second counts as sharp
_FEWEST_SHARP_SECONDS = 1.5
_TELLING_RISE = 3.0
_RECOVERY, _TAINT = 10.0, 0.5  # falls of QP: at a recovery, and from one sharp frame in a soft second
_FURTHEST_SHARE = 0.35  # of the way from sharp to soft; skipped blocks hide part of what the soft QP costs
_HIGHEST_UNSEEN_QP = VISIBLE_QP - 2
_USUAL_HALVING = 6.0  # QP steps that halve the bits
_OWN_HALVINGS = 3.0, 8.0  # beyond these, the scene changed as well as the QP
_HEADROOM = 1.15  # for rate control, which cannot spend its bits as evenly as a fixed QP
_PEAK_SECONDS = 4.0  # holds a keyframe or two, so that one alone is no peak
_LONGEST_STEP = 10.0
_HEADER_QP_CODECS = "hevc", "av1"  # whose QP is that of slices or frames, and not of blocks
_UNMOVED = 0.5  # a range of QP


def advise(
    alert: Alert, end: float, samples: Sequence[Sample], alerted: Sequence[Span], codec: str | None
) -> Advice | NoAdvice:
    """Returns the QP and bitrate that would have avoided an alert, or the reason why there are none.

    All times are stream time. `alerted` are the spans of all alerts. A `codec` of None is taken for H.264.
    """
    scale, stretch = codec or "h264", (alert.start, end)
    context = (alert.start - CONTEXT_SECONDS, end + CONTEXT_SECONDS)
    near = [sample for sample in samples if sample.overlaps(context)]
    if not any(sample.overlaps(stretch) and sample.seconds <= _LONGEST_STEP for sample in near):
        return NoAdvice("There are no second-by-second statistics for this stretch.")
    near = [replace(sample, qp=h264_qp(scale, sample.qp)) for sample in near if sample.qp is not None]
    during = [sample for sample in near if sample.overlaps(stretch)]
    if not during:
        return NoAdvice("No QP could be read from this stretch, so bits cannot be related to sharpness.")
    if max(map(_qp, near)) > 51 and codec is None:
        return NoAdvice("This QP is not on H.264's scale, and the history has not kept the codec.")
    soft = _soft_seconds(during, stretch)
    soft_qp = mean(soft, _qp) or 0.0
    coarsest = alert.evidence["qp"].current if "qp" in alert.evidence else None
    sharp = _sharp_seconds(near, [span for span in alerted if span[1] > context[0] and span[0] < context[1]])
    telling = [sample for sample in sharp if _qp(sample) <= soft_qp - _TELLING_RISE]
    if sum(sample.seconds for sample in telling) < _FEWEST_SHARP_SECONDS:
        if coarsest is not None and h264_qp(scale, coarsest) >= max(map(_qp, during)) + _TELLING_RISE:
            return NoAdvice(
                f"Only single frames were coarse (QP {coarsest:.0f}), which a mean bitrate does not explain. "
                "If they are keyframes, give the encoder a larger buffer or a lower keyframe QP."
            )
        if scale in _HEADER_QP_CODECS and sharp and max(map(_qp, near)) - min(map(_qp, near)) < _UNMOVED:
            return NoAdvice(
                "The QP in this stream's headers never moved. Its encoder may change only the QP of blocks, "
                "which is not read for this codec. Encode a sample at twice the bitrate, and compare the two."
            )
        return NoAdvice(
            "The stream was not seen sharp at a clearly lower QP near this stretch, so there is nothing to "
            "measure against. Encode a sample at twice the bitrate or more, and compare the two."
        )
    seen = sorted(map(_qp, telling))[round(0.8 * (len(telling) - 1))]
    qp = _on_own_scale(scale, _limit(seen, soft_qp, mean(soft, lambda sample: sample.softness)))
    own = _own_halving(telling, soft)
    needs = [_at_qp(sample, h264_qp(scale, qp), own or _USUAL_HALVING) for sample in soft]
    return Advice(
        qp,
        seen_sharp_qp=_on_own_scale(scale, seen + 0.5),
        soft_qp=_on_own_scale(scale, soft_qp + 0.5),
        had_kbps=mean(soft, _kbps),
        kbps=mean(needs, _kbps),
        peak_kbps=_peak(needs),
        own_slope=own is not None,
        coarse_before=seen >= VISIBLE_QP,
    )


def _qp(sample: Sample) -> float:
    return sample.qp or 0.0


def _kbps(sample: Sample) -> float | None:
    return sample.kbps


def _soft_seconds(during: Sequence[Sample], stretch: Span) -> list[Sample]:
    """The coarse seconds, without the onset and the recovery, whose few sharp frames hold most bits."""
    top = sorted(map(_qp, during))[int(0.8 * len(during))]
    coarse = [sample for sample in during if _qp(sample) >= top - _TELLING_RISE]
    recovers = _qp(during[-1]) < top - _RECOVERY
    if recovers and len(coarse) > 1 and _qp(coarse[-1]) < top - _TAINT:
        coarse.pop()
    return [sample for sample in coarse if sample.start >= stretch[0] - 0.1] or coarse


def _sharp_seconds(near: Sequence[Sample], alerted: Sequence[Span]) -> list[Sample]:
    """The seconds known to be sharp: healthy, outside any alert, and at a moderate QP.

    A still picture is copied unharmed at any QP, so a spell of coarse QP without an alert is no proof.
    """
    calm = [
        sample
        for sample in near
        if sample.health == "ok"
        and (sample.softness or 1) < _SHARP
        and not any(sample.overlaps((start + 0.1, end)) for start, end in alerted)
    ]
    if not calm:
        return []
    trusted = max(VISIBLE_QP, median(map(_qp, calm)) + 2)
    return [sample for sample in calm if _qp(sample) < trusted]


def _limit(seen: float, soft_qp: float, softness: float | None) -> float:
    """Interpolates the highest sharp QP. Loss grows faster than the QP, so this errs on the sharp side."""
    share = math.log(_SHARP) / math.log(max(softness or _SHARP, _SHARP))
    return max(seen + 0.5, min(seen + min(share, _FURTHEST_SHARE) * (soft_qp - seen), _HIGHEST_UNSEEN_QP))


def _on_own_scale(codec: str, qp: float) -> int:
    """The codec's highest whole QP that is no coarser than this H.264 one."""
    return max((own for own in range(256) if h264_qp(codec, own) <= qp), default=1)


def _own_halving(sharp: Sequence[Sample], soft: Sequence[Sample]) -> float | None:
    rich, poor = mean(sharp, _kbps), mean(soft, _kbps)
    if not (rich and poor and rich > poor):
        return None
    halving = ((mean(soft, _qp) or 0) - (mean(sharp, _qp) or 0)) / math.log2(rich / poor)
    return max(halving, _OWN_HALVINGS[0]) if halving <= _OWN_HALVINGS[1] else None


def _at_qp(sample: Sample, qp: float, halving: float) -> Sample:
    return replace(sample, kbps=sample.kbps and sample.kbps * 2 ** ((_qp(sample) - qp) / halving) * _HEADROOM)


def _peak(needs: Sequence[Sample]) -> float | None:
    width = min(len(needs), max(1, round(_PEAK_SECONDS / (median(each.seconds for each in needs) or 1))))
    means = (mean(needs[first : first + width], _kbps) for first in range(len(needs) - width + 1))
    return max(filter(None, means), default=None)
