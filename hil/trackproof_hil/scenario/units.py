"""The `unit` key, by which a step picks one of a divided site's units."""

from __future__ import annotations

from trackproof_hil.scenario.step import Context
from trackproof_profiles.design import Design


def unit_names(design: Design) -> list[str]:
    """Empty unless the site is divided."""
    return [unit.name for unit in design.units if unit.name]


def unit_number(design: Design, name: str) -> int:
    return [unit.name for unit in design.units].index(name)


def chosen(design: Design, name: str | None) -> list[int]:
    """The number of that unit, or with no name those of all."""
    return [number for number, unit in enumerate(design.units) if name in (None, unit.name)]


def ends(design: Design, section: str, name: str | None = None) -> list[int]:
    """Those of the chosen units that have the section."""
    return [each for each in chosen(design, name) if section in design.units[each].wiring.outputs]


def check_unit(context: Context, name: str | None, *sections: str) -> None:
    """Raises InputError unless the key is left out, or names a unit that has these sections."""
    if name is None:
        return
    design = context.design
    if not unit_names(design):
        raise context.error("unit", "the site is not divided into units; leave unit out")
    context.require("unit", "unit", name, unit_names(design))
    for section in sections:
        if not ends(design, section, name):
            having = " and ".join(design.units[each].name for each in ends(design, section))
            raise context.error("unit", f"{section} is not in unit {name}, but in {having}")


def with_relays(design: Design, section: str, name: str | None = None) -> list[int]:
    """Of its ends, those that don't just report it by SCI-TDS. A shadow's count, though unwired."""
    wirings = ((each, design.units[each].wiring) for each in ends(design, section, name))
    return [each for each, wiring in wirings if wiring.has_relay(section) or not wiring.paths]


def require_relays(context: Context, key: str, section: str, name: str | None) -> None:
    check_unit(context, name, section)
    if not with_relays(context.design, section, name):
        where = f" in unit {name}" if name else ""
        raise context.error(key, f"{section} has no output relay{where}; only SCI-TDS reports it")


def across(design: Design, one: str, other: str) -> list[str]:
    """The sections that depend on the link between two units."""
    shares, found = design.site.division.shares, []
    for share, neighbour in (shares[one], other), (shares[other], one):
        border = share.borders[neighbour]
        for name in share.sections:
            if any(bound.name in border.borrowed for bound in design.extents[name].bounds):
                found.append(name)
        found += border.shared
    return list(dict.fromkeys(found))


def depending_on(design: Design, name: str | None) -> list[str] | None:
    """A unit's own sections, and any other that one of its heads bounds. None stands for all."""
    if name is None:
        return None
    wiring = design.units[unit_number(design, name)].wiring
    return [
        section
        for section, extent in design.extents.items()
        if section in wiring.outputs or any(bound.name in wiring.heads for bound in extent.bounds)
    ]
