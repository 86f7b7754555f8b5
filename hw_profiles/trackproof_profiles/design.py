"""A site and its wiring, read and compiled: everything that follows from them, in one place."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from trackproof_profiles.circuits.working import check_beside
from trackproof_profiles.circuits.zones import hosts_of, is_overlay
from trackproof_profiles.files.document import Document, InputError, unknown
from trackproof_profiles.image.compiler import compile_tables, seal
from trackproof_profiles.logic.model import Logic
from trackproof_profiles.sci_tds.model import SciTds
from trackproof_profiles.site.availability import check_availability
from trackproof_profiles.site.division import narrowed
from trackproof_profiles.site.division_reader import read_division
from trackproof_profiles.site.extents import Extent, Neighbour, derive_extents
from trackproof_profiles.site.model import Site
from trackproof_profiles.site.neighbours import find_neighbours
from trackproof_profiles.site.reader import read_site
from trackproof_profiles.site.schema import SectionTable, TrackCircuitTable
from trackproof_profiles.wiring.budget import Shortfall, shortfalls
from trackproof_profiles.wiring.model import HEADS_MAX, LINES_MAX, NETWORKS, SERIAL, Wiring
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
    sci_tds: SciTds | None = None

    @property
    def name(self) -> str:
        """Empty unless the site is divided."""
        return self.wiring.unit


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
    wired: str | None = None  # The unit that the wiring file is for. Others have standard wiring.

    def narrowed(self, unit: str | None = None) -> Design:
        """As one unit sees it. That is the wiring file's, by default.

        Raises InputError if the site is divided and nothing says which unit is meant.
        """
        if not self.site.division.divided or self.site.division.only is not None:
            return self
        if (unit := unit or self.wired) is None:
            cause = "the site has several units; give the wiring file of one, with --wiring"
            raise self.document.error(("units",), cause)
        site = narrowed(self.site, unit)
        beside = {
            name: [each for each in self.neighbours[name] if each.section in site.sections]
            for name in site.sections
        }
        own = replace(
            self,
            site=site,
            extents={name: self.extents[name] for name in site.sections},
            neighbours=beside,
            units=[each for each in self.units if each.name == unit],
        )
        if unit == self.wired:
            return own
        return replace(own, wiring_document=None, wiring_places=None, wired=None)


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
    site = replace(site, division=read_division(document, site, extents, neighbours))
    wired = _unit_wired(wiring, site) if wiring else None
    places, units = None, []
    for name, share in site.division.shares.items():
        part = narrowed(site, name, borrowed=False)
        if wiring and name == wired:
            unit, places = read_wiring(wiring, part, shadow)
        else:
            (unit,) = standard_wiring(part)
            unit = sized(shadowed(unit, part)) if shadow and not wiring else unit
        if (lines := len(unit.lines())) > LINES_MAX:
            need = f"the site needs {lines:,} lines to its heads and boards"
            raise document.error(("sections",), f"{need}, and a unit can have {LINES_MAX:,}")
        for shortfall in shortfalls(site.timing, unit):
            error = _blame(shortfall, part, unit, places) if places and name == wired else None
            raise error or document.error(("timing", shortfall.key), shortfall.cause)
        image = seal(compile_tables(site, extents, neighbours, unit))
        units.append(Unit(unit, image, share.logic, share.sci_tds if unit.paths else None))
    return Design(document, site, extents, neighbours, units, wiring, places, shadow, wired)


def _unit_wired(wiring: Document, site: Site) -> str:
    """A wiring file wires one unit."""
    name, shares = wiring.data.get("unit"), site.division.shares
    name = str(name) if type(name) is int else name
    if not site.division.divided:
        if name is not None:
            raise wiring.error(("unit",), "the site has no [units], so leave unit out")
        return ""
    if not isinstance(name, str):
        example = f'unit = "{next(iter(shares))}"'
        raise wiring.error(("unit",), f"say which of the site's units this wires, as in {example}")
    if name not in shares:
        raise wiring.error(("unit",), unknown("unit", name, shares))
    return name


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
    elif line.kind in NETWORKS:
        cause += f", whose latency_ms is {line.latency_ms}"
    return places.document.error(places.lines[line.name], cause)
