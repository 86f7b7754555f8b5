"""What can be believed of each unit just now. These are also the shapes of `--json`."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any, TypeVar

from trackproof.remote.fleet import payloads
from trackproof.remote.fleet.payloads import About, Offline, Online, Payload
from trackproof.remote.fleet.store import Moment, Store, Topics
from trackproof.supervisor.mqtt import topics
from trackproof.supervisor.state import UNKNOWN

OFFLINE, STALE, DUPLICATE, ONLINE = CONDITIONS = ("offline", "stale", "duplicate", "online")
WRONG = ("failed", UNKNOWN, "disturbed", "sweep")
STATES = (*WRONG, "blocked", "occupied", "clear")  # The worst is first.
ALARM, WARNING = "alarm", "warning"
_WHY_OFFLINE = {"stopped": "its supervisor was stopped", "lost": "the broker lost its connection"}

_PayloadT = TypeVar("_PayloadT", bound=Payload)


@dataclass(frozen=True)
class Section:
    name: str
    state: str
    reason: str = ""
    since_ms: int | None = None
    axles: int | None = None
    advice: str = ""


@dataclass(frozen=True)
class Alarm:
    id: str
    severity: str
    subject: str = ""
    cause: str = "its details haven't come from the broker"
    action: str = ""
    since_ms: int | None = None
    acknowledged_by: str = ""


@dataclass(frozen=True)
class Unit:
    name: str
    condition: str
    why: str
    needs_attention: bool
    seen_ms: int | None
    site: str | None
    image: str | None
    version: str | None
    sections: list[Section]
    alarms: list[Alarm]  # Unless it is online, the last that were known.

    def urgency(self) -> tuple[object, ...]:
        states = Counter(each.state for each in self.sections if self.condition == ONLINE)
        alarms = Counter(each.severity for each in self.alarms if self.condition == ONLINE)
        counts = (
            alarms[ALARM],
            *map(states.__getitem__, WRONG),
            alarms[WARNING],
            states["blocked"],
        )
        return CONDITIONS.index(self.condition), *(-count for count in counts), self.name


def units(store: Store) -> list[Unit]:
    """Those that most need attention come first."""
    now = store.clock()
    return sorted((_unit(*each, now) for each in store.units.items()), key=Unit.urgency)


def _unit(name: str, held: Topics, now: Moment) -> Unit:
    condition, why = _condition(held, now)
    about, status = (
        _all(held, topics.UNIT, About).get(""),
        _all(held, topics.STATUS, Online).get(""),
    )
    believed = status if condition == ONLINE else None
    sections, alarms = _sections(held, believed), _alarms(held, believed)
    return Unit(
        name=name,
        condition=condition,
        why=why,
        needs_attention=not believed or bool(alarms) or any(s.state in WRONG for s in sections),
        seen_ms=status.time_ms if status else about.seen_ms if about else None,
        site=about.site if about else None,
        image=about.image if about else None,
        version=about.version if about else None,
        sections=sections,
        alarms=alarms,
    )


def _condition(held: Topics, now: Moment) -> tuple[str, str]:
    status = held.get((topics.STATUS, ""))
    if status and not status.payload:
        return STALE, "its status makes no sense"
    if status and isinstance(status.payload, Offline):
        return OFFLINE, _WHY_OFFLINE.get(status.payload.why, "it says that it is offline")
    if not status or not status.fresh(now):
        return STALE, "no fresh word has come from it"
    if isinstance(status.payload, Online) and status.payload.duplicate:
        return DUPLICATE, "two units publish under this name"
    return ONLINE, ""


def _sections(held: Topics, status: Online | None) -> list[Section]:
    """The status gives each state. A section's own topic only adds to it."""
    if not status:
        return [
            Section(name, UNKNOWN) for branch, name in sorted(held) if branch == topics.SECTIONS
        ]
    details, sections = _all(held, topics.SECTIONS, payloads.Section), []
    for name, state in status.sections.items():
        if state not in STATES:
            sections.append(Section(name, UNKNOWN, "its state isn't one that this version knows"))
        elif name in details and details[name].state == state:
            sections.append(Section(name, **dict(details[name])))
        else:
            sections.append(Section(name, state))
    return sections


def _alarms(held: Topics, status: Online | None) -> list[Alarm]:
    details, alarms = _all(held, topics.ALARMS, payloads.Alarm), []
    raised = status.alarms if status else {id: each.severity for id, each in details.items()}
    for id, severity in raised.items():
        fields: dict[str, Any] = dict(details[id]) if id in details else {}
        fields["severity"] = WARNING if severity == WARNING else ALARM
        alarms.append(Alarm(id, **fields))
    return sorted(alarms, key=lambda each: (each.severity, each.since_ms or 0, each.id))


def _all(held: Topics, branch: str, kind: type[_PayloadT]) -> dict[str, _PayloadT]:
    return {
        key[1]: each.payload
        for key, each in held.items()
        if key[0] == branch and isinstance(each.payload, kind)
    }
