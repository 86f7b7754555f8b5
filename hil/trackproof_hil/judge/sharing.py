"""Which sections share track, as an overlay and its host do, or two circuits at a tuned zone."""

from __future__ import annotations

from collections import defaultdict

from trackproof_hil.judge.ground import Ground
from trackproof_hil.judge.intervals import overlap
from trackproof_profiles.site.model import JOINTS, TRACK_CIRCUIT, Site, Span
from trackproof_sim.railway.cells import around


def _meet(one: Ground, other: Ground) -> bool:
    pairs = ((a, b) for a in one.spans for b in other.spans if a.track == b.track)
    return any(overlap([a[1:]], [b[1:]]) for a, b in pairs)


class Sharing:
    def __init__(self, site: Site, ground: dict[str, Ground]) -> None:
        self.overlays: dict[str, list[str]] = defaultdict(list)  # By host.
        self.zones: dict[str, list[tuple[str, str]]] = defaultdict(list)  # With who else has each.
        self.zone_spans: dict[str, list[Span]] = {}  # Under names that no section can have.
        circuits = [name for name, section in site.sections.items() if section.limits == JOINTS]
        for name, section in site.sections.items():
            kind = section.details.kind if section.type == TRACK_CIRCUIT and section.details else ""
            if kind == "overlay":
                under = (c for c in circuits if _meet(ground[name], ground[c]))
                for host in {*under, *(section.details.hosts or ())}:
                    self.overlays[host].append(name)
            elif kind == "audio":
                for joint, gate in ground[name].gates.items():
                    half_um = (site.lineside.insulation[joint].tuned_zone_um or 0) // 2
                    facing = gate._replace(inward=-gate.inward)
                    beyond = [c for c in circuits if ground[c].gates.get(joint) == facing]
                    if half_um and beyond and (zone := "\0" + joint) not in self.zone_spans:
                        self.zone_spans[zone] = around(site.layout, gate.place, -half_um, half_um)
                        self.zones[name].append((zone, beyond[0]))
