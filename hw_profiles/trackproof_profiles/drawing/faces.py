"""Signals, points and crossings on a screen.

Each has a face for every state that it can be in, and a page shows the one that is true. The faces
differ in shape and in words, and not only in colour.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from trackproof_profiles.drawing import ink, worked
from trackproof_profiles.drawing.ink import FAINT, INK, PAPER, QUIET, n, path
from trackproof_profiles.drawing.lettering import LINE_PX
from trackproof_profiles.drawing.shapes import CrossingShape, Diagram, Label, Line, Point
from trackproof_profiles.logic import states
from trackproof_profiles.logic.equipment import NORMAL, Device, SignalHead

_LAMP = 8
_COLOURS = ("red", "yellow", "amber", "green", "white", "blue", "purple")
_BLINKS = ("flashing", "pulsating")
_TONES = {  # Any other state of points or of a road is at rest.
    states.MOVING: "busy",
    states.KEY_OUT: "busy",
    states.WARNING: "busy",
    states.STOPPING: "busy",
    states.BOOMS_DOWN: "closed",
    states.STOP: "closed",
    states.UNDETECTED: "wrong",
    states.UNKNOWN: "unknown",
}
_Face = tuple[str, str]  # Its tone, and its shapes.


def roads(diagram: Diagram) -> Iterator[str]:
    """They lie under the rails."""
    for name, shape in diagram.crossings.items():
        beds = path("road", shape.roads, "#e4e7eb", shape.width)
        yield _group(diagram.worked[name], shape.labels, partial(_road, shape), beds)


def signals_and_points(diagram: Diagram) -> Iterator[str]:
    for name, (device, gaps) in diagram.blades.items():
        yield _group(device, [diagram.points[name]], partial(_points, gaps), "", named=False)
    for name, (stroke, label) in diagram.signals.items():
        signal = diagram.worked[name]
        assert isinstance(signal, SignalHead)
        post = path("post", [stroke], INK, 1.5)
        yield _group(signal, [label], partial(_signal, signal, stroke), post)


def _group(
    device: Device,
    labels: list[Label],
    face: Callable[[str], _Face],
    fixed: str,
    named: bool = True,
) -> str:
    boxes = (each._replace(x=each.x - 3, width=each.width + 6) for each in labels)
    parts = [f'<rect class="reach" {ink.box(each)} rx="4" fill="none"/>' for each in boxes]
    parts += [fixed, *(ink.text(label) for label in labels if named)]
    for state in states.states(device):
        tone, shapes = face(state)
        hidden = ' visibility="hidden"' * (state != states.UNKNOWN)
        said = worked.status(device, state).lines
        for label in labels:
            under = label._replace(lines=said, y=label.y + LINE_PX * len(label.lines))
            shapes += ink.text(under, f' fill="{QUIET}"', "status")
        parts.append(f'<g {ink.data("when", state)} data-tone="{tone}"{hidden}>{shapes}</g>')
    return ink.group("equipment", device.name, *parts)


def _points(gaps: dict[str, list[Line]], state: str) -> _Face:
    """The track is broken wherever it is not proved to be set."""
    lie = NORMAL if state in (states.LOCKED, states.KEY_OUT) else state
    lines = gaps.get(lie) or [line for each in gaps.values() for line in each]
    return _TONES.get(state, "rest"), path("gap", lines, PAPER, 11)


def _road(shape: CrossingShape, state: str) -> _Face:
    """A bar across each end: broken while the road is being stopped, and then whole."""
    tone = _TONES.get(state, "rest")
    if tone in ("rest", "unknown"):
        return tone, ""
    bars = [
        [_beside(end, other, 1, side * (shape.width / 2 + 2)) for side in (-1, 1)]
        for middle in shape.roads
        for end, other in (middle, middle[::-1])
    ]
    return tone, path("bar", bars, INK, 4, ' stroke-dasharray="5 3.5"' * (tone == "busy"))


def _signal(signal: SignalHead, stroke: Line, state: str) -> _Face:
    """A bar for stop, an arrow for proceed, and a cross for what no driver should see."""
    _, elbow, lamp = stroke
    at = partial(_beside, lamp, elbow)  # Back towards the post, and to the side.
    said = states.spoken(state).lower().split()
    colour = next((word for word in said if word in _COLOURS), "")
    if state == states.UNKNOWN:
        tone, sign = "unknown", f'<text x="{n(lamp[0])}" y="{n(lamp[1] + 4)}">?</text>'
    elif state == signal.stop:
        tone, sign = colour or "red", path("sign", [[at(0, -5), at(0, 5)]], INK, 3)
    elif state in signal.aspects:
        arrow = [[at(4.5, 0), at(-4, 0)], [at(-0.5, -4), at(-4.5, 0), at(-0.5, 4)]]
        tone, sign = colour or "white", path("sign", arrow, INK, 2)
    else:
        cross = [[at(-4, -4), at(4, 4)], [at(-4, 4), at(4, -4)]]
        tone, sign = "wrong", path("sign", cross, INK, 2)
    look = "lamp" + " blinks" * any(word in _BLINKS for word in said)
    outline = ink.ring(*lamp, _LAMP)
    return tone, f'<path class="{look}" d="{outline}" fill="{PAPER}" stroke="{FAINT}"/>{sign}'


def _beside(start: Point, toward: Point, along: float, aside: float) -> Point:
    length = math.dist(start, toward)
    dx, dy = (toward[0] - start[0]) / length, (toward[1] - start[1]) / length
    return start[0] + dx * along - dy * aside, start[1] + dy * along + dx * aside
