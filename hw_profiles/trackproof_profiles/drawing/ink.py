"""The SVG that the panel's diagram and the printed plan share. It has no styles and no script."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from html import escape

from trackproof_profiles.drawing.lettering import LINE_PX, SMALL_PX
from trackproof_profiles.drawing.shapes import Diagram, Label, Line, MarkShape

INK, QUIET, FAINT, PAPER = "#1f2933", "#52606d", "#8793a1", "#ffffff"
_FONT = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace"
_NOT_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_BASELINE = 12


def document(look: str, title: str, width: int, height: int, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="{look}" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" aria-label="{escaped(title)}"'
        f' font-family="{_FONT}" font-size="{SMALL_PX}" text-anchor="middle" fill="{INK}"'
        ' stroke-linejoin="round">\n' + "\n".join(parts) + "\n</svg>\n"
    )


def escaped(words: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", words))


def data(kind: str, name: str) -> str:
    """What XML can't hold is written as DEL, which no name has, and four hex digits."""
    written = _NOT_XML.sub(lambda found: f"\x7f{ord(found[0]):04x}", name)
    return f'data-{kind}="{escape(written)}"'


def group(kind: str, name: str, *parts: str) -> str:
    return f'<g class="{kind}" {data(kind, name)}>{"".join(parts)}</g>'


def marks(diagram: Diagram) -> Iterator[str]:
    def mark(kind: str, name: str, shape: MarkShape, symbol: str) -> str:
        return group(kind, name, symbol, text(shape.label))

    for name, shape in diagram.boundaries.items():
        yield mark("boundary", name, shape, boundary(shape.stroke))
    for name, shape in diagram.transponders.items():
        yield mark("transponder", name, shape, transponder(shape.stroke))
    for name, shape in diagram.joints.items():
        yield mark("joint", name, shape, joint(shape.stroke))
    for name, shape in diagram.heads.items():
        yield mark("head", name, shape, head(shape.stroke))


def fixtures(diagram: Diagram) -> Iterator[str]:
    for line in diagram.buffers.values():
        yield path("buffer", [line], INK, 3)
    if diagram.parapets:
        yield path("parapet", diagram.parapets, INK, 1.5)
    for name, label in diagram.captions.items():
        yield group("caption", name, text(label, f' fill="{QUIET}"'))
    for name, label in diagram.points.items():
        yield group("points", name, text(label, ' font-style="italic"'))


def head(stroke: Line) -> str:
    """A stroke across the track, with a dot at the end towards its name."""
    outline = d([stroke]) + ring(*stroke[-1], 3)
    return f'<path class="mark" d="{outline}" stroke="{INK}" stroke-width="2"/>'


def joint(stroke: Line) -> str:
    """A stroke across the track, with a bar at each end."""
    (x, y), (other_x, other_y) = stroke
    scale = 5 / math.dist(*stroke)
    dx, dy = (y - other_y) * scale, (other_x - x) * scale
    return path(
        "mark", [stroke, *([(x - dx, y - dy), (x + dx, y + dy)] for x, y in stroke)], INK, 2
    )


def boundary(stroke: Line) -> str:
    """Broken, since nothing is on the ground there."""
    return path("mark", [stroke], INK, 2, ' stroke-dasharray="3 2"')


def transponder(stroke: Line) -> str:
    """A thin stroke across the track, with a block at the end towards its name."""
    x, y = stroke[-1]
    block = d([[(x - 5, y - 2), (x + 5, y - 2), (x + 5, y + 3), (x - 5, y + 3)]])
    return f'<path class="mark" d="{d([stroke])}{block}z" stroke="{INK}"/>'


def ring(x: float, y: float, radius: float) -> str:
    arc = f"a{n(radius)} {n(radius)} 0 1 0 "
    return f"M{n(x - radius)} {n(y)}{arc}{n(2 * radius)} 0{arc}{n(-2 * radius)} 0"


def box(label: Label) -> str:
    return f'x="{n(label.x)}" y="{n(label.y)}" width="{n(label.width)}" height="{n(label.height)}"'


def text(label: Label, attributes: str = "", look: str = "name") -> str:
    x, y = n(label.x + label.width / 2), label.y + _BASELINE
    first, *rest = map(escape, label.lines)
    further = "".join(
        f'<tspan x="{x}" y="{n(y + at * LINE_PX)}">{line}</tspan>'
        for at, line in enumerate(rest, 1)
    )
    return f'<text class="{look}" x="{x}" y="{n(y)}"{attributes}>{first}{further}</text>'


def path(look: str, lines: list[Line], colour: str, width: float, attributes: str = "") -> str:
    paint = f'fill="none" stroke="{colour}" stroke-width="{width}"'
    return f'<path class="{look}"{attributes} d="{d(lines)}" {paint}/>'


def d(lines: list[Line]) -> str:
    return "".join("M" + "L".join(f"{n(x)} {n(y)}" for x, y in line) for line in lines)


def n(length: float) -> str:
    return f"{length:.1f}".removesuffix(".0")
