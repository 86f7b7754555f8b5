"""What lies along a route."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.site.model import UM_PER_M, End


class Mark(NamedTuple):
    """A head, a joint, or an end of a section that has neither."""

    at_m: float
    name: str
    is_head: bool
    sections: tuple[str, ...]  # That it bounds.


class Stretch(NamedTuple):
    from_m: float
    to_m: float
    section: str


class Points(NamedTuple):
    """Or any other node."""

    at_m: float
    name: str
    position: str
    path: frozenset[End]
    fouls_m: float  # A train this near to it has it to itself.


class Limit(NamedTuple):
    """One end of a route, which no axle passes."""

    at_m: float
    is_open: bool  # A train has room here outside the sections, to come from or to go to.


class Leg(NamedTuple):
    track: str
    heading: int  # 1 if the route runs towards the track's end, or else -1.
    from_m: float
    length_m: float

    def along(self, at_um: int) -> float:
        at_m = at_um / UM_PER_M
        return self.from_m + (at_m if self.heading > 0 else self.length_m - at_m)

    def into(self, at_m: float) -> float:
        """From the start of its track."""
        return at_m - self.from_m if self.heading > 0 else self.from_m + self.length_m - at_m
