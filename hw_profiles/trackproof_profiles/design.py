"""A site and its wiring, read and compiled: everything that follows from them, in one place."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from trackproof_profiles.circuits.working import check_beside
from trackproof_profiles.circuits.zones import hosts_of, is_overlay
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.image.compiler import compile_tables, seal
from trackproof_profiles.logic.model import Logic
from trackproof_profiles.site.availability import check_availability
from trackproof_profiles.site.extents import Extent, Neighbour, derive_extents
from trackproof_profiles.site.model import Site
from trackproof_profiles.site.neighbours import find_neighbours
from trackproof_profiles.site.reader import read_site
from trackproof_profiles.site.schema import SectionTable, TrackCircuitTable
from trackproof_profiles.wiring.budget import Shortfall, shortfalls
from trackproof_profiles.wiring.model import HEADS_MAX, LINES_MAX, SERIAL, Wiring
from trackproof_profiles.wiring.reader import Places, read_wiring
from trackproof_profiles.wiring.reshape import shadowed, sized
from trackproof_profiles.wiring.schema import RELAY_DROP_MS
from trackproof_profiles.wiring.standard import standard_wiring

_USUAL_KEYS = {*SectionTable.model_fields, *TrackCircuitTable.model_fields} - {"read_as"}


@dataclass(frozen=True)
class Unit:
    wiring: Wiring
    image: bytes
    logic: Logic | None = None  # The image has its numbers, but not its names.


@dataclass(frozen=True)
class Design:
    document: Document
    site: Site
    extents: dict[str, Extent]
    neighbours: dict[str, list[Neighbour]]
    units: list[Unit]
    wiring_document: Document | None = None  # None if it has the standard wiring.
    wiring_places: Places | None = None
    shadow: bool = False


@contextmanager
def in_bulk() -> Iterator[None]:
    """For work that keeps all it makes, where Python's searches for garbage grow with the site."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@in_bulk()
def load_design(path: Path, wiring: Path | None = None, shadow: bool = False) -> Design:
    """Raises InputError if the site, its wiring or a profile in use is invalid."""
    return read_design(Document(path), Document(wiring) if wiring else None, shadow)


@in_bulk()
def read_design(document: Document, wiring: Document | None = None, shadow: bool = False) -> Design:
    site = read_site(document)
    if (devices := len(site.heads) + len(site.meters())) > HEADS_MAX:
        has = f"the site has {devices:,} heads" + " and meters" * bool(site.meters())
        raise document.error(("heads",), f"{has}, and there are identities for {HEADS_MAX:,}")
    extents = derive_extents(site, document)
    check_availability(document, site, extents)
    neighbours = find_neighbours(site.layout, extents)
    check_beside(document, site, neighbours)
    if {"applications", "equipment", "logic"} & document.data.keys():
        from trackproof_profiles.logic.reader import read_logic

        site = replace(site, logic=read_logic(document, site, extents, neighbours))
    places = None
    if wiring:
        written, places = read_wiring(wiring, site, shadow)
        wirings = [written]
    else:
        wirings = standard_wiring(site)
        wirings = [sized(shadowed(w, site)) for w in wirings] if shadow else wirings
    units = []
    for unit in wirings:
        if (lines := len(unit.lines())) > LINES_MAX:
            need = f"the site needs {lines:,} lines to its heads and boards"
            raise document.error(("sections",), f"{need}, and a unit can have {LINES_MAX:,}")
        for shortfall in shortfalls(site.timing, unit):
            error = _blame(shortfall, site, unit, places) if places else None
            raise error or document.error(("timing", shortfall.key), shortfall.cause)
        units.append(Unit(unit, seal(compile_tables(site, extents, neighbours, unit)), site.logic))
    return Design(document, site, extents, neighbours, units, wiring, places, shadow)


def own_keys(design: Design, section: str) -> dict[str, str]:
    """What the file says of a section with the keys that only some types or features have."""
    said: dict[str, str] = {}
    for key, value in design.document.data["sections"][section].items():
        if isinstance(value, dict):
            said |= {f"{key}.{inner}": str(each) for inner, each in value.items()}
        elif key not in _USUAL_KEYS:
            said[key] = str(value)
    return said


def holders(design: Design) -> dict[str, list[str]]:
    """For each section, those that must be clear for it to be: its overlays, or its island."""
    site = design.site
    found = {name: [each.island] if each.island else [] for name, each in site.sections.items()}
    for name in (name for name in site.sections if is_overlay(site, name)):
        for host in hosts_of(site, design.extents, name):
            found[host].append(name)
    return found


def _blame(shortfall: Shortfall, site: Site, unit: Wiring, places: Places) -> InputError | None:
    """Points into the wiring file, unless the site's timings would fail with any wiring."""
    key, cause, line = shortfall

    def fails(wiring: Wiring) -> bool:
        return any(other.key == key for other in shortfalls(site.timing, wiring))

    if any(map(fails, standard_wiring(site))):
        return None
    if not fails(replace(unit, relay_drop_ms=min(unit.relay_drop_ms, RELAY_DROP_MS))):
        return places.document.error(("relay_drop_ms",), cause)
    line = line or next((line for line in unit.crosslink if line.kind == SERIAL), None)
    if not line or line.name not in places.lines:
        return None
    if line.kind == SERIAL:
        cause += "; raise its baud rate" + ", or put less on it" * (line not in unit.crosslink)
    return places.document.error(places.lines[line.name], cause)
