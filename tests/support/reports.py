"""Made-up streams for reports, and a way to read the page back."""

from html.parser import HTMLParser

from blurwatch.records import Alert, Change, Stats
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
