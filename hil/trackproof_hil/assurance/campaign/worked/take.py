"""One run on the virtual rig, whose steps are decided as it goes."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from trackproof_hil.assurance.campaign.plan import Part, Plan
from trackproof_hil.reports.result import Result
from trackproof_hil.rigs.idling import IdlingRun
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario.reader import read_step
from trackproof_hil.scenario.step import Context
from trackproof_hil.scenario.writer import Row
from trackproof_sim.scheduler import US_PER_S

if TYPE_CHECKING:
    from trackproof_hil.assurance.campaign.worked.ground import Ground
    from trackproof_hil.assurance.campaign.worked.trip import Trip

Actor = Iterator[float]  # It gives the seconds for which it waits.
GLANCE_S = 0.5
_WRAP_WITHIN_S = 30  # Of a channel's own clock, which stands while the rig idles.
_RUN_MAX_S = 2 * 24 * 3600


def glance_s(waited_s: float) -> float:
    """One who has waited long, with nothing moving, looks less often."""
    return max(GLANCE_S, round(waited_s / 60, 1))


class Take:
    def __init__(self, ground: Ground, seed: int, idles: bool = True) -> None:
        self.ground = ground
        self.stage = Stage(Plan([], _WRAP_WITHIN_S, seed).scenario(ground.design), seed)
        self.railway = self.stage.world.railway
        self.run = IdlingRun(self.stage, idles)
        self.rows: list[Row] = []
        self.trips: list[Trip] = []  # Those that have the right to their lines now.
        self.held: dict[str, object] = {}  # Keys and buttons that someone has to himself.
        self.touched: set[str] = set()  # All that anyone has pressed or turned.
        self.through = 0  # Trains that got to the end of a line.
        self.faults_end_s = 0.0
        self._seed = seed
        self._context = Context(self.stage.scenario.document, ground.design)
        self._now_ms = 0
        self._waiting: list[tuple[int, int, Actor]] = []
        self._order = itertools.count()
        self._busy: set[Actor] = set()

    @property
    def now_s(self) -> float:
        return self._now_ms / 1000

    def shows(self, device: str, what: str) -> str:
        return self.stage.world.plant.devices[device].shows[what]

    def state(self, section: str) -> str:
        return self.stage.monitor.shown[section].state

    def timers_s(self) -> list[float]:
        """How long each slow relay that is timing has left."""
        left_s = (due_us / US_PER_S - self.now_s for due_us in self.run.relays_due_us())
        return [each for each in left_s if each <= self.ground.longest_s]

    def do(self, do: str, **keys: Any) -> None:
        row = {"t": 0, "do": do, **keys} | {"t": self.now_s}
        index = self._context.index = len(self.rows)
        step = read_step(self._context.document, index, row).respelt(self.ground.design)
        step.check(self._context)
        self.rows.append(row)
        self.stage.scenario.steps.append((index, step))
        if do in ("press", "turn", "fault"):
            self.touched.add(keys.get("button") or keys.get("key") or keys["target"])
            self.faults_end_s = max(self.faults_end_s, self.now_s + keys.get("for_s", 0))
        self.run.perform(step, index, self._now_ms * 1000)

    def press(self, button: str, for_s: float = 1) -> None:
        self.do("press", button=button, for_s=round(for_s, 3))

    def until(self, done: Callable[[], object], most_s: float) -> Generator[float, None, bool]:
        since_s, end_s = self.now_s, self.now_s + most_s
        while not done():
            if self.now_s >= end_s:
                return False
            if any(trip.speed for trip in self.trips):
                since_s = self.now_s
            yield glance_s(self.now_s - since_s)
        return True

    def start(self, actor: Actor) -> Actor:
        self._busy.add(actor)
        heapq.heappush(self._waiting, (self._now_ms, next(self._order), actor))
        return actor

    def stop(self, actor: Actor) -> None:
        self._busy.discard(actor)

    def is_busy(self, actor: Actor) -> bool:
        return actor in self._busy

    def play(self, lead: Actor) -> None:
        """Until that actor is done. Each sees the world as it is just before its turn."""
        self.start(lead)
        while lead in self._busy:
            self._now_ms, _, actor = heapq.heappop(self._waiting)
            if actor not in self._busy:
                continue
            if self.now_s > _RUN_MAX_S:
                raise self.ground.design.document.error((), "it had not ended after two days")
            self.run.wait_until(self._now_ms * 1000 - 1)
            if (wait_s := next(actor, None)) is None:
                self._busy.discard(actor)
            else:
                due_ms = self._now_ms + max(0, round(wait_s * 1000))
                heapq.heappush(self._waiting, (due_ms, next(self._order), actor))

    def finish(self) -> tuple[Plan, Result]:
        stage, end_us = self.stage, (self._now_ms + 100) * 1000
        self.run.wait_until(end_us)
        stage.scenario = replace(stage.scenario, duration_us=end_us)
        stage.result.duration_us = end_us
        return Plan([Part(self.rows)], end_us / US_PER_S, self._seed), stage.finish()
