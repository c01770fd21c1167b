"""The report's sentences, and its figures as people read them."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from blurwatch.analysis.faults.low_quality import is_of_low_quality
from blurwatch.outputs.text import count
from blurwatch.records import Alert
from blurwatch.records.clock import clock, duration
from blurwatch.report.model import Incident, Subject

_FAULTS = {  # by kind, or for blur by cause: a title, and what it means
    "compression": ("Blur from compression", "The encoder had too few bits, and threw fine detail away."),
    "source": (
        "Blur from the source",
        "The picture reached the encoder already soft, so more bitrate will not help. Check the focus, the "
        "lens, and any scaling on the way.",
    ),
    "unknown": (
        "Blur of unknown cause",
        "The evidence does not single out the encoder or the source. Check the same moment before encoding.",
    ),
    "covered": (
        "Lens covered",
        "Something blocked the lens, and little or none of the usual view could be seen. Look for paint, "
        "tape, snow, a web or an object in front of the camera.",
    ),
    "moved": (
        "Camera moved",
        "The camera no longer pointed at the view that it had learned. Check the mount, and turn it back "
        "unless it was moved on purpose.",
    ),
    "frozen": ("Frozen picture", "A picture that had been moving stopped dead."),
    "black": ("Black picture", "Nearly all of the picture was dark and even."),
    "stream_down": ("Stream down", "No pictures arrived."),
}
_FALL_IN_SIZE = (
    "The stream fell to a smaller picture, which looks soft at the size that viewers had been getting. Look "
    "for congestion, an overloaded sender, or a changed resolution setting."
)
_LOW_QUALITY = "The quality stayed below the minimum that was set, as the encoder had too few bits."
_EVIDENCE = {
    "quality": ("Quality", "{:.1f}"),
    "view_match": ("Usual view still seen", "{:.0%}"),
    "shift": ("Shift, as a share of the picture", "{:.0%}"),
    "height": ("Picture height", "{:.0f} px"),
    "softness": ("Blur, as edge width", "{:.2f}×"),
    "soft_share": ("Detail gone soft", "{:.0%}"),
    "contrast": ("Contrast", "{:.2f}×"),
    "edge_width": ("Edge width, absolute", "{:.2f}"),
    "qp": ("QP", "{:.0f}"),
    "bits_per_pixel": ("Bits a pixel", "{:.3f}"),
    "smeared_share": ("Detail smeared", "{:.0%}"),
    "reblur": ("Re-blur score", "{:.3f}"),
    "bbd": ("NR-BBD score", "{:.1f}"),
    "haar": ("Haar score", "{:.2f}"),
    "confidence": ("Confidence", "{:.0%}"),
}
# A line on each measure. The dashboard has the same lines, and a test holds the two together.
HELP = {
    "softness": "How wide edges are, against this stream's own normal. 1× is normal, and 2× is plainly "
    "blurred. Also called softness.",
    "edge_width": "How wide edges are, judged from the picture alone. Higher is blurrier.",
    "qp": "The quantiser: how coarsely the encoder rounds detail away. In H.264 and HEVC it runs from 0 to "
    "51, and harm shows from about 33.",
    "quality": "An estimate, from 0 to 100, of the VMAF that the video would get against what went into this "
    "encoder. It measures this encoder's harm, and not a soft source. Higher is better.",
    "reblur": "How little the picture changes when it is blurred again, from 0 to 1. Higher is blurrier.",
    "bbd": "The mean width in pixels of the edges that cross the borders of the encoder's blocks. Higher is "
    "blurrier.",
    "haar": "The mean size of edges in pixels, by a Haar wavelet transform. Higher is blurrier.",
}
# Where in a group an incident arose. The dashboard has these too.
STAGES = {
    "input": "Before the encoder",
    "encoder": "In the encoder",
    "rung": "In single rungs",
    "multiplex": "In the multiplex",
    "programme": "In single programmes",
    "unknown": "Stage uncertain",
}
# The kinds that make a headline, and what it says of one subject and of several.
_HEADLINES = {
    "covered": ("was covered", "were covered"),
    "moved": ("was moved", "were moved"),
    "blur": ("went soft", "went soft"),
}


class Verdict(NamedTuple):
    tone: str  # "good", "bad" or "unsure"
    headline: str
    details: list[str]


def date(at: float) -> str:
    return f"{datetime.fromtimestamp(at):%Y-%m-%d %H:%M:%S}"


def moment(at: float, subject: Subject) -> str:
    return date(at) if subject.dated else clock(at)


def bitrate(kbps: float | None, digits: int = 3) -> str:
    if not kbps:
        return "–"
    rounded = float(f"{kbps:.{digits}g}")
    return f"{rounded / 1000:g} Mbit/s" if rounded >= 1000 else f"{rounded:g} kbit/s"


def figure(value: float | None, form: str) -> str:
    return "–" if value is None or not math.isfinite(value) else form.format(value)


def video(subject: Subject) -> str:
    return f"{subject.codec} {subject.size[0]}×{subject.size[1]}" if subject.size else "–"


def share(subject: Subject) -> str:
    part = min(1.0, subject.blurred / subject.watched) if subject.watched else None
    return "under 1%" if part and part < 0.01 else figure(part, "{:.0%}")


def fault(alert: Alert) -> str:
    return alert.cause if alert.kind == "blur" else alert.kind


def title(alert: Alert) -> str:
    return _FAULTS[fault(alert)][0]


def meaning(alert: Alert) -> str:
    if is_of_low_quality(alert):
        return _LOW_QUALITY
    return _FALL_IN_SIZE if _has_shrunk(alert) else _FAULTS[fault(alert)][1]


def _has_shrunk(alert: Alert) -> bool:
    height = alert.evidence.get("height") if alert.kind == "blur" else None
    return bool(height and height.current and height.baseline and height.current < height.baseline)


def sentence(message: str, stream: str) -> str:
    words = message.removeprefix(f"{stream}: ")
    return f"{words[:1].upper()}{words[1:]}."


def label(measure: str) -> str:
    return _EVIDENCE[measure][0] if measure in _EVIDENCE else measure.replace("_", " ").capitalize()


def evidence(alert: Alert) -> Iterator[tuple[str, str, str]]:
    """Each measure's key, its normal value, and its value when the alert fired."""
    changes = dict(alert.evidence)
    minimum = changes.pop("quality_limit", None)
    for name in dict.fromkeys([*_EVIDENCE, *changes]):
        if (change := changes.get(name)) and change.current is not None:
            form = _EVIDENCE[name][1] if name in _EVIDENCE else "{:.3g}"
            normal = f"at least {minimum.baseline:g}" if minimum and name == "quality" else None
            yield name, normal or figure(change.baseline, form), figure(change.current, form)


