"""Faults of the logic, and of the equipment that it works."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof.supervisor.alarms.finding import ALARM, WARNING, Finding
from trackproof.supervisor.alarms.signs import LINGER_MS
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.logic import showing, watch
from trackproof.supervisor.logic.faults import Fault, Faults
from trackproof.supervisor.logic.warning_times import SHORT
from trackproof.supervisor.logic.watch import LogicWatch

_ACTIONS = {
    showing.DETECTION: "Secure the points before a train passes. Check the blades, lock and rods.",
    showing.THROW: "Look for an obstruction, and check the motor and its supply. Then call them"
    " that way again.",
    showing.LAMP: "Change the lamp, or check its supply and its proving contact.",
    showing.PROVING: "See whether the lights are flashing. If not, the proving contact is stuck.",
    showing.BOOMS: "Protect the crossing. Look for an obstruction, and check the drive.",
    showing.ROAD: "Tell the road authority, and check the wires to its controller.",
    showing.BUTTON: "Free the button, or look for a short in its cable.",
    SHORT: "Find out why from the log: the train's speed, a late shunt, or a shunting key.",
    watch.OUTPUT: "Check both channels' relays for that output, and their read-back contacts.",
    watch.CONTACT: "Check both poles of the contact, and their wires. It counts as open.",
    watch.DISAGREED: "It starts afresh by itself. If this recurs, look for a chattering contact or"
    " a slow line.",
}
_CAUSES = (watch.OUTPUT, watch.CONTACT)  # Either explains whatever else is wrong with its device.
_MOMENTS = (SHORT, watch.DISAGREED)


def findings(logic: LogicWatch, now: Stamp) -> Iterator[Finding]:
    yield from _of("", watch.SUBJECT, logic.faults, now)
    for name, each in logic.all.items():
        kind = each.device.KIND.replace("_", " ")
        yield from _of(name, f"{kind} {name}", each.faults, now)


def _of(name: str, subject: str, faults: Faults, now: Stamp) -> Iterator[Finding]:
    """One for each kind."""
    kinds: dict[str, list[Fault]] = {}
    for fault in faults.believed.values():
        if not fault.ended or now.since(fault.ended) < LINGER_MS:
            kinds.setdefault(fault.kind, []).append(fault)
    effects = [f"{kind}:{name}" for kind in kinds if kind not in (*_CAUSES, SHORT)]
    for kind, group in kinds.items():
        present = [fault for fault in group if not fault.ended]
        yield Finding(
            kind=kind,
            key=name,
            subject=subject,
            what="; ".join(fault.what for fault in present or group),
            action=_ACTIONS[kind],
            since=(present or group)[0].since,
            severity=WARNING if kind == showing.BUTTON else ALARM,
            dated="at" if kind in (*_MOMENTS, showing.THROW) else "since",
            covers=effects if kind in _CAUSES and present else (),
            mended=not present,
        )
