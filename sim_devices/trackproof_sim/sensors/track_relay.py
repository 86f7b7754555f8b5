"""A track circuit as a relay that any axle drops, with a contact for each channel."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from trackproof_profiles.site.model import Span
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.railway.cells import How
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler


class TrackContact:
    def __init__(
        self, spans: list[Span], lag_us: int, railway: Railway, scheduler: Scheduler
    ) -> None:
        self.listeners: list[Callable[[], None]] = []  # Told when a fault begins or ends.
        self.shunt_lost = Condition(self._faulted)
        self.rail_broken = Condition(self._faulted)
        self.welded = Condition(self._faulted)
        self.bounced_open = Condition(self._faulted)
        self.bounce_listeners: list[Callable[[], None]] = []  # Told when it is read in a bounce.
        self.move_listeners: list[Callable[[], None]] = []  # Told when it may have moved.
        self._lag_us = lag_us
        self._scheduler = scheduler
        self._axles = 0
        self._fed = True
        self._relay_up = True
        railway.watch(spans, self._shunt)

    def says_up(self) -> bool:
        return self.welded.holds or (self._relay_up and not self.bounced_open.holds)

    def relay_is_up(self) -> bool:
        return self._relay_up

    def read(self) -> bool:
        """What it says, when a board asks."""
        up = self.says_up()
        if self.bounced_open.holds and not up:
            for listener in self.bounce_listeners:
                listener()
        return up

    def chatter(self, spells_us: Iterator[int]) -> Undo:
        """It says down and up by turns, for each of these times, whatever the relay does."""
        held: list[Undo] = []

        def turn(up: bool) -> None:
            held.append((self.welded if up else self.bounced_open).impose())
            self._scheduler.after(next(spells_us), turn_again, not up)

        def turn_again(up: bool) -> None:
            if held:
                held.pop()()
                turn(up)

        turn(False)
        return lambda: held.pop()()

    def energise(self, up: bool) -> None:
        """For one with no spans, whose receiver is modelled elsewhere."""
        self._axles = 0 if up else 1
        self._follow()

    def _shunt(self, _axle: int, came: bool, _: How) -> None:
        self._axles += 1 if came else -1
        self._follow()

    def _faulted(self) -> None:
        self._follow()
        for listener in (*self.listeners, *self.move_listeners):
            listener()

    def _follow(self) -> None:
        fed = not self.rail_broken.holds and (self._axles == 0 or self.shunt_lost.holds)
        if fed != self._fed:
            self._fed = fed
            self._scheduler.after(self._lag_us, self._move, fed)

    def _move(self, up: bool) -> None:
        self._relay_up = up
        for listener in self.move_listeners:
            listener()
