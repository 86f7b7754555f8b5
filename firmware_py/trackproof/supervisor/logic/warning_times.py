"""How long a crossing had been warning when each train reached its island."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.logic.faults import Faults
from trackproof.supervisor.logic.showing import SETTLE_MS, Shown
from trackproof.supervisor.state import UNKNOWN
from trackproof_profiles.logic.equipment import CrossingWarning
from trackproof_profiles.site.model import UM_PER_M, Site, Span

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

SHORT = "short-warning"
_SKEW_MS = 500  # Between two channels' reports of one moment.


class Island(NamedTuple):
    """With the times from its showing occupied until a train at line speed is on the road."""

    sections: tuple[str, ...]  # Those over the road on one track.
    least_ms: int  # Below zero if the train can be there first.
    most_ms: int


class _Since(NamedTuple):
    at: Stamp
    seen: bool  # False if it had begun before the supervisor could see it.


def islands(design: Design, road: str, named: tuple[str, ...]) -> list[Island]:
    """Of the sections that a template names, or else of the shortest that lie over the road."""
    found = {}
    for span in design.site.lineside.crossings[road].spans:
        over = {
            name: part
            for name in named or design.site.sections
            for part in design.extents[name].spans
            if part.track == span.track and part.from_um < span.to_um and span.from_um < part.to_um
        }
        if whole := [name for name, part in over.items() if _holds(part, span)]:
            shortest = min(whole, key=lambda name: over[name].to_um - over[name].from_um)
            over = {shortest: over[shortest]}
        if over:
            found[tuple(over)] = _island(design.site, span, over)
    return list(found.values())


def _island(site: Site, road: Span, over: dict[str, Span]) -> Island:
    run_ins_um = (
        road.from_um - min(part.from_um for part in over.values()),
        max(part.to_um for part in over.values()) - road.to_um,
    )
    um_per_ms = site.speed_kmh(road.track) / 3.6 * UM_PER_M / 1000
    near_ms, far_ms = sorted(round(each / um_per_ms) for each in run_ins_um)
    lag_ms = site.timing.reaction_ms + max(site.sections[name].detect_ms for name in over)
    return Island(tuple(over), near_ms - lag_ms, far_ms)


def _holds(part: Span, span: Span) -> bool:
    return part.from_um <= span.from_um and span.to_um <= part.to_um


class WarningTimes:
    """Of one crossing."""

    def __init__(
        self, crossing: CrossingWarning, found: list[Island], faults: Faults, emit: Emit
    ) -> None:
        self.islands = found
        self.last = ""  # What the last train had.
        self._crossing = crossing
        self._faults = faults
        self._emit = emit
        self._shows: dict[str, str] = {}
        self._since: dict[str, _Since] = {}
        self._proved = True  # Every lamp, throughout this warning.

    def memo(self) -> Any:
        return self.last, self._shows, dict(self._since), self._proved

    def restore(self, memo: Any) -> None:
        self.last, self._shows, since, self._proved = memo
        self._since = {part: _Since(Stamp(*at), seen) for part, (at, seen) in since.items()}

    def follow(self, shown: Shown, lit: bool, at: Stamp) -> None:
        shows, before = shown.shows, self._shows
        for part, on, was_known in (
            ("lights", shows.get("lights", "off") != "off", bool(before)),
            ("booms", shows.get("booms") == "down", before.get("booms", UNKNOWN) != UNKNOWN),
        ):
            if not on:
                self._since.pop(part, None)
            elif part not in self._since:
                self._since[part] = _Since(at, was_known)
        lights = self._since.get("lights")
        self._proved = not lights or (self._proved and (lit or at.since(lights.at) < SETTLE_MS))
        self._shows = shows

    def arrive(self, island: Island, section: str, at: Stamp) -> None:
        if not self._shows:
            return
        lights, booms = self._since.get("lights"), self._since.get("booms")
        required_ms, timed_ms = self._crossing.warning_ms, at.since(lights.at) if lights else 0
        at_least = bool(lights and not lights.seen)
        proved = bool(lights and self._proved)
        enough = proved and timed_ms + island.least_ms >= required_ms
        short = not at_least and timed_ms + island.most_ms + _SKEW_MS < required_ms
        warning_s, booms_s = (_seconds(each, island, at) for each in (lights, booms))
        had = f"{_span(lights, warning_s)} of warning" if lights else "no warning"
        said = [had] + ["lamps not proved throughout"] * bool(lights and not proved)
        if self._crossing.booms:
            down = booms and f"booms down for {_span(booms, booms_s)}"
            said.append(down or "booms not proved down")
        verdict = f": {'SHORT' if short else 'may be short'} of {required_ms / 1000:g} s"
        self.last = ", ".join(said) + verdict * (not enough)
        data = {
            "island": section,
            "warning_s": warning_s,
            "booms_down_s": booms_s if booms else None,
            "required_s": required_ms / 1000,
            "at_least": at_least,
            "lamps_proved": proved,
            "enough": enough,
            "short": short,
        }
        text = f"a train reached {section} with {self.last}"
        self._emit(Event(at, events.WARNING, self._crossing.name, text, data))
        key = f"{SHORT} {island.sections[0]}"
        if short or enough:
            self._faults.end(key, at)
        if short:
            self._faults.believe(key, SHORT, f"a train reached {section} with {had}", at)


def _seconds(since: _Since | None, island: Island, at: Stamp) -> float:
    """Rounded down, and less the time for which the train may already have been on the road."""
    return max(0, at.since(since.at) + min(0, island.least_ms)) // 100 / 10 if since else 0.0


def _span(since: _Since, seconds: float) -> str:
    return "at least " * (not since.seen) + f"{seconds:.1f} s"
