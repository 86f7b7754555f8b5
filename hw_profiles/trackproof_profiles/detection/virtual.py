"""A virtual section's `details` are the site's `Area`. Its meters are all the on-board units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from trackproof_profiles.detection.base import DetectionType
from trackproof_profiles.files.document import Document
from trackproof_profiles.site.area import TRACK_CENTRES_UM, Area, onward
from trackproof_profiles.site.model import VIRTUAL, End, Place, Section, Site, Span
from trackproof_profiles.site.schema import MeasuredTable

if TYPE_CHECKING:
    from trackproof_profiles.detection.base import Extents

BOUGHT_LAG_MS = 100  # The least for a bought system, which has its own radio and cycle.
_UM_PER_MM = 1000


class VirtualTable(MeasuredTable):
    pass


class Virtual(DetectionType):
    table = VirtualTable
    number = 8

    def read(self, document: Document, site: Site, name: str, table: VirtualTable) -> Section:
        section = site.sections[name]
        if site.area is None:
            cause = 'a virtual section needs on-board units; add [location] with units = ["U1"]'
            raise document.error(("sections", name, "type"), cause)
        if section.by_contact:
            lag_ms = max(section.detect_ms, BOUGHT_LAG_MS)
            return replace(section, details=site.area, detect_ms=lag_ms)
        return replace(section, details=site.area, meters=site.area.units)

    def spans(self, site: Site, name: str) -> list[Span]:
        from trackproof_profiles.site.extents import between_boundaries

        return list(between_boundaries(site, name).spans)

    def settings(self, site: Site, extents: Extents, name: str, meter: str) -> tuple[int, ...]:
        return map_settings(site.sections[name].details)

    def rows(
        self, site: Site, extents: Extents, name: str, numbers: Mapping[str, int]
    ) -> Iterable[tuple[str, tuple[int, ...]]]:
        area: Area = site.sections[name].details
        yield "virtual_sections", (numbers[name],)
        for span in extents[name].spans:
            yield "virtual_spans", (numbers[name], *_in_chainage(area, span))
        if name != next(n for n in site.sections_of(VIRTUAL) if site.sections[n].meters):
            return
        speed = math.ceil(area.top_speed_kmh / 3.6)
        yield "location", (speed, area.runaway_um // _UM_PER_MM)
        nodes: dict[object, int] = {}
        for track, alignment in area.alignments.items():
            ends = [End(track, "start"), End(track, "end")][:: alignment.sign]
            at = (area.layout.node_at[e].name if e in area.layout.node_at else e for e in ends)
            whole = _in_chainage(area, Span(track, 0, area.layout.lengths_um[track]))
            yield "location_tracks", (*whole[1:], *(nodes.setdefault(n, len(nodes)) for n in at))
        for track, at_um in area.approaches[1]:
            yield "location_entries", _in_chainage(area, Span(track, at_um, at_um))[:2]


def _in_chainage(area: Area, span: Span) -> tuple[int, int, int]:
    low_um, high_um = sorted(area.chainage_um(Place(span.track, at_um)) for at_um in span[1:])
    return area.alignments[span.track].number, low_um // _UM_PER_MM, high_um // _UM_PER_MM


def map_settings(area: Area) -> tuple[int, ...]:
    """As `trackproof.head.track_map` reads them."""
    layout, alignments = area.layout, area.alignments

    def way(end: End) -> int:
        """Of a train that has come in by that end."""
        return 2 * alignments[end.track].number + (end.side == "end")

    tracks = [
        (each.start_um // _UM_PER_MM, int(each.sign > 0), layout.lengths_um[track] // _UM_PER_MM)
        for track, each in alignments.items()
    ]
    links = [(way(end) ^ 1, way(leg)) for end in layout.node_at for leg in onward(layout, end)]
    transponders = [
        (alignments[track].number, at_um // _UM_PER_MM)
        for track, at_um in area.transponders.values()
    ]
    settings = [max(each.lane for each in alignments.values()) * TRACK_CENTRES_UM // _UM_PER_MM]
    for table in (tracks, links, transponders):
        settings += [len(table), *(value for row in table for value in row)]
    return tuple(settings)
