"""What the simulator tells its listeners. A name is the unit's own text, and may hold anything."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from trackproof.link.sci.words import describe
from trackproof_sim.interlocking.statuses import Point, Section


class State(StrEnum):
    OFFLINE = "offline"  # RaSTA is not up.
    CHECKING = "checking"  # The version check is not answered yet.
    REQUESTED = "requested"  # Nor is the request for initialisation.
    INITIALISING = "initialising"
    ESTABLISHED = "established"  # The only state in which anything is believed.
    WAITING = "waiting"  # It has closed the PDI, and will soon try again.
    SUSPENDED = "suspended"  # Until the unit says that it is available.
    CLOSED = "closed"  # On request, until it is opened.
    FAILED = "failed"  # The unit has reset the PDI, which is a severe error.


@dataclass(frozen=True)
class Event:
    at_ms: int

    @property
    def text(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class StateChange(Event):
    state: State
    why: str

    @property
    def text(self) -> str:
        return f"{self.state}: {self.why}"


@dataclass(frozen=True)
class SectionBelief(Event):
    name: str
    status: Section | None

    @property
    def text(self) -> str:
        return f"{self.name} is {self.status or 'unknown'}"


@dataclass(frozen=True)
class PointBelief(Event):
    name: str
    status: Point | None

    @property
    def text(self) -> str:
        return f"{self.name} is {self.status or 'unknown'}"


@dataclass(frozen=True)
class Commanded(Event):
    name: str
    command: str

    @property
    def text(self) -> str:
        return f"sent {self.command} to {self.name}"


@dataclass(frozen=True)
class Rejected(Event):
    name: str
    reason: str

    @property
    def text(self) -> str:
        return f"{self.name} rejected a command ({self.reason})"


@dataclass(frozen=True)
class SweepFailed(Event):
    name: str
    procedure: str
    reason: str

    @property
    def text(self) -> str:
        return f"{self.procedure} of {self.name} failed: {self.reason}"


@dataclass(frozen=True)
class Measured(Event):
    name: str
    speed_kmh: int
    wheel_mm: int

    @property
    def text(self) -> str:
        return f"{self.name} measured {self.speed_kmh} km/h, on a wheel of {self.wheel_mm} mm"


@dataclass(frozen=True)
class Breach(Event):
    """The unit broke the protocol."""

    what: str

    @property
    def text(self) -> str:
        return f"breach: {self.what}"


@dataclass(frozen=True)
class Notice(Event):
    """The unit did something odd that is not known to be forbidden."""

    what: str

    @property
    def text(self) -> str:
        return f"odd: {self.what}"


@dataclass(frozen=True)
class Traffic(Event):
    sent: bool
    message: bytes

    @property
    def text(self) -> str:
        return f"{'sent' if self.sent else 'heard'} {describe(self.message)}"
