"""What a crash would send again, part of the way through a backlog."""

from contextlib import closing

from blurwatch.history import History
from blurwatch.history.schema import open_for_reading
from blurwatch.notifications import Notifier, Target
from tests.support.alerts import alert, receiver


def test_each_message_leaves_the_history_before_the_next_is_sent(tmp_path):
    owed = []

    def answer(body):
        with closing(open_for_reading(history.path)) as db:
            owed.append(db.execute("SELECT count(*) FROM outbox").fetchone()[0])
        return 200

    with receiver(answer=answer) as server, closing(History(tmp_path / "history.db")) as history:
        with closing(Notifier([Target("pager", "webhook", server.url)], history)) as notifier:
            alerts = [alert(id=name, stream=name) for name in "abcd"]
            history.write(alerts)
            notifier.write(alerts)
        assert owed == [4, 3, 2, 1]
