"""What a site says only for the design rules. None of it goes into an image."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trackproof_profiles.site.model import Place


@dataclass(frozen=True)
class Circuit:
    """How a track circuit is connected. None, or nothing, is where the site doesn't say."""

    polarity: int | None  # 1 or -1: of the left rail, facing the end of the track that `at` is on.
    transposed_at: frozenset[str]
    frequency_hz: float | None
    feed: Place | None
    receivers: tuple[Place, ...]
    single_rail: bool
    cut_from: str | None


@dataclass(frozen=True)
class Insulation:
    """What parts two circuits at a joint."""

    stagger_um: int | None
    tuned_zone_um: int | None


@dataclass(frozen=True)
class Turnout:
    v_crossing_um: int | None
    locked: bool | None
    facing: bool


@dataclass(frozen=True)
class Bond:
    kind: str
    places: tuple[Place, ...]
    laid: str | None


@dataclass(frozen=True)
class DeadZone:
    place: Place  # Its middle.
    length_um: int


@dataclass(frozen=True)
class Loop:
    place: Place  # Its middle.
    length_um: int
    transposed: bool
    next_track_um: int | None


@dataclass(frozen=True)
class PointController:
    points: tuple[str, ...]
    proves: tuple[str, ...]


@dataclass(frozen=True)
class TrainOrderBoard:
    place: Place
    toward: str
    kind: str


@dataclass(frozen=True)
class Indicator:
    place: Place
    toward: str
    points: tuple[str, ...]
    repeater: bool


@dataclass(frozen=True)
class StrikeInZone:
    place: Place  # The end of it that is nearer the points.
    toward: str
    length_um: int
    points: str


@dataclass(frozen=True)
class Waiver:
    rule: str
    items: tuple[str, ...]
    reason: str
    measured: str | None  # The worst that it accepts, in a finding's own words.
