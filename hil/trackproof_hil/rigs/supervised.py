"""Puts a supervisor on a stage's consoles, beside the rig's own ear, in the stage's own time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from trackproof.supervisor.clock import Clock, Stamp
from trackproof.supervisor.core import TICK_S, Supervisor
from trackproof.supervisor.events import COMMAND, Event, Journal
from trackproof.supervisor.orders import DONE, INTERLOCKING, NEIGHBOUR, PARTLY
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
    """Watches one of the stage's units until it is detached."""

    def __init__(self, stage: Stage, clock: Clock, journal: Journal, unit: int = 0) -> None:
        design = stage.scenario.design
        watched = design.units[unit]
        self._scheduler = stage.world.scheduler
        self._cables = [stage.world.cables[unit][line] for line in watched.wiring.consoles]
        self._attached = True
        self._stage, self._unit = stage, unit
        self._asked_us: dict[tuple[str, str], int] = {}  # By order and section, until it ends.
        plant = Plant(design.site.name, watched.image, design.narrowed(watched.name))
        self.supervisor = Supervisor(plant, clock, journal, self._send)
        self.supervisor.on_event.append(self._tell_the_judge)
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

    def _tell_the_judge(self, event: Event) -> None:
        """Of the commands that it relayed. The stage knows of all the others."""
        others = ("button", "console", INTERLOCKING, NEIGHBOUR)
        if event.kind != COMMAND or event.data["via"] in others:
            return
        key, kind = (event.data["order"], event.subject), event.data["command"]
        if event.data["outcome"] == "asked":
            self._asked_us[key] = self._scheduler.now_us
            self._stage.consent.asked(self._unit, event.subject, kind, [event.data["role"]])
            return
        asked_us = self._asked_us.pop(key)
        if event.data["outcome"] in (DONE, PARTLY):
            self._stage.carried_out(event.subject, kind, asked_us)

    def _tick(self) -> None:
        if self._attached:
            self.supervisor.tick()
            self._scheduler.after(microseconds(TICK_S), self._tick)
