"""A proximity loop, judged by how far its frequency has shifted, in parts per million.

A vacant loop stays within `drift` of its design frequency, and any vehicle raises it by more than
twice `drift + sensitivity`. The reference starts at the design and never leaves the drift's band.
So no vehicle can be tuned out, however slowly it comes and whatever happens to the power.
"""

from __future__ import annotations

from trackproof.vital import codes
from trackproof.vital.detector import Detector
from trackproof.vital.timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.reading import Reading

BROKEN_PPM = 100_000  # No vehicle and no weather shifts it so far.
TRACKING_MS = 200  # For each part per million.
STEADY_MS = 5000


class Loop(Detector):
    VALUES = Detector.VALUES + ("_reference", "_held", "_out_of_date", "_steady_at")
    PARTS = ("_tracking", "_steady")

    def __init__(self, reading: Reading, drift: int, sensitivity: int) -> None:
        super().__init__(codes.OK)
        self._reading = reading
        self._drift = drift
        self._sensitivity = sensitivity
        self._reference = 0
        self._held = False
        self._out_of_date = True  # It may have drifted while the vacant loop couldn't be seen.
        self._steady_at = 0
        self._tracking = Timer(TRACKING_MS)
        self._steady = Timer(STEADY_MS)

    def evaluate(self, now_ms: int) -> None:
        reading, edge = self._reading, self._drift + self._sensitivity
        _, lowest, highest, _ = reading.values
        self.sampled_ms, self.moved = reading.sampled_ms, bool(reading.lost)
        failure = reading.failure() or self._fault(lowest, highest, edge)
        if failure or reading.lost or highest > edge:
            self._out_of_date = True
        if failure or reading.lost or abs(highest - self._steady_at) > self._sensitivity // 4:
            self._steady_at = highest
            self._steady.start(now_ms)
        if failure:
            self.occupancy, self.state, self.reason = codes.UNKNOWN, codes.FAILED, failure
            return
        self._follow_drift(now_ms, highest)
        allowed = self._sensitivity // 2 if self._held else self._sensitivity
        self._held = highest > self._reference + allowed
        # The channels' references may differ, so only what is beyond them both is compared.
        unsure = lowest <= edge + self._sensitivity
        self.occupancy = codes.VACANT if not self._held else codes.UNKNOWN if unsure else codes.HELD
        if self.doubt:
            self.state, self.reason = codes.DISTURBED, self.doubt
        elif self._held:
            self.state, self.reason = codes.OCCUPIED, codes.LOOP_COVERED
        else:
            self.state, self.reason = codes.CLEAR, codes.OK

    def _fault(self, lowest: int, highest: int, edge: int) -> int:
        if lowest < -BROKEN_PPM:
            return codes.LOOP_OPEN
        if highest > BROKEN_PPM:
            return codes.LOOP_SHORTED
        if highest < -edge:
            # From so low, a vehicle's coming looks just like a cure.
            self.disturb(codes.LOOP_WAS_LOW)
        return codes.LOOP_LOW if lowest < -edge else codes.OK

    def _follow_drift(self, now_ms: int, shift: int) -> None:
        nearest = max(-self._drift, min(self._drift, shift))
        if self._steady.run_out(now_ms) and self._out_of_date and shift <= self._drift:
            self._reference, self._out_of_date = nearest, False
        if self._tracking.run_out(now_ms) and not self._held:
            self._tracking.start(now_ms)
            self._reference += (nearest > self._reference) - (nearest < self._reference)

    def reset(self, kind: int) -> None:
        self.doubt, self._reference, self._out_of_date = codes.OK, 0, True
