"""Leaves out the middle of each long wait, so that a quiet night doesn't take long to replay."""

from __future__ import annotations

from bisect import bisect_right

from trackproof.channel.image import Image
from trackproof.supervisor import trace
from trackproof.vital import codes
from trackproof.vital.commands import SECOND_PERSON_MS
from trackproof.vital.inputs import Timing
from trackproof_hil.replay.stretches import Stretch

_MARGIN_MS = 8000  # More than any short timer, such as a relay's rest.
_RUNNING_TIMES = 4  # For as long as sequencing looks out for a crossing.


class Pace:
    """Turns the recording's times into the rig's, and back."""

    def __init__(self, stretch: Stretch, image: Image, lead_ms: int) -> None:
        timing = Timing(image.rows("timing")[0])
        delay_ms = max(row[3] for row in image.rows("sections"))
        running_ms = max((row[2] + row[3] for row in image.rows("places")), default=0)
        # A wait is cut only to what outlasts every timer that could be running.
        clear_ms = _MARGIN_MS + delay_ms + timing.discrepancy_ms + _RUNNING_TIMES * running_ms
        other_ms = clear_ms + max(timing.heal_ms, SECOND_PERSON_MS)
        sweeps_ms = {row[0]: max(row[2:4]) for row in image.rows("sweeps")}
        swept: dict[tuple[int, int], int] = {}  # Until when each sweep's controls may be timing it.
        moments = [(row[0], row) for row in (*stretch.levels, *stretch.rows)]
        moments += [(at, ()) for s in stretch.stops for at in (s.from_ms, s.until_ms) if at]
        self._recorded, self._played = [stretch.from_ms], [lead_ms]
        last_ms = stretch.from_ms
        not_clear: set[tuple[int, int]] = set()
        for at_ms, row in sorted([*moments, (stretch.until_ms, ())], key=lambda each: each[0]):
            idle = not not_clear and not stretch.stops
            timed_ms = max(0, max(swept.values(), default=0) - last_ms)
            if (spare_ms := at_ms - last_ms - timed_ms - (clear_ms if idle else other_ms)) > 0:
                cut_ms = at_ms - _MARGIN_MS // 4
                self._played.append(self.played(cut_ms) - spare_ms)
                self._recorded.append(cut_ms)
            last_ms = max(last_ms, at_ms)
            if row and row[2] == trace.STATUS:
                key = row[1], row[3]
                not_clear.discard(key) if row[4] == codes.CLEAR else not_clear.add(key)
                if row[4] == codes.SWEEP and row[3] in sweeps_ms:
                    swept[key] = at_ms + sweeps_ms[row[3]]
                elif row[4] != codes.FAILED:
                    swept.pop(key, None)

    def played(self, recorded_ms: int) -> int:
        at = max(0, bisect_right(self._recorded, recorded_ms) - 1)
        return self._played[at] + recorded_ms - self._recorded[at]

    def recorded(self, played_ms: int) -> int:
        at = max(0, bisect_right(self._played, played_ms) - 1)
        return self._recorded[at] + played_ms - self._played[at]
