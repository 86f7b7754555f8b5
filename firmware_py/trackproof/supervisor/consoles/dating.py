"""Turns a channel's 30-bit clock into the supervisor's uptime.

No frame arrives before it is sent, so the quickest of the last few seconds shows how the two clocks
stand. That follows their drift, and a frame that has lain in a buffer keeps its true age.
"""

from __future__ import annotations

from trackproof.link.ticks import MASK, WRAP

_WINDOW_MS = 3000
_WINDOW_MAX_MS = 10_000
_HEARINGS_MIN = 6
_DRAINING_MS = 500  # Frames that get this much younger are a backlog, and not a moved clock.
_EARLY_MAX_MS = 3_600_000


class Dater:
    """For one session of a channel."""

    def __init__(self, stamp_ms: int, arrived_ms: int) -> None:
        self._offset_ms = arrived_ms - stamp_ms
        self._lags: dict[int, int] = {}  # The least at each tick, by the time spent awake.

    def date(self, stamp_ms: int, arrived_ms: int) -> int:
        return arrived_ms - max(0, self._lag(stamp_ms, arrived_ms))

    def learn(self, stamp_ms: int, arrived_ms: int, awake_ms: int) -> None:
        lag_ms = self._lag(stamp_ms, arrived_ms)
        if lag_ms < 0:
            self._move(lag_ms)
            return
        self._lags[awake_ms] = min(lag_ms, self._lags.get(awake_ms, lag_ms))
        began_ms, first_ms = next(iter(self._lags.items()))
        if awake_ms - began_ms >= _WINDOW_MS and len(self._lags) >= _HEARINGS_MIN:
            least_ms = min(self._lags.values())
            if first_ms - least_ms < _DRAINING_MS or awake_ms - began_ms >= _WINDOW_MAX_MS:
                self._move(least_ms)

    def was_sent_after(self, stamp_ms: int, asked_ms: int) -> None:
        """A reply is no older than its request, however far the clocks have drifted unwatched."""
        if (lag_ms := self._lag(stamp_ms, asked_ms)) > 0:
            self._move(lag_ms)

    def begin_afresh(self) -> None:
        self._lags.clear()

    def _move(self, by_ms: int) -> None:
        self._offset_ms += by_ms
        self._lags.clear()

    def _lag(self, stamp_ms: int, arrived_ms: int) -> int:
        lag_ms = (arrived_ms - self._offset_ms - stamp_ms) & MASK
        return lag_ms - WRAP if lag_ms > WRAP - _EARLY_MAX_MS else lag_ms
