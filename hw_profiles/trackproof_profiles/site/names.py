"""Names, and the places that are written with them. A name is opaque: it may hold `.` or `@`."""

from __future__ import annotations

import re

from trackproof_profiles.files.document import Document, quoted, unknown
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.site.model import UM_PER_M, Layout, Place, micrometres

NAME_LENGTH_MAX = 80
_NUMBER = re.compile(r"\s*[+-]?([0-9]{1,20}(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,2})?\s*")


def check_name(document: Document, where: KeyPath, name: str, most: int = NAME_LENGTH_MAX) -> None:
    if not name.strip() or len(name) > most or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        cause = f"the name {quoted(name)} must have 1 to {most} characters, and no control codes"
        raise document.error(where, cause)


def parse_place(layout: Layout, text: str) -> Place:
    """Raises ValueError, with the cause."""
    track, at, metres = text.rpartition("@")
    if not at or not _NUMBER.fullmatch(metres):
        raise ValueError(f'{quoted(text)} is not a place; write TRACK@METRES, as in "main@120.5"')
    track = track if track in layout.lengths_um else track.strip()
    if track not in layout.lengths_um:
        raise ValueError(unknown("track", track, layout.lengths_um))
    at_um, length_um = micrometres(float(metres.strip())), layout.lengths_um[track]
    if not 0 <= at_um <= length_um:
        length = f"{length_um / UM_PER_M:.10g} m"
        raise ValueError(f"{quoted(text)} is off the track, which runs from 0 to {length}")
    return Place(track, at_um)


def read_place(document: Document, where: KeyPath, layout: Layout, text: str) -> Place:
    try:
        return parse_place(layout, text)
    except ValueError as error:
        raise document.error(where, str(error)) from None
