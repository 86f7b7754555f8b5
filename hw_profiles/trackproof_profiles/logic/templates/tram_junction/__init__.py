"""A tram junction: routes, points, rail signals, and the handshake with the road's signals.

schema, model         its keys, and what is worked out from them
ways, survey          what a route runs over, and the junction that its routes make
heads                 the signals and the point indicators
routes, points, roads the equations
"""

from __future__ import annotations

from trackproof_profiles.logic.builder import Builder
from trackproof_profiles.logic.templates.tram_junction.heads import add_heads
from trackproof_profiles.logic.templates.tram_junction.model import Junction
from trackproof_profiles.logic.templates.tram_junction.points import add_points
from trackproof_profiles.logic.templates.tram_junction.roads import add_roads
from trackproof_profiles.logic.templates.tram_junction.routes import add_routes
from trackproof_profiles.logic.templates.tram_junction.schema import TramJunctionTable
from trackproof_profiles.logic.templates.tram_junction.survey import survey

TABLE = TramJunctionTable


def build(builder: Builder, name: str, table: TramJunctionTable) -> Junction:
    junction = survey(builder, name, table)
    add_points(builder, junction, table)
    add_roads(builder, junction, table)
    add_heads(builder, junction, table)
    add_routes(builder, junction, table)
    return junction
