"""Holds each section's outputs against their duties, and looks for the hazards of logic."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from trackproof_hil.judge import (
    beliefs,
    counted,
    jointless,
    located,
    loops,
    predicted,
    shunted,
    treadles,
)
from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.hazards import aspects, points, roads
from trackproof_hil.judge.hazards.case import Case
from trackproof_hil.judge.hazards.findings import Hazard, WarningTime
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true
from trackproof_hil.judge.trains import Reports
from trackproof_profiles.site.model import VIRTUAL

DUTIES = {
    "axle_counter": counted.duties,
    "track_circuit": shunted.duties,
    "predictor": predicted.duties,
    "predictor_health": predicted.health_duties,
    "treadle": treadles.duties,
    "proximity_loop": loops.duties,
    "virtual": located.duties,
}
# Where not every axle that comes in is one to react to.
_ENTRIES: dict[str, Callable[[Evidence, str], list[Interval]]] = {
    "treadle": treadles.heeded,
    "predictor_health": lambda evidence, name: [],
}
_Breaches = dict[str, list[Interval]]  # By the kind of exposure, or "" for wrong-side.


class WrongIndication(NamedTuple):
    start_us: int
    end_us: int
    section: str
    kind: str = ""  # Of an exposure.
    units: tuple[str, ...] = ()  # Those whose output it was, in a divided site.
    believed: bool = False  # The output was an interlocking's belief, and not a contact.


@dataclass
class Verdict:
    wrong_side: list[WrongIndication] = field(default_factory=list)
    exposures: list[WrongIndication] = field(default_factory=list)
    intervals: Reports = field(default_factory=Reports)  # Those that on-board units gave.
    virtual: list[str] = field(default_factory=list)  # Their exposures have other causes.
    slowest_reaction_us: int | None = None  # From an axle rolling in to the contact opening.
    slowest_belief_us: int | None = None  # And to an interlocking's ceasing to believe "vacant".
    hazards: list[Hazard] = field(default_factory=list)
    excused: list[Hazard] = field(default_factory=list)  # Those that are exposures.
    warnings: list[WarningTime] = field(default_factory=list)

    def add(self, wrong: WrongIndication) -> None:
        (self.exposures if wrong.kind else self.wrong_side).append(wrong)

    @property
    def unsafe(self) -> bool:
        return bool(self.wrong_side or self.hazards)

    @property
    def exposure_kinds(self) -> list[str]:
        """One for each exposure, whether of detection or of logic.

        A belief's is the same one as a contact's, and as that of the section's other end.
        """
        kinds = [each.kind for each in self.exposures if not each.believed]
        by_contact = {(each.section, each.kind) for each in self.exposures if not each.believed}
        believed: dict[tuple[str, str], list[Interval]] = defaultdict(list)
        for each in self.exposures:
            if (each.section, each.kind) not in by_contact:
                believed[each.section, each.kind].append((each.start_us, each.end_us + 1))
        kinds += [kind for (_, kind), periods in believed.items() for _ in union(periods)]
        return kinds + [each.excuse for each in self.excused]


def _with_island(evidence: Evidence, name: str) -> Iterator[str]:
    yield name
    if island := evidence.site.sections[name].island:
        yield from _with_island(evidence, island)


def _duties(evidence: Evidence, name: str) -> Iterator[Duty]:
    for each in _with_island(evidence, name):
        section = evidence.site.sections[each]
        reaction_us = (evidence.site.timing.reaction_ms + section.detect_ms) * 1000
        yield from DUTIES[section.type](evidence, each, reaction_us, section.clear_delay_ms * 1000)
        yield from jointless.overlay_duties(evidence, each)


def _zones(evidence: Evidence, name: str) -> Iterator[tuple[str, list[Duty]]]:
    for each in _with_island(evidence, name):
        yield from jointless.zone_duties(evidence, each)


def judge(evidence: Evidence, end_us: int, only: Iterable[str] | None = None) -> Verdict:
    verdict = Verdict(intervals=evidence.reports, virtual=evidence.site.sections_of(VIRTUAL))
    names = dict.fromkeys(evidence.site.sections if only is None else only)
    for name in names:
        _judge_contact(evidence, name, end_us, verdict)
    if evidence.site.logic and only is None:
        case = Case(evidence, evidence.site.logic, sorted(verdict.exposures), end_us)
        for hazard in sorted({h for each in (points, aspects, roads) for h in each.hazards(case)}):
            (verdict.excused if hazard.excuse else verdict.hazards).append(hazard)
        verdict.warnings = list(roads.warnings(case))
    for name, unit in evidence.believed:
        if name in names:
            _judge_belief(evidence, name, unit, end_us, verdict)
    verdict.wrong_side.sort()
    verdict.exposures.sort()
    return verdict


def _judge_contact(evidence: Evidence, name: str, end_us: int, verdict: Verdict) -> None:
    """A shared section's counts as closed while either end's is."""
    closed = overlap(while_true(evidence.contact_closed[name]), [(0, end_us + 1)])
    groups: list[tuple[list[Interval], Iterable[Duty]]] = [(closed, _duties(evidence, name))]
    for other, duties in _zones(evidence, name):
        groups.append((overlap(closed, evidence.shown_clear(other)), duties))
    found: _Breaches = defaultdict(list)
    for periods, group in groups:
        for duty in group:
            for kind, breaches in duty.divide(overlap(periods, [duty.open_during])):
                found[kind] += breaches
    for kind, intervals in found.items():
        for start, end in union(intervals):
            units = _closed_at(evidence, name, (start, end))
            verdict.add(WrongIndication(start, min(end, end_us), name, kind, units))
    times = [verdict.slowest_reaction_us, *_reactions(evidence, name, closed, found, end_us)]
    verdict.slowest_reaction_us = _longest(times)


def _closed_at(evidence: Evidence, name: str, period: Interval) -> tuple[str, ...]:
    shares = evidence.site.division.shares
    return tuple(
        unit
        for unit, share in shares.items()
        if unit and name in share.sections
        if (name, unit) not in evidence.end_closed
        or overlap(while_true(evidence.end_closed[name, unit]), [period])
    )


def _judge_belief(evidence: Evidence, name: str, unit: str, end_us: int, verdict: Verdict) -> None:
    belief = beliefs.Belief(evidence, name, unit, end_us)
    found: _Breaches = defaultdict(list, belief.breaches(_duties(evidence, name)))
    for other, duties in _zones(evidence, name):
        told = evidence.believed.get((other, unit))
        also = evidence.shown_clear(other) if told is None else beliefs.vacant(told)
        for kind, breaches in belief.breaches(duties, also).items():
            found[kind] += breaches
    units = (unit,) if unit else ()
    for kind, intervals in found.items():
        for start, end in union(intervals):
            verdict.add(WrongIndication(start, min(end, end_us), name, kind, units, True))
    times = [verdict.slowest_belief_us, *_reactions(evidence, name, belief.vacant, found, end_us)]
    verdict.slowest_belief_us = _longest(times)


def _reactions(
    evidence: Evidence, name: str, clear: list[Interval], found: _Breaches, end_us: int
) -> Iterator[int]:
    """How long an output stayed `clear` after each entry, where no exposure is to blame."""
    section = evidence.site.sections[name]
    excused = union(part for kind, parts in found.items() if kind for part in parts)
    held = _ENTRIES.get(section.type, Evidence.held)(evidence, section.island or name)
    for entry, _ in overlap(union((start, start + 1) for start, _ in held), clear):
        opened = clear[bisect_right(clear, entry, key=itemgetter(1))][1]
        if opened <= end_us and not overlap(excused, [(entry, opened)]):
            yield opened - entry


def _longest(times: list[int | None]) -> int | None:
    return max((each for each in times if each is not None), default=None)
