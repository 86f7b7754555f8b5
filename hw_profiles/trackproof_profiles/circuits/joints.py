"""Where two modelled circuits meet at an insulated joint, and how their rails face each other."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from trackproof_profiles.circuits.ac_keys import APART_HZ, BAND_HZ
from trackproof_profiles.circuits.keys import CircuitTable
from trackproof_profiles.design import Design
from trackproof_profiles.rules.checks.joints import left_rail_signs
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.site.extents import Bound

Side = tuple[str, Bound]


class Meeting(NamedTuple):
    one: Side
    other: Side
    sign: int  # -1 where they are staggered. Where the site doesn't say, they are not.


class Joints:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._survey = Survey(design)

    @cached_property
    def meetings(self) -> dict[str, Meeting]:
        design, found = self._design, {}
        sides: dict[str, list[Side]] = {}
        modelled = {
            name
            for name, section in design.site.sections.items()
            if isinstance(section.details, CircuitTable)
        }
        for name in sorted(modelled):
            for bound in design.extents[name].bounds:
                sides.setdefault(bound.name, []).append((name, bound))
        for joint, here in sides.items():
            name, bound = here[0]
            facing = [side for side in here if side[1].inward != bound.inward]
            # One joint may be written twice, at the ends of two tracks that join.
            facing += [
                (each.section, design.extents[each.section].bounds[each.its_side])
                for each in design.neighbours[name]
                if design.extents[name].bounds[each.side] == bound and each.section in modelled
            ]
            if facing and not design.site.lineside.insulation[joint].tuned_zone_um:
                one, other = (left_rail_signs(self._survey, n)[b] for n, b in (here[0], facing[0]))
                found[joint] = Meeting(here[0], facing[0], -one * other or 1)
        return found

    def is_guarded(self, meeting: Meeting) -> bool:
        """Whether polarity, phase or frequency keeps each from being held up by the other."""
        site = self._design.site
        one, other = (float(site.sections[n].details.hz(site, n)) for n, _ in meeting[:2])
        if one == other:
            return meeting.sign < 0 and one <= BAND_HZ[1]  # No audio receiver heeds phase.
        return abs(one - other) >= APART_HZ
