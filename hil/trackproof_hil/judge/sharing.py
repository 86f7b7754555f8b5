"""Which sections share track, as an overlay and its host do, or two circuits at a tuned zone."""

from __future__ import annotations

from collections import defaultdict

from trackproof_hil.judge.ground import Ground
from trackproof_profiles.circuits.audio_keys import AudioTable, OverlayTable
from trackproof_profiles.circuits.zones import meet
from trackproof_profiles.site.model import JOINTS, Site, Span
from trackproof_sim.railway.cells import around


class Sharing:
    def __init__(self, site: Site, ground: dict[str, Ground]) -> None:
        self.overlays: dict[str, list[str]] = defaultdict(list)  # By host.
        self.zones: dict[str, list[tuple[str, str]]] = defaultdict(list)  # With who else has each.
        self.zone_spans: dict[str, list[Span]] = {}  # Under names that no section can have.
        circuits = [name for name, section in site.sections.items() if section.limits == JOINTS]
        for name, section in site.sections.items():
            if isinstance(section.details, OverlayTable):
                under = (c for c in circuits if meet(ground[name].spans, ground[c].spans))
                for host in {*under, *(section.details.hosts or ())}:
                    self.overlays[host].append(name)
            elif isinstance(section.details, AudioTable):
                for joint, gate in ground[name].gates.items():
                    half_um = (site.lineside.insulation[joint].tuned_zone_um or 0) // 2
                    facing = gate._replace(inward=-gate.inward)
                    beyond = [c for c in circuits if ground[c].gates.get(joint) == facing]
                    if half_um and beyond and (zone := "\0" + joint) not in self.zone_spans:
                        self.zone_spans[zone] = around(site.layout, gate.place, -half_um, half_um)
                        self.zones[name].append((zone, beyond[0]))
