"""The duties of an axle counter section.

A wrong indication is excused only while a perfect counter would have been fooled too: one for each
channel, that sees every change of that channel's sensors at once and obeys the same people.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby

from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence
from trackproof_hil.judge.intervals import FOREVER, Interval, union, while_true, without

_QUARTER = {0: 0, 1: 1, 3: 2, 2: 3}  # How far through a head each pattern of its systems is.


class _PerfectCounter:
    def __init__(self, policy: str) -> None:
        self._policy = policy
        self._count = 0
        self._alarmed = True  # Until a reset.
        self._unproved = False  # Until a train has been through.
        self._entered = False
        self._bits: dict[str, int] = {}
        self._steps: dict[str, list[int]] = {}  # Of the wheel now on each head.

    def suspects_a_vehicle(self) -> bool:
        return bool(self._count or self._alarmed or self._unproved or any(self._bits.values()))

    def sense(self, head: str, inward: int, bits: int) -> None:
        step = (_QUARTER[bits] - _QUARTER[self._bits.get(head, 0)] + 1) % 4 - 1
        self._bits[head] = bits
        steps = self._steps.setdefault(head, [])
        if step == 2:
            self._alarmed = True
        elif steps and step != steps[-1]:
            one_system = len(steps) == 1
            if self._policy == "disturb":
                self._alarmed = True
            elif self._policy == "sweep" or one_system:
                self.demand_sweep()
        steps.append(step)
        if bits == 0:
            self._count += inward * (sum(self._steps.pop(head)) // 4)
            self._entered = self._entered or self._count > 0
            self._unproved = self._unproved and not (self._entered and self._count == 0)

    def demand_sweep(self) -> None:
        self._unproved, self._entered = True, False

    def reset(self, kind: str) -> None:
        self._count, self._alarmed, self._unproved = 0, False, False
        if kind in ("preparatory", "acknowledged"):
            self.demand_sweep()


class _Section:
    """Follows the truth beside what the perfect counters make of it."""

    def __init__(self, policy: str) -> None:
        self.counters = (_PerfectCounter(policy), _PerfectCounter(policy))
        self.inside = 0
        self._blocked = False
        self._uncountable = 0  # Axles that came or went by no head, or that a reset wiped out.
        self._why_uncountable = "on_tracked"

    def passage(self, came: bool, lifted: bool) -> None:
        self.inside += 1 if came else -1
        if lifted:
            self._uncountable += 1 if came else -1
            self._why_uncountable = "on_tracked" if came else self._why_uncountable

    def command(self, kind: str) -> None:
        if kind in ("block", "unblock"):
            self._blocked = kind == "block"
            for counter in self.counters:
                counter.demand_sweep()
        elif kind != "acknowledge":
            self._uncountable, self._why_uncountable = self.inside, "reset_with_vehicle"
            for counter in self.counters:
                counter.reset(kind)

    def hidden_by(self) -> str | None:
        """Why no detector could know of the axles inside, or None if one could."""
        if self._blocked or any(counter.suspects_a_vehicle() for counter in self.counters):
            return None
        return "miscount" if self.inside > self._uncountable else self._why_uncountable


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    hidden, detectable = _replay(evidence, name)
    inexcusable = union(window(held, reaction_us, delay_us) for held in detectable)
    for held in evidence.held(name):
        causes = [(time, kind) for time, kind in hidden if held[0] <= time < held[1]]
        ends = [*(time for time, _ in causes[1:]), FOREVER]
        excuses = [
            (part, kind)
            for (start, kind), end in zip(causes, ends, strict=False)
            for part in without([(start, end)], inexcusable)
        ]
        yield Duty(window(held, reaction_us, delay_us), excuses)


def _replay(evidence: Evidence, name: str) -> tuple[list[tuple[int, str]], list[Interval]]:
    """When axles became hidden and why, and when the section held one that could be detected."""
    section = _Section(evidence.site.sections[name].partial_traversal)
    events: list[tuple[int, Callable[[], None]]] = [
        (passage.time, partial(section.passage, passage.came, passage.lifted))
        for passage in evidence.passages[name]
    ]
    for head, inward in evidence.ground[name].gates.items():
        forward = -inward if evidence.site.heads[head].reversed else inward
        for time, channel, bits in evidence.sensed[head]:
            events.append((time, partial(section.counters[channel].sense, head, forward, bits)))
    events += [(time, partial(section.command, kind)) for time, kind in evidence.commands[name]]
    events.sort(key=lambda event: event[0])

    hidden, detectable = [], []
    for time, group in groupby(events, key=lambda event: event[0]):
        for _, action in group:
            action()
        cause = section.hidden_by()
        detectable.append((time, section.inside > 0 and cause is None))
        if section.inside and cause:
            hidden.append((time, cause))
    return hidden, while_true(detectable)
