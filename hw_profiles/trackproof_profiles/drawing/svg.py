"""A diagram as SVG. It has no styles and no script, so a page's own CSS can restyle all of it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from html import escape

from trackproof_profiles.drawing.lettering import LINE_PX, NAME_PX, SMALL_PX
from trackproof_profiles.drawing.shapes import Diagram, Label, Line, MarkShape, SectionShape

_INK, _FAINT, _PAPER = "#1f2933", "#8793a1", "#ffffff"
_FONT = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace"
_NOT_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_BASELINE = 12


def svg(diagram: Diagram) -> str:
    size = f'width="{diagram.width}" height="{diagram.height}"'
    title = escape(_NOT_XML.sub("\ufffd", diagram.name))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="diagram" {size}'
        f' viewBox="0 0 {diagram.width} {diagram.height}" aria-label="Track diagram: {title}"'
        f' font-family="{_FONT}" font-size="{SMALL_PX}" text-anchor="middle" fill="{_INK}"'
        ' stroke-linejoin="round">\n' + "\n".join(_parts(diagram)) + "\n</svg>\n"
    )


def _parts(diagram: Diagram) -> Iterator[str]:
    for name, track in diagram.tracks.items():
        yield _path("track", [track.line], _FAINT, 2, f" {_data('track', name)}")
    for line in diagram.open_ends.values():
        yield _path("track open-end", [line], _FAINT, 2, ' stroke-dasharray="0 4 5 0"')
    for name, mark in diagram.joints.items():
        yield _mark("joint", name, mark, _path("mark", _joint(mark.stroke), _INK, 2))
    for name, mark in diagram.heads.items():
        yield _mark("head", name, mark, _head(mark.stroke))
    for name, section in diagram.sections.items():
        yield _section(name, section)
    for line in diagram.buffers.values():
        yield _path("buffer", [line], _INK, 3)
    for name, label in diagram.points.items():
        text = _name(label, ' font-style="italic"')
        yield f'<g class="points" {_data("points", name)}>{text}</g>'


def _data(kind: str, name: str) -> str:
    """What XML can't hold is written as DEL, which no name has, and four hex digits."""
    written = _NOT_XML.sub(lambda found: f"\x7f{ord(found[0]):04x}", name)
    return f'data-{kind}="{escape(written)}"'


def _section(name: str, section: SectionShape) -> str:
    _, x, y, width, height = plate = section.plate
    return (
        f'<g class="section" {_data("section", name)}>'
        + _path("stem", [section.stem], _FAINT, 1.5)
        + "".join(_path("rail", [rail], _INK, 6) for rail in section.rails)
        + f'<rect class="plate" x="{_n(x)}" y="{_n(y)}" width="{_n(width)}" height="{_n(height)}"'
        + f' rx="4" fill="{_PAPER}" stroke="{_FAINT}"/>'
        + _name(plate._replace(y=y + 4), f' font-size="{NAME_PX}" font-weight="bold"')
        + f'<text class="status" x="{_n(x + width / 2)}" y="{_n(y + height - 7)}"></text></g>'
    )


def _mark(kind: str, name: str, mark: MarkShape, shape: str) -> str:
    return f'<g class="{kind}" {_data(kind, name)}>{shape}{_name(mark.label)}</g>'


def _head(stroke: Line) -> str:
    """A stroke across the track, with a dot at the end towards its name."""
    x, y = stroke[-1]
    dot = f"M{_n(x - 3)} {_n(y)}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0"
    return f'<path class="mark" d="{_d([stroke])}{dot}" stroke="{_INK}" stroke-width="2"/>'


def _joint(stroke: Line) -> list[Line]:
    """A stroke across the track, with a bar at each end."""
    (x, y), (other_x, other_y) = stroke
    scale = 5 / math.dist(*stroke)
    dx, dy = (other_y - y) * scale, (other_x - x) * scale
    return [stroke, *([(x - dx, y - dy), (x + dx, y + dy)] for x, y in stroke)]


def _name(label: Label, attributes: str = "") -> str:
    x, y = _n(label.x + label.width / 2), label.y + _BASELINE
    first, *rest = map(escape, label.lines)
    further = "".join(
        f'<tspan x="{x}" y="{_n(y + at * LINE_PX)}">{line}</tspan>'
        for at, line in enumerate(rest, 1)
    )
    return f'<text class="name" x="{x}" y="{_n(y)}"{attributes}>{first}{further}</text>'


def _path(look: str, lines: list[Line], colour: str, width: float, attributes: str = "") -> str:
    paint = f'fill="none" stroke="{colour}" stroke-width="{width}"'
    return f'<path class="{look}"{attributes} d="{_d(lines)}" {paint}/>'


def _d(lines: list[Line]) -> str:
    return "".join("M" + "L".join(f"{_n(x)} {_n(y)}" for x, y in line) for line in lines)


def _n(length: float) -> str:
    return f"{length:.1f}".removesuffix(".0")
