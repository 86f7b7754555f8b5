"""Whether a track relay that was down only briefly can have gone unseen."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import Interval, union, while_true


class Glimpses:
    def __init__(self, evidence: Evidence, name: str) -> None:
        timing = evidence.site.timing
        self._lost = while_true(evidence.shunt_lost[name])
        self.length_us = 2 * timing.cycle_ms * 1000  # Any shorter may fall between two readings.
        self._timeout_us = timing.link_timeout_ms * 1000
        self._unread = [union([*evidence.unread(c, [name]), *evidence.down(c)]) for c in (0, 1)]
        self._read_us = [
            time
            for time, channel in evidence.bounces_read[name]
            if not self._is_unread(channel, time, time)
        ]

    def may_be_missed(self, start: int, end: int) -> bool:
        """Not if a reading did fall within it, over a sound line."""
        if bisect_left(self._read_us, start) < bisect_right(self._read_us, end):
            return False
        unread = all(self._is_unread(channel, start, end) for channel in (0, 1))
        return end - start <= self.length_us + (self._timeout_us if unread else 0)

    def losses(self) -> list[Interval]:
        """When the shunt was lost, as far as any reading need have shown."""
        joined: list[Interval] = []
        for start, end in self._lost:
            if joined and self.may_be_missed(joined[-1][1], start):
                start = joined.pop()[0]
            joined.append((start, end))
        return joined

    def _is_unread(self, channel: int, start: int, end: int) -> bool:
        near = self.length_us
        return any(a < end + near and start - near < b for a, b in self._unread[channel])
