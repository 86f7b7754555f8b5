"""Puts a supervisor on a stage's consoles, beside the rig's own ear, in the stage's own time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trackproof.supervisor.clock import Clock, Stamp
from trackproof.supervisor.core import TICK_S, Supervisor
from trackproof.supervisor.events import Journal
from trackproof.supervisor.plant import Plant
from trackproof_hil.rigs.stage import Stage
from trackproof_sim.scheduler import Scheduler, microseconds


class StageClock:
    def __init__(self, scheduler: Scheduler, began_ms: int) -> None:
        self.began_ms = began_ms
        self.boot = "simulated"
        self.trusted = True
        self._scheduler = scheduler

    def now(self) -> Stamp:
        uptime_ms = self._scheduler.now_us // 1000
        return Stamp(self.boot, uptime_ms, self.began_ms + uptime_ms, self.trusted)


class Supervision:
    """Watches the stage's first unit until it is detached."""

    def __init__(self, stage: Stage, clock: Clock, journal: Journal) -> None:
        design = stage.scenario.design
        unit = design.units[0]
        self._scheduler = stage.world.scheduler
        self._cables = [stage.world.cables[0][line] for line in unit.wiring.consoles]
        self._attached = True
        plant = Plant(design.site.name, unit.image, design)
        self.supervisor = Supervisor(plant, clock, journal, self._send)
        for channel, cable in enumerate(self._cables):
            cable.from_channel.sink = partial(self._hear, channel, cable.from_channel.sink)
        self._scheduler.after(microseconds(TICK_S), self._tick)

    def detach(self) -> None:
        self._attached = False

    def _send(self, channel: int, data: bytes) -> None:
        self._cables[channel].to_channel.send(data)

    def _hear(self, channel: int, rig: Callable[[bytes], None], data: bytes) -> None:
        rig(data)
        if self._attached:
            self.supervisor.feed(channel, data)

    def _tick(self) -> None:
        if self._attached:
            self.supervisor.tick()
            self._scheduler.after(microseconds(TICK_S), self._tick)
