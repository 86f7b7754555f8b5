"""What the template works out about a loop. Its equations follow from this, and so do its tests."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from trackproof_profiles.logic.equipment import NORMAL, REVERSE
from trackproof_profiles.logic.expression import all_of, up

CANCEL = "cancel"
WHITE, YELLOW, ARROW = "pulsating_white", "yellow", "white_arrow"


class Route(NamedTuple):
    aspect: str  # Pulsating white becomes yellow while the next indicator is red.
    lies: dict[str, str]  # For every set of points that it proves.
    local: bool  # It leaves the loop, so only a call from the driver's box will clear it.
    by_hand: bool  # It needs a ground frame reversed.


@dataclass(frozen=True)
class Indicator:
    name: str
    main_line: bool
    routes: tuple[Route, ...]
    approach: tuple[str, ...]  # The nearest first. With none, only time releases it.
    stands: bool  # The nearest is short enough for a time in it to prove a train at a stand.
    first: str | None  # The section past it.
    beyond: dict[str, dict[str, str]]  # Those that follow that, with the lies that lead there.
    # For each set of its points, the sections on the way there. None if some of it has none.
    gaps: dict[str, tuple[str, ...] | None]
    next: str | None = None
    crossings: tuple[str, ...] = ()
    requires: str = ""
    repeaters: tuple[str, ...] = ()

    @property
    def locks(self) -> bool:
        """One that only shows a reversed ground frame must not lock its lever."""
        return not all(route.by_hand for route in self.routes)


@dataclass(frozen=True)
class End:
    """One end of the loop, named as its points are."""

    name: str
    machines: tuple[str, ...]  # Those points, and the catch points that move with them.
    sections: tuple[str, ...]  # Which lock them.
    indicators: tuple[str, ...]
    strike_in: tuple[str, ...]  # Sections.
    has_centre: bool
    manual: bool  # Its machines can be worked by hand.
    # The sections next to those that lock them, on the "toe" and "loop" sides, if there are any.
    sides: dict[str, tuple[str, ...]]
    frames: tuple[str, ...]  # Which let a train up to them past no indicator, and so lock them.

    def pin(self, name: str) -> str:
        return f"{self.name}.{name}"

    @property
    def powered(self) -> str:
        """A term: none of its machines is being worked by hand."""
        return all_of(*(up(f"{each}.auto") for each in self.machines if self.manual))

    @property
    def door(self) -> str:
        return self.pin("door")

    @property
    def buttons(self) -> dict[str, str]:
        return {each: self.pin(f"{each}_button") for each in (NORMAL, REVERSE, CANCEL)}

    @property
    def radio(self) -> str | None:
        return self.pin("radio") if self.strike_in else None

    @property
    def centre(self) -> str | None:
        return self.pin("centre") if self.has_centre else None


@dataclass(frozen=True)
class Frame:
    name: str
    points: tuple[str, ...]  # Its catch points too.
    sections: tuple[str, ...]  # Which lock its lever.
    indicators: tuple[str, ...]  # Which its key puts to red.


@dataclass(frozen=True)
class LoopDetails:
    locking_s: float
    call_s: float
    door_s: float
    restore_s: float
    standing_s: float
    cut_off_s: float
    ends: dict[str, End] = field(default_factory=dict)
    frames: dict[str, Frame] = field(default_factory=dict)
    indicators: dict[str, Indicator] = field(default_factory=dict)  # No repeaters.
