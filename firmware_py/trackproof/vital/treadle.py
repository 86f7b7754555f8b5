"""A treadle. It tells that a wheel has come, and nothing of whether the track is vacant.

It is tripped by all that isn't proved to be a wheel which it may ignore, and then stays so until
its sensors are free. The section's clear delay is its hold time.
"""

from __future__ import annotations

from trackproof.link.messages import TOTAL_MASK, WIRE_FAULT
from trackproof.vital import codes
from trackproof.vital.detector import Detector
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.inputs import Head, Peer, Timing
    from trackproof.vital.reading import Reading

    Sensed = tuple[int, int, tuple[int, int, int], int]

# The wheels that it heeds, by the end of the track that they go towards.
TOWARD_END, TOWARD_START, BOTH_WAYS = 1, 2, 3
STANDING_MS = 3000  # A wheel that stays so long can't be told from a stuck sensor.
UNSURE_MAX = 4  # So many in a row that were no whole wheels mean a faulty sensor.


class Treadle(Detector):
    VALUES = Detector.VALUES + ("wheels", "_bits", "_totals", "_tripped", "_unsure", "_missed")
    PARTS = ("_still", "_lately")

    def __init__(self, source: Peer, timing: Timing, ways: int, least_mm_s: int) -> None:
        super().__init__(codes.OK)
        self.wheels = (0, 0, 0)  # In this cycle: towards the end, towards the start, and unsure.
        self._source = source
        self._ways = ways
        self._least_mm_s = least_mm_s
        self._bits = 0
        self._totals = (0, 0, 0)
        self._tripped = False
        self._unsure = 0
        self._missed = False  # It may have missed a wheel lately, or heard of one late.
        self._still = Timer(STANDING_MS)
        self._lately = Timer(2 * timing.discrepancy_ms)

    def sense(self) -> Sensed:
        """Its failure or OK, its sensors' bits, its totals, and the last wheel's speed."""
        raise NotImplementedError

    def evaluate(self, now_ms: int) -> None:
        failure, bits, totals, mm_s = self.sense()
        blind = bool(failure or self._source.lost)
        steps = [0 if blind else (new - old) & TOTAL_MASK for new, old in zip(totals, self._totals)]
        self.wheels = (steps[0], steps[1], steps[2])
        if any(steps) or bits != self._bits:
            self._still.start(now_ms)
        standing = self._still.run_out(now_ms)
        # What comes in during a failure is kept for when it ends.
        self._totals = self._totals if failure and not self._source.lost else totals
        self._bits, self.sampled_ms = bits, self._source.sampled_ms
        heeds_all = self._ways == BOTH_WAYS and not self._least_mm_s
        held = bool(bits) and (self._tripped or heeds_all or standing)
        self.moved = self._tripped = blind or held or self._heeds(mm_s)
        self._watch_sensors(now_ms, blind)
        if failure:
            self.state, self.reason = codes.FAILED, failure
        elif self.doubt:
            self.state, self.reason = codes.DISTURBED, self.doubt
        elif self._tripped and not blind:
            self.state, self.reason = codes.OCCUPIED, codes.TREADLE_TRIPPED
        else:
            self.state, self.reason = codes.CLEAR, codes.OK

    def _heeds(self, mm_s: int) -> bool:
        """Of several wheels between two reports, only the last one's speed is known."""
        toward_end, toward_start, unsure = self.wheels
        its_way = (toward_end and self._ways & TOWARD_END) or (
            toward_start and self._ways & TOWARD_START
        )
        fast = mm_s >= self._least_mm_s or toward_end + toward_start > 1
        return bool(unsure or (its_way and fast))

    def _watch_sensors(self, now_ms: int, blind: bool) -> None:
        """The channels compare whether any wheel came lately, which shows up a blind half."""
        toward_end, toward_start, unsure = self.wheels
        self._unsure = 0 if toward_end or toward_start else min(UNSURE_MAX, self._unsure + unsure)
        if self._unsure == UNSURE_MAX:
            self.disturb(codes.TREADLE_UNSURE)
        if blind or self._bits or any(self.wheels):
            self._lately.start(now_ms)
            self._missed = self._missed or blind
            self.occupancy = codes.UNKNOWN if self._missed else codes.HELD
        elif self._lately.run_out(now_ms):
            self._missed, self.occupancy = False, codes.VACANT

    def reset(self, kind: int) -> None:
        self.doubt, self._unsure = codes.OK, 0


class MeteredTreadle(Treadle):
    def __init__(self, reading: Reading, timing: Timing, ways: int, least_mm_s: int) -> None:
        super().__init__(reading, timing, ways, least_mm_s)
        self._reading = reading

    def sense(self) -> Sensed:
        reading = self._reading
        forward, backward, mm_s, _ = reading.values
        return reading.failure(), reading.flags, (forward, backward, reading.events), mm_s


class HeadTreadle(Treadle):
    def __init__(self, head: Head, is_reversed: bool, timing: Timing, ways: int) -> None:
        super().__init__(head, timing, ways, 0)
        self._head = head
        self._is_reversed = is_reversed

    def sense(self) -> Sensed:
        head = self._head
        forward, backward, turned, touched, illegal, bits = head.totals
        if self._is_reversed:
            forward, backward = backward, forward
        failure = codes.OK if head.fresh else codes.HEAD_SILENT
        if head.fresh and head.condition == codes.HEAD_UNFIT:
            failure = codes.SENSOR_WIRE if bits & WIRE_FAULT else codes.HEAD_UNFIT
        return failure, bits, (forward, backward, turned + touched + illegal), 0