def is_judged(subject: Subject) -> bool:
    """Whether its pictures were ever compared with a baseline."""
    return any(sample.health != "learning" for sample in subject.samples) and subject.watched >= 2


def verdict(subjects: Sequence[Subject]) -> Verdict:
    if not subjects:
        return Verdict("unsure", "Nothing was recorded in this time range.", [])
    incidents = [incident for subject in subjects for incident in subject.incidents]
    soft = [subject for subject in subjects if _fired(subject, "blur")]
    unjudged = [subject for subject in subjects if not (is_judged(subject) or subject.incidents)]
    details = [*_causes(incidents), *_remedy(soft), *_quality_remedy(subjects)]
    if unjudged and len(subjects) > 1:
        details.append(f"Too little was seen of {_names(unjudged)} to judge.")
    if soft and len(subjects) == 1 and soft[0].samples:
        under = f"{duration(soft[0].blurred)} of {duration(soft[0].watched)}"
        details.insert(0, f"It was under a blur alert for {under}.")
    if any(each.alert.kind in _HEADLINES for each in incidents):
        return Verdict("bad", _headline(subjects), details)
    if incidents:
        return Verdict(
            "bad", f"No blur was found, but {count(len(incidents), 'other alert')} fired.", details
        )
    if len(unjudged) == len(subjects):
        return Verdict("unsure", "Too little was seen to judge.", ["A baseline takes about two seconds."])
    judged = len(subjects) - len(unjudged)
    watched = duration(sum(subject.watched for subject in subjects))
    where = subjects[0].name if len(subjects) == 1 else f"the {count(judged, _noun(subjects))} judged"
    has_gaps = any(subject.problems for subject in subjects)
    where = f"what could be read of {where}" if has_gaps else where
    tone = "unsure" if unjudged or has_gaps else "good"
    return Verdict(
        tone, f"No blur was found in {where}.", [f"No alert fired in {watched} of video.", *details]
    )


