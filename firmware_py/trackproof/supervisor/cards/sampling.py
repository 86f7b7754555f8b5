"""Sorts one circuit's samples into the level while it is clear, and the residual under trains."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

CLEAR, OCCUPIED = "clear", "occupied"
MINUTE_MS = 60_000
# A train moves the level before the state, and a receiver is slow. So a sample counts only if the
# state held for this long on both sides of it.
_STEADY_MS = {CLEAR: 5000, OCCUPIED: 1000}
_SAMPLES_MIN = {CLEAR: 5, OCCUPIED: 2}
_SAMPLES_MAX = 600
_RECENT_MS, _RECENT_KEPT = 2000, 450
_FRESH_MS = 3500
_SHUNTED_SHARE = 0.9
_HEALTHY_SHARE = 1.1


@dataclass(frozen=True)
class Taken:
    """The level of up to a minute, or the residual of one train."""

    section: str
    uptime_ms: int
    volts: float
    residual: bool


class Sampler:
    def __init__(self, section: str, pick_up_v: float | None, taken: list[Taken]) -> None:
        """It adds to `taken`."""
        self._section = section
        self._pick_up_v = pick_up_v
        self._taken = taken
        self.recent: deque[tuple[int, float]] = deque(maxlen=_RECENT_KEPT)
        self._last: tuple[int, float] | None = None
        self._state, self._since_ms = "", 0
        self._clear_v: float | None = None  # The last that was taken.
        self._waiting: deque[tuple[int, float]] = deque(maxlen=_SAMPLES_MAX)
        self._steady: list[tuple[int, float]] = []

    def level(self, now_ms: int) -> float | None:
        return self._last[1] if self._last and now_ms - self._last[0] <= _FRESH_MS else None

    def turn(self, state: str, at_ms: int) -> None:
        if state != self._state:
            self._take()
            self._waiting.clear()
            self._state, self._since_ms = state, at_ms

    def add(self, volts: float, at_ms: int) -> None:
        self._last = at_ms, volts
        if not self.recent or at_ms - self.recent[-1][0] >= _RECENT_MS:
            self.recent.append(self._last)
        steady_ms = _STEADY_MS.get(self._state)
        if steady_ms is None or at_ms - self._since_ms < steady_ms:
            return
        if self._state == CLEAR or self._is_shunted(volts):
            self._waiting.append(self._last)
        while self._waiting and at_ms - self._waiting[0][0] >= steady_ms:
            sample = self._waiting.popleft()
            if len(self._steady) < _SAMPLES_MAX:
                self._steady.append(sample)
        if self._steady and at_ms - self._steady[0][0] >= MINUTE_MS:
            self.settle()

    def settle(self) -> None:
        """Takes the level so far, if there is enough of it."""
        if self._state == CLEAR and len(self._steady) >= _SAMPLES_MIN[CLEAR]:
            self._take()

    def _is_shunted(self, volts: float) -> bool:
        """Not if it sank until it dropped, nor once the train has gone and the delay is running."""
        if self._clear_v is None:
            return False
        if not self._pick_up_v:
            return volts < _SHUNTED_SHARE * self._clear_v
        return volts < self._pick_up_v < self._clear_v / _HEALTHY_SHARE

    def _take(self) -> None:
        """The upper quartile ignores spikes and dips, and the gaps in a code."""
        steady, self._steady = self._steady, []
        if steady and len(steady) >= _SAMPLES_MIN[self._state]:
            volts = sorted(volts for _, volts in steady)[3 * (len(steady) - 1) // 4]
            self._taken.append(Taken(self._section, steady[-1][0], volts, self._state != CLEAR))
            self._clear_v = volts if self._state == CLEAR else self._clear_v
