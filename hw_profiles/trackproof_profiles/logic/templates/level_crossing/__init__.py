"""A level crossing: lights, bells and booms, worked by the trains on one track or several.

keys, plan           what a site writes, and what is made of it
walk, sides, survey  the ways to the road, and the sections and indicators along them
sticks, indicators   what may keep a train on an approach from starting the warning
proving              what proves the equipment, and finds that it has failed
warning              the rest of the equations
"""

from __future__ import annotations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.templates.level_crossing.keys import LevelCrossingTable
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan
from trackproof_profiles.logic.templates.level_crossing.survey import Survey
from trackproof_profiles.logic.templates.level_crossing.warning import write_warning

TABLE = LevelCrossingTable


def build(builder: Builder, name: str, table: LevelCrossingTable) -> CrossingPlan:
    plan = Survey(builder, name, table).plan()
    write_warning(builder, plan)
    return plan
