"""What really happened in a run. Times are microseconds from power-up."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import NamedTuple

from trackproof_hil.judge.ground import survey
from trackproof_hil.judge.intervals import Interval, while_true
from trackproof_profiles.site.model import Site
from trackproof_sim.railway.cells import How
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler

Changes = list[tuple[int, bool]]


class Passage(NamedTuple):
    time: int
    axle: int
    came: bool
    lifted: bool


class Evidence:
    def __init__(self, site: Site, railway: Railway, scheduler: Scheduler) -> None:
        self.site = site
        self.ground = survey(site)
        self._scheduler = scheduler
        # By section.
        self.passages: dict[str, list[Passage]] = defaultdict(list)
        self.contact_closed: dict[str, Changes] = defaultdict(list)
        self.commands: dict[str, list[tuple[int, str]]] = defaultdict(list)  # People's, if taken.
        self.shunt_lost: dict[str, Changes] = defaultdict(list)  # To both channels.
        self.rail_broken: dict[str, Changes] = defaultdict(list)
        # By head: the time, the channel, and what its two systems showed.
        self.sensed: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        self.channel_down: tuple[list[Interval], list[Interval]] = ([], [])
        self.track_relays_unread: list[Interval] = []  # Some channel may have missed some change.
        for name, ground in self.ground.items():
            railway.watch(ground.spans, partial(self._passage, name))

    def _passage(self, section: str, axle: int, came: bool, how: How) -> None:
        passage = Passage(self._scheduler.now_us, axle, came, how is How.LIFTED)
        self.passages[section].append(passage)

    def held(self, section: str) -> list[Interval]:
        """When the section had an axle in it."""
        inside = 0
        changes = []
        for passage in self.passages[section]:
            inside += 1 if passage.came else -1
            changes.append((passage.time, inside > 0))
        return while_true(changes)
