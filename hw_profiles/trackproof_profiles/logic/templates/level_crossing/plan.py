"""A level crossing as it lies on the track. Its equations are written from this alone."""

from __future__ import annotations

from dataclasses import dataclass

from trackproof_profiles.site.model import Place


@dataclass(frozen=True)
class Side:
    """One track on one side of the road. Its sections are listed from the road outwards."""

    name: str  # Of its relays, before their last part.
    end: str  # The end of the track that its trains come from.
    approaches: tuple[str, ...] = ()  # A train here starts the warning.
    holding: tuple[str, ...] = ()  # A train here only keeps it going.
    inner: tuple[str, ...] = ()  # Those next to the island.
    steps: tuple[tuple[str, str], ...] = ()  # Each section with one that is next beyond it.
    witnesses: tuple[tuple[str, str], ...] = ()  # The same, past an outermost approach.
    predictor: str | None = None

    @property
    def sections(self) -> tuple[str, ...]:
        return self.approaches + self.holding

    @property
    def warned(self) -> bool:
        """Otherwise no train may come from here unless a key or a button has started it."""
        return bool(self.approaches or self.predictor)


@dataclass(frozen=True)
class Line:
    name: str  # Of its relays, before their last part.
    track: str
    island: str
    sides: tuple[Side, Side]
    health: tuple[str, ...]  # Its predictors' health sections.

    @property
    def predictors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(side.predictor for side in self.sides if side.predictor))

    @property
    def sections(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.island, *self.sides[0].sections, *self.sides[1].sections)))


@dataclass(frozen=True)
class Indicator:
    name: str
    place: Place
    toward: str
    aspect: str
    rear: tuple[str, ...]  # The approach sections that lead only to it, the nearest first.
    holding: tuple[str, ...]  # The holding sections that do.
    ahead: tuple[str, ...]  # From it to the road, with the island.
    predictor: str | None  # In place of `rear`.
    stand_s: float | None
    locking_s: float
    on_request: bool
    requires: str

    @property
    def start(self) -> str:
        return f"{self.name}.start"

    @property
    def cancel(self) -> str:
        return f"{self.name}.cancel"


@dataclass(frozen=True)
class Frame:
    points: tuple[str, ...]  # Its catch points too.
    catch_points: tuple[str, ...]
    indicators: tuple[str, ...]
    sections: tuple[str, ...]  # Its lever is locked unless these are clear.


@dataclass(frozen=True)
class CrossingPlan:
    road: str
    lines: tuple[Line, ...]
    indicators: dict[str, Indicator]
    frames: dict[str, Frame]
    keys: tuple[str, ...]
    buttons: dict[str, str]  # Each pair, with the island whose train ends its call.
    unless: dict[str, str]  # Sections, each with the term that qualifies it out.
    requires: str
    failures_warn: bool  # Those of its equipment. A failure of detection always does.
    booms: bool
    warning_s: float
    minimum_s: float
    pre_warning_s: float
    boom_s: float
    departure_s: float
    hold_s: float

    @property
    def islands(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(line.island for line in self.lines))

    def pin(self, name: str) -> str:
        return f"{self.road}.{name}"
