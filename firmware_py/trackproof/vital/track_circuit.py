"""A track circuit section, read as this channel's own contact of each of its track relays."""

from __future__ import annotations

from trackproof.link.ticks import earlier, elapsed
from trackproof.vital import codes
from trackproof.vital.detector import Detector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.vital.inputs import Contacts


class TrackCircuit(Detector):
    down = (codes.OCCUPIED, codes.RELAY_DOWN)  # A relay that tells of health means a failure.

    def __init__(self, relays: list[tuple[Contacts, int, bool]], gap_max_ms: int) -> None:
        """Each relay is a board, an input of it, and whether the contact is a front contact.

        `gap_max_ms` is the longest time between samples in which no train can have crossed.
        """
        super().__init__(codes.OK)
        self._relays = relays
        self._gap_max_ms = gap_max_ms

    def evaluate(self, now_ms: int) -> None:
        occupancy = codes.VACANT
        sampled_ms = now_ms
        for board, bit, front in self._relays:
            if not board.fresh:
                occupancy = codes.UNKNOWN
                break
            sampled_ms = earlier(sampled_ms, board.sampled_ms)
            if board.closed(bit) != front:
                occupancy = codes.HELD
        # A train may have crossed unseen in a long gap, which starts the clear delay again.
        # A slow board may have read its contact only just now, long after it was asked.
        gap_ms = elapsed(self.sampled_ms, now_ms)
        self.moved = occupancy != self.occupancy or gap_ms > self._gap_max_ms
        self.occupancy, self.sampled_ms = occupancy, sampled_ms
        if occupancy == codes.UNKNOWN:
            self.state, self.reason = codes.FAILED, codes.INPUT_SILENT
        elif self.doubt:
            self.state, self.reason = codes.DISTURBED, self.doubt
        elif occupancy == codes.HELD:
            self.state, self.reason = self.down
        else:
            self.state, self.reason = codes.CLEAR, codes.OK
