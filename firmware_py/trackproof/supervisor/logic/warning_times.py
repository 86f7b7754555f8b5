"""How long a crossing had been warning when each train reached its island."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Emit, Event
from trackproof.supervisor.logic.faults import Faults
from trackproof.supervisor.logic.showing import Shown
from trackproof_profiles.logic.equipment import CrossingWarning
from trackproof_profiles.site.model import UM_PER_M, Span

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

SHORT = "short-warning"
_SKEW_MS = 500  # Between two channels' reports of one moment.


class Island(NamedTuple):
    sections: tuple[str, ...]  # Those over the road on one track.
    run_in_ms: int  # From its farther limit to the road, at the line's speed.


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
            run_in_um = max(max(span[1] - p[1], p[2] - span[2]) for p in over.values())
            speed_m_s = design.site.speed_kmh(span.track) / 3.6
            found[tuple(over)] = round(1000 * run_in_um / UM_PER_M / speed_m_s)
    return [Island(*each) for each in found.items()]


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

    def memo(self) -> Any:
        return self.last, self._shows, dict(self._since)

    def restore(self, memo: Any) -> None:
        self.last, self._shows, since = memo
        self._since = {part: _Since(Stamp(*at), seen) for part, (at, seen) in since.items()}

    def follow(self, shown: Shown, at: Stamp) -> None:
        for part, on in (("lights", "flashing"), ("booms", "down")):
            if shown.shows.get(part) != on:
                self._since.pop(part, None)
            elif part not in self._since:
                self._since[part] = _Since(at, self._shows.get(part, "unknown") != "unknown")
        self._shows = shown.shows

    def arrive(self, island: Island, section: str, at: Stamp) -> None:
        if not self._shows:
            return
        lights, booms = self._since.get("lights"), self._since.get("booms")
        warning_ms = at.since(lights.at) if lights else 0
        at_least = bool(lights and not lights.seen)
        enough = warning_ms + island.run_in_ms + _SKEW_MS >= self._crossing.warning_ms
        short = not (enough or at_least)
        said = [f"{_span(lights, at)} of warning" if lights else "no warning"]
        if self._crossing.booms:
            said.append(f"booms down for {_span(booms, at)}" if booms else "booms not proved down")
        self.last = ", ".join(said)
        text = f"a train reached {section} with {self.last}"
        needed = f"{self._crossing.warning_ms / 1000:g} s"
        data = {
            "island": section,
            "warning_s": round(warning_ms / 1000, 1),
            "booms_down_s": round(at.since(booms.at) / 1000, 1) if booms else None,
            "required_s": self._crossing.warning_ms / 1000,
            "at_least": at_least,
            "short": short,
        }
        told = f"{text}: SHORT of {needed}" if short else text
        self._emit(Event(at, events.WARNING, self._crossing.name, told, data))
        key = f"{SHORT} {island.sections[0]}"
        if short or enough:
            self._faults.end(key, at)
        if short:
            self._faults.believe(key, SHORT, f"a train reached {section} with {said[0]}", at)


def _span(since: _Since, at: Stamp) -> str:
    return "at least " * (not since.seen) + f"{at.since(since.at) / 1000:.1f} s"
