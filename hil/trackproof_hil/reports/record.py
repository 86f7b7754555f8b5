"""All that the report files need from a finished run, without the world that it ran in."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from trackproof_hil.judge.intervals import FOREVER
from trackproof_hil.reports.result import Result
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario.equipment_faults import HeadRestart
from trackproof_hil.scenario.fault import Fault
from trackproof_hil.scenario.reader import Scenario
from trackproof_profiles.wiring.model import CHANNELS


class FaultRecord(NamedTuple):
    start_us: int
    end_us: int  # FOREVER if nothing ends it.
    kind: str
    target: str
    channels: str  # "A", "B" or "both".
    details: str  # The keys that only its kind has.


class Unfinished(NamedTuple):
    """A scenario that has no verdict, because the rig failed or was stopped."""

    scenario: Scenario
    why: str


@dataclass(frozen=True)
class Record:
    scenario: Scenario
    result: Result
    faults: list[FaultRecord]
    axles: dict[str, list[tuple[int, int]]]  # By section: each time, and how many were then inside.
    sensed: dict[str, list[tuple[int, int, int]]]  # By head: the time, the channel and its bits.

    @property
    def rig(self) -> str:
        return "virtual" if self.result.rig_lag_us is None else "live"


def record_of(stage: Stage) -> Record:
    """Call it after the rig has run the stage."""
    site, evidence = stage.scenario.design.site, stage.evidence
    axles = {}
    for name in site.sections:
        passages = evidence.passages[name]
        inside = accumulate(1 if passage.came else -1 for passage in passages)
        axles[name] = list(dict(zip((each.time for each in passages), inside, strict=True)).items())
    faults = [_fault(step) for _, step in stage.scenario.steps if isinstance(step, Fault)]
    sensed = {name: evidence.sensed[name] for name in site.heads}
    return Record(stage.scenario, stage.result, faults, axles, sensed)


def _fault(step: Fault) -> FaultRecord:
    start_us, end_us = step.period()
    if isinstance(step, HeadRestart) and end_us == FOREVER:
        end_us = start_us  # It is off for no time.
    hit = step.channels()
    own = step.model_dump(exclude=set(Fault.model_fields), exclude_none=True)
    details = ", ".join(
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in own.items()
    )
    channels = "both" if len(hit) > 1 else CHANNELS[hit[0]]
    return FaultRecord(start_us, end_us, step.kind, step.target, channels, details)
