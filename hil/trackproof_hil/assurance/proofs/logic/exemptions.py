"""What a site says that its level crossings need not guard against. We take its word."""

from __future__ import annotations

from dataclasses import dataclass, field

from trackproof_profiles.design import Design
from trackproof_profiles.files.tables import read_table
from trackproof_profiles.logic.templates.level_crossing.keys import LevelCrossingTable
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan


@dataclass(frozen=True)
class Exemptions:
    sides: tuple[str, ...] = ()  # Ends of tracks from which no train comes at speed.
    sidings: tuple[str, ...] = ()  # Points over whose reverse leg none does.
    unless: dict[str, str] = field(default_factory=dict)  # Sections, each with a term.
    # Ground frames, each with the only sections that lock it, since a train shunts in the others.
    frames: dict[str, tuple[str, ...]] = field(default_factory=dict)


def exemptions(design: Design) -> dict[str, Exemptions]:
    """By road."""
    document, found = design.document, {}
    for name, each in design.site.logic.applications.items() if design.site.logic else ():
        if isinstance(plan := each.details, CrossingPlan):
            where = "applications", name
            table = read_table(document, LevelCrossingTable, document.data[where[0]][name], *where)
            sides, sidings = tuple(table.no_approach or ()), tuple(table.sidings or ())
            frames = {name: frame.sections for name, frame in plan.frames.items()}
            found[plan.road] = Exemptions(sides, sidings, plan.unless, frames)
    return found
