"""What the unit's own design asks of a site: unbroken cover, safe resets, and sequencing."""

from __future__ import annotations

from trackproof_profiles.circuits.working import against_sequencing
from trackproof_profiles.files.tables import Table
from trackproof_profiles.rules.coverage import APPROACH, DEAD_END, GAP
from trackproof_profiles.rules.outcome import (
    PASS,
    Item,
    Metres,
    NoLimits,
    Outcomes,
    advice,
    listed,
    metres,
)
from trackproof_profiles.rules.survey import Survey
from trackproof_profiles.site.bypasses import bypassed
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, micrometres


class CoverLimits(Table):
    most_m: Metres


def cover(survey: Survey, limits: CoverLimits) -> Outcomes:
    most_um = micrometres(limits.most_m)
    inside = [each for each in survey.uncovered if each.kind != APPROACH]
    if not inside:
        yield PASS
    tables = {item.name: item for item in survey.limits}
    for each in inside:
        item = Item("tracks", each.middle.track, each.middle)
        if tabled := [tables[name] for name in each.limits if name in tables]:
            item = tabled[0]._replace(at=each.middle)
        if each.kind == GAP:
            where = f"between {listed([*each.limits])}, so a vehicle there is in none"
        elif each.kind == DEAD_END:
            where = f"at the dead end beyond {listed([*each.limits])}"
        else:
            where = "that is not joined to any section"
        text = f"no section covers {metres(each.length_um)} of track {where}"
        remedy = f'add a section with at = "{each.middle}"'
        if each.kind == GAP:
            remedy += ", or make the sections meet"
        if each.kind == GAP and each.length_um > most_um:
            yield item.too_long(text, remedy, each.length_um, most_um)
        else:
            yield advice(item.too_long(text, remedy, each.length_um, 0))


def dead_end_resets(survey: Survey, limits: NoLimits) -> Outcomes:
    layout = survey.site.layout
    for name in survey.site.sections_of(AXLE_COUNTER):
        resets, buffers = survey.site.sections[name].resets, survey.extents[name].buffers
        item, allowed = survey.section(name), ", ".join(resets) or "none"
        remedy = 'in its resets, put "acknowledged" in place of "preparatory"'
        if not buffers:
            if "preparatory" in resets and (span := bypassed(layout, survey.extents[name])):
                text = (
                    f"trains can sweep section {name} without running the length of {span.track},"
                )
                text += " so a preparatory reset can clear it with a vehicle standing there"
                yield advice(item.fault(text, remedy, allowed, "acknowledged"))
            continue
        text = f"section {name} has a dead end at {buffers[0]}, which no sweep can prove empty,"
        if "preparatory" in resets:
            text += " but a preparatory reset would clear it with no one having looked"
            yield item.fault(text, remedy, allowed, "acknowledged")
        elif "acknowledged" not in resets:
            text += " and it allows no acknowledged reset"
            yield advice(
                item.fault(text, 'add "acknowledged" to its resets', allowed, "acknowledged")
            )
        else:
            yield PASS


def sequencing(survey: Survey, limits: NoLimits) -> Outcomes:
    for name in survey.site.sections_of(TRACK_CIRCUIT):
        sides = {neighbour.side for neighbour in survey.design.neighbours[name]}
        if not sides or len(sides) < len(survey.extents[name].bounds):
            continue
        if survey.site.sections[name].sequenced:
            yield PASS
        elif not against_sequencing(survey.site, survey.design.neighbours, name):
            text = (
                f"section {name} has a neighbour at every exit but isn't sequenced, so a long loss"
                " of shunt would clear it"
            )
            yield survey.section(name).fault(
                text, "set sequenced = true", "not sequenced", "sequenced"
            )
