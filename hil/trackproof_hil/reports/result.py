"""The one record of a run, from which every report is made."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from trackproof_hil.judge.verdict import Verdict, WrongIndication
from trackproof_sim.scheduler import US_PER_S

FORMAT = 1


class StateChange(NamedTuple):
    time_us: int
    section: str
    state: str
    reason: str


class HeadChange(NamedTuple):
    time_us: int
    head: str
    channel: str
    condition: str  # Fine, drifting or unfit.


class Check(NamedTuple):
    time_us: int
    line: int
    section: str
    wanted: str
    problem: str  # Empty if it held.


class CommandRecord(NamedTuple):
    time_us: int
    section: str
    kind: str
    by: list[str]
    why: str
    accepted: bool
    reason: str


@dataclass
class Result:
    title: str
    site: str
    seed: int
    duration_us: int
    verdict: Verdict = field(default_factory=Verdict)
    checks: list[Check] = field(default_factory=list)
    states: list[StateChange] = field(default_factory=list)
    relays: list[tuple[int, str, bool]] = field(default_factory=list)
    commands: list[CommandRecord] = field(default_factory=list)
    errors: list[tuple[int, str]] = field(default_factory=list)
    rig_lag_us: int | None = None  # On the live rig: the most that it fell behind real time.
    heads: list[HeadChange] = field(default_factory=list)
    known_limit: str = ""  # Why the scenario expects to be wrong-side, if it does.

    @property
    def unmet(self) -> list[Check]:
        return [check for check in self.checks if check.problem]

    @property
    def passed(self) -> bool:
        return not (self.verdict.wrong_side or self.unmet or self.errors)

    def as_json(self) -> dict[str, Any]:
        blocks = ("block", "unblock")
        return {
            "format": FORMAT,
            "title": self.title,
            "site": self.site,
            "rig": "virtual" if self.rig_lag_us is None else "live",
            "seed": self.seed,
            "duration_s": _seconds(self.duration_us),
            "passed": self.passed,
            "wrong_side": [_wrong(each) for each in self.verdict.wrong_side],
            "known_limit": self.known_limit,
            "exposures": [{**_wrong(each), "kind": each.kind} for each in self.verdict.exposures],
            "unmet": [_timed(check) for check in self.unmet],
            "errors": [{"t": _seconds(time), "error": error} for time, error in self.errors],
            "expectations": len(self.checks),
            "slowest_reaction_s": _seconds(self.verdict.slowest_reaction_us),
            "rig_lag_s": _seconds(self.rig_lag_us),
            "states": [_timed(change) for change in self.states],
            "heads": [_timed(change) for change in self.heads],
            "relays": [{"t": _seconds(t), "section": s, "closed": c} for t, s, c in self.relays],
            "resets": [_timed(each) for each in self.commands if each.kind not in blocks],
            "blocks": [_timed(each) for each in self.commands if each.kind in blocks],
        }


def _seconds(time_us: int | None) -> float | None:
    return None if time_us is None else time_us / US_PER_S


def _timed(record: StateChange | HeadChange | Check | CommandRecord) -> dict[str, Any]:
    fields = record._asdict()
    return {"t": _seconds(fields.pop("time_us")), **fields}


def _wrong(wrong: WrongIndication) -> dict[str, Any]:
    return {
        "t": _seconds(wrong.start_us),
        "until": _seconds(wrong.end_us),
        "section": wrong.section,
    }
