"""Chooses what a run's charts show, so that a big site or a long run can still be read."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_hil.judge.intervals import Interval
from trackproof_hil.reports.belief_lanes import belief_lanes
from trackproof_hil.reports.distance_chart import distance_chart
from trackproof_hil.reports.drawing import Drawing
from trackproof_hil.reports.equipment_lanes import equipment_lanes
from trackproof_hil.reports.findings import Finding, seconds
from trackproof_hil.reports.lane_chart import lane_chart
from trackproof_hil.reports.record import Record
from trackproof_hil.reports.strips import Strips
from trackproof_profiles.logic.equipment import SignalHead
from trackproof_profiles.site.model import End, Place
from trackproof_sim.scheduler import US_PER_S

SECTIONS_MAX = 24
CLOSE_UPS_MAX = 3
_CLOSE_UP_SECTIONS = 8
_HAZARDS_TRIED = 20
_LONG_US = 600 * US_PER_S
_BEFORE_US = 40 * US_PER_S
_CLOSE_UP_US = 60 * US_PER_S


class View(NamedTuple):
    heading: str
    distance: Drawing
    lanes: Drawing
    left_out: list[str]
    equipment: Drawing | None = None
    beliefs: Drawing | None = None

    @property
    def looks(self) -> set[str]:
        """What the key has to explain."""
        charts = filter(None, (self.distance, self.lanes, self.equipment, self.beliefs))
        return {shape.look for chart in charts for shape in chart.shapes}


def views(record: Record, found: list[Finding]) -> list[View]:
    """The whole run, and then close-ups if that is too crowded to show what happened."""
    design, duration_us = record.scenario.design, record.result.duration_us
    strips = Strips(design.site.layout)
    if not design.site.sections or not duration_us:
        return []
    ranked, eventful = _ranked(record, found)
    laned = ranked[:SECTIONS_MAX]
    # On a big site, quiet sections far away would squeeze the trains out of the chart.
    framed = laned[:eventful] if len(ranked) > SECTIONS_MAX and eventful else laned
    made = [_view("The whole run", record, strips, laned, framed, (0, duration_us))]
    if duration_us <= _LONG_US and len(ranked) <= SECTIONS_MAX:
        return made
    moments = [
        (each.start_us, _section_at(record, strips, each.item), f"{each.kind} at {each.item}")
        for each in record.result.verdict.hazards[:_HAZARDS_TRIED]
    ]
    moments += [
        (each.time_us, each.section, f"{each.kind} at {each.section}")
        for each in found
        if each.section
    ]
    moments += [(time_us, ranked[0], "a channel crashes") for time_us, _ in record.result.errors]
    entries = [(changes[0][0], name) for name, changes in record.axles.items() if changes]
    if not moments and entries and duration_us > _LONG_US:
        time_us, section = min(entries)
        moments.append((time_us + _BEFORE_US * 3 // 4, section, "the first train"))
    seen: list[tuple[Interval, list[str]]] = []
    for time_us, section, what in moments:
        if len(seen) == CLOSE_UPS_MAX:
            break
        if not any(a <= time_us <= b and section in names for (a, b), names in seen):
            start_us = time_us - time_us % US_PER_S - _BEFORE_US
            start_us = max(0, min(start_us, duration_us - _CLOSE_UP_US))
            window = (start_us, min(duration_us, start_us + _CLOSE_UP_US))
            near = _nearest(record, strips, section)[:_CLOSE_UP_SECTIONS]
            seen.append((window, near))
            heading = f"Close-up, {seconds(window[0])} to {seconds(window[1])}: {what}"
            made.append(_view(heading, record, strips, near, near, window))
    return made


def _view(
    heading: str,
    record: Record,
    strips: Strips,
    sections: list[str],
    framed: list[str],
    window: Interval,
) -> View:
    every = record.scenario.design.site.sections
    distance = distance_chart(record, strips, framed, window)
    in_order = [name for name in every if name in sections]
    lanes, beliefs = lane_chart(record, in_order, window), belief_lanes(record, in_order, window)
    hidden = len(every) - len(sections)
    left_out = [f"the lanes of {hidden} of the {len(every)} sections"] if hidden else []
    equipment = equipment_lanes(record, window)
    left_out += distance.left_out + (equipment.left_out if equipment else [])
    return View(heading, distance, lanes, left_out, equipment, beliefs)


def _ranked(record: Record, found: list[Finding]) -> tuple[list[str], int]:
    """Sections with findings, faults, trains and then none of those; and how many have any."""
    extents, struck = record.scenario.design.extents, {fault.target for fault in record.faults}

    def quietness(name: str) -> tuple[bool, bool, int]:
        spared = struck.isdisjoint([name, *(bound.name for bound in extents[name].bounds)])
        return spared, not record.axles[name], -len(record.states[name])

    troubled = [each.section for each in found if each.section]
    eventful = {*troubled, *(name for name in extents if not all(quietness(name)[:2]))}
    return list(dict.fromkeys([*troubled, *sorted(extents, key=quietness)])), len(eventful)


def _section_at(record: Record, strips: Strips, item: str) -> str:
    """The one that lies nearest on the chart to a signal, a road, points or a buffer stop."""
    site = record.scenario.design.site
    device = site.logic.equipment.get(item) if site.logic else None
    if isinstance(device, SignalHead):
        strip, here_um = strips.locate(device.place)
    elif item in site.lineside.crossings:
        strip, here_um = strips.locate(Place(*site.lineside.crossings[item].spans[0][:2]))
    else:
        node, (track, _, side) = site.layout.nodes.get(item), item.rpartition(".")
        strip, here_um = strips.tip(node.ends[0] if node else End(track, side))
    places = {name: strips.locate(each.at) for name, each in site.sections.items()}
    return min(places, key=lambda n: (places[n][0] != strip, abs(places[n][1] - here_um)))


def _nearest(record: Record, strips: Strips, section: str) -> list[str]:
    """Its neighbours and theirs, and then those that lie nearest on the chart."""
    design = record.scenario.design
    found = [section]
    for name in found:
        if len(found) < _CLOSE_UP_SECTIONS:
            beside = dict.fromkeys(each.section for each in design.neighbours[name])
            found += [other for other in beside if other not in found]
    places = {name: strips.locate(each.at) for name, each in design.site.sections.items()}
    strip, here_um = places[section]
    rest = sorted(places, key=lambda n: (places[n][0] != strip, abs(places[n][1] - here_um)))
    return list(dict.fromkeys([*found, *rest]))
