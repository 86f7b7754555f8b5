"""One district of a failed run as a site of its own, which is far quicker to run again."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from trackproof_hil.assurance.campaign.kinds import strikes_the_unit
from trackproof_hil.assurance.campaign.plan import Part, Plan
from trackproof_profiles.design import Design, read_design
from trackproof_profiles.files.document import InputError


def parts_of(plan: Plan, district: int) -> list[Part]:
    """With the faults that strike every district."""
    return [p for p in plan.parts if p.district == district or any(map(strikes_the_unit, p.rows))]


def cutouts(design: Design, plan: Plan, section: str) -> Iterator[tuple[Design, Plan]]:
    """That of the section, or all of them if none is named. A wiring can't be cut up."""
    if design.wiring_document or len(plan.districts) < 2:
        return
    for number, sections in enumerate(plan.districts, 1):
        if section and section not in sections:
            continue
        parts = parts_of(plan, number)
        heads = {bound.name for name in sections for bound in design.extents[name].bounds}
        heads.update(row["source"] for part in parts for row in part.rows if "source" in row)
        document = copy(design.document)
        document.data = dict(document.data)
        for table, kept in (("sections", sections), ("heads", heads)):
            entries = document.data.get(table, {})
            document.data[table] = {name: entries[name] for name in entries if name in kept}
        try:
            smaller = read_design(document)
        except InputError:  # Something else in the file names what was left out.
            continue
        yield smaller, replace(plan, parts=parts)
