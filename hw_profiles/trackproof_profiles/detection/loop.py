"""A proximity loop lies on one track, about its `at`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from trackproof_profiles.detection.base import DetectionType
from trackproof_profiles.detection.loop_keys import (
    CRYSTAL_HZ,
    GATE_MS,
    PPM_PER_PERCENT,
    LoopSectionTable,
)
from trackproof_profiles.files.document import Document
from trackproof_profiles.site.model import Section, Site, Span, micrometres

if TYPE_CHECKING:
    from trackproof_profiles.detection.base import Extents

_NOISE_PPM = 100


class ProximityLoop(DetectionType):
    table = LoopSectionTable
    number = 5
    spot = True

    def read(self, document: Document, site: Site, name: str, table: LoopSectionTable) -> Section:
        section, where = site.sections[name], ("sections", name)
        if table.vehicle_ppm < (least_ppm := 2 * table.edge_ppm + _NOISE_PPM):
            vehicle, least = table.vehicle_ppm / PPM_PER_PERCENT, least_ppm / PPM_PER_PERCENT
            cause = (
                f"a vehicle shifts loop {name} by {vehicle:g} %, but needs {least:g} % to be told"
                " from drift after a power loss; lower drift_percent or sensitivity_percent, or"
                " lay a shorter loop"
            )
            raise document.error((*where, "vehicle_percent"), cause)
        if not section.by_contact and name in site.heads:
            cause = f"its meter would have the name of head {name}; rename one of them"
            raise document.error((*where, "read_as"), cause)
        return replace(section, details=table, meters=() if section.by_contact else (name,))

    def spans(self, site: Site, name: str) -> list[Span]:
        section = site.sections[name]
        (track, at_um), half_um = section.at, max(1, micrometres(section.details.length_m) // 2)
        if not half_um <= at_um <= site.layout.lengths_um[track] - half_um:
            raise ValueError(
                f"runs off the end of track {track}; at is the loop's middle, and all"
                f" {section.details.length_m:g} m of it must lie on one track"
            )
        return [Span(track, at_um - half_um, at_um + half_um)]

    def settings(self, site: Site, extents: Extents, name: str, meter: str) -> tuple[int, ...]:
        hz = site.sections[name].details.frequency_khz * 1000
        cycles = round(hz * GATE_MS / 1000)
        kept_ms = site.timing.link_timeout_ms + 2 * site.timing.cycle_ms
        return cycles, round(cycles * CRYSTAL_HZ / hz), -(-kept_ms // GATE_MS)

    def rows(
        self, site: Site, extents: Extents, name: str, numbers: Mapping[str, int]
    ) -> Iterator[tuple[str, tuple[int, ...]]]:
        keys: LoopSectionTable = site.sections[name].details
        yield "loops", (numbers[name], keys.drift_ppm, keys.sensitivity_ppm)
