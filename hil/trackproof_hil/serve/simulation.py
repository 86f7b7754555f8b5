"""The virtual rig with its supervisors, for as long as anyone likes. It waits for nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial

from trackproof.supervisor.events import Journal
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.supervised import StageClock
from trackproof_hil.rigs.virtual import VirtualRun
from trackproof_hil.scenario.reader import Scenario
from trackproof_hil.scenario.step import DURATION_MAX_S
from trackproof_hil.scenario.units import unit_number
from trackproof_hil.serve import Refusal
from trackproof_hil.serve.catalogue import POWER_CUT
from trackproof_hil.serve.controls import Controls
from trackproof_hil.serve.faults import Faults
from trackproof_hil.serve.offer import UNIT, Target
from trackproof_hil.serve.possessions import Possessions
from trackproof_hil.serve.referee import Referee
from trackproof_hil.serve.service import Service
from trackproof_hil.serve.staff import Job, pause, start
from trackproof_hil.serve.stations import Stations
from trackproof_hil.serve.traffic import Traffic
from trackproof_profiles.design import Design
from trackproof_sim.railway.cells import How
from trackproof_sim.scheduler import US_PER_S

_REVIEW_US = 500_000
_OFF_STEPS = 30


class Simulation:
    def __init__(
        self, design: Design, journals: Sequence[Journal], began_ms: int, seed: int = 0
    ) -> None:
        """There is a journal for each unit. The seed also fixes their keys."""
        scenario = Scenario(
            design.document, "", design, DURATION_MAX_S * US_PER_S, [], seed, [], ""
        )
        self.design = design
        self.stage = stage = Stage(scenario, seed)
        self.scheduler = stage.world.scheduler
        self.axles: Counter[str] = Counter()  # That are really in each section.
        for name, ground in stage.evidence.ground.items():
            stage.world.railway.watch(ground.spans, partial(self._passage, name))
        VirtualRun(stage)
        self.clock = StageClock(self.scheduler, began_ms)
        self.stations = Stations(stage, self.clock, journals)
        self.first = unit_number(design, design.wired) if design.wired else 0  # To be shown.
        self.supervisor = self.stations.supervisors[self.first]
        self.referee = Referee(stage)
        self.traffic = Traffic(stage.world)
        self.controls = Controls(stage)
        self.faults = Faults(stage, self.referee)
        self.busy = ""  # What is under way that the visitor must wait for.
        self.crash = ""  # How a channel last ended by itself, which none should.
        possessions = Possessions(self.stations, stage.monitor, self.axles)
        self.traffic.unprotected = possessions.unprotected
        self.service = Service(self.traffic, possessions, self.referee)
        for job in (possessions.keep(self.traffic.trains.values), self.service.keep()):
            start(self.scheduler, job)
        self._begin("the railway is being put into use", self.stations.put_into_use("start of day"))
        self.scheduler.after(_REVIEW_US, self._review)

    def advance(self, by_us: int) -> None:
        self.scheduler.run_until(self.scheduler.now_us + by_us)

    def require_idle(self) -> None:
        if self.busy:
            raise Refusal(f"wait a moment: {self.busy}")

    def switch_off_and_on(self, unit: str = "") -> None:
        """The resets that follow are the visitor's to make."""
        self.require_idle()
        cuts = (each for each in self.faults.active.values() if each.offer.kind == POWER_CUT)
        cut = next((each for each in cuts if each.target.name == unit), None)
        cut = cut or self.faults.inject(Target(UNIT, unit), POWER_CUT)
        self._begin("the unit is switched off", self._switch_on(cut.id))

    def put_right(self) -> None:
        self.require_idle()
        self.service.running = False
        self.faults.mend_all()
        self.traffic.remove_all()
        self._begin("the railway is being put right", self._clear_up())

    def _switch_on(self, fault: int) -> Job:
        yield from pause(_OFF_STEPS)
        if fault in self.faults.active:
            self.faults.mend(fault)

    def _clear_up(self) -> Job:
        while self.traffic.trains:
            yield
        yield from self.stations.put_into_use("the line is empty, and everything is mended")
        start(self.scheduler, self.controls.put_back())

    def _begin(self, busy: str, job: Job) -> None:
        self.busy = busy
        start(self.scheduler, self._then_idle(job))

    def _then_idle(self, job: Job) -> Job:
        yield from job
        self.busy = ""

    def _passage(self, section: str, _axle: int, came: bool, _how: How) -> None:
        self.axles[section] += 1 if came else -1

    def _review(self) -> None:
        self.referee.review(not self.traffic.trains and not self.faults.active)
        result = self.stage.result  # It is for a report, and there will be none.
        self.crash = result.errors[-1][1] if result.errors else self.crash
        for record in (
            result.states,
            result.heads,
            result.relays,
            result.errors,
            result.indications,
        ):
            record.clear()
        self.stations.forget()
        self.scheduler.after(_REVIEW_US, self._review)
