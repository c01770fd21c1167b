from blurwatch.analysis.accumulator import Accumulator


def proven_after(excesses):
    accumulator = Accumulator(is_proven=True)
    for look, excess in enumerate(excesses):
        accumulator.add(excess, look / 10, 0.1)
    return accumulator.is_proven


def test_evidence_that_wavers_about_its_level_holds_an_alert():
    assert proven_after(([-1] * 50 + [0.2]) * 20)


def test_evidence_that_stays_below_its_level_lets_it_go():
    assert proven_after([-0.5] * 70)
    assert not proven_after([-0.5] * 120)
