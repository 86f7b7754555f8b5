"""Holds each section's contact against its duties, and then looks for the hazards of logic."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from trackproof_hil.judge import counted, jointless, located, loops, predicted, shunted, treadles
from trackproof_hil.judge.duty import Duty
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.hazards import aspects, points, roads
from trackproof_hil.judge.hazards.case import Case
from trackproof_hil.judge.hazards.findings import Hazard, WarningTime
from trackproof_hil.judge.intervals import Interval, overlap, union, while_true, without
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


class WrongIndication(NamedTuple):
    start_us: int
    end_us: int
    section: str
    kind: str = ""  # Of an exposure.


@dataclass
class Verdict:
    wrong_side: list[WrongIndication] = field(default_factory=list)
    exposures: list[WrongIndication] = field(default_factory=list)
    intervals: Reports = field(default_factory=Reports)  # Those that on-board units gave.
    virtual: list[str] = field(default_factory=list)  # Their exposures have other causes.
    slowest_reaction_us: int | None = None  # From an axle rolling in to the contact opening.
    hazards: list[Hazard] = field(default_factory=list)
    excused: list[Hazard] = field(default_factory=list)  # Those that are exposures.
    warnings: list[WarningTime] = field(default_factory=list)

    @property
    def unsafe(self) -> bool:
        return bool(self.wrong_side or self.hazards)

    @property
    def exposure_kinds(self) -> list[str]:
        """One for each exposure, whether of detection or of logic."""
        return [each.kind for each in self.exposures] + [each.excuse for each in self.excused]


def _duties(evidence: Evidence, name: str) -> Iterator[Duty]:
    section = evidence.site.sections[name]
    reaction_us = (evidence.site.timing.reaction_ms + section.detect_ms) * 1000
    yield from DUTIES[section.type](evidence, name, reaction_us, section.clear_delay_ms * 1000)
    yield from jointless.duties(evidence, name)
    if section.island:
        yield from _duties(evidence, section.island)


def judge(evidence: Evidence, end_us: int, only: Iterable[str] | None = None) -> Verdict:
    verdict = Verdict(intervals=evidence.reports, virtual=evidence.site.sections_of(VIRTUAL))
    for name in evidence.site.sections if only is None else only:
        section = evidence.site.sections[name]
        closed = overlap(while_true(evidence.contact_closed[name]), [(0, end_us + 1)])
        found: dict[str, list[Interval]] = defaultdict(list)
        for duty in _duties(evidence, name):
            breaches = overlap(closed, [duty.open_during])
            for interval, kind in duty.excuses:
                found[kind] += overlap(breaches, union([interval]))
                breaches = without(breaches, union([interval]))
            found[""] += breaches
        for kind, intervals in found.items():
            wrong = [WrongIndication(a, min(b, end_us), name, kind) for a, b in union(intervals)]
            (verdict.exposures if kind else verdict.wrong_side).extend(wrong)

        excused = union(part for kind, parts in found.items() if kind for part in parts)
        held = _ENTRIES.get(section.type, Evidence.held)(evidence, section.island or name)
        entries = union((start, start + 1) for start, _ in held)
        for entry, _ in overlap(entries, closed):
            opened = closed[bisect_right(closed, entry, key=itemgetter(1))][1]
            if opened <= end_us and not overlap(excused, [(entry, opened)]):
                verdict.slowest_reaction_us = max(verdict.slowest_reaction_us or 0, opened - entry)
    verdict.wrong_side.sort()
    verdict.exposures.sort()
    if evidence.site.logic and only is None:
        case = Case(evidence, evidence.site.logic, verdict.exposures, end_us)
        for hazard in sorted({h for each in (points, aspects, roads) for h in each.hazards(case)}):
            (verdict.excused if hazard.excuse else verdict.hazards).append(hazard)
        verdict.warnings = list(roads.warnings(case))
    return verdict
