"""Every input and relay, as each channel has it, and as the two have it together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from trackproof.logic_view import RUNNING, LogicView
from trackproof.supervisor.state import UNKNOWN

DISAGREED = "disagreed"
CONDITIONS = {  # Where the channels differ, the first tells most.
    DISAGREED: "is starting afresh, because the channels' relays differed",
    "out_of_service": "is stopped: a channel is out of service",
    "partner_silent": "is stopped: the channels don't hear each other",
    "partner_starting": "is starting",
    RUNNING: "is running",
    UNKNOWN: "is not known: a channel isn't heard",
}


@dataclass(frozen=True)
class ChannelLogic:
    """Its lists are empty while it isn't heard."""

    name: str
    heard: bool
    condition: str
    up: list[str]
    driven: list[str]
    faulty: list[str]
    doubted: list[str]

    @classmethod
    def of(cls, name: str, view: LogicView | None) -> ChannelLogic:
        if not view:
            return cls(name, False, UNKNOWN, [], [], [], [])
        names = (view.up, view.driven, view.faulty, view.doubted)
        return cls(name, True, view.condition, *map(sorted, names))

    def view(self) -> LogicView | None:
        names = (self.up, self.driven, self.faulty, self.doubted)
        return LogicView(self.condition, *map(frozenset, names)) if self.heard else None


@dataclass(frozen=True)
class LogicReading:
    image: str
    time_ms: int
    channels: list[ChannelLogic]

    def view(self) -> LogicView | None:
        return together([channel.view() for channel in self.channels])


def together(views: Sequence[LogicView | None]) -> LogicView | None:
    """The stricter of the two. One alone tells only that it has stopped, and so opened all."""
    heard = [view for view in views if view]
    conditions = {view.condition for view in heard}
    condition = next((each for each in CONDITIONS if each in conditions), UNKNOWN)
    if condition == UNKNOWN or (condition == RUNNING and len(heard) < len(views)):
        return None
    return LogicView(
        condition,
        frozenset.intersection(*(view.up for view in heard)),
        frozenset.intersection(*(view.driven for view in heard)),
        frozenset.union(*(view.faulty for view in heard)),
        frozenset.union(*(view.doubted for view in heard)),
    )