def _noun(subjects: Sequence[Subject]) -> str:
    return "stream" if any(subject.dated for subject in subjects) else "video"


def _names(subjects: Sequence[Subject]) -> str:
    more = f" and {len(subjects) - 3} more" if len(subjects) > 3 else ""
    return ", ".join(subject.name for subject in subjects[:3]) + more


def _headline(subjects: Sequence[Subject]) -> str:
    if len(subjects) == 1:
        [subject] = subjects
        *earlier, last = (_describe_fault(subject, kind) for kind in _HEADLINES if _fired(subject, kind))
        return f"{subject.name} {', '.join(earlier)}{' and ' if earlier else ''}{last}."
    sentences: list[str] = []
    for kind, (one, several) in _HEADLINES.items():
        if hit := [subject for subject in subjects if _fired(subject, kind)]:
            among = "" if sentences else f" of {count(len(subjects), _noun(subjects))}"
            sentences.append(f"{len(hit)}{among} {several if hit[1:] else one}: {_names(hit)}.")
    return " ".join(sentences)


def _fired(subject: Subject, kind: str) -> int:
    return sum(each.alert.kind == kind for each in subject.incidents)


def _describe_fault(subject: Subject, kind: str) -> str:
    if kind == "blur" and subject.samples and subject.blurred >= 0.95 * subject.watched:
        return "was soft throughout"
    fired = _fired(subject, kind)
    times = {1: "once", 2: "twice"}.get(fired, f"{fired:,} times")
    return f"{_HEADLINES[kind][0]} {times}"


def _causes(incidents: Sequence[Incident]) -> Iterator[str]:
    for name, (heading, _) in _FAULTS.items():
        if found := [each for each in incidents if fault(each.alert) == name]:
            lasted = duration(sum(each.end - each.start for each in found))
            # An adaptive stream may well have fallen in size for want of bits.
            is_upstream = name == "source" and not any(_has_shrunk(each.alert) for each in found)
            aside = " More bitrate will not help there." if is_upstream else ""
            yield f"{heading}: {count(len(found), 'alert')}, {lasted}.{aside}"


def _remedy(soft: Sequence[Subject]) -> Iterator[str]:
    for subject in soft[:3]:
        if advices := subject.advices:
            most = max(advice.kbps or 0 for advice in advices)
            which = "the soft stretch" if len(advices) == 1 else "the hardest soft stretch"
            needed = f"; {which} needed about {bitrate(most, 2)}" if most else ""
            yield f"{subject.name} should stay sharp up to about QP {min(a.qp for a in advices)}{needed}."
        elif any(each.advice for each in subject.incidents) and not _quality_need(subject):
            yield f"The data cannot tell what bitrate {subject.name} needed."


def _quality_need(subject: Subject) -> float | None:
    return subject.quality_advice.hardest.kbps if subject.quality_advice else None


def _quality_remedy(subjects: Sequence[Subject]) -> Iterator[str]:
    """The bitrate for the target quality, where the user chose one or the encoder ran short."""
    starved = [subject for subject in subjects if any(each.advice for each in subject.incidents)]
    for subject in (starved or subjects)[:3]:
        advice, need = subject.quality_advice, _quality_need(subject)
        if advice and need and (starved or advice.is_chosen):
            to_stay_sharp = max((each.kbps or 0 for each in subject.advices), default=0)
            aside = ", though that is too little to stay sharp" if _is_less(need, to_stay_sharp) else ""
            yield f"For a quality of {advice.target:g}, allow {subject.name} about {bitrate(need, 2)}{aside}."


def _is_less(kbps: float | None, than: float | None) -> bool:
    """Whether one estimate of a bitrate is plainly below another."""
    return bool(kbps and than and kbps < 0.8 * than)
