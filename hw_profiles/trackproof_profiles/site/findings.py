"""What is wrong or doubtful in a site that is valid all the same."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof_profiles.design import Design
from trackproof_profiles.files.document import quoted
from trackproof_profiles.site.model import AXLE_COUNTER, UM_PER_M, End


class Finding(NamedTuple):
    line: int
    broken: bool  # Otherwise it is only advice.
    text: str


def find(design: Design) -> list[Finding]:
    return sorted([*_sections(design), *_fouling(design), *_rule_book(design)])


def _sections(design: Design) -> Iterator[Finding]:
    for name, section in design.site.sections.items():
        if not section.resets:
            effect = "can never clear" if section.type == AXLE_COUNTER else "may stay disturbed"
            text = f"section {name} allows no reset, so it {effect}"
            yield Finding(design.document.line("sections", name, "resets"), True, text)
        covered = {neighbour.side for neighbour in design.neighbours[name]}
        for side, bound in enumerate(design.extents[name].bounds):
            if section.sequenced and side not in covered:
                text = (
                    f"section {name} is sequenced but has no neighbour beyond {bound.name},"
                    " so each train that leaves that way will disturb it"
                )
                yield Finding(design.document.line("sections", name, "sequenced"), False, text)


def _fouling(design: Design) -> Iterator[Finding]:
    """A section over points should reach their clearance point on both legs."""
    layout = design.site.layout
    for name, extent in design.extents.items():
        for bound in extent.bounds:
            end = End(bound.place.track, "start" if bound.inward < 0 else "end")
            node, at_end_um = layout.node_at.get(end), layout.position_um(end)
            if not node or node.clearance_um is None or end == node.ends[0]:
                continue
            stretch = (end.track, *sorted((at_end_um, bound.place.at_um)))
            short_um = node.clearance_um - abs(bound.place.at_um - at_end_um)
            if short_um > 0 and stretch in extent.spans:
                text = (
                    f"section {name} ends at {bound.name}, {short_um / UM_PER_M:g} m short of the"
                    f" clearance point of {node.name}, so a vehicle beyond it can foul the points"
                )
                yield Finding(design.document.line("sections", name), False, text)


def _rule_book(design: Design) -> Iterator[Finding]:
    if design.site.rules is not None:
        text = f"not checked against {quoted(design.site.rules)}: this version has no rule books"
        yield Finding(design.document.line("rules"), False, text)
