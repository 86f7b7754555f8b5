"""A run whose steps come one at a time from Python, and are checked like those of a file."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from trackproof_hil.pytest_plugin.state import shown_path
from trackproof_hil.reports.result import Check, Result
from trackproof_hil.rigs import RIGS, T
from trackproof_hil.rigs.desk import ANSWER_WAIT_US
from trackproof_hil.rigs.programs import Programs
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario import movements
from trackproof_hil.scenario.reader import STEPS_MAX, Scenario, read_scenario, read_step
from trackproof_hil.scenario.step import DURATION_MAX_S, Context, Step
from trackproof_profiles.design import load_design
from trackproof_profiles.files.document import Document, InputError, quoted
from trackproof_profiles.files.tables import FORMAT
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_sim.railway.railway import Derailment
from trackproof_sim.scheduler import US_PER_S, microseconds

_PLANNED_S = 30  # The real length isn't known yet. Virtual clocks wrap within this time.
_POLL_US = 10_000


class Caller(NamedTuple):
    path: Path
    line: int

    def error(self, cause: str) -> InputError:
        return InputError(self.path, self.line, cause)


def caller() -> Caller:
    """The line of the user's code that called into the plugin."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    if frame is None:
        return Caller(Path("?"), 0)
    return Caller(shown_path(Path(frame.f_code.co_filename)), frame.f_lineno)


class _Calls(Document):
    """Stands where a scenario's file would, so that each error names the call that it is about."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.start = caller()
        self.steps: list[Caller] = []
        super().__init__(self.start.path, "")
        self.data = keys

    def line(self, *where: str | int) -> int:
        return self._caller(where).line

    def error(self, where: KeyPath, cause: str) -> InputError:
        return self._caller(where).error(cause)

    def _caller(self, where: KeyPath) -> Caller:
        return self.steps[where[1]] if where[1:] and isinstance(where[1], int) else self.start


def blank_scenario(site: Path, wiring: Path | None, keys: dict[str, Any]) -> Scenario:
    """One with no steps yet. `keys` are those of a file's top."""
    calls = _Calls({"format": FORMAT, "site": str(site), "duration_s": _PLANNED_S, **keys})
    try:
        return read_scenario(calls, load_design(site, wiring))
    except InputError as error:
        if error.line is None:
            if not str(error).startswith(f"{site}:"):  # The wiring, or one of its profiles.
                raise calls.start.error(str(error)) from None
            raise calls.start.error(f"the site {quoted(str(site))} {error.cause}") from None
        raise


class Script:
    """Raises InputError for a step that a file could not have, and for a derailment."""

    def __init__(self, scenario: Scenario, seed: int, rig: str, programs: Programs) -> None:
        if not isinstance(scenario.document, _Calls):
            raise TypeError("a script begins with a blank scenario")
        self.stage = Stage(scenario, seed)
        self.derailed = False
        self._calls = scenario.document
        self._context = Context(self._calls, scenario.design)
        self._scheduler = self.stage.world.scheduler
        self._last_move: dict[str, Caller] = {}  # By train.
        self._run = RIGS[rig](self.stage, microseconds(DURATION_MAX_S), programs)
        self.close = self._run.close

    def _read(self, keys: dict[str, Any]) -> tuple[int, Step]:
        index = self._context.index = len(self._calls.steps)
        self._calls.steps.append(caller())
        if index >= STEPS_MAX:
            raise caller().error(f"a run may have at most {STEPS_MAX} steps")
        step = read_step(self._calls, index, {**keys, "t": self.now_us() / US_PER_S})
        step = step.respelt(self._context.design)
        step.check(self._context)
        return index, step

    def trial(self, keys: dict[str, Any]) -> Callable[[], bool]:
        """What tells whether an `expect` would hold, and leaves nothing in the result."""
        (index, step), checks = self._read(keys), self.stage.result.checks

        def holds() -> bool:
            before = len(checks)
            step.perform(self.stage, index)
            made, checks[before:] = checks[before:], []
            return not any(check.problem for check in made)

        return holds

    def perform(self, keys: dict[str, Any]) -> list[Check]:
        """Returns the step's expectations that did not hold."""
        index, step = self._read(keys)
        if isinstance(step, movements.Place | movements.Drive):
            self._last_move[step.train] = caller()

        def perform() -> list[Check]:
            # On a rig in real time, the checks above took some of it.
            timed = step.model_copy(update={"t": self._scheduler.now_us / US_PER_S})
            self.stage.scenario.steps.append((index, timed))
            before = len(self.stage.result.checks)
            self.stage.perform(timed, index)
            return [check for check in self.stage.result.checks[before:] if check.problem]

        return self.call(perform)

    def call(self, action: Callable[[], T]) -> T:
        return self._on_the_rails(lambda: self._run.call(action))

    def now_us(self) -> int:
        return self.call(lambda: self._scheduler.now_us)

    def wait(self, span_us: int, until: Callable[[], bool] | None = None) -> bool:
        """Returns whether `until` came true, which ends the wait."""
        end_us = self.now_us() + span_us
        if end_us > microseconds(DURATION_MAX_S):
            raise caller().error(f"a run may last at most {DURATION_MAX_S} s")
        while not (until and self.call(until)):
            now_us = self.now_us()
            if now_us >= end_us:
                return False
            self._wait_until(min(now_us + _POLL_US, end_us) if until else end_us)
        return True

    def run_out(self) -> None:
        """Stops the trains, and gives the unit the time that it has to react and to answer."""
        railway, site = self.stage.world.railway, self.stage.scenario.design.site
        for train in self._context.trains:
            self.call(partial(railway.drive, train, 0))
        lag_ms = max((section.detect_ms for section in site.sections.values()), default=0)
        played = list(self.stage.interlockings.by_unit.values())
        reaction_us = max([site.timing.reaction_ms * 1000, *(e.log.reaction_us for e in played)])
        self._wait_until(self.now_us() + reaction_us + lag_ms * 1000 + _POLL_US)
        requests = [request for *_, request in self.stage.requests]

        def answered() -> bool:
            outcomes = ([each.outcome for each in request.exchanges] for request in requests)
            awaited = any(each.orders.awaited() for each in played)
            return not awaited and all(each and None not in each for each in outcomes)

        left_us = microseconds(DURATION_MAX_S) - self.now_us() - US_PER_S
        self.wait(min(ANSWER_WAIT_US * (len(requests) + len(played)), left_us), answered)

    def judge(self) -> Result:
        """Ends the run where it stands."""
        self.close()
        stage, now_us = self.stage, self._scheduler.now_us
        stage.scenario = dataclasses.replace(stage.scenario, duration_us=now_us)
        stage.result.duration_us = now_us
        return stage.finish()

    def file_of(self, check: Check) -> Path:
        return next(
            self._calls.steps[index].path
            for index, step in self.stage.scenario.steps
            if (microseconds(step.t), self._calls.steps[index].line) == (check.time_us, check.line)
        )

    def _wait_until(self, time_us: int) -> None:
        self._on_the_rails(lambda: self._run.wait_until(time_us))

    def _on_the_rails(self, action: Callable[[], T]) -> T:
        try:
            return action()
        except Derailment as error:
            self.derailed = True
            raise self._last_move[error.train].error(str(error)) from None
