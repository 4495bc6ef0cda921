"""Rules for alerts, spelled as on the command line."""

import re
from collections.abc import Iterable

from .v1.alerts_pb2 import AlertPolicy, NodeRule

Rules = Iterable[object] | str


def _rule(nodes: object) -> NodeRule:
    text = str(nodes)
    if text.startswith("kind:"):
        return NodeRule(kind=text.removeprefix("kind:"))
    if text.endswith("*"):
        return NodeRule(prefix=text[:-1])
    if re.fullmatch(r"(\d*\.[\d.]*|[\da-fA-F]*:[\da-fA-F:.]*)/\d+", text):
        return NodeRule(network=text)
    return NodeRule(node=text)


def _listed(rules: Rules) -> Iterable[object]:
    return [rules] if isinstance(rules, str) else rules


def policy(watch: Rules, ignore: Rules, sensitivity: float | None) -> AlertPolicy:
    return AlertPolicy(watch=map(_rule, _listed(watch)), ignore=map(_rule, _listed(ignore)), sensitivity=sensitivity)
