from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.history.outbox import Message
from blurwatch.notifications.pending import CROWDED, PICTURE_BYTES, PendingMessages


def message(step, stream="gate", picture=None):
    """Even steps fire an alert, and odd ones end it."""
    record = {"stream": stream, "kind": "blur", "id": step // 2, "state": ("firing", "resolved")[step % 2]}
    return Message(f"{stream}{step}", 0, record, {}, picture=picture)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.integers(0, 90), min_size=1, max_size=40))
def test_flapping_is_limited_counted_and_ends_in_the_true_state(gaps):
    pending, sent, now = PendingMessages(lambda old, new: None), [], 0
    for step, gap in enumerate([*gaps, 10_000]):
        now += gap
        while pending.next_due <= now:
            sent.append((pending.next_due, pending.pop()))
        if step < len(gaps):
            pending.add(message(step), now, 60)
    assert sent[-1][1].alert == message(len(gaps) - 1).alert
    assert sum(1 + each.folded for _, each in sent) == len(gaps)
    firings = [at for at, each in sent if each.alert["state"] == "firing"]
    assert all(later - earlier >= 60 for earlier, later in pairwise(firings))
    for (_, earlier), (_, later) in pairwise(sent):
        if earlier.alert["state"] == "firing":
            assert later.alert == {**earlier.alert, "state": "resolved"}


def test_an_outage_of_the_receiver_alone_folds_nothing():
    pending = PendingMessages(lambda old, new: None)
    for step in range(20):
        pending.add(message(step), step * 100, 60)
    assert [pending.pop() for _ in range(20)] == [message(step) for step in range(20)]


def test_a_long_site_wide_outage_is_bounded():
    pending, picture = PendingMessages(lambda old, new: None), bytes(100_000)
    for step in range(200):
        for stream in range(100):
            pending.add(message(step, str(stream), picture), step * 100, 60)
    left = [pending.pop() for _ in range(len(pending))]
    assert len(left) <= CROWDED + 2 * 100
    assert sum(len(each.picture or b"") for each in left) <= PICTURE_BYTES
    assert sum(1 + each.folded for each in left) == 200 * 100
    assert {each.alert["stream"]: each.alert for each in left}["7"] == message(199, "7").alert
