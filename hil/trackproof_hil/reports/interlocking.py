"""What a run's record keeps of each simulated interlocking. Names are the site's own."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trackproof_hil.judge.evidence import UNKNOWN
from trackproof_sim.scheduler import US_PER_S


class Believed(NamedTuple):
    """A section's status. Whatever the telegram leaves open is None."""

    time_us: int
    section: str
    occupancy: str = UNKNOWN
    can_force: bool | None = None
    axles: int | None = None
    disturbance: str | None = None
    trigger: str | None = None
    supply: str | None = None

    @property
    def details(self) -> str:
        parts = [f"{self.disturbance} disturbance"] if self.disturbance else []
        parts += [f"count {self.axles}"] if self.axles is not None else []
        parts += ["can be forced to clear"] if self.can_force else []
        parts += ["supply bad"] if self.supply == "bad" else []
        return ", ".join(parts)


class Passed(NamedTuple):
    time_us: int
    point: str
    passing: str = UNKNOWN
    direction: str | None = None

    @property
    def details(self) -> str:
        way = "in" if self.direction == "reference" else "against"
        return f"{way} the reference direction" if self.direction else ""


class Connection(NamedTuple):
    time_us: int
    state: str
    why: str


class FailedSweep(NamedTuple):
    time_us: int
    section: str
    procedure: str
    reason: str


class Ordered(NamedTuple):
    time_us: int
    section: str
    command: str
    accepted: bool
    rejected: str | None  # The telegram's reason: operational or technical.
    reason: str  # Why it was not taken, in the unit's own words if it gave any.


class ProtocolBreach(NamedTuple):
    time_us: int
    what: str


@dataclass
class InterlockingLog:
    unit: str  # Empty in a site that is not divided.
    reaction_us: int
    reported: list[str]  # The sections that it is told of.
    connection: list[Connection] = field(default_factory=list)
    sections: list[Believed] = field(default_factory=list)
    points: list[Passed] = field(default_factory=list)
    commands: list[Ordered] = field(default_factory=list)
    failed_sweeps: list[FailedSweep] = field(default_factory=list)
    breaches: list[ProtocolBreach] = field(default_factory=list)

    @property
    def name(self) -> str:
        return interlocking_of(self.unit)

    def occupancies(self) -> dict[str, list[tuple[int, str]]]:
        changes: dict[str, list[tuple[int, str]]] = defaultdict(lambda: [(0, UNKNOWN)])
        for each in self.sections:
            changes[each.section].append((each.time_us, each.occupancy))
        return {name: changes[name] for name in self.reported}

    def as_json(self) -> dict[str, Any]:
        lists = ("connection", "sections", "points", "commands", "failed_sweeps", "breaches")
        return {
            "unit": self.unit,
            "reaction_s": self.reaction_us / US_PER_S,
            **{key: [timed(each) for each in getattr(self, key)] for key in lists},
        }


def interlocking_of(unit: str) -> str:
    return f"the interlocking of {unit}" if unit else "the interlocking"


def timed(record: Any) -> dict[str, Any]:
    """A named tuple as JSON has it, with its time in seconds."""
    fields = record._asdict()
    return {"t": fields.pop("time_us") / US_PER_S, **fields}
