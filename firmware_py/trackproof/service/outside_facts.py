"""A unit's links and its SCI-TDS in an engineer's words, and what a change to them means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

from trackproof.service.versions import Facts, Version

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

SCI_TDS = "SCI-TDS"
_REPORTED = ("sections", "detection_points")
_CHECKED = ("checksum", "pdi_version")
_OURS_ALONE = ("two_people_there", "reaction_ms", "n_defer", "t_seq_ms", "mwa", "power_monitors")


def outside_facts(design: Design) -> Facts:
    """`design` is narrowed to one unit."""
    (unit,), found = design.units, Facts()
    for neighbour, link in unit.wiring.links.items():
        names = zip(("lends", "borrows", "block sections"), link.border, strict=True)
        said = {what: ", ".join(each) or "none" for what, each in names}
        found[f"link to {neighbour}"] = said | {"ports": ", ".join(e.name for e in link.lines)}
        for name in link.border.borrowed:
            head = design.site.heads[name]
            found[f"head {name}"] = {
                "at": str(head.place),
                "reversed": "yes" if head.reversed else "no",
                "borrowed from": neighbour,
            }
    if unit.sci_tds and unit.wiring.paths:
        found[SCI_TDS] = {key: _worded(value) for key, value in asdict(unit.sci_tds).items()}
    return found


def _worded(value: object) -> str:
    if isinstance(value, dict):
        value = tuple(ours if ours == sent else f"{ours} as {sent}" for ours, sent in value.items())
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    if isinstance(value, bytes):
        return value.hex() or "none"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def outside_consequences(old: Version, new: Version) -> Iterator[str]:
    yield from _links(old, new)
    yield from _interlocking(old.facts.get(SCI_TDS), new.facts.get(SCI_TDS))


def _links(old: Version, new: Version) -> Iterator[str]:
    before, after = ({link.neighbour: link for link in v.outside.links} for v in (old, new))
    for name, link in after.items():
        if name not in before or before[name].binding != link.binding:
            failing = f"{', '.join(link.sections)} here, and " * bool(link.sections)
            why = "what the two must agree on changes" if name in before else "the link is new"
            yield (
                f"WARNING: {name} must be upgraded too, since {why}. Until both run this site"
                f" file the link is down, which fails {failing}whatever needs it there."
            )
        elif link.lent or link.shared:
            yield (
                f"{name} needs no change, but this unit's restart disturbs what depends on it"
                " there."
            )
    for name in (name for name in before if name not in after):
        yield (
            f"WARNING: the link to {name} goes. Whatever needs it there fails until {name} is given"
            " the same site file."
        )


def _interlocking(old: dict[str, str] | None, new: dict[str, str] | None) -> Iterator[str]:
    if not (old and new):
        if old:
            yield f"WARNING: {old['interlocking']} will hear no more of this unit over SCI-TDS."
        return
    changed = [key for key in new if old.get(key) != new[key] and key not in _OURS_ALONE]
    if checked := [key for key in changed if key in _CHECKED]:
        yield (
            f"WARNING: the interlocking must be given the new {' and '.join(checked)}. Until then"
            " it refuses the connection, and takes no section as vacant."
        )
    if others := [key for key in changed if key not in _CHECKED]:
        yield f"WARNING: agree the change of {', '.join(others)} with the interlocking's engineer."
    if "checksum" not in changed and set(changed) & set(_REPORTED):
        yield (
            "WARNING: what is reported changes and the checksum doesn't, so the interlocking can't"
            " tell that its data is out of date."
        )
    if old.get("reaction_ms") != new["reaction_ms"]:
        yield "WARNING: the declared reaction time changes. Check the interlocking's timings by it."
