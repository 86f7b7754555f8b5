"""The equipment that a site's logic works, and the words that a screen has for its states."""

from __future__ import annotations

import math

from trackproof_profiles.drawing.lettering import SMALL_PX, Words, words
from trackproof_profiles.logic import states
from trackproof_profiles.logic.equipment import (
    CrossingWarning,
    Device,
    RoadSignals,
    SignalHead,
    worked_points,
)
from trackproof_profiles.site.model import Site

_STATUS_EM = 6.2  # Ten letters.
_ROAD_WORDS = {states.GO: "road go", states.STOP: "road stop"}


class Worked:
    """Each by its name on the track."""

    def __init__(self, site: Site) -> None:
        self.signals: dict[str, SignalHead] = {}
        self.roads: dict[str, Device] = {}
        self.points = worked_points(site.logic)
        for name, device in site.logic.equipment.items() if site.logic else ():
            if isinstance(device, SignalHead):
                self.signals[name] = device
            elif isinstance(device, CrossingWarning | RoadSignals):
                self.roads[name] = device


def status(device: Device, state: str) -> Words:
    text = _ROAD_WORDS.get(state, state) if isinstance(device, RoadSignals) else state
    lines, width, height = words(states.spoken(text), SMALL_PX, _STATUS_EM)
    return Words(tuple(line.rstrip() for line in lines), min(width, _widest(lines)), height)


def with_status(name: str, device: Device | None) -> Words:
    """The name, with room beneath it for any of the device's states."""
    lines, width, height = words(name, SMALL_PX)
    room = [status(device, state) for state in states.states(device)] if device else []
    width = max([width, *(each.width for each in room)])
    return Words(lines, width, height + max((each.height for each in room), default=0))


def _widest(lines: tuple[str, ...]) -> int:
    return max(words(line.rstrip(), SMALL_PX, math.inf).width for line in lines)
