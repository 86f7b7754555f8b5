"""Puts times to a run, such that each timer takes its real setting."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from trackproof_hil.assurance.proofs.logic.circuit import Bit, Step
from trackproof_hil.assurance.proofs.logic.clocks import LATE_MS, Clock
from trackproof_hil.assurance.proofs.logic.hazards import Hazards
from trackproof_hil.assurance.proofs.logic.scan import Timer

Gap = tuple[int, int, int]  # The second step is at least so many milliseconds after the first.

_SCANS_MAX = 2000


class TimedRun(NamedTuple):
    states: list[set[Bit]]
    times_ms: list[int]


def timed(hazards: Hazards, steps: Sequence[Step], bad: Bit) -> TimedRun | None:
    """A run like this one that still ends with `bad`, if one is found."""
    circuit = hazards.circuit
    states = circuit.run(steps)
    cone = circuit.cone([bad])
    for heeded in (circuit.causes(states, bad), [cone] * len(states)):
        gaps = [gap for timer in hazards.scan.timers for gap in _of_timer(states, heeded, timer)]
        gaps += [gap for clock in hazards.clocks.all for gap in _of_clock(states, heeded, clock)]
        for apart_ms in (1000, 100, 1):
            times_ms = _earliest(gaps, len(steps), apart_ms)
            if times_ms and (run := _with_real_timers(hazards, steps, times_ms, bad)):
                return run
    return None


def _earliest(gaps: list[Gap], steps: int, apart_ms: int) -> list[int] | None:
    times = [0] * steps
    gaps = gaps + [(step, step + 1, apart_ms) for step in range(steps - 1)]
    for _ in range(steps):
        for first, second, ms in gaps:
            times[second] = max(times[second], times[first] + ms)
    return times if all(times[second] >= times[first] + ms for first, second, ms in gaps) else None


def _of_timer(states: list[set[Bit]], heeded: list[set[Bit]], timer: Timer) -> Iterator[Gap]:
    start = 0
    for step, true in enumerate(states):
        if timer.cue in heeded[step] and timer.runs_out in true:
            yield start, step, timer.ms
            yield step, start, -timer.ms - LATE_MS
        elif timer.cue in heeded[step] and timer.was_timing in true:
            yield step, start, 1 - timer.ms
        if timer.starts in true:
            start = step


def _of_clock(states: list[set[Bit]], heeded: list[set[Bit]], clock: Clock) -> Iterator[Gap]:
    """What the timers haven't shown to have lasted must really not have."""
    start = 0
    for step, true in enumerate(states):
        if clock.running not in true:
            start = step + 1
        elif clock.lasted not in true and abs(clock.lasted) in heeded[step]:
            yield step, start, 1 - clock.ms


def _with_real_timers(
    hazards: Hazards, steps: Sequence[Step], times_ms: list[int], bad: Bit
) -> TimedRun | None:
    """A timer that runs out between two steps gets a scan of its own."""
    circuit, timers, run = hazards.circuit, hazards.scan.timers, TimedRun([], [])
    due_ms: dict[Timer, int] = {}
    at = 0
    while at < len(steps) and len(run.states) < _SCANS_MAX:
        now_ms = min(due_ms.values(), default=times_ms[at])
        if now_ms < times_ms[at] - LATE_MS:
            step = {bit: up for bit, up in steps[at - 1].items() if bit not in circuit.events}
        else:
            step, now_ms, at = dict(steps[at]), times_ms[at], at + 1
        step |= {timer.cue: timer in due_ms and due_ms[timer] <= now_ms for timer in timers}
        true = circuit.after(run.states[-1] if run.states else set(), step)
        run.states.append(true)
        run.times_ms.append(now_ms)
        if bad in true:
            return run
        due_ms = {
            timer: now_ms + timer.ms if timer.starts in true else due_ms[timer]
            for timer in timers
            if timer.timing in true
        }
    return None
