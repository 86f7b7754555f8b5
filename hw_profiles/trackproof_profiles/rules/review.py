"""What is wrong or doubtful in a site, or its wiring, that is valid all the same."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from trackproof_profiles.design import Design
from trackproof_profiles.files.document import quoted
from trackproof_profiles.image.compiler import clear_delay_ms
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.site.extents import transit_ms
from trackproof_profiles.site.model import AXLE_COUNTER, TRACK_CIRCUIT, UM_PER_M, End
from trackproof_profiles.wiring.budget import reading_gaps_ms
from trackproof_profiles.wiring.findings import wiring_findings


def find(design: Design, books: Sequence[str] = ()) -> list[Finding]:
    """`books` are names or paths, in place of those that the site names."""
    checks = (_resets, _short_circuits, _short_delays, _sequencing, _fouling, _rule_book)
    findings = sorted((each for check in checks for each in check(design)), key=lambda f: f[:3])
    if document := design.wiring_document:
        findings += sorted(
            Finding(document.line(*where), broken, text, in_wiring=True)
            for where, broken, text in wiring_findings(design)
        )
    return findings


def _resets(design: Design) -> Iterator[Finding]:
    for name, section in design.site.sections.items():
        if not section.resets:
            effect = "can never clear" if section.type == AXLE_COUNTER else "may stay disturbed"
            text = f"section {name} allows no reset, so it {effect}"
            yield Finding(design.document.line("sections", name, "resets"), True, text)


def _short_circuits(design: Design) -> Iterator[Finding]:
    gaps = (reading_gaps_ms(design.site.timing, unit.wiring) for unit in design.units)
    for name, gap_ms in (pair for each in gaps for pair in each.items()):
        crossing_ms = transit_ms(design.site, design.extents[name])
        if crossing_ms < gap_ms:
            text = (
                f"an axle at line speed crosses section {name} in {crossing_ms} ms, so it could"
                f" pass unseen between readings up to {gap_ms} ms apart; make it longer"
            )
            yield Finding(design.document.line("sections", name), True, text)


def _short_delays(design: Design) -> Iterator[Finding]:
    for name, section in design.site.sections.items():
        delay_ms = clear_delay_ms(design.site, section)
        if delay_ms > section.clear_delay_ms:
            text = (
                f"section {name} has a clear delay of {delay_ms / 1000:g} s,"
                " since it may not be shorter than the reaction time"
            )
            yield Finding(design.document.line("sections", name, "clear_delay_s"), False, text)


def _sequencing(design: Design) -> Iterator[Finding]:
    def open_ends(section: str) -> list[str]:
        covered = {neighbour.side for neighbour in design.neighbours[section]}
        bounds = design.extents[section].bounds
        return [bound.name for side, bound in enumerate(bounds) if side not in covered]

    sections = design.site.sections
    for name in (name for name in sections if sections[name].sequenced):
        line = design.document.line("sections", name, "sequenced")
        if ends := open_ends(name):
            text = (
                f"section {name} is sequenced but has no neighbour beyond {' or '.join(ends)},"
                " so each train that leaves that way will disturb it"
            )
            yield Finding(line, False, text)
        circuits = (n.section for n in design.neighbours[name])
        if ends := [e for n in circuits if sections[n].type == TRACK_CIRCUIT for e in open_ends(n)]:
            text = (
                f"sequencing of {name} can't see beyond {' or '.join(ends)}, so a train that backs"
                " out disturbs it, and one that comes the other way can hide a lost shunt"
            )
            yield Finding(line, False, text)


def _fouling(design: Design) -> Iterator[Finding]:
    """A section over points should reach their clearance point on both legs."""
    layout = design.site.layout
    for name, extent in design.extents.items():
        for bound in extent.bounds:
            end = End(bound.place.track, "start" if bound.inward < 0 else "end")
            node, at_end_um = layout.node_at.get(end), layout.position_um(end)
            if not node or node.clearance_um is None or end not in node.legs:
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
    for book in design.site.rules:
        text = f"not checked against {quoted(book)}: this version has no rule books"
        yield Finding(design.document.line("rules"), False, text)
