"""One thing that a visitor can break, and one way to break it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from trackproof_profiles.wiring.model import CHANNELS

HEAD, SECTION, CHANNEL, UNIT = "head", "section", "channel", "unit"
BALLAST, JOINT, ON_BOARD, TRANSPONDER = "ballast", "joint", "on-board unit", "transponder"
EQUIPMENT, LINK, INTERLOCKING = "equipment", "link", "interlocking"
BOTH = "both"
ALL = (BOTH, *CHANNELS)  # The first is the usual choice.


class Offer(NamedTuple):
    kind: str  # As in a scenario.
    title: str
    note: str  # What to try, and what to look for.
    channels: tuple[str, ...] = (*CHANNELS, BOTH)  # Empty if there is no choice.
    keys: Mapping[str, object] = {}
    target: str = ""  # The scenario's, if it isn't the thing that was picked.
    variant: str = ""  # Tells it from others of its kind on the same thing.

    @property
    def name(self) -> str:
        return f"{self.kind} {self.variant}" if self.variant else self.kind


class Target(NamedTuple):
    kind: str
    name: str
