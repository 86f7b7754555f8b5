"""Keeps the runs of one test, and turns the judge's verdicts on them into the test's outcome."""

from __future__ import annotations

import contextlib
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from trackproof_hil.pytest_plugin.script import Script
from trackproof_hil.pytest_plugin.state import (
    PROGRAMS,
    program_words,
    rig_name,
    shown_path,
    wiring_path,
)
from trackproof_hil.reports.result import Result
from trackproof_hil.reports.summary import summary
from trackproof_hil.rigs import RIGS, RigError
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario.reader import Scenario
from trackproof_profiles.files.document import InputError


class _Judged(NamedTuple):
    result: Result
    known_limit: str
    text: str

    @property
    def as_expected(self) -> bool:
        if not self.known_limit:
            return self.result.passed
        result = self.result
        breached = any(each.breaches for each in result.interlockings)
        return result.verdict.unsafe and not (result.unmet or result.errors or breached)


class Referee:
    def __init__(self, item: pytest.Item) -> None:
        self.item = item
        self.script: Script | None = None  # The run under way.
        self._rig = rig_name(item.config)
        self._programs = item.config.stash[PROGRAMS]
        self._seed: int | None = item.config.getoption("trackproof_seed")
        self._judged: list[_Judged] = []

    def run_file(self, scenario: Scenario, seed: int | None) -> Result:
        stage = Stage(scenario, self._seed_for(scenario.seed if seed is None else seed))
        run = RIGS[self._rig](stage, scenario.duration_us, self._programs)
        with contextlib.closing(run):
            run.wait_until(scenario.duration_us)
        result, path = stage.finish(), scenario.document.path
        words = ["trackproof-hil", "run", str(path), "--seed", str(result.seed)]
        words += [] if self._rig == "virtual" else [f"--{self._rig}"]
        if wiring := scenario.design.wiring_document:
            words += ["--wiring", str(wiring.path)]
        words += program_words(self.item.config, "--")
        self._keep(result, scenario, _summary(result, path), words)
        return result

    def start(self, scenario: Scenario) -> None:
        self.script = Script(scenario, self._seed_for(scenario.seed), self._rig, self._programs)

    def finish(self, script: Script) -> Result:
        self.script = None
        try:
            if not script.derailed:
                script.run_out()
        finally:
            result = script.judge()
            text = _summary(result, None)
            for check in (each for each in result.unmet if each.line):  # The judge's have none.
                place = f"{script.file_of(check)}:{check.line}: "
                text = text.replace(f" line:{check.line}: ", f" {place}", 1)
            test = f"{shown_path(self.item.path)}::{self.item.nodeid.partition('::')[2]}"
            words = ["pytest", test, "--rig", self._rig, "--rig-seed", str(result.seed)]
            if wiring := wiring_path(self.item.config):
                words.append(f"--rig-wiring={wiring}")
            words += program_words(self.item.config, "--rig-")
            self._keep(result, script.stage.scenario, text, words)
        return result

    def close(self) -> None:
        if self.script:
            self.script.close()
        self.script = None

    def conclude(self) -> None:
        """For a test whose own code has passed."""
        try:
            if self.script:
                self.finish(self.script)
        except InputError as error:
            self._fail(str(error), *(run.text for run in self._judged if not run.result.passed))
        if amiss := [run.text for run in self._judged if not run.as_expected]:
            self._fail(*amiss)
        if limits := [run for run in self._judged if run.known_limit]:
            pytest.xfail("; ".join(dict.fromkeys(run.known_limit for run in limits)))
            self._fail(*(run.text for run in limits))  # Under --runxfail, that call returns.
        self._report()

    def conclude_after(self, error: BaseException) -> None:
        """For a test that has raised. Only a failure of its own may stand before the judge's."""
        with contextlib.suppress(InputError, RigError):
            if self.script:
                self.finish(self.script)
        no_failure = RigError | pytest.skip.Exception | pytest.xfail.Exception
        if self.wrong_side() and isinstance(error, no_failure):
            self._fail(*self.wrong_side())
        self._report()

    def wrong_side(self) -> list[str]:
        """The summaries of the runs that were wrong-side or met a hazard, with no known limit."""
        return [r.text for r in self._judged if r.result.verdict.unsafe and not r.known_limit]

    def _seed_for(self, default: int) -> int:
        return default if self._seed is None else self._seed

    def _keep(self, result: Result, scenario: Scenario, text: str, words: list[str]) -> None:
        if scenario.known_limit and not result.verdict.unsafe:
            text = f"known_limit is set, but nothing was wrong-side; take it out\n{text}"
        text += f"\nTo repeat it:  {shlex.join(words)}"
        self._judged.append(_Judged(result, scenario.known_limit, text))

    def _report(self) -> None:
        self.item.add_report_section("call", "judge", "\n\n".join(r.text for r in self._judged))

    def _fail(self, *texts: str) -> None:
        raise pytest.fail.Exception("\n\n".join(texts), pytrace=False) from None


def _summary(result: Result, path: Path | None) -> str:
    return "\n".join(line.plain for line in summary(result, path))
