"""A tram junction's control table, as it was worked out from the track."""

from __future__ import annotations

from dataclasses import dataclass

from trackproof_profiles.logic.equipment import RoadSignals
from trackproof_profiles.site.model import Place, Span

# A relay that is so slow both ways never moves within a scan, so nothing can race round it.
STEP_S = 0.2
RESTART_S = 2  # From a road controller's at_stop opening until the road has its green.

WHITE_T = "white_t"
ASPECTS = {"left": "yellow_left", "straight": "white", "right": "yellow_right"}  # From the left.


@dataclass(frozen=True)
class Way:
    """What lies between a signal and the end of a route."""

    spans: tuple[Span, ...]  # In the order met, like the rest.
    end: Place
    points: dict[str, str]  # Each with its lie.
    facing: tuple[str, ...]
    sections: tuple[str, ...]
    roads: dict[str, tuple[str, ...]]  # Each with the sections that a tram leaves to be past it.
    across_um: dict[str, int]  # From the signal to each road's other edge.
    signals: tuple[str, ...]  # Others that face its trams, short of its end.


@dataclass(frozen=True)
class Route:
    name: str
    prefix: str  # Of its relays.
    signal: str
    turn: str
    way: Way
    buttons: tuple[str, ...]  # Any of them requests it.
    conflicts: tuple[str, ...]

    def relay(self, what: str) -> str:
        return f"{self.prefix}.{what}"


@dataclass(frozen=True)
class Approach:
    """The track before a signal, for at least a tram's stopping distance."""

    sections: tuple[str, ...]  # The nearest first.
    cancel: str  # The button that cancels the signal's requests.
    speed_kmh: float
    stop_ms: int  # At red for so long, a signal has stopped any tram.


@dataclass(frozen=True)
class Junction:
    name: str
    routes: dict[str, Route]
    approaches: dict[str, Approach]  # By signal.
    points: dict[str, tuple[str, ...]]  # Each with the sections over it.
    roads: dict[str, RoadSignals]
    braking_m_s2: float
    hold_ms: int  # The longest that a route waits for its tram.
    join_ms: int  # The longest after a road's demand that another route may join in.

    def routes_from(self, signal: str) -> list[Route]:
        return [route for route in self.routes.values() if route.signal == signal]

    def routes_over(self, points: str) -> list[Route]:
        return [route for route in self.routes.values() if points in route.way.points]

    def routes_across(self, road: str) -> list[Route]:
        return [route for route in self.routes.values() if road in route.way.roads]
