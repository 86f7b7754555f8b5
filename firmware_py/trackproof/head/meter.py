"""One channel's half of a meter: firmware that turns samples into a reading, and decides nothing.

Each kind of meter is a subclass, which says what its values and events are.
"""

from __future__ import annotations

from trackproof.head.responder import Responder
from trackproof.link.messages import READING, TOTAL_MASK, UNFIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.link.mac import Key
    from trackproof.link.messages import Row

_VALUE_MAX = (1 << 30) - 1  # The most that a board holds without a long integer.


class Meter:
    def __init__(self, settings: tuple[int, ...]) -> None:
        self.flags = UNFIT  # Until it has tested itself. The other bits are the subclass's own.
        # Add one for each block of samples, at least once in a cycle. A channel believes a meter
        # only while this moves, so one whose sampling has stalled is as good as silent.
        self.blocks = 0
        self.events = 0  # Add one for whatever must not be missed between two polls.
        self.values = (0, 0, 0, 0)
        self.check = 0  # The image has it too, so a meter that is set up otherwise is refused.
        for setting in settings:
            self.check = (self.check * 65_599 + setting + 1) % 1_000_000_007


class MeterResponder(Responder):
    def __init__(self, meter: Meter, identity: int, incarnation: int, key: Key | None) -> None:
        super().__init__(READING, identity, incarnation, key)
        self._meter = meter

    def row(self) -> Row:
        meter = self._meter
        values = tuple(max(-_VALUE_MAX, min(_VALUE_MAX, value)) for value in meter.values)
        totals = (meter.blocks & TOTAL_MASK, meter.events & TOTAL_MASK)
        return (meter.flags,) + totals + (meter.check,) + values
