"""The iterator of alerts, and how much a follower of them has to read."""

import threading

import pytest
import roledb
from roledb.v1.alerts_pb2 import AcknowledgeAlertsRequest, FollowAlertsRequest
from support.office import PCS, feed, feed_at, office, ordinary, sweep
from support.watcher import flood


@pytest.fixture
def db(tool):
    feed(tool, office(30, {7: sweep(PCS[0])}), "--directed")
    with roledb.Database(tool.folder / "g.db") as database:
        yield database


def test_it_starts_at_the_call_and_waits(tool, db):
    alerts = db.follow_alerts(timeout=30)
    flood(tool, 1, day=30)
    assert next(alerts).node == PCS[1]
    writer = threading.Timer(0.3, flood, (tool, 2, 30))
    writer.start()
    assert next(alerts).node == PCS[2]
    writer.join()


def test_an_alert_whose_handling_fails_comes_again(tool, db):
    flood(tool, 1, day=30)
    for alert in db.follow_alerts("job", timeout=0):
        if alert.node == PCS[1]:
            break
    assert [alert.node for alert in db.follow_alerts("job", timeout=0)] == [PCS[1]]
    assert list(db.follow_alerts("job", timeout=0.2)) == []
    assert db.health().ok and db.frame(db.health())["name"].tolist() == ["stdin"]


def test_wrong_requests(db):
    with pytest.raises(ValueError, match="endless"):
        db.call(FollowAlertsRequest(endless=True))
    with pytest.raises(ValueError, match="timeout"):
        db.follow_alerts(timeout=-1)
    db.follow_alerts("job")
    with pytest.raises(ValueError, match="runs from 0 to 1"):
        db.call(AcknowledgeAlertsRequest(consumer="job", sequence=5))


def test_the_work_follows_what_changed(tool, db):
    def periods_read():
        return db.call(FollowAlertsRequest(wait_seconds=0.25)).periods_read

    assert (periods_read(), periods_read()) == (30, 0)
    feed_at(tool, 29, 12, ordinary(29))
    assert periods_read() == 1
    feed_at(tool, 30, 1, ordinary(30))
    assert periods_read() == 2
    feed_at(tool, 29, 23, ordinary(29))
    assert periods_read() == 2
    feed_at(tool, 3, 12, ordinary(3))
    assert (periods_read(), periods_read()) == (31, 0)


def test_local_days_and_the_feed():
    with roledb.Database() as db:
        db.ingest(
            [("a", "b", 0), ("a", "b", 60_000)], time=True, snapshot_every=86400, period_zone="Asia/Tokyo", feed="log"
        )
        assert (db.stats().snapshots, db.stats().period_zone, db.stats().fed_a_log) == (1, "Asia/Tokyo", True)
