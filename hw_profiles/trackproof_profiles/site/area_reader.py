"""Reads the tables of on-train location: `location`, `transponders` and `boundaries`."""

from __future__ import annotations

from trackproof_profiles.files.document import Document
from trackproof_profiles.site.area import CHAINAGE_MAX_UM, NO_UNIT, TRACKS_MAX, Area
from trackproof_profiles.site.model import UM_PER_M, Layout, Place, micrometres
from trackproof_profiles.site.names import check_name
from trackproof_profiles.site.schema import SiteFile

_OVERSPEED = 1.1


def read_area(
    document: Document,
    file: SiteFile,
    layout: Layout,
    transponders: dict[str, Place],
    boundaries: dict[str, Place],
) -> Area | None:
    table = file.location
    if table is None:
        return None
    for index, unit in enumerate(table.units):
        where = ("location", "units", index)
        check_name(document, where, unit)
        if unit in table.units[:index]:
            raise document.error(where, f"the unit {unit} is listed twice")
        if unit in file.heads or unit in file.sections or unit in ("crosslink", NO_UNIT):
            raise document.error(where, f"{unit} names something else; give the unit its own name")
    if len(transponders) < 2:
        cause = "a train needs two transponders to be sure of its place; add them to [transponders]"
        raise document.error(("transponders",) if transponders else ("location",), cause)
    line_kmh = max(layout.speeds_kmh.get(each, file.line_speed_kmh) for each in layout.lengths_um)
    if table.top_speed_kmh is not None and table.top_speed_kmh < line_kmh:
        cause = f"top_speed_kmh is {table.top_speed_kmh:g}, but trains may run at {line_kmh:g} km/h"
        raise document.error(("location", "top_speed_kmh"), cause)
    if len(layout.lengths_um) > TRACKS_MAX:
        cause = f"the site has {len(layout.lengths_um):,} tracks, and a unit's map has room for"
        raise document.error(("location",), f"{cause} {TRACKS_MAX:,}")
    top_kmh = table.top_speed_kmh or line_kmh * _OVERSPEED
    runaway_um = micrometres(table.runaway_m)
    area = Area(layout, tuple(table.units), transponders, boundaries, top_kmh, runaway_um)
    ends = (Place(track, at) for track, um in layout.lengths_um.items() for at in (0, um))
    if max(map(area.chainage_um, ends)) > CHAINAGE_MAX_UM:
        cause = f"on-train location works over {CHAINAGE_MAX_UM // UM_PER_M // 1000} km at most"
        raise document.error(("location",), f"{cause}, and the site is longer")
    return area
