from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import Any

US_PER_S = 1_000_000


def microseconds(seconds: float) -> int:
    return round(seconds * US_PER_S)


class Scheduler:
    """The world's clock, in whole microseconds. Events with one time run in the order given."""

    def __init__(self) -> None:
        self.now_us = 0
        self._events: list[tuple[int, int, Callable[..., object], tuple[Any, ...]]] = []
        self._count = 0

    def at(self, time_us: int, action: Callable[..., object], *arguments: Any) -> None:
        self._count += 1
        time_us = time_us if time_us > self.now_us else self.now_us
        heapq.heappush(self._events, (time_us, self._count, action, arguments))

    def after(self, delay_us: int, action: Callable[..., object], *arguments: Any) -> None:
        self.at(self.now_us + delay_us, action, *arguments)

    def next_us(self) -> int | None:
        return self._events[0][0] if self._events else None

    def run_until(self, time_us: int) -> None:
        events = self._events
        while events and events[0][0] <= time_us:
            self.now_us, _, action, arguments = heapq.heappop(events)
            action(*arguments)
        self.now_us = max(self.now_us, time_us)
