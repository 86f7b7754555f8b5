"""The track plan, cut into pieces that can each be read on A4."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

from trackproof_profiles.design import Design, read_design
from trackproof_profiles.drawing.diagram import diagram
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.files.document import Document, InputError

_WIDTH, _HEIGHT = 1150, 1450  # In the diagram's pixels. Its names then print at about 5 points.
_OVERLAP = 120
_PIECES_MAX = 40


class Plan(NamedTuple):
    drawing: str  # SVG.
    pieces: list[str]  # A viewBox for each.


def design_of(source: str) -> Design | None:
    """None if this trackproof no longer takes the site that an old record holds."""
    try:
        return read_design(Document(Path("site.toml"), source))
    except InputError:
        return None


def plan(design: Design) -> Plan | None:
    """None if it is too large to print."""
    drawn = diagram(design)
    across, down = _cuts(drawn.width, _WIDTH), _cuts(drawn.height, _HEIGHT)
    if len(across) * len(down) > _PIECES_MAX:
        return None
    width, height = min(drawn.width, _WIDTH), min(drawn.height, _HEIGHT)
    spare = max(0, _WIDTH * 2 // 3 - width)  # So that a small site isn't blown up.
    pieces = [f"{x - spare // 2} {y} {width + spare} {height}" for y in down for x in across]
    return Plan(svg(drawn), pieces)


def _cuts(length: int, room: int) -> list[int]:
    count = max(1, math.ceil((length - _OVERLAP) / (room - _OVERLAP)))
    return [(length - room) * at // (count - 1) if at else 0 for at in range(count)]
