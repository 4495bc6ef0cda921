"""Runs benchmark suites and prints their figures as Markdown."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import (
    ablation,
    across,
    alert_cost,
    alerts,
    baselines,
    builds,
    channels,
    commits,
    delivery,
    distances,
    drift,
    features,
    inventory,
    layers,
    logs,
    paper,
    speed,
    streams,
)
from .harness import Bench, hardware

SUITES: dict[str, Callable[[Bench], None]] = {
    "tables": speed.tables,
    "solvers": baselines.suite,
    "edge": speed.edge,
    "ingest": speed.ingest,
    "nearest": speed.nearest,
    "commits": commits.suite,
    "scale": commits.scale,
    "huge": commits.huge,
    "hubs": speed.hubs,
    "embed": paper.embed,
    "paper": paper.experiments,
    "features": features.suite,
    "graphs": across.speed,
    "graph-classes": across.classification,
    "frames": across.frames,
    "channels": channels.suite,
    "inventory": inventory.quality,
    "inventory-cost": inventory.cost,
    "detection": drift.detection,
    "alerts": alerts.suite,
    "ablation": ablation.suite,
    "alert-cost": alert_cost.suite,
    "delivery": delivery.latency,
    "migration": delivery.migration,
    "tuning": drift.tune,
    "report": drift.report,
    "server": layers.server,
    "dask": layers.dask,
    "window": streams.window,
    "follow": streams.follow,
    "logs": logs.against_duckdb,
    "follow-logs": logs.follow,
    "first-answer": speed.first_answer,
    "tables-against": distances.tables,
    "nearest-against": distances.nearest_all,
    "builds": builds.suite,
    "searches": builds.searches,
}
# Run only when named.
LONG_SUITES = {"huge"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench/run", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}; default: all but huge")
    parser.add_argument("--data", type=Path, help="the folder of public graphs; default: generated graphs")
    parser.add_argument("--rival", metavar="COMMAND", help="also time `COMMAND EDGES DEPTH` in the tables suite")
    parser.add_argument(
        "--against", type=Path, metavar="BUILD", help="another build folder, for the suites that compare"
    )
    parser.add_argument(
        "--networks", type=Path, metavar="DIR", help="folders in it with events.csv, and functions.tsv or incidents.tsv"
    )
    parser.add_argument(
        "--log", type=Path, help="a Zeek log of your own, for logs, and with --against for inventory-cost"
    )
    parser.add_argument("--repeats", type=int, default=5, help="runs behind each median")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build folder")
    parser.add_argument("--pictures", type=Path, default=Path("build/pictures"), help="where plots go")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(sorted(unknown))}")
    print(f"Measured on {hardware()}.")
    # Not the system's temporary folder, which may be in memory and would hide the cost of syncing.
    with tempfile.TemporaryDirectory(dir=options.build) as scratch:
        bench = Bench(
            options.build,
            Path(scratch),
            options.data,
            options.rival,
            options.repeats,
            options.pictures,
            options.against,
            options.networks,
            options.log,
        )
        for name in options.suites or [name for name in SUITES if name not in LONG_SUITES]:
            SUITES[name](bench)


if __name__ == "__main__":
    main()
