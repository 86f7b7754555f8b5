"""Puts times to a run, such that each timer takes its real setting."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from trackproof_hil.assurance.proofs.logic.circuit import Bit, Step
from trackproof_hil.assurance.proofs.logic.clocks import LATE_MS, Clock
from trackproof_hil.assurance.proofs.logic.hazards import Hazards
from trackproof_hil.assurance.proofs.logic.scan import Timer

_SCANS_MAX = 2000

Facts = list[tuple[int, Bit]]  # Steps, each with a bit that is true in it.


class TimedRun(NamedTuple):
    states: list[set[Bit]]
    times_ms: list[int]


class _Gap(NamedTuple):
    """The second step is at least so long after the first."""

    first: int
    second: int
    ms: int
    because: Facts


def timed(hazards: Hazards, steps: Sequence[Step], bad: Bit) -> TimedRun | Facts:
    """A run like this one that still ends with `bad`, or else what in it can't be."""
    circuit = hazards.circuit
    states, lesson = circuit.run(steps), Facts()
    causes = circuit.causes(states, bad)
    fixed = [gap for each in hazards.clocks.all.values() for gap in _of_clock(states, causes, each)]
    fixed += [gap for journey in hazards.journeys for gap in _of_journey(states, *journey)]
    for heeded in (causes, [circuit.cone([bad])] * len(states)):
        gaps = fixed + [gap for t in hazards.scan.timers for gap in _of_timer(states, heeded, t)]
        for apart_ms in (1000, 100, 1):
            order = [_Gap(step, step + 1, apart_ms, []) for step in range(len(steps) - 1)]
            times_ms, lesson = _earliest(gaps + order, len(steps))
            if times_ms and (run := _with_real_timers(hazards, steps, times_ms, bad)):
                return run
        if lesson:
            break
    return lesson


def _earliest(gaps: list[_Gap], steps: int) -> tuple[list[int], Facts]:
    """The times, or else the facts behind a ring of gaps that no times can fit."""
    times, set_by, moved = [0] * steps, dict[int, _Gap](), 0
    for _ in range(steps + 1):
        moved = -1
        for gap in gaps:
            if times[gap.second] < times[gap.first] + gap.ms:
                times[gap.second], set_by[gap.second] = times[gap.first] + gap.ms, gap
                moved = gap.second
        if moved < 0:
            return times, []
    trail = []
    while moved not in trail:
        trail.append(moved)
        moved = set_by[moved].first
    return [], [fact for step in trail[trail.index(moved) :] for fact in set_by[step].because]


def _of_timer(states: list[set[Bit]], heeded: list[set[Bit]], timer: Timer) -> Iterator[_Gap]:
    start, unbroken = 0, Facts()
    for step, true in enumerate(states):
        if timer.cue in heeded[step] and timer.runs_out in true:
            yield _Gap(start, step, timer.ms, [*unbroken, (step, timer.runs_out)])
        if timer.cue in heeded[step] and timer.was_timing in true:
            because = [*unbroken, (step, timer.was_timing)]
            yield _Gap(step, start, -timer.ms - LATE_MS, because)
            if timer.cue not in true:
                yield _Gap(step, start, 1 - timer.ms, [*because, (step, -timer.cue)])
        if timer.starts in true:
            start, unbroken = step, [(step, timer.starts)]
        else:
            unbroken.append((step, -timer.starts))


def _of_clock(states: list[set[Bit]], heeded: list[set[Bit]], clock: Clock) -> Iterator[_Gap]:
    """What the timers haven't shown to have lasted must really not have."""
    unbroken = Facts()
    for step, true in enumerate(states):
        unbroken = [*unbroken, (step, clock.running)] if clock.running in true else []
        if unbroken and abs(clock.lasted) in heeded[step] and {clock.asked, -clock.lasted} <= true:
            because = [*unbroken, (step, clock.asked), (step, -clock.lasted)]
            yield _Gap(step, unbroken[0][0], 1 - clock.ms, because)


def _of_journey(states: list[set[Bit]], enters: Bit, leaves: Bit, ms: int) -> Iterator[_Gap]:
    start = None
    for step, true in enumerate(states):
        if start is not None and leaves in true:
            yield _Gap(start, step, ms, [(start, enters), (step, leaves)])
        start = step if enters in true else start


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
