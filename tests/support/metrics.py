"""A `Metrics` output that has seen some of everything."""

from dataclasses import fields, replace

from blurwatch.notifications import Counts
from blurwatch.outputs.prometheus import Metrics
from blurwatch.records import Alert, Stats
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection

STATS = Stats(
    "gate", 1.0, "ok", 25, 25.0, 800.0, 28.0, 0.3, 9.5, 3.5, 1.1, skipped=4, damaged=2, quality=88.5
)
ALERT = Alert("gate", "a1", "blur", "firing", "compression", 1.0, 1.3, "gate: blur")


def busy_metrics(name="gate", labels=None):
    metrics = Metrics("1.2.3", lambda: {"chat": {each.name: 3 for each in fields(Counts)}}, lambda: True)
    roster = Roster({name: labels or {"site": "north"}, "yard": {}})
    stats = replace(STATS, stream=name, perceptual={"edge_blur": 30.0, "out_of_focus": 0.2})
    metrics.write([roster, Connection(name, True, 0), stats, replace(ALERT, stream=name)])
    return metrics
