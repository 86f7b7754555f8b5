"""A section with no trackside detector: it is clear while no train's unit can be in it."""

from __future__ import annotations

from trackproof.link.ticks import earlier
from trackproof.vital import codes
from trackproof.vital.detector import Detector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.whereabouts import Whereabouts


class VirtualSection(Detector):
    def __init__(self, number: int, trains: list[Whereabouts]) -> None:
        """`number` is the section's in the trains' plan."""
        super().__init__(codes.POWER_UP)
        self._number = number
        self._trains = trains

    def evaluate(self, now_ms: int) -> None:
        verdict, occupancy, sampled_ms = (codes.CLEAR, codes.OK), codes.VACANT, now_ms
        for train in self._trains:
            if train.abandoned[self._number]:
                self.disturb(train.abandoned[self._number])
            # An interval that grows is true of this very moment.
            if train.is_prompt() and train.fresh:
                sampled_ms = earlier(sampled_ms, train.sampled_ms)
            if not train.may_be_in(self._number):
                continue
            if train.is_lost():
                verdict = max(verdict, (codes.DISTURBED, codes.UNIT_LOST))
            elif train.failure():
                verdict = max(verdict, (codes.FAILED, train.failure()))
            else:
                verdict = max(verdict, (codes.OCCUPIED, train.reason()))
            # Each channel's interval is its own, so the two are compared only on what is certain.
            if train.is_in(self._number):
                occupancy = codes.HELD
            elif occupancy == codes.VACANT:
                occupancy = codes.UNKNOWN
        if self.doubt and verdict[0] <= codes.DISTURBED:
            verdict = codes.DISTURBED, self.doubt
        self.moved = occupancy != self.occupancy
        (self.state, self.reason), self.occupancy, self.sampled_ms = verdict, occupancy, sampled_ms

    def unblock(self) -> None:
        self.disturb(codes.WORKS_ENDED)

    def reset(self, kind: int) -> None:
        super().reset(kind)
        for train in self._trains:
            train.search(self._number)
