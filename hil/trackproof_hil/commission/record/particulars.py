"""What a test rests on at one remove: the lie of its track, its neighbours, and profiles.

Each test lists the facts that it rests on directly. These are kept once for the whole record.
"""

from __future__ import annotations

from trackproof.service.difference import TOLD, section_title
from trackproof.service.facts import facts, nodes_in
from trackproof.service.versions import Facts
from trackproof_hil.commission.facts import stretch
from trackproof_profiles.design import Design
from trackproof_profiles.site.extents import Extent, top_speed_kmh
from trackproof_profiles.site.lineside import Lineside
from trackproof_profiles.site.model import TRACK_CIRCUIT, UM_PER_M, Node, Place

_OF_SECTIONS = ("type", "bounds", "neighbours", "clear_delay_s", "detect_s", "sequenced")
_EQUIPMENT = ("board ", "port ", "channel ")


def particulars(design: Design) -> Facts:
    said, site, found = facts(design), design.site, {}
    for name, extent in design.extents.items():
        title = section_title(name)
        found[title] = {key: said[title][key] for key in _OF_SECTIONS if key in said[title]}
        found[title] |= {
            "track": ", ".join(map(stretch, extent.spans)),
            "top speed": f"{top_speed_kmh(site, extent):g} km/h",
            **{str(node): _paths(node) for node in nodes_in(site, extent)},
        }
        if site.sections[name].type == TRACK_CIRCUIT:
            found[title] |= _electrical(site.lineside, name, extent)
    for name, sensor in design.units[0].wiring.sensors.items():
        told = {key: value for key, value in said[f"head {name}"].items() if key.startswith(TOLD)}
        found[f"head {name}"] = said[f"sensor {sensor.name}"] | told
    if design.wiring_document:  # The standard wiring is renumbered by any change.
        found |= {title: each for title, each in said.items() if title.startswith(_EQUIPMENT)}
    return found


def _electrical(lineside: Lineside, name: str, extent: Extent) -> dict[str, str]:
    """None of it is in the image, but all of it decides whether a shunt is seen."""

    def inside(place: Place) -> bool:
        return any(span.holds(place) for span in spans)

    spans, found = extent.spans, dict[str, object]()
    if circuit := lineside.circuits.get(name):
        found |= {
            "polarity": circuit.polarity,
            "transposed at": ", ".join(sorted(circuit.transposed_at)),
            "frequency_hz": circuit.frequency_hz,
            "feed": circuit.feed,
            "receivers": ", ".join(map(str, circuit.receivers)),
            "single rail": circuit.single_rail and "yes",
            "cut from": circuit.cut_from,
        }
    found["rusty rail"] = ", ".join(sorted(lineside.rusty.intersection(s.track for s in spans)))
    for bound in extent.bounds:
        if joint := lineside.insulation.get(bound.name):
            found[f"stagger of {bound.name}"] = _metres(joint.stagger_um)
            found[f"tuned zone of {bound.name}"] = _metres(joint.tuned_zone_um)
    for title, bond in lineside.bonds.items():
        if any(map(inside, bond.places)):
            found[f"bond {title}"] = f"{bond.kind} at {', '.join(map(str, bond.places))}"
    for title, zone in lineside.dead_zones.items():
        if inside(zone.place):
            found[f"dead zone {title}"] = f"{_metres(zone.length_um)} at {zone.place}"
    return {key: str(value) for key, value in found.items() if value}


def _metres(length_um: int | None) -> str:
    return f"{length_um / UM_PER_M:g} m" if length_um else ""


def _paths(node: Node) -> str:
    return "; ".join(
        f"{position} {' and '.join(f'{one} to {other}' for one, other in paths)}"
        for position, paths in node.paths.items()
    )
