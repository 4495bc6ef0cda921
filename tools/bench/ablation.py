"""What each rule of the alerts adds: the same streams, with one rule switched off at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from . import alert_streams as streams
from . import alerts, networks
from .alert_streams import Stream
from .harness import Bench, run, table

# The changes to engine/analysis/alerts/parameters.h that switch a rule off.
RULES = {
    "The detector `contact`": "without=Contact",
    "The detector `role`": "without=Role",
    "The detector `newcomer`": "without=Newcomer",
    "The detector `volume`": "without=Volume",
    "The detector `successor`": "without=Successor",
    "Notices for a role that changes together": "without=JointChange",
    "Peers that are not at distance 0": "peer_radius=0",
    "Edges that many peers have": "usual_share=2",
    "Edges that most peers have to the target's role": "usual_role_share=2",
    "Roles that roam": "roaming_rate=1e9",
    "Nodes that mingle": "mingling_share=1e9",
    "Calibration": "role_margin=-99 volume_margin=-99 contact_margin=-99",
    "Less calibration for the first edge that a node makes, or that a target gets of a kind": "stark_rank=2",
    "The wider margin of the first periods": "early_margin=0",
    "Leaving a sweep in the first periods out of the baseline": "early_outlier=1e9",
    "Settling after a run": "periods_to_settle=1000",
    "Settling on a schedule": "cycles_to_settle=1000",
    "Peers' role scores": "role_past=0",
    "Holding a role score against those of all nodes": "fence_periods=0",
    "Higher floors for incoming edges": "incoming_floors=1",
    "Not counting lost contacts in a small period": "thin_share=0",
    "Peers' volumes": "volume_past=0",
    "Each edge's own volume": "edge_past=1000",
    "Each node's own spread": "most_spread=1.5",
    "Wider spreads from few periods": "small_sample=0",
    "Successors over several periods": "successor_periods=1",
    "Successors with a past": "known_stranger=1e300",
    "Colleagues as rivals of a predecessor": "colleague_weight=1e-300",
    "Regular predecessors": "least_regularity=0",
    "No successor far busier than its predecessor, or unlike it": "successor_growth=1e9 alike_share=0",
    "Grouping under a target": "many_floods=1000000 many_contacts=1000000",
    "A flood that is ten times the others at its target": "stands_apart=1e9",
    "A stream in which many nodes change": "upheaval_share=1e9",
    "A stream of new nodes": "replaced_share=0",
}


def chosen_streams(bench: Bench) -> dict[str, list[Stream]]:
    """Several of each sort, since one alert changes what is learnt, and so may hide or raise others."""
    seeds = alerts.SEEDS[:2]
    chosen = {
        "Offices": alerts.offices(bench)[:2],
        "Networks": [streams.working_network(network, seed) for network in networks.NETWORKS for seed in seeds],
        "Changes": [streams.changing_network(networks.CAMPUS, seed) for seed in seeds],
        "Spiky": [streams.spiky_hosts(seed) for seed in seeds],
    }
    if data := bench.data:
        logins, mails = streams.logins(data), alerts.mails(bench)
        chosen["Logins"] = [logins, logins.undirected()]
        chosen["Flows"] = [streams.flows(data, seeds[0], each_night=3)]
        chosen |= {"DARPA": [streams.darpa(data)], "Enron": [streams.enron(data)]}
        renamed, planted = streams.renamed(mails["email-Eu-core"])
        chosen["Renamed"] = [replace(renamed, wanted={"planted": [{key} for key in planted]})]
        chosen["Mail"] = [mails["Manufacturing"], mails["CollegeMsg"]]
    return {name: trials for name, trials in chosen.items() if trials}


def outcome(bench: Bench, name: str, stream: Stream, database: Path, changes: str) -> tuple[int, int]:
    """The incidents found, and the false alerts."""
    found = alerts.parse(run(bench.build / "tools/bench_driver", "alerts", database, *changes.split()).stdout, stream)
    if name == "Enron" and bench.data:
        right, _, wrong = streams.handovers(bench.data, found)
        return right, wrong
    if name == "Renamed":
        found = {key: predecessor for key, predecessor in found.items() if predecessor}
    classes, false = stream.score(found, stream.nights())
    return sum(hits for hits, _ in classes), round(false * len(stream.nights()))


def rows(bench: Bench) -> Iterator[list[str]]:
    trials = [
        (name, stream, alerts.ingest(bench, stream, f"{name}-{place}.db"))
        for name, group in chosen_streams(bench).items()
        for place, stream in enumerate(group)
    ]

    def totals(changes: str) -> tuple[Counter[str], Counter[str]]:
        found, false = Counter[str](), Counter[str]()
        for name, stream, database in trials:
            hits, errors = outcome(bench, name, stream, database, changes)
            found[name] += hits
            false[name] += errors
        return found, false

    usual = totals("")
    yield ["Nothing", *(", ".join(f"{name} {count}" for name, count in side.items() if count) for side in usual)]
    for rule, changes in RULES.items():
        differences = (
            ", ".join(f"{name} {after[name] - count:+}" for name, count in before.items() if after[name] != count)
            for before, after in zip(usual, totals(changes), strict=True)
        )
        yield [rule, *differences]


def suite(bench: Bench) -> None:
    table("What changes if a rule is switched off", ["Switched off", "Incidents found", "False alerts"], rows(bench))
