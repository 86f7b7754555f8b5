"""The symbols of the printed plan. Each differs from the rest in shape, and not only in colour."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_profiles.drawing import ink
from trackproof_profiles.drawing.ink import FAINT, INK, PAPER, QUIET, d, n, path
from trackproof_profiles.drawing.lettering import NAME_PX
from trackproof_profiles.drawing.shapes import Label, Line, Point
from trackproof_profiles.rules.finding import BROKEN, NOT_CHECKED, NOTE, WAIVED
from trackproof_profiles.site.model import AXLE_COUNTER


class Livery(NamedTuple):
    """How one section is painted."""

    edge: str
    tint: str  # Of its plate.
    core: str = ""
    core_width: float = 0
    dashes: str = ""


LIVERIES = (
    Livery("#173f73", "#dbe7f7"),
    Livery("#7a4a00", "#fff1cf", "#ffe09a", 4.5),
    Livery("#0b6b63", "#d9f2ee", PAPER, 3.5, "7 7"),
    Livery("#b48ad6", "#f0e6f8"),
    Livery("#7d2252", "#f9e3ee", PAPER, 4.5, "2 3"),
    Livery("#4b5320", "#ebefd5", PAPER, 1.5),
)
INDICATOR = "indicator"
_BADGES = {  # Fill, outline, the number's colour, the corners' radius and more attributes.
    BROKEN: ("#b3171e", "#b3171e", PAPER, 8.5, ""),
    NOTE: ("#fff7d6", "#8a5a00", INK, 8.5, ""),
    WAIVED: ("#d5dae0", QUIET, INK, 0, ""),
    NOT_CHECKED: (PAPER, QUIET, INK, 0, ' stroke-dasharray="2.5 2"'),
}


def rails(lines: list[Line], livery: Livery) -> str:
    dashes = f' stroke-dasharray="{livery.dashes}"' * bool(livery.dashes)
    core = path("core", lines, livery.core, livery.core_width, dashes) if livery.core else ""
    return path("rail", lines, livery.edge, 7) + core


def uncovered(lines: list[Line]) -> str:
    return path("bed", lines, PAPER, 4) + path(
        "track", lines, QUIET, 1.5, ' stroke-dasharray="5 3"'
    )


def plate(label: Label, type: str, livery: Livery) -> str:
    paint = f'rx="{11 if type == AXLE_COUNTER else 0}" fill="{livery.tint}" stroke="{livery.edge}"'
    name = ink.text(label._replace(y=label.y + 4.5), f' font-size="{NAME_PX}" font-weight="bold"')
    return f'<rect class="plate" {ink.box(label)} {paint}/>{name}'


def open_end(line: Line) -> str:
    (from_x, _), (x, y) = line
    back = x - 7 if x > from_x else x + 7
    return path("open-end", [line, [(back, y - 4), (x, y), (back, y + 4)]], QUIET, 1.5)


def signal(stroke: Line, kind: str) -> str:
    """The lamp points the way that its trains run."""
    foot, elbow, (x, y) = stroke
    way = 1 if x > elbow[0] else -1
    if kind == "shunt":
        lamp = d([[(x - 4, y - 4), (x + 4, y - 4), (x + 4, y + 4), (x - 4, y + 4)]]) + "z"
    elif kind == "distant":
        lamp = d([[(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)]]) + "z"
    elif kind == INDICATOR:
        lamp = d([[(x - 4 * way, y - 5), (x + 6 * way, y), (x - 4 * way, y + 5)]]) + "z"
    else:
        lamp = ink.ring(x, y, 5)
    post = path("mark", [[foot, elbow, (x - 4 * way, y)]], INK, 1.5)
    return f'{post}<path class="mark" d="{lamp}" fill="{PAPER}" stroke="{INK}" stroke-width="1.5"/>'


def train_stop(stroke: Line) -> str:
    foot, (x, y), (tip, _) = stroke
    arm = d([[(x, y - 4.5), (x + (tip - x) * 0.6, y), (x, y + 4.5)]]) + "z"
    return path("mark", [[foot, (x, y)]], INK, 1.5) + f'<path class="mark" d="{arm}"/>'


def road(middle: Line, width: float) -> str:
    (x, top), (_, bottom) = middle
    half, kerbs = width / 2, []
    for way in (-1, 1):
        kerb, flare = x + way * half, x + way * (half + 3)
        kerbs.append([(flare, top), (kerb, top + 3), (kerb, bottom - 3), (flare, bottom)])
    return path("road", [middle], "#e4e7eb", width) + path("kerb", kerbs, QUIET, 1.2)


def badge(label: Label, status: str) -> str:
    fill, outline, colour, radius, more = _BADGES[status]
    _, x, y, width, height = label
    frame = ink.box(Label((), x + 1.5, y + 1.5, width - 3, height - 3))
    return (
        f'<rect {frame} rx="{radius}" fill="{fill}" stroke="{outline}" stroke-width="1.2"{more}/>'
        + ink.text(label._replace(y=y + 2), f' font-size="11" font-weight="bold" fill="{colour}"')
    )


def leader(line: Line) -> str:
    """From a place on the track to the numbers of its findings."""
    dot = f'<path d="{ink.ring(*line[0], 2.5)}" fill="{PAPER}" stroke="{INK}"/>'
    return path("leader", [line], INK, 1) + dot


def flag(name: str, at: Point, leaves: bool) -> str:
    """Where a line is broken between two folds."""
    width = 14 + 7 * len(name)
    x, y = at[0] + 3 if leaves else at[0] - width - 9, at[1]
    tip = x + width
    outline = d([[(x, y - 9), (tip, y - 9), (tip + 7, y), (tip, y + 9), (x, y + 9)]])
    return (
        f'<path d="{outline}z" fill="{PAPER}" stroke="{FAINT}" stroke-width="1.2"/>'
        f'<text x="{n(x + width / 2 + 1)}" y="{n(y + 4)}" font-size="11">{name}</text>'
    )
