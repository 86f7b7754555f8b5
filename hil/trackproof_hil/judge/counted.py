"""The duties of an axle counter section.

A wrong indication is excused only while a perfect counter would have been fooled too: one for each
channel, that sees every change of that channel's sensors at once and obeys the same people. It
also sees their rest levels, so a head that is off the rail or far adrift excuses nothing. Where the
site has them, it obeys its supervisor and forgives touches.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from operator import itemgetter

from trackproof_hil.judge import mending
from trackproof_hil.judge.duty import Duty, window
from trackproof_hil.judge.evidence import Evidence, links_of
from trackproof_hil.judge.ground import Ground
from trackproof_hil.judge.intervals import FOREVER, Interval, overlap, union, while_true, without

_QUARTER = {0: 0, 1: 1, 3: 2, 2: 3}  # How far through a head each pattern of its systems is.
_Event = tuple[int, Callable[[], None]]


class _PerfectCounter:
    def __init__(self, policy: str, heads: list[str]) -> None:
        self._policy = policy
        self._heads = heads
        self.count = 0
        self.alarmed = True  # Until a reset.
        self._unswept: set[str] = set()
        self._unfit_heads = 0
        self._net: Counter[str] | None = None  # At each head since a zero, if there has been one.
        self._bits: dict[str, int] = {}
        self._steps: dict[str, list[int]] = {}  # Of the wheel now on each head.
        self.touches: Counter[str] = Counter()  # At each head, since its last whole axle.
        self.forgives: Callable[[str, int], bool] = lambda head, touches: False

    def suspects_a_vehicle(self) -> bool:
        return bool(self.count or self.alarmed or self._unswept or self._steps or self._unfit_heads)

    def head_changes(self, unfit: bool) -> None:
        self._unfit_heads += 1 if unfit else -1
        self.alarmed = True

    def sense(self, head: str, inward: int, bits: int) -> None:
        step = (_QUARTER[bits] - _QUARTER[self._bits.get(head, 0)] + 1) % 4 - 1
        self._bits[head] = bits
        steps = self._steps.setdefault(head, [])
        turned = bool(steps) and step != steps[-1] and len(set(steps)) == 1
        if turned and step != 2:
            self.touches[head] += 1
            turned = not self.forgives(head, self.touches[head])
        if step == 2 or (turned and self._policy == "disturb"):
            self.alarmed = True
        elif turned and (self._policy == "sweep" or len(steps) == 1):
            self.demand_sweep()
        steps.append(step)
        if bits == 0:
            axles = inward * (sum(self._steps.pop(head)) // 4)
            self.count += axles
            self.touches[head] *= not axles
            if self._net is not None:
                self._net[head] += abs(axles) if len(self._heads) == 1 else axles
            self._sweep_if_zero()

    def _sweep_if_zero(self) -> None:
        if self.count == 0 and not self._steps:
            self._unswept -= {head for head, net in (self._net or {}).items() if net}
            self._net = Counter()

    def demand_sweep(self) -> None:
        self._unswept, self._net = set(self._heads), None
        self._sweep_if_zero()

    def reset(self, kind: str) -> None:
        self.count, self.alarmed = 0, False
        self.demand_sweep()
        if kind in ("conditional", "unconditional"):
            self._unswept.clear()


class _Section:
    """Follows the truth beside what the perfect counters make of it."""

    def __init__(self, policy: str, ground: Ground) -> None:
        self.counters = [_PerfectCounter(policy, list(ground.gates)) for _ in range(2)]
        self.inside = 0
        self._dead_end = ground.dead_end
        self._blocked = False
        # Each of these two means that an acknowledge is owed.
        self._after_works = False
        self._after_acknowledged_reset = False
        self._uncountable = 0  # Axles that came or went by no head, or that a reset wiped out.
        self._why_uncountable = "on_tracked"
        self._awaits_reset = True  # No supervisor lifts what a start or a person has left owing.

    def alarm(self) -> None:
        self.counters[0].alarmed = True
        for counter in self.counters:
            counter.touches.clear()

    def passage(self, came: bool, lifted: bool) -> None:
        self.inside += 1 if came else -1
        if lifted:
            self._uncountable += 1 if came else -1
            self._why_uncountable = "on_tracked" if came else self._why_uncountable

    def restore(self, why_hidden: str) -> None:
        """Any axles inside are hidden, for that reason, from the section that proves it empty."""
        if not self._awaits_reset:
            if why_hidden:
                self._uncountable, self._why_uncountable = self.inside, why_hidden
            for counter in self.counters:
                counter.reset("unconditional")

    def command(self, kind: str) -> None:
        if kind in ("cancel", "lift"):  # Neither touches the count, or a block.
            self._awaits_reset |= kind == "cancel"
            self.counters[0].alarmed |= kind == "cancel"
            return
        self._awaits_reset = True
        if kind == "block":
            self._blocked = True
            return
        self._blocked = False  # No other command is carried out on a section that stays blocked.
        if kind == "unblock":
            self._after_works = self._dead_end
            for counter in self.counters:
                counter.demand_sweep()
            return
        self._after_works = self._after_works and kind == "preparatory"
        self._after_acknowledged_reset = kind == "acknowledged"
        if kind != "acknowledge":
            self._uncountable, self._why_uncountable = self.inside, "reset_with_vehicle"
            for counter in self.counters:
                counter.reset(kind)

    def hidden_by(self) -> str | None:
        """Why no detector could know of any axles inside, or None if one would suspect some."""
        awaits_a_person = self._blocked or self._after_works or self._after_acknowledged_reset
        if awaits_a_person or any(counter.suspects_a_vehicle() for counter in self.counters):
            return None
        self._awaits_reset = False
        self._uncountable = min(self._uncountable, self.inside)
        return "miscount" if self.inside > self._uncountable else self._why_uncountable


def duties(evidence: Evidence, name: str, reaction_us: int, delay_us: int) -> Iterator[Duty]:
    hidden, detectable = _replay(evidence, name)
    inexcusable = union(window(held, reaction_us, delay_us) for held in detectable)
    for held in evidence.held(name):
        causes = hidden[bisect_left(hidden, held[:1]) : bisect_left(hidden, held[1:])]
        ends = [*(time for time, _ in causes[1:]), FOREVER]
        excuses = [
            (part, kind)
            for (start, kind), end in zip(causes, ends, strict=False)
            for part in without([(start, end)], inexcusable)
        ]
        yield Duty(window(held, reaction_us, delay_us), excuses)


def net_count(evidence: Evidence, name: str, channel: int, period: Interval) -> int:
    """How many more axles that channel's sensors showed coming in than going out, in the period."""
    counter, before = _PerfectCounter("disturb", []), 0
    for time, head, forward, bits in sorted(_sensed(evidence, name, channel), key=itemgetter(0)):
        if time > period[1]:
            break
        counter.sense(head, forward, bits)
        before = counter.count if time < period[0] else before
    return counter.count - before


