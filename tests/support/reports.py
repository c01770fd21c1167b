"""Made-up streams for reports, and a way to read the page back."""

from html.parser import HTMLParser

from blurwatch.records import Alert, Change, Stats
from blurwatch.records.groups import Incident, MemberState
from blurwatch.records.status import Opened
from tests.support.alerts import utc


class Page(HTMLParser):
    """Has the `text` of the body, and every tag with its attributes."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._words = [], []
        self.feed(html)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "body":
            self._words.clear()
        self._words.append(" ")

    def handle_data(self, data):
        self._words.append(data)

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]


def starved_stream(seconds, faults, stream="gate", origin=None):
    """1,000 kbit/s at QP 24, and an eighth of it at QP 42 in each of `faults`. An `origin` makes it live."""
    starts, ends = {start: start for start, _ in faults}, {end + 1: start for start, end in faults}
    starved = {t for start, end in faults for t in range(start + 1, end + 1)}
    evidence = {"qp": Change(24, 42), "softness": Change(1, 1.5)}
    for t in range(1, seconds + 1):
        time = utc(origin and origin + t)
        health, kbps, qp, softness = ("blur", 125, 42, 1.5) if t in starved else ("ok", 1000, 24, 1.0)
        for state, start in (("firing", starts.get(t - 1)), ("resolved", ends.get(t))):
            if start is not None:
                facts = (str(start), "blur", state, "compression", start, t, f"{stream}: {state}")
                yield Alert(stream, *facts, evidence=evidence, time=time)
        yield Stats(stream, t, health, 25, 25, kbps, qp, 0.3, 9, 3, softness, time, baseline={"qp": 24})


def scored_stream(stream, height, kbps, qualities, origin=None, codec="h264", fps=25):
    """A second for each of `qualities`. An `origin` makes it live."""
    yield Opened(stream, codec, height * 16 // 9, height, live=origin is not None)
    for t, quality in enumerate(qualities, 1):
        time = utc(origin and origin + t)
        yield Stats(stream, t, "ok", fps, fps, kbps, 28, 0.3, 9, 3, 1.0, time, quality=quality)


def low_quality(stream, start, end, origin=None):
    """The two records of an alert whose id is the stream's name."""
    evidence = {"quality": Change(None, 55), "quality_limit": Change(80, 55)}
    for state, t in (("firing", start + 2), ("resolved", end)):
        facts = (stream, "blur", state, "compression", start, t, f"{stream}: {state}")
        yield Alert(stream, *facts, evidence=evidence, time=utc(origin and origin + t))


def incident(state, *streams, group="news", stage="rung"):
    """Of the alerts that `low_quality` gives these streams."""
    members = {stream: MemberState("rung", "alerting", stream) for stream in streams}
    message = f"{group}: " + ("that <rung> is starved" if state == "firing" else "over")
    facts = (state, stage, "compression", 0, 2, message, "warning", streams[0], streams, members)
    return Incident(group, "i1", "blur", *facts)
