"""Rules for alerts, spelled as on the command line, and the loop that follows the log of alerts."""

import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta, timezone
from typing import Any

from .v1.alerts_pb2 import (
    AcknowledgeAlertsRequest,
    Alert,
    AlertPolicy,
    FollowAlertsReply,
    FollowAlertsRequest,
    NodeRule,
)

# A call keeps its database open, so none waits so long that closing it would seem to do nothing.
_LONGEST_WAIT = 1.0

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


def expiry(until: date | timedelta | str | None) -> str:
    """As AllowRule.until has it. A datetime is in UTC unless it says otherwise."""
    if isinstance(until, timedelta):
        return f"{round(until.total_seconds())}s"
    if isinstance(until, datetime) and until.tzinfo is None:
        until = until.replace(tzinfo=timezone.utc)
    return until.isoformat() if isinstance(until, date) else until or ""


def follow(
    call: Callable[[Any], Any],
    request: FollowAlertsRequest,
    timeout: timedelta | float | None,
    log: Callable[[str], None],
) -> Iterator[Alert]:
    """Makes the first call at once, so that the present is now and not when the loop begins."""
    seconds = math.inf if timeout is None else timeout.total_seconds() if isinstance(timeout, timedelta) else timeout
    if isinstance(seconds, str) or not seconds >= 0:
        raise ValueError(f"timeout must be a timedelta or 0 or more seconds, not {timeout!r}")
    # Any wait at all has the engine keep what it has learnt for the next call.
    request.wait_seconds = min(seconds, 1e-9)
    first: FollowAlertsReply = call(request)
    for note in first.notes:
        log(note)
    request.ClearField("since")

    def acknowledge(sequence: int) -> None:
        if request.consumer:
            call(AcknowledgeAlertsRequest(consumer=request.consumer, sequence=sequence))

    def alerts(reply: FollowAlertsReply) -> Iterator[Alert]:
        deadline = time.monotonic() + seconds
        while True:
            for notice in reply.notices:
                log(f"until {notice.until}: {notice.text}")
            for alert in reply.alerts:
                yield alert
                acknowledge(alert.sequence)
                deadline = time.monotonic() + seconds
            if reply.notices:
                acknowledge(reply.sequence)
            left = deadline - time.monotonic()
            if left <= 0:
                return
            request.after, request.wait_seconds = reply.sequence, min(left, _LONGEST_WAIT)
            reply = call(request)

    return alerts(first)
