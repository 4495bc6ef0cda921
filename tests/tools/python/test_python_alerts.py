"""The iterator of alerts, and how much a follower of them has to read."""

import threading
from datetime import date, timedelta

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


def test_from_an_alert_to_its_edges_to_a_rule(db, caplog):
    db.set_names({PCS[59]: "last desk"})
    (alert,) = db.alerts(all_periods=True, evidence=True).alerts
    edges = db.frame(db.alert(alert, all_edges=True))
    ssh = edges[edges.kind == "ssh"]
    assert set(ssh.peer) == set(PCS[30:]) and set(ssh.peer_name) == {"", "last desk"}
    assert len(db.alert(alert.id[:5]).edges) == 20 and list(edges.peer[:8]) == [edge.peer for edge in alert.edges]
    assert db.names("DESK") == {PCS[59]: "last desk"}

    db.allow(*alert.rules, "a -> b", until=timedelta(days=3), note="scanner")
    assert "matches nothing" in caplog.text
    db.set_alert_policy(ignore="x")
    reply = db.alerts(all_periods=True, held_back=True)
    assert not reply.alerts and [held.id for held in reply.held_back] == [alert.id]
    rule = next(rule for rule in db.policy().rules if rule.value == alert.rules[0])
    assert (rule.note, rule.silenced, rule.expired) == ("scanner", 1, False)
    db.allow(*alert.rules, until=date(2026, 1, 2))
    assert db.alerts(all_periods=True).alerts
    db.drop_rules(*alert.rules, "a -> b", "x")
    assert not db.policy().rules
    with pytest.raises(KeyError, match="no alert"):
        db.alert("00000000")


def test_a_second_database_like_the_first(tool, db):
    tool.write("log.csv", "time,src,dst,kind,n\n1767225600,a,b,ssh,3\n")
    with roledb.Database(tool.folder / "new.db", create=True) as new:
        new.ingest(tool.folder / "log.csv", like=tool.folder / "g.db", names={"a": "first"})
        assert new.stats().directed and new.stats().window_seconds == db.stats().window_seconds
        new.ingest([("c", "d")], names={"c": "third"})
        assert new.names() == {"a": "first", "c": "third"}
