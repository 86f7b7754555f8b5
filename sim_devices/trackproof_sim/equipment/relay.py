"""An output relay with its own watchdog."""

from __future__ import annotations

from collections.abc import Callable

from trackproof_sim.condition import Condition
from trackproof_sim.scheduler import Scheduler


class Relay:
    def __init__(self, scheduler: Scheduler, watchdog_us: int, travel_us: int) -> None:
        self.closed = False
        self.listeners: list[Callable[[], None]] = []
        self.welded = Condition(self._show)
        self._scheduler = scheduler
        self._watchdog_us = watchdog_us
        self._travel_us = travel_us
        self._energised = False
        self._up = False
        self._expires_us = 0
        self._watching = False

    def command(self, on: bool) -> None:
        """Each "on" starts the watchdog again."""
        if on:
            self._expires_us = self._scheduler.now_us + self._watchdog_us
            if not self._watching:
                self._watch()
        if on != self._energised:
            self._energised = on
            self._scheduler.after(self._travel_us, self._move, on)

    def _watch(self) -> None:
        self._watching = self._scheduler.now_us < self._expires_us
        if self._watching:
            self._scheduler.at(self._expires_us, self._watch)
        else:
            self.command(False)

    def _move(self, up: bool) -> None:
        self._up = up
        self._show()

    def _show(self) -> None:
        if self.closed != (self._up or self.welded.holds):
            self.closed = not self.closed
            for listener in self.listeners:
                listener()
