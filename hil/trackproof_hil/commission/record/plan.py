"""The track plan, cut into pieces that can each be read on A4."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import NamedTuple

from trackproof_hil.commission.record.schema import Record
from trackproof_profiles.design import Design, read_design
from trackproof_profiles.drawing.plan import plan_svg
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.image.compiler import digest_of

_WIDTH, _HEIGHT = 1900, 2400  # In the plan's pixels. Its names then print at 3 points at the least.
_OVERLAP = 120
_PIECES_MAX = 40


class Plan(NamedTuple):
    drawing: str  # SVG.
    pieces: list[str]  # A viewBox for each.


def plan(record: Record, design: Design | None) -> Plan | None:
    """None if it is too large to print, or this trackproof no longer takes an old record's site."""
    try:
        design = design or read_design(Document(Path(record.site_file), record.source))
        drawing = plan_svg(design)
    except InputError:
        return None
    # Without its wiring, the site that a record holds compiles to another image.
    drawing = drawing.replace(digest_of(design.units[0].image), record.image)
    width, height = map(int, re.findall(r'viewBox="0 0 (\d+) (\d+)"', drawing)[0])
    across, down = _cuts(width, _WIDTH), _cuts(height, _HEIGHT)
    if len(across) * len(down) > _PIECES_MAX:
        return None
    size = f"{min(width, _WIDTH)} {min(height, _HEIGHT)}"
    return Plan(drawing, [f"{x} {y} {size}" for y in down for x in across])


def _cuts(length: int, room: int) -> list[int]:
    count = max(1, math.ceil((length - _OVERLAP) / (room - _OVERLAP)))
    return [(length - room) * at // (count - 1) if at else 0 for at in range(count)]
