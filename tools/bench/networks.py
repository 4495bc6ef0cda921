"""Made-up networks in which each host's function is known."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# Source, target and service.
Connection = tuple[str, str, str]


@dataclass(frozen=True)
class Habit:
    """A `share` of the hosts of some functions each use services on `fewest` to `most` hosts of other functions."""

    sources: str
    targets: str
    services: str
    fewest: int = 1
    most: int = 1
    share: float = 1


@dataclass(frozen=True)
class Network:
    title: str
    sizes: Mapping[str, int]
    habits: Sequence[Habit]

    def generate(self, seed: int, scale: int = 1) -> tuple[list[Connection], dict[str, str]]:
        """The connections, and each host's function. `scale` multiplies the functions that have 20 hosts or more."""
        chance = random.Random(seed)
        sizes = {function: size * scale if size >= 20 else size for function, size in self.sizes.items()}
        # The ids say nothing of the functions.
        numbers = iter(chance.sample(range(sum(sizes.values())), sum(sizes.values())))
        hosts = {function: [f"h{next(numbers)}" for _ in range(size)] for function, size in sizes.items()}
        connections: set[Connection] = set()
        for habit in self.habits:
            targets = [host for function in habit.targets.split() for host in hosts[function]]
            for source in (host for function in habit.sources.split() for host in hosts[function]):
                if chance.random() >= habit.share:
                    continue
                for target in chance.sample(targets, min(len(targets), chance.randint(habit.fewest, habit.most))):
                    connections.update((source, target, kind) for kind in habit.services.split() if source != target)
        seen = {host for connection in connections for host in connection[:2]}
        return sorted(connections), {host: name for name, group in hosts.items() for host in group if host in seen}


ALL = 10**9
_MACHINES = "balancer web api cache database queue worker"

DATA_CENTRE = Network(
    "Data centre",
    {"client": 400, "balancer": 2, "web": 24, "api": 12, "cache": 4, "database": 3, "queue": 3, "worker": 30}
    | {"resolver": 2, "bastion": 1, "metrics": 1},
    [
        Habit("client", "balancer", "tcp/443", 1, 2),
        Habit("balancer", "web", "tcp/8080", ALL, ALL),
        Habit("web", "api", "tcp/9000", 3, 6),
        Habit("web api", "cache", "tcp/6379", 2, 4),
        Habit("api worker", "database", "tcp/5432", 1, 2),
        Habit("api worker", "queue", "tcp/5672", 1, 3),
        Habit("database", "database", "tcp/5432", ALL, ALL),
        Habit(_MACHINES, "resolver", "udp/53", 1, 2),
        Habit("bastion", _MACHINES, "tcp/22", 20, 30),
        Habit("metrics", _MACHINES, "tcp/9273", ALL, ALL),
    ],
)
CAMPUS = Network(
    "Campus",
    {"student": 600, "staff": 80, "phone": 60, "camera": 20, "printer": 10, "portal": 3, "files": 4, "resolver": 2}
    | {"exchange": 1, "recorder": 2, "mail": 2, "finance": 1, "clock": 1},
    [
        Habit("student staff", "resolver", "udp/53", 1, 2),
        Habit("student staff", "portal", "tcp/443", 1, 3, 0.95),
        Habit("student", "mail", "tcp/993", 1, 1, 0.7),
        Habit("student", "printer", "tcp/631", 1, 1, 0.1),
        Habit("student", "student", "udp/5353", 1, 2, 0.03),
        Habit("staff", "mail", "tcp/993 tcp/587", 1, 2),
        Habit("staff", "files", "tcp/445", 1, 3),
        Habit("staff", "printer", "tcp/631", 1, 2, 0.9),
        Habit("staff", "finance", "tcp/8443", 1, 1, 0.15),
        Habit("phone", "exchange", "udp/5060 udp/69"),
        Habit("phone", "phone", "udp/16384", 1, 5, 0.8),
        Habit("recorder", "camera", "tcp/554", ALL, ALL),
        Habit("phone camera printer files mail portal", "clock", "udp/123"),
    ],
)
FACTORY = Network(
    "Factory",
    {"sensor": 200, "gateway": 10, "controller": 30, "panel": 12, "scada": 2, "historian": 1, "engineer": 3}
    | {"broker": 1, "planner": 20},
    [
        Habit("sensor", "gateway", "udp/5683"),
        Habit("gateway", "broker", "tcp/1883"),
        Habit("scada", "controller", "tcp/502", ALL, ALL),
        Habit("panel", "controller", "tcp/502", 2, 4),
        Habit("panel", "scada", "tcp/4840"),
        Habit("engineer", "controller", "tcp/102", 10, 20),
        Habit("engineer", "scada panel", "tcp/3389", 3, 6),
        Habit("historian", "scada", "tcp/4840", ALL, ALL),
        Habit("historian", "broker", "tcp/1883"),
        Habit("planner engineer", "historian", "tcp/443"),
    ],
)
NETWORKS = (DATA_CENTRE, CAMPUS, FACTORY)


def mean_best_f1(functions: Mapping[str, str], roles: Mapping[str, object]) -> float:
    """Each function's best F1 with any role, averaged over the functions. So a rare one counts as much as any."""
    members: dict[object, set[str]] = {}
    for node, role in roles.items():
        members.setdefault(role, set()).add(node)
    scores = []
    for function in {function for node, function in functions.items() if node in roles}:
        hosts = {node for node in roles if functions.get(node) == function}
        scores.append(max(2 * len(hosts & group) / (len(hosts) + len(group)) for group in members.values()))
    return sum(scores) / len(scores)
