"""The names beside each thing, and the room that they take."""

from __future__ import annotations

import math
from typing import NamedTuple

from trackproof_profiles.drawing.contents import CROSSING, LIMIT, MARK, NOTE, PLATE, Post
from trackproof_profiles.drawing.graph import Vertex
from trackproof_profiles.drawing.lettering import (
    LINE_PX,
    NAME_PX,
    SMALL_PX,
    STATUS_WIDTH,
    Words,
    words,
)
from trackproof_profiles.drawing.spacing import Strip
from trackproof_profiles.drawing.worked import with_status

BADGE_HEIGHT = 20
SYMBOL = Words((), 30, 12)  # Room for a signal or a train stop, between the rail and its name.
LAMP_DEPTH = 19  # On a screen, in either orientation.
STRAIGHT_IS_REVERSE = " (R)"
_BADGES_ABREAST = 4


class Tag(NamedTuple):
    """Names that stand one beyond another beside a stop, and then the numbers of findings."""

    names: list[Words]
    notes: list[int]
    strip: Strip
    length: float
    depth: float
    offset: float = 0  # Of its middle, along the line.
    inset: float = 0  # How much of its depth lies before the names.


def tag(names: list[Words], notes: list[int], strip: Strip, down: bool, inset: float = 0) -> Tag:
    blocks = [*names, *(Words((), sum(map(badge_width, row)), BADGE_HEIGHT) for row in rows(notes))]
    size = max((block.width for block in blocks), default=0), sum(block.height for block in blocks)
    length, depth = size[::-1] if down else size
    return Tag(names, notes, strip, length, depth + inset, inset=inset)


def rows(notes: list[int]) -> list[list[int]]:
    abreast = max(_BADGES_ABREAST, math.ceil(len(notes) / 2))
    return [sorted(notes)[at : at + abreast] for at in range(0, len(notes), abreast)]


def badge_width(number: int) -> int:
    return max(22, 12 + 7 * len(str(number)))


def post_names(post: Post, printed: bool) -> list[Words]:
    if post.kind == MARK:
        return [words(name, SMALL_PX) for name in post.marks.values()]
    if post.kind == PLATE:
        lines, width, height = words(post.name, NAME_PX)
        caption = [words(post.caption, SMALL_PX)] if post.caption else []
        if printed:
            return [Words(lines, width + 16, height + 8), *caption]
        return [Words(lines, max(width, STATUS_WIDTH) + 8, height + LINE_PX + 8), *caption]
    if post.kind in (NOTE, LIMIT):
        return []
    if post.device:
        return [with_status(post.name, post.device)]
    return [*([] if post.kind == CROSSING else [SYMBOL]), words(post.name, SMALL_PX)]


def straight_is_reverse(vertex: Vertex) -> bool:
    return len(vertex.legs) == 3 and vertex.through != vertex.ways[0]
