"""A relay, and the timer that may drop it."""

from __future__ import annotations

from collections.abc import Callable

from trackproof_sim.condition import Condition
from trackproof_sim.scheduler import Scheduler


class Relay:
    def __init__(self, scheduler: Scheduler, watchdog_us: int | None, travel_us: int) -> None:
        """With no watchdog, an "on" holds for ever."""
        self.closed = False
        self.energised = False
        self.listeners: list[Callable[[], None]] = []
        self.welded = Condition(self._show)
        self._scheduler = scheduler
        self._watchdog_us = watchdog_us
        self.travel_us = travel_us
        self._up = False
        self._due: tuple[int, bool] | None = None  # When the timer ends, and what it does then.
        self._look_us: int | None = None  # When the timer is next looked at.

    def command(self, on: bool) -> None:
        """Each "on" starts the watchdog again."""
        if on or self.energised or self._due:
            self.hold(on, self._watchdog_us if on else None)

    def hold(self, on: bool, for_us: int | None) -> None:
        """Goes on or off, and changes over after that time. This replaces any earlier timer."""
        self._due = None if for_us is None else (self._scheduler.now_us + for_us, not on)
        self._watch()
        if on != self.energised:
            self.energised = on
            self._scheduler.after(self.travel_us, self._move, on)

    def postpone(self, by_us: int) -> None:
        """Its timer's events are being put off by that much."""
        if self._due:
            self._due = (self._due[0] + by_us, self._due[1])
        if self._look_us is not None:
            self._look_us += by_us

    def _watch(self) -> None:
        if self._due and (self._look_us is None or self._due[0] < self._look_us):
            self._look_us = self._due[0]
            self._scheduler.at(self._look_us, self.look)

    def look(self) -> None:
        """The timer's event."""
        if self._look_us == self._scheduler.now_us:
            self._look_us = None
            if self._due and self._due[0] <= self._scheduler.now_us:
                self.hold(self._due[1], None)
            self._watch()

    def _move(self, up: bool) -> None:
        self._up = up
        self._show()

    def _show(self) -> None:
        if self.closed != (self._up or self.welded.holds):
            self.closed = not self.closed
            for listener in self.listeners:
                listener()
