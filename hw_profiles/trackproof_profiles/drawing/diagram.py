"""A site as a signaller's diagram: straight roads, diagonal turnouts, and room for every name."""

from __future__ import annotations

import math
from collections.abc import Mapping

from trackproof_profiles.design import Design
from trackproof_profiles.drawing.contents import CROSSING, Contents, Post
from trackproof_profiles.drawing.page import MARGIN, Page
from trackproof_profiles.drawing.pen import Pen
from trackproof_profiles.drawing.rails import Rails
from trackproof_profiles.drawing.rows import TooWideError, rows
from trackproof_profiles.drawing.setting import Setting
from trackproof_profiles.drawing.shapes import Diagram
from trackproof_profiles.drawing.sheet import Sheet
from trackproof_profiles.site.model import Place

__all__ = ["ABREAST_MAX", "ORIENTATIONS", "Diagram", "diagram", "printed_diagram"]

ORIENTATIONS = ("across", "down")
ABREAST_MAX = 500  # The largest marshalling yards have about 200 tracks.
_APART = 24  # Between parts of the site that no track joins.


def diagram(design: Design, orientation: str = "across") -> Diagram:
    """For a screen: in one length, with room for each section's state."""
    if orientation not in ORIENTATIONS:
        raise ValueError(f"the orientation must be {' or '.join(ORIENTATIONS)}")
    return _draw(design, Contents(design, None), orientation == "down", math.inf)


def printed_diagram(design: Design, notes: Mapping[Place, list[int]]) -> Diagram:
    """For paper: folded, with what stands beside the line and the numbers of findings."""
    try:
        return _draw(design, Contents(design, notes), False, ABREAST_MAX)
    except TooWideError as error:
        cause = f"{error.args[0]:,} tracks lie side by side, and a plan can have {ABREAST_MAX}"
        raise design.document.error(("tracks",), cause) from None


def _indents(settings: list[Setting]) -> list[float]:
    """Lines that no track joins are moved along until a road that crosses them is straight."""
    indents: list[float] = []
    roads: dict[str, float] = {}
    for setting in settings:
        left = min(stop.reach[0] for stop in setting.order)
        posts = (stop for stop in setting.order if isinstance(stop, Post))
        own = {post.name: post.at - left for post in posts if post.kind == CROSSING}
        indents.append(next((roads[name] - own[name] for name in own if name in roads), 0))
        roads = {name: at + indents[-1] for name, at in own.items()} | roads
    return [indent - min(indents) for indent in indents]


def _draw(design: Design, held: Contents, down: bool, abreast_max: float) -> Diagram:
    layout, drawn = design.site.layout, Diagram(design.site.name)
    top: float = MARGIN
    folds = 0
    sheets = [
        Sheet(part, rows(part.graph, part.road_of, layout, part.bulk, abreast_max), held, down)
        for part in held.parts
    ]
    settings = [Setting(sheet, layout) for sheet in sheets]
    indents = [0.0] * len(sheets) if down or held.printed else _indents(settings)
    for sheet, setting, indent in zip(sheets, settings, indents, strict=True):
        page = Page(sheet, setting, top, indent)
        rails = Rails(layout, sheet, setting, page, drawn)
        Pen(layout, sheet, setting, page, rails, drawn).draw()
        drawn.continuations += page.continuations(folds)
        drawn.rules += page.rules
        folds += len(setting.folds)
        drawn.width = max(drawn.width, math.ceil(page.width) + 2 * MARGIN)
        drawn.height = math.ceil(top + page.height) + MARGIN
        top += page.height + _APART
    drawn.sections = {name: drawn.sections[name] for name in design.site.sections}
    return drawn
