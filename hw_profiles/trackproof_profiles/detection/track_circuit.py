"""A track circuit's `details` are its `circuit` table, or None if any axle simply drops it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from trackproof_profiles.circuits.audio_keys import OverlayTable
from trackproof_profiles.circuits.kinds import KINDS
from trackproof_profiles.circuits.plan import check_circuit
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
        return replace(section, details=details, meters=() if section.by_contact else (name,))

    def spans(self, site: Site, name: str) -> list[Span]:
        return overlay_spans(site, name)

    def check(self, document: Document, site: Site, extents: Extents, name: str) -> None:
        if site.sections[name].details:
            check_circuit(document, site, extents, name)
