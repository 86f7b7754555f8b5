"""Brings an empty, healthy site into use, as its people would: by resets, and sweeps if need be."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from random import Random
from typing import NamedTuple

from trackproof_hil.assurance.campaign.journey import Journey
from trackproof_hil.assurance.campaign.people import reset
from trackproof_hil.assurance.campaign.routes import Route, Territory
from trackproof_hil.assurance.campaign.timetable import Timetable
from trackproof_hil.assurance.campaign.traffic import gaps, plain_journey
from trackproof_hil.scenario.writer import Row
from trackproof_profiles.circuits.working import recovery_ms
from trackproof_profiles.image.compiler import clear_delay_ms
from trackproof_profiles.site.model import AXLE_COUNTER

ANSWER_S = 0.8
_QUIET_S = 1
_SWEEPS_MS = 600_000  # All of a recovery's light engines have run by then.
_TRIES = 8  # Of routes over each head.


def expect_clear(t: float, sections: Iterable[str]) -> list[Row]:
    """A step for each section, so that a shrunk scenario can keep just one."""
    return [{"t": round(t, 3), "do": "expect", "clear": [section]} for section in sections]


class Restoration(NamedTuple):
    rows: list[Row]
    clear_by_s: float
    sections: list[str]  # That must be clear by then.


class Recovery:
    def __init__(self, territory: Territory, prefers_sweeps: bool) -> None:
        """Unless it `prefers_sweeps`, it resets unconditionally wherever that is allowed."""
        self._territory = territory
        site, timing = territory.site, territory.site.timing
        self._direct = direct = [
            name for name in territory.sections if "unconditional" in site.sections[name].resets
        ]
        self._counted = territory.sections_of(AXLE_COUNTER)
        wanted = [
            name
            for name in self._counted
            if set(site.sections[name].resets) - {"unconditional"}
            and (name not in direct or (prefers_sweeps and not site.sections[name].sweep))
        ]
        self._routes, self._swept = self._plan_sweeps(wanted)
        # With no lever to release it, a stick may need a reset of its own.
        sticks = {name: site.sections[name].stick for name in territory.sections}
        self.stuck = [name for name, stick in sticks.items() if stick and not stick.contact]
        self.restorable = [
            name
            for name in territory.sections
            if name in direct or (name in self._swept and name not in self.stuck)
        ]

        lag_ms = max(section.detect_ms for section in site.sections.values())
        lag_ms += max(recovery_ms(site, name) for name in site.sections)
        # From the last wheel or fault until a reset can be taken, and from then until it shows.
        self.settle_s = _QUIET_S + (3 * timing.link_timeout_ms + lag_ms) / 1000
        delay_ms = max(clear_delay_ms(site, s) + s.lingers_ms for s in site.sections.values())
        self.clearing_s = (delay_ms + timing.reaction_ms) / 1000
        # Supervision's time to restore one section, once those that prove it empty are clear.
        supervised = any(section.supervises for section in site.sections.values())
        self._restoring_s = (_QUIET_S + self.clearing_s) * supervised

    def restore(
        self,
        t: float,
        wanted: Collection[str],
        at_power_up: bool,
        timetable: Timetable | None = None,
        suffix: str = "",
    ) -> Restoration:
        """From `t` on. Sweeps take long, so only `wanted` sections get one.

        Districts share a `timetable`, and each has a `suffix` for the names of its trains.
        """
        t += 0 if at_power_up else 2 * self._restoring_s  # One restoration may lead to another.
        rows: list[Row] = []
        last: list[tuple[str, str]] = []
        swept = [name for name in self._swept if name in wanted]
        routes = [route for route, needed_by in self._routes if needed_by.intersection(swept)]
        for name in swept:
            allowed = self._territory.site.sections[name].resets
            kind = next((each for each in ("preparatory", "acknowledged") if each in allowed), "")
            rows += [reset(t, name, kind)] if kind else []
            if kind != "preparatory" or (self._territory.extents[name].buffers and not at_power_up):
                last.append((name, "acknowledge" if kind else "conditional"))
        for number, route in enumerate(routes, 1):
            journey = plain_journey(route, f"{'U' if at_power_up else 'S'}{number}{suffix}")
            (timetable or Timetable()).add(journey, t + ANSWER_S)
            rows += journey.rows
            t = journey.end_s
        t += self.settle_s if routes else 0
        direct = [name for name in self._direct if name not in swept]
        sections = [name for name in self.restorable if name in swept or name in direct]
        if at_power_up and not routes:
            uncounted = self._territory.uncounted()
            direct = [name for name in direct if name not in uncounted]
            everywhere = direct == self._territory.site.remembering()
            direct = ["*"] if direct and everywhere else direct
        last += [(name, "unconditional") for name in direct]
        site = self._territory.site
        outer = [
            (name, kind)
            for name, kind in last
            if not at_power_up and site.sections[name].restored_from_inside
        ]
        rows += [reset(t, *each) for each in last if each not in outer]
        if stuck := [name for name in self.stuck if name in self._direct]:
            t += ANSWER_S + _QUIET_S
            last += [(name, "unconditional") for name in stuck]
            rows += [reset(t, name, "unconditional") for name in stuck]
        t += (ANSWER_S + self.clearing_s + self._restoring_s) * bool(outer)
        rows += [reset(t, *each) for each in outer]
        return Restoration(rows, t + (ANSWER_S if last else 0) + self.clearing_s, sections)

    def _plan_sweeps(self, sections: list[str]) -> tuple[list[tuple[Route, set[str]]], list[str]]:
        """Routes for a light engine, each with the sections that need it, and all they prove."""
        territory, random = self._territory, Random(0)
        unswept = {(name, head) for name in sections for head in territory.heads_of(name)}
        routes, spoilt = [], set()
        for name in sections:
            for head in territory.heads_of(name):
                if (name, head) not in unswept:
                    continue
                place = territory.site.heads[head].place
                tries = (territory.any_route(random, place) for _ in range(_TRIES))
                best = max(
                    (plain_journey(route, "") for route in tries),
                    key=lambda each: (
                        -len(each.spoilt | _against_controls(each, sections)),
                        len(unswept & set(_swept_by(each))),
                    ),
                )
                if swept := unswept & set(_swept_by(best)):
                    routes.append((best.route, {section for section, _ in swept}))
                    unswept -= swept
                    spoilt |= best.spoilt | _against_controls(best, sections)
        spoilt |= {name for name, _ in unswept}
        return routes, [name for name in sections if name not in spoilt]


def _against_controls(journey: Journey, sections: list[str]) -> set[str]:
    """Those of them whose sweep controls it breaks, or may keep waiting too long."""
    route, found = journey.route, set()
    for from_m, to_m, name in route.stretches:
        controls = route.territory.site.sections[name].sweep
        if not controls or name not in sections:
            continue
        heads = {mark.name for mark in route.marks if abs(mark.at_m - from_m) < 0.001}
        passes = [each for at_m in (from_m, to_m) for each in journey.covers(at_m, at_m)]
        crossing_s = passes[1][0] - passes[0][0] if len(passes) > 1 else 0
        barred = controls.heads and heads.isdisjoint(controls.heads)
        too_fast = controls.min_ms and crossing_s < controls.min_ms / 1000 + ANSWER_S
        if barred or too_fast or 0 < controls.max_ms < _SWEEPS_MS:
            found.add(name)
    return found


def _swept_by(journey: Journey) -> Iterator[tuple[str, str]]:
    """Each section and head. A train must pass right through, unless there is only one head."""
    route = journey.route
    tail_m = max(move.to_m - move.axles_m[-1] for move in journey.moves) - route.territory.reach_m
    never_left = {name for name, gap_m in gaps(route) if gap_m < journey.moves[0].axles_m[-1]}
    for from_m, to_m, section in route.stretches:
        heads = route.territory.heads_of(section)
        passed = {
            mark.name
            for mark in route.marks
            if mark.is_head
            and mark.name in heads
            and from_m - 0.001 <= mark.at_m <= min(to_m + 0.001, tail_m)
        }
        if len(passed) == min(2, len(heads)) and section not in never_left:
            yield from ((section, head) for head in passed)
