"""Runs one scenario of the library, and holds what happened against what it states."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from trackproof_hil.reports.result import Result
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import Scenario

CAUGHT, EXPOSURE, NOT_CAUGHT = "caught", "exposure", "not caught"


class Replay(NamedTuple):
    path: Path
    incident: str
    variant: str
    stated: str
    result: Result

    @property
    def outcome(self) -> str:
        verdict = self.result.verdict
        return _outcome(bool(verdict.wrong_side), bool(verdict.exposures))

    @property
    def as_stated(self) -> bool:
        return self.outcome == self.stated and not (self.result.unmet or self.result.errors)


def replay(scenario: Scenario) -> Replay:
    """Its title is the incident, a colon, and the variant."""
    incident, _, variant = scenario.title.partition(": ")
    stated = _outcome(bool(scenario.known_limit), bool(scenario.exposures))
    result = run_virtual(Stage(scenario, scenario.seed))
    return Replay(scenario.document.path, incident, variant, stated, result)


def _outcome(wrong_side: bool, exposed: bool) -> str:
    return NOT_CAUGHT if wrong_side else EXPOSURE if exposed else CAUGHT