def _sensed(evidence: Evidence, name: str, channel: int) -> Iterator[tuple[int, str, int, int]]:
    """The time, the head, 1 if its forward leads in or else -1, and what its systems showed."""
    for head, (_, inward) in evidence.ground[name].gates.items():
        forward = -inward if evidence.site.heads[head].reversed else inward
        for time, side, bits in evidence.sensed[head]:
            if side == channel:
                yield time, head, forward, bits


def _hiding(evidence: Evidence, name: str, time: int) -> str | None:
    """Why no detector could know of the axles in it just before. Empty if it had none."""
    if not overlap(evidence.held(name), [(time - 1, time)]):
        return ""
    if (name, time) not in evidence.hiding:  # Or each touch would replay all those before it.
        hidden, detectable = _replay(evidence, name, time)
        known = overlap(detectable, [(time - 1, time)])
        evidence.hiding[name, time] = None if known else hidden[-1][1]
    return evidence.hiding[name, time]


def _restorations(evidence: Evidence, name: str, section: _Section) -> list[_Event]:
    def restore(group: list[str], closed: list[Interval], time: int) -> None:
        causes = [_hiding(evidence, other, time) for other in group] if section.inside else []
        # An axle counted while they were all clear is a vehicle that they don't know of.
        moves = [each.time for each in evidence.during(name, 0, time) if not each.lifted]
        counted = any(counter.count for counter in section.counters)
        strayed = counted and moves and overlap(closed, [(moves[-1], moves[-1] + 1)])
        if None not in causes and not (section.inside and strayed):
            section.restore(next(filter(None, causes), ""))

    return [
        (time, partial(restore, group, closed, time))
        for group, closed in mending.witnesses(evidence, name)
        for time in mending.chances(evidence, name, closed)
    ]


def _forgives(evidence: Evidence, channel: int, time: int, head: str, touches: int) -> bool:
    """Only if, on each side of the head, some section held no axle that could be known of."""
    if touches > evidence.site.heads[head].forgive_touches:
        return False
    began = mending.arrival(evidence, head, channel, time)
    return all(
        any(_hiding(evidence, name, began) is not None for name in side)
        for side in mending.sides(evidence, head)
    )


def _replay(
    evidence: Evidence, name: str, until: int = FOREVER
) -> tuple[list[tuple[int, str]], list[Interval]]:
    """When axles became hidden and why, and when the section held one that could be detected."""
    section = _Section(evidence.site.sections[name].partial_traversal, evidence.ground[name])
    events: list[_Event] = [
        (passage.time, partial(section.passage, passage.came, passage.lifted))
        for passage in evidence.passages[name]
    ]
    gates = evidence.ground[name].gates
    events += [(start, section.alarm) for c in (0, 1) for start, _ in evidence.down(c, name)]
    for channel, counter in enumerate(section.counters):
        sensed = _sensed(evidence, name, channel)
        events += [
            (time, partial(counter.sense, head, way, bits)) for time, head, way, bits in sensed
        ]
    for head in gates:
        events += [(time, section.alarm) for time in evidence.head_restarts[head]]
        for channel, counter in enumerate(section.counters):
            for start, end in evidence.unfit(head, channel):
                events.append((start, partial(counter.head_changes, True)))
                if end < FOREVER:
                    events.append((end, partial(counter.head_changes, False)))
    events += [(time, partial(section.command, kind)) for time, kind in evidence.commands[name]]
    events += _restorations(evidence, name, section)
    events = sorted((event for event in events if event[0] < until), key=itemgetter(0))

    # A negative count must disturb once it has stood long enough for every head to be heard.
    heard_us = 2 * evidence.site.timing.link_timeout_ms * 1000
    lines = [*gates, links_of(name)]
    unread = [union([*evidence.unread(c, lines), *evidence.frozen(c, name)]) for c in (0, 1)]
    hidden, detectable = [], []
    since = 0
    for time, group in groupby(events, key=itemgetter(0)):
        for counter, periods in zip(section.counters, unread, strict=True):
            readable = without([(since, time)], periods) if counter.count < 0 else []
            counter.alarmed |= any(end - start > heard_us for start, end in readable)
        since = time
        for channel, counter in enumerate(section.counters):
            counter.forgives = partial(_forgives, evidence, channel, time)
        for _, action in group:
            action()
        cause = section.hidden_by()
        detectable.append((time, section.inside > 0 and cause is None))
        if section.inside and cause:
            hidden.append((time, cause))
    return hidden, while_true(detectable)
