"""What each rule of the alerts adds: the same streams, with one rule switched off at a time."""

from collections.abc import Iterator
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
    "Joint changes": "without=JointChange",
    "Peers other than twins": "peer_radius=0",
    "Edges that many peers have": "usual_share=2",
    "Edges that most peers have to the target's role": "usual_role_share=2",
    "Roles that roam": "roaming_rate=1e9",
    "Nodes that mingle": "mingling_share=1e9",
    "Calibration": "role_margin=-99 volume_margin=-99 contact_margin=-99",
    "Leniency for stark contacts": "stark_rank=2",
    "The margin of the first periods": "early_margin=0",
    "Hindsight on the first periods": "early_outlier=1e9",
    "Settling after a run": "periods_to_settle=1000",
    "Settling on a schedule": "cycles_to_settle=1000",
    "Peers' role scores": "role_past=0",
    "The fence of role scores": "fence_periods=0",
    "Higher floors for incoming edges": "incoming_floors=1",
    "Thin periods": "thin_share=0",
    "Peers' volumes": "volume_past=0",
    "Each edge's own volume": "edge_past=1000",
    "Each node's own spread": "most_spread=1.5",
    "Wider spreads from few periods": "small_sample=0",
    "Successors over several periods": "successor_periods=1",
    "Successors with a past": "known_stranger=1e300",
    "Colleagues as rivals of a predecessor": "colleague_weight=1e-300",
    "Regular predecessors": "least_regularity=0",
    "Grouping under a target": "many_floods=1000000 many_contacts=1000000",
    "Floods that stand apart": "stands_apart=1e9",
    "A stream in which many nodes change": "upheaval_share=1e9",
    "A stream of new nodes": "replaced_share=0",
}


def chosen_streams(bench: Bench) -> dict[str, Stream]:
    seed = alerts.SEEDS[0]
    chosen = dict(zip(["Office"], alerts.offices(bench), strict=False))
    chosen["Campus"] = streams.working_network(networks.CAMPUS, seed)
    chosen["Changes"] = streams.changing_network(networks.CAMPUS, seed)
    chosen["Spiky"] = streams.spiky_hosts(seed)
    if data := bench.data:
        chosen["Flows"] = streams.flows(data, seed, each_night=3)
        chosen |= {"DARPA": streams.darpa(data), "Enron": streams.enron(data)}
        chosen["Mail"] = alerts.mails(bench)["Manufacturing"]
    return chosen


def cell(bench: Bench, name: str, stream: Stream, database: Path, changes: str) -> str:
    found = alerts.parse(run(bench.build / "tools/bench_driver", "alerts", database, *changes.split()).stdout, stream)
    if name == "Enron" and bench.data:
        right, _, wrong = streams.handovers(bench.data, found)
        return f"{right} right, {wrong} wrong"
    classes, false = stream.score(found, stream.nights())
    return (f"{sum(hits for hits, _ in classes)}; " if classes else "") + f"{false:.2f}"


def rows(bench: Bench) -> Iterator[list[str]]:
    chosen = chosen_streams(bench)
    databases = {name: alerts.ingest(bench, stream, f"{name}.db") for name, stream in chosen.items()}

    def cells(changes: str) -> dict[str, str]:
        return {name: cell(bench, name, stream, databases[name], changes) for name, stream in chosen.items()}

    usual = cells("")
    yield ["Nothing", " · ".join(f"{name} {text}" for name, text in usual.items())]
    for rule, changes in RULES.items():
        different = [f"{name} {text}" for name, text in cells(changes).items() if text != usual[name]]
        yield [rule, " · ".join(different) or "No difference"]


def suite(bench: Bench) -> None:
    table(
        "Incidents found; false alerts a night",
        ["Switched off", "The streams on which the result differs"],
        rows(bench),
    )
