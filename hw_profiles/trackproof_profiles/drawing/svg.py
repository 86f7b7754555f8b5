"""A diagram as SVG for a screen. A page's own CSS can restyle all of it."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_profiles.drawing import faces, ink
from trackproof_profiles.drawing.ink import FAINT, INK, PAPER, data, n, path
from trackproof_profiles.drawing.lettering import NAME_PX
from trackproof_profiles.drawing.shapes import Diagram, SectionShape


def svg(diagram: Diagram) -> str:
    title = f"Track diagram: {diagram.name}"
    return ink.document("diagram", title, diagram.width, diagram.height, _parts(diagram))


def _parts(diagram: Diagram) -> Iterator[str]:
    yield from faces.roads(diagram)
    for name, track in diagram.tracks.items():
        yield path("track", track.strokes, FAINT, 2, f" {data('track', name)}")
    for lines in diagram.slips.values():
        yield path("track slip", lines, FAINT, 2)
    for line in diagram.open_ends.values():
        yield path("track open-end", [line], FAINT, 2, ' stroke-dasharray="0 4 5 0"')
    yield from ink.marks(diagram)
    for name, section in diagram.sections.items():
        yield _section(name, section)
    yield from ink.fixtures(diagram)
    yield from faces.signals_and_points(diagram)


def _section(name: str, section: SectionShape) -> str:
    _, x, y, width, height = plate = section.plate
    return ink.group(
        "section",
        name,
        path("stem", [section.stem], FAINT, 1.5),
        *(path("rail", [rail], INK, 6) for rail in section.rails),
        f'<rect class="plate" {ink.box(plate)} rx="4" fill="{PAPER}" stroke="{FAINT}"/>',
        ink.text(plate._replace(y=y + 4), f' font-size="{NAME_PX}" font-weight="bold"'),
        f'<text class="status" x="{n(x + width / 2)}" y="{n(y + height - 7)}"></text>',
    )
