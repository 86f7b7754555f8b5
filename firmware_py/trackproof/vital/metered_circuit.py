"""A track circuit section of any kind, read through a meter at each of its receivers."""

from __future__ import annotations

from trackproof.link.stateful import Stateful
from trackproof.link.ticks import earlier
from trackproof.vital import codes
from trackproof.vital.detector import Detector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.reading import Reading


class Receiver(Stateful):
    """Does a track relay's job, on one meter's values. The first of those is the level."""

    VALUES = ("_up", "_heard")

    def __init__(self, reading: Reading, row: tuple[int, ...]) -> None:
        """`row` is the levels of pick-up and drop, then the least and most of each other value."""
        self.reading = reading
        self._pick_up, self._drop = row[:2]
        self._limits = (row[2:4], row[4:6], row[6:8])
        self._up = False
        self._heard = False  # Whether it could be believed in the last cycle.

    def judge(self) -> tuple[int, int]:
        """Its state, and the reason."""
        reading = self.reading
        failure = reading.failure()
        heard, self._heard = self._heard and not reading.lost, not failure
        if reading.eventful or failure == codes.METER_UNFIT:
            self._up = False  # It has been down since it was last read, or may have been.
        if failure or not heard:
            # What passed in a silence is over, and must not look like a train that is here now.
            return codes.FAILED, failure or codes.METER_SILENT
        level = reading.values[0]
        strong = level >= (self._drop if self._up else self._pick_up)
        right = all(low <= v <= high for v, (low, high) in zip(reading.values[1:], self._limits))
        self._up = strong and right and not reading.eventful
        if self._up:
            return codes.CLEAR, codes.OK
        if level <= -self._drop:
            return codes.OCCUPIED, codes.LEVEL_REVERSED
        if level * 10 < self._drop * 9:
            return codes.OCCUPIED, codes.LEVEL_DOWN
        return codes.OCCUPIED, codes.LEVEL_MARGINAL if right else codes.SIGNAL_WRONG


class MeteredCircuit(Detector):
    VALUES = Detector.VALUES + ("marginal",)
    PARTS = ("_receivers",)

    def __init__(self, receivers: list[Receiver]) -> None:
        super().__init__(codes.OK)
        self._receivers = receivers

    def evaluate(self, now_ms: int) -> None:
        state, reason = max([receiver.judge() for receiver in self._receivers])
        occupancy = codes.VACANT if state == codes.CLEAR else codes.HELD
        occupancy = codes.UNKNOWN if state == codes.FAILED else occupancy
        self.moved, self.occupancy = occupancy != self.occupancy, occupancy
        # No two meters read quite alike, so the partner's may rightly be up.
        self.marginal = reason in (codes.LEVEL_MARGINAL, codes.SIGNAL_WRONG)
        self.sampled_ms = now_ms
        for receiver in self._receivers:
            if receiver.reading.fresh:
                self.sampled_ms = earlier(self.sampled_ms, receiver.reading.sampled_ms)
        self.state, self.reason = state, reason
        if self.doubt and state != codes.FAILED:
            self.state, self.reason = codes.DISTURBED, self.doubt
