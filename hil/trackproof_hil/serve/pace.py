"""Moves a simulation in step with real time, on the loop that also serves the panel."""

from __future__ import annotations

import asyncio
import time

from trackproof_hil.serve import Refusal
from trackproof_hil.serve.simulation import Simulation
from trackproof_sim.scheduler import microseconds

_BEAT_S = 0.025
_WORK_S = 0.05  # The longest that it keeps the loop, give or take one slice.
_SLICE_US = 10_000
_OWED_US = 250_000  # Time lost beyond this is never made up.
_ADRIFT_MS = 500
_WINDOW_S = 5
TIMES_MAX = 20
OPENING_MS = 6000  # Enough for the start of day. It is hurried, so it begins in the past.


def wall_ms() -> int:
    return time.time_ns() // 1_000_000


class Pace:
    def __init__(self, simulation: Simulation) -> None:
        self.rate = 1.0  # Lately, as a share of real time.
        self.times = 1  # As fast as the visitor has asked for.
        self._ahead_us = 0  # Of the real calendar, from running fast.
        self._simulation = simulation
        self._owed_us = 0
        self._last = time.monotonic()
        self._window = (self._last, simulation.scheduler.now_us)

    def choose(self, times: int) -> None:
        if not 1 <= times <= TIMES_MAX:
            raise Refusal(f"the railway can run from 1 to {TIMES_MAX} times as fast as real time")
        self.rate = self.times = times
        self._window = (time.monotonic(), self._simulation.scheduler.now_us)

    async def hurry_opening(self) -> None:
        while self._simulation.busy or self._simulation.clock.now().uptime_ms < OPENING_MS:
            self._simulation.advance(_SLICE_US)
            await asyncio.sleep(0)
        self._last = time.monotonic()
        self._window = (self._last, self._simulation.scheduler.now_us)

    async def run(self) -> None:
        while True:
            self.beat()
            await asyncio.sleep(_BEAT_S)

    def beat(self) -> None:
        """A computer that can't keep up, or was asleep, gets a slower railway and no backlog."""
        simulation, now = self._simulation, time.monotonic()
        passed_us, from_us = microseconds(now - self._last), simulation.scheduler.now_us
        # A browser signs a command in real time, and the channels don't wait long for it.
        signing = any(each.commands.busy for each in simulation.stations.supervisors)
        times = 1 if signing else self.times
        self._owed_us = min(self._owed_us + times * passed_us, times * _OWED_US)
        self._last = now
        while self._owed_us > 0 and time.monotonic() - now < _WORK_S:
            slice_us = min(self._owed_us, _SLICE_US)
            simulation.advance(slice_us)
            self._owed_us -= slice_us
        if times > 1:
            self._ahead_us += simulation.scheduler.now_us - from_us - min(passed_us, _OWED_US)
        # Otherwise the unit's calendar follows the real one, whatever its uptime does.
        adrift_ms = wall_ms() + self._ahead_us // 1000 - simulation.clock.now().time_ms
        if abs(adrift_ms) > _ADRIFT_MS:
            simulation.clock.began_ms += adrift_ms
        since, then_us = self._window
        if now - since >= _WINDOW_S:
            self.rate = (simulation.scheduler.now_us - then_us) / microseconds(now - since)
            self._window = (now, simulation.scheduler.now_us)
