"""A track circuit's `details` are its `circuit` table, or None if any axle simply drops it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from trackproof_profiles.circuits.audio_keys import OverlayTable
from trackproof_profiles.circuits.kinds import KINDS
from trackproof_profiles.circuits.plan import check_circuit, plan_circuit
from trackproof_profiles.circuits.working import check_working, detect_ms, meter_names
from trackproof_profiles.circuits.zones import overlay_spans
from trackproof_profiles.detection.base import DetectionType
from trackproof_profiles.files.document import Document
from trackproof_profiles.files.tables import choose, read_table
from trackproof_profiles.site.model import JOINTS, Section, Site, Span
from trackproof_profiles.site.schema import TrackCircuitTable

if TYPE_CHECKING:
    from trackproof_profiles.detection.base import Extents


class TrackCircuit(DetectionType):
    table = TrackCircuitTable
    number = 3
    limits = JOINTS

    def read(self, document: Document, site: Site, name: str, table: TrackCircuitTable) -> Section:
        section, where = site.sections[name], ("sections", name, "circuit")
        if table.circuit is None:
            if not section.by_contact:
                cause = 'a meter must know what it measures; add circuit = { kind = "dc" }, say'
                raise document.error(("sections", name, "read_as"), cause)
            return section
        model = choose(document, KINDS, table.circuit, "kind", *where)
        details = read_table(document, model, table.circuit, *where)
        if isinstance(details, OverlayTable):
            section = replace(section, limits="")
        return replace(
            section,
            details=details,
            meters=() if section.by_contact else meter_names(document, site, name),
            detect_ms=detect_ms(document, site, name, details, table),
        )

    def spans(self, site: Site, name: str) -> list[Span]:
        return overlay_spans(site, name)

    def check(self, document: Document, site: Site, extents: Extents, name: str) -> None:
        if site.sections[name].details:
            check_circuit(document, site, extents, name)
            check_working(document, site, extents, name)

    def settings(self, site: Site, extents: Extents, name: str, meter: str) -> tuple[int, ...]:
        plan = plan_circuit(site, extents, name)
        return plan.keys.settings(plan)

    def rows(
        self, site: Site, extents: Extents, name: str, numbers: Mapping[str, int]
    ) -> Iterable[tuple[str, tuple[int, ...]]]:
        plan = plan_circuit(site, extents, name)
        levels_mv = round(plan.pick_up_v * 1000), round(plan.drop_v * 1000)
        yield "metered_circuits", (numbers[name], *levels_mv, *chain(*plan.keys.limits))
