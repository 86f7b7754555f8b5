"""Axles coming into a section and going out, and what follows from a list of those."""

from __future__ import annotations

from typing import NamedTuple

from trackproof_hil.judge.borders import GAP_UM
from trackproof_hil.judge.intervals import FOREVER, Interval, while_true

_ROUNDING_UM = 1000  # An odometer is read up to a microsecond late.


class Passage(NamedTuple):
    time: int
    axle: int
    came: bool
    lifted: bool
    odometer_um: int


def held(passages: list[Passage]) -> list[Interval]:
    inside = 0
    changes = []
    for passage in passages:
        inside += 1 if passage.came else -1
        changes.append((passage.time, inside > 0))
    return while_true(changes)


def handed_on(ours: list[Passage], theirs: list[Passage]) -> set[Passage]:
    """Their entries of axles that went straight there when they last left our section.

    That they were in ours before is not enough: on a ring, all that follow it have been.
    """
    events = [(passage, True) for passage in theirs]
    events += [(passage, False) for passage in ours]
    here: set[int] = set()
    there: set[int] = set()
    straight: set[int] = set()
    left_at_um: dict[int, int] = {}  # Of axles that have not been in either since.
    found = set()
    for passage, is_there in sorted(events, key=lambda event: event[0].time):
        axle = passage.axle
        (there if is_there else here).symmetric_difference_update({axle})
        if is_there and passage.came:
            gap_um = abs(passage.odometer_um - left_at_um.pop(axle, FOREVER))
            if axle in here or axle in straight or gap_um <= GAP_UM + _ROUNDING_UM:
                straight.add(axle)
                found.add(passage)
        elif not is_there and not passage.came:
            if axle in there:
                straight.add(axle)
            else:
                straight.discard(axle)
                left_at_um[axle] = passage.odometer_um
    return found
