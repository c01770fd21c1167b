import threading

from blurwatch.records import Alert, Frame, Summary
from blurwatch.runtime.common.mailbox import Mailbox

ALERT = Alert("gate", "1", "blur", "firing", "source", 1.0, 1.3, "soft")


def frame(index):
    return Frame("gate", index, index / 25, "P", 24.0, 0.3, 9.0, 3.0)


def test_a_live_stream_loses_frames_but_no_alert_or_summary_when_nobody_reads():
    mailbox = Mailbox(wait_at=2, drop_at=5)
    summary = Summary("gate", 100, 0, 1)
    for record in [*map(frame, range(100)), ALERT, summary]:
        mailbox.put(record, can_wait=False)
    assert mailbox.take(0) == [*map(frame, range(5)), ALERT, summary]
    assert mailbox.dropped_frames == 95


def test_a_file_waits_for_room_and_loses_nothing():
    mailbox = Mailbox(wait_at=3, drop_at=5)

    def send():
        for index in range(200):
            mailbox.put(frame(index), can_wait=True)
        mailbox.close()

    threading.Thread(target=send, daemon=True).start()
    batches = list(iter(lambda: mailbox.take(60), None))
    assert [record.index for batch in batches for record in batch] == list(range(200))
    assert max(map(len, batches)) <= 3


def test_release_frees_a_waiting_file_and_keeps_its_record():
    mailbox = Mailbox(wait_at=1)
    mailbox.put(frame(0), can_wait=True)
    sender = threading.Thread(target=mailbox.put, args=(ALERT, True), daemon=True)
    sender.start()
    mailbox.release()
    sender.join(60)
    assert mailbox.take(0) == [frame(0), ALERT]
