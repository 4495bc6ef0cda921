"""What is learnt as normal: volumes, weights, schedules and slow handovers, whatever the sensitivity."""

import random
from itertools import pairwise

import pytest
from support.office import DAY, PCS, SERVERS, SETTINGS, START, end_of, feed, incidents, office, renamed, sweep


def found(tool, *flags):
    return tool.json("alerts", "g.db", "--all", *flags)["alerts"]


def days_of(tool, node):
    ends = [end_of(day) for day in range(99)]
    return [ends.index(alert["until"]) for alert in found(tool) if alert["node"] == node]


def noisy(seed):
    """Incidents of every size on an ordinary office, so that many are near the threshold."""
    chance, days = random.Random(seed), incidents()
    for day in range(3, 20):
        for _ in range(chance.randrange(5)):
            source, target = chance.sample(PCS + SERVERS, 2)
            flood = [(source, target, "files", int(10 ** chance.uniform(0, 4)))]
            days[day] = days[day] + chance.choice([flood, sweep(source, chance.randint(1, 20))])
    return days


@pytest.mark.parametrize("seed", range(8))
def test_a_higher_sensitivity_only_adds_alerts(tool, seed):
    feed(tool, noisy(seed), *["--directed"] * (seed % 2))
    rules = [[], [], ["--watch", "srv-*"], ["--ignore", "10.0.1.0/28"]][seed // 2]
    steps = (0.1, 0.3, 0.5, 0.8, 1, 1.2, 2, 3, 5, 10)
    ids = [{alert["id"] for alert in found(tool, "--sensitivity", step, *rules)} for step in steps]
    assert all(fewer <= more for fewer, more in pairwise(ids))
    assert len({len(some) for some in ids}) >= 4


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_the_lines_changes_no_alert(tool, seed):
    days, flags = noisy(seed), ["--directed"] * (seed % 2)
    feed(tool, days, *flags)
    feed(tool, {day: rows[::-1] for day, rows in reversed(days.items())}, *flags, database="other.db")
    assert tool.out("alerts", "other.db", "--all", "--sensitivity", 3) == tool.out(
        "alerts", "g.db", "--all", "--sensitivity", 3
    )


def test_a_steady_host_raises_nothing_at_the_highest_sensitivity(tool):
    feed(tool, office(15, {day: [("backup", "tapes", "scsi", 50_000 + day)] for day in range(15)}), "--directed")
    assert "backup" not in {alert["node"] for alert in found(tool, "--sensitivity", 10)}


@pytest.mark.parametrize("target", ["proxy", "dns"], ids=["its heaviest edge", "a light edge"])
def test_the_usual_connection_with_a_thousand_times_its_bytes(tool, target):
    def size(day, source, peer):
        return {"proxy": 40_000, "dns": 30}.get(peer, 900) * (
            1000 if (day, source, peer) == (16, PCS[4], target) else 1
        )

    rows = [
        f"{START + day * DAY},{a},{b},{kind},{n},{n * size(day, a, b)}\n"
        for day, edges in office(18).items()
        for a, b, kind, n in edges
    ]
    log = "time,src,dst,kind,n,bytes\n" + "".join(rows)
    tool.run("ingest", "g.db", "-", *SETTINGS, "--directed", "--weight", "bytes", stdin=log)
    (alert,) = found(tool)
    assert (alert["node"], alert["reason"], alert["related"]) == (PCS[4], "volume", target)
    assert alert["text"].startswith("sent a weight of ")


def test_a_flood_on_a_quiet_edge_of_a_busy_node(tool):
    busy = {day: [("backup", "tapes", "scsi", 50_000)] for day in range(18)}
    feed(tool, office(18, busy | {16: [*busy[16], ("backup", "srv-3", "files", 3000)]}), "--directed")
    assert [alert["text"] for alert in found(tool)] == ["sent 3030 events to srv-3; usually 30 on that edge"]


def test_a_spiky_host_has_more_room_than_a_steady_one(tool):
    counts = [200, 900, 100, 3000, 400, 150, 2500, 300, 1800, 120, 500, 2800, 250, 700]
    extra = {day: [("spiky", "tapes", "scsi", n), ("steady", "tapes", "scsi", 3000)] for day, n in enumerate(counts)}
    extra[14] = [(node, "tapes", "scsi", 12_000) for node in ("spiky", "steady")]
    feed(tool, office(16, extra), "--directed")
    assert 14 in days_of(tool, "steady") and 14 not in days_of(tool, "spiky")


@pytest.mark.parametrize(
    "act",
    [sweep("10.0.1.3"), [("10.0.1.3", "srv-3", "files", 9000)], [("10.0.1.3", "backup", "ssh", 1)]],
    ids=["role", "volume", "contact"],
)
@pytest.mark.parametrize(
    ("days", "alerted"),
    [
        (range(8, 50, 7), [8, 15, 22]),
        ([day for day in range(8, 50) if day % 7 in (2, 3)], [9, 10, 16, 17, 23]),
        ([8, 11, 15, 22, 24, 29, 33, 36, 43, 48],) * 2,
    ],
    ids=["weekly", "weekends", "no schedule"],
)
def test_a_schedule_settles_and_an_attacker_without_one_does_not(tool, act, days, alerted):
    feed(tool, office(51, dict.fromkeys(days, act)), "--directed")
    seen = days_of(tool, "10.0.1.3")
    # The Sunday after the third Saturday may still be told.
    assert seen in (alerted, [*alerted, 24])


def test_a_nightly_job_settles_among_hourly_periods(tool):
    def hour(number):
        rows = [(pc, "proxy", 5) for pc in PCS[:10]] + [(PCS[0], pc, 1) for pc in PCS[20:40] if number % 24 == 20]
        return "".join(f"{START + 3600 * number},{a},{b},{n}\n" for a, b, n in rows)

    log = "time,src,dst,n\n" + "".join(map(hour, range(24 * 6)))
    tool.run("ingest", "g.db", "-", "--directed", "--snapshot-every", "1h", "--count", "n", "--depth", 0, stdin=log)
    assert [alert["node"] for alert in found(tool)] == [PCS[0]] * 3


def test_a_successor_that_meets_its_contacts_over_several_periods(tool):
    def letters(node, day):
        return [(node, f"friend-{(2 * day + i) % 12}", "mail", 1) for i in range(2)]

    feed(tool, office(22, {day: letters("old" if day < 14 else "new", day) for day in range(22)}), "--directed")
    (alert,) = found(tool)
    assert (alert["node"], alert["reason"], alert["related"]) == ("new", "successor", "old")
    assert "periods were that node's" in alert["text"]


def test_a_known_id_can_be_a_successor(tool):
    def move(rows):
        return [(PCS[0] if a == "backup" else a, b, kind, n) for a, b, kind, n in rows if a != PCS[0]]

    feed(
        tool,
        {
            day: move(rows) if day >= 12 else rows
            for day, rows in office(
                18, {day: [("backup", f"tape-{i}", "scsi", 2) for i in range(30)] for day in range(18)}
            ).items()
        },
        "--directed",
    )
    assert [(alert["node"], alert["reason"], alert["related"]) for alert in found(tool)] == [
        (PCS[0], "successor", "backup")
    ]


def test_a_sweep_does_not_take_over_from_a_weekly_scanner(tool):
    scans = {day: sweep("scanner") for day in (1, 8, 15)}
    feed(tool, office(20, scans | {18: sweep("stranger")}), "--directed")
    assert [(alert["node"], alert["reason"]) for alert in found(tool)] == [("stranger", "newcomer")]


def test_a_handover_is_told_each_time_that_it_happens(tool):
    days = office(53)
    feed(
        tool,
        {day: renamed(rows, "backup", "thief") if 15 <= day < 20 or day >= 50 else rows for day, rows in days.items()},
        "--directed",
    )
    assert days_of(tool, "thief") == [15, 50]


def test_a_flood_without_directions_does_not_depend_on_which_end_came_first(tool):
    def rows(day):
        floods = 900_000 if day in (20, 22, 24) else 0
        return [
            ("a", "b", "k", {14: 300, 28: 700}.get(day, 100)),
            ("a", "x", "k", 5000 + floods),
            ("b", "y", "k", 5000),
        ]

    answers = []
    for step in (1, -1):
        feed(tool, {day: rows(day)[::step] for day in range(30)}, database=f"g{step}.db")
        answers.append(tool.json("alerts", f"g{step}.db", "--all")["alerts"])
    assert answers[0] == answers[1] != []
