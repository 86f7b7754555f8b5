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

_WIDTH = 1600  # In the plan's pixels. Its names then print at about 4 points.
_TALLEST = 1.3  # Times its width, for a piece to fit a page.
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
    wide, across = _cuts(width, _WIDTH)
    tall, down = _cuts(height, int(wide * _TALLEST))
    if len(across) * len(down) > _PIECES_MAX:
        return None
    return Plan(drawing, [f"{x} {y} {wide} {tall}" for y in down for x in across])


def _cuts(length: int, room: int) -> tuple[int, list[int]]:
    """The size of the fewest equal pieces that fit, and where each begins."""
    count = max(1, math.ceil((length - _OVERLAP) / (room - _OVERLAP)))
    size = math.ceil((length - _OVERLAP) / count) + _OVERLAP
    return size, [at * (size - _OVERLAP) for at in range(count)]
