"""What `trackproof check` says of a site."""

from __future__ import annotations

from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from trackproof.cli import wiring_report
from trackproof_profiles.design import Design
from trackproof_profiles.image.compiler import digest_of
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.site.model import UM_PER_M

FORMAT = 1


def as_json(design: Design, findings: list[Finding]) -> dict[str, Any]:
    sections = {
        name: {
            "type": section.type,
            "bounds": [bound.name for bound in design.extents[name].bounds],
            "buffers": [str(end) for end in design.extents[name].buffers],
            "neighbours": sorted({other.section for other in design.neighbours[name]}),
            "length_m": design.extents[name].length_um / UM_PER_M,
            "resets": list(section.resets),
            "extra_contacts": list(section.extra_contacts),
        }
        for name, section in design.site.sections.items()
    }
    wiring = {"wiring": wiring_report.as_json(design)} if design.wiring_document else {}
    return {
        "format": FORMAT,
        "site": design.site.name,
        "passed": not any(finding.broken for finding in findings),
        "images": [digest_of(unit.image) for unit in design.units],
        "sections": sections,
        **wiring,
        "findings": [
            {
                "file": _file(design, each),
                "line": each.line,
                "broken": each.broken,
                "text": each.text,
            }
            for each in findings
        ],
    }


def _file(design: Design, finding: Finding) -> str:
    document = design.wiring_document if finding.in_wiring else None
    return str((document or design.document).path)


def show(console: Console, design: Design, findings: list[Finding]) -> None:
    report = as_json(design, findings)
    console.print(design.site.name, style="bold")
    table = Table(box=None, pad_edge=False, header_style="dim")
    for heading in ("section", "type", "length", "ends at", "resets"):
        table.add_column(
            heading, justify="right" if heading == "length" else "left", overflow="fold"
        )
    for name, section in report["sections"].items():
        ends = [*section["bounds"], *(f"buffer {end}" for end in section["buffers"])]
        cells = (
            name,
            section["type"].replace("_", " "),
            f"{section['length_m']:.10g} m",
            ", ".join(ends),
            ", ".join(section["resets"]) or "none",
        )
        table.add_row(*map(Text, cells))
    console.print(table, soft_wrap=False)
    for contact, held in design.site.extra_contacts().items():
        console.print(f"The extra contact {contact} must be closed for {', '.join(held)} to clear.")
    console.print()
    if design.wiring_document:
        wiring_report.show(console, design)
    for each in findings:
        label, colour = ("rule broken", "red") if each.broken else ("note", "yellow")
        console.print(f"{_file(design, each)}:{each.line}: {label}: {each.text}", style=colour)
    for digest in report["images"]:
        console.print(f"image {digest}", style="dim")
    reaction = f"{design.site.timing.reaction_ms / 1000:g} s"
    if report["passed"] and design.wiring_document:
        console.print(f"The site and its wiring are valid, and meet a reaction time of {reaction}.")
    elif report["passed"]:
        console.print(f"The site is valid, and its timings meet a reaction time of {reaction}.")
    else:
        console.print("The site can be run, but it breaks a rule.", style="red")
