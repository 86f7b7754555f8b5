"""Where the axles really are, and what the shipped decoders or the track relays make of them.

Limit n (a head or a joint) lies between zones n and n + 1, and section n is zone n + 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof.head.decoder import Decoder
from trackproof.link.messages import TOTAL_MASK
from trackproof_hil.assurance.proofs.unit.bounds import Bounds
from trackproof_hil.assurance.proofs.unit.site import REVERSED_HEAD

_NEAR, _FAR, _BOTH = 1, 2, 3  # A head's systems, in the order that a wheel meets them.


class Manner(NamedTuple):
    """A way for a wheel to move at a limit."""

    words: str
    phases: tuple[int, ...]  # What the systems show meanwhile.
    passes: bool = True
    flawed: bool = False  # The sections on both sides must then be disturbed.
    blind: int | None = None  # The channel whose decoder sees nothing of it.


_WHOLE = (_NEAR, _BOTH, _FAR, 0)
PASS = Manner("passes {}", _WHOLE)
HALT = Manner("halts on {}", (_NEAR, _BOTH), passes=False)
GO_ON = Manner("rolls on off {}", (_FAR, 0))
TURN = Manner("turns back on {}", (_NEAR, 0), passes=False, flawed=True)
TOUCH = Manner("touches {}", (_NEAR, 0), passes=False, flawed=True)
FAULTY = (
    Manner("passes {} with a dead system", (_FAR, 0), flawed=True),
    Manner("passes {} with a stuck system", (_NEAR, _BOTH, _NEAR, 0), flawed=True),
    Manner("passes {} with both systems changing at once", (_BOTH, 0), flawed=True),
    Manner("passes {} unseen by channel A", _WHOLE, blind=0),
    Manner("passes {} unseen by channel B", _WHOLE, blind=1),
)


class Move(NamedTuple):
    limit: int
    way: int  # 1 towards the higher zones, or -1. For a turn, the way that the wheel had come.
    manner: Manner

    @property
    def is_mishap(self) -> bool:
        return self.manner.flawed or self.manner.blind is not None


class Report(NamedTuple):
    """What a head or a track relay tells a channel, and for the oracle the truth at that time."""

    session: int
    row: tuple[int, ...]
    beyond: int = 0  # How many axles are past the head.
    last_way: int = 0  # Of the last thing that happened there, if it was a whole axle passing.
    flaws: int = 0
    left: tuple[bool, ...] = ()  # As in Railway.


class HalfHead(NamedTuple):
    """One channel's decoder in a head."""

    session: int
    snapshot: tuple[object, ...]
    last_way: int = 0
    flaws: int = 0  # How many moves were flawed.

    def decoder(self) -> Decoder:
        decoder = Decoder(0)
        decoder.restore(self.snapshot)
        return decoder


class Railway(NamedTuple):
    zones: tuple[int, ...]  # Axles in each. One on a limit counts where it came from.
    halted: tuple[int, ...]  # For each limit, the way that a wheel on it was going, or 0.
    heads: tuple[tuple[HalfHead, ...], ...]  # By channel. Empty with track circuits.
    left: tuple[bool, ...]  # For each section, whether the last move at its heads took an axle out.

    @classmethod
    def at_first(cls, bounds: Bounds) -> Railway:
        limits = bounds.sections + 1
        decoder = Decoder(0)
        if bounds.opening:  # Or else the heads have just been powered up too.
            decoder.totals = [TOTAL_MASK] * len(decoder.totals)  # The next count wraps.
        heads = () if bounds.circuits else (HalfHead(1, decoder.snapshot()),) * limits
        return cls(bounds.axles, (0,) * limits, (heads, heads), (False,) * bounds.sections)

    def beyond(self, limit: int) -> int:
        return sum(self.zones[limit + 1 :])

    def straddled(self, *limits: int) -> bool:
        return any(self.halted[limit] for limit in limits)

    def moves(self, bounds: Bounds) -> Iterator[Move]:
        for limit, halted in enumerate(self.halted):
            if halted:
                yield Move(limit, halted, GO_ON)
                yield Move(limit, halted, TURN._replace(flawed=not bounds.circuits))
                continue
            if bounds.mends:
                yield Move(limit, 1, TOUCH)
            for way in (1, -1) if bounds.both_ways else (1,):
                zone = limit + (way < 0)
                leaving = zone < len(self.halted) and self.halted[zone] > 0
                leaving_back = zone > 0 and self.halted[zone - 1] < 0
                if self.zones[zone] > leaving + leaving_back:
                    faulty = FAULTY[:2] if bounds.touches else FAULTY  # Those that look like one.
                    manners = (PASS, *([HALT] if bounds.halts else []), *faulty)
                    yield from (Move(limit, way, manner) for manner in manners)

    def after(self, move: Move) -> Railway:
        limit, way, manner = move
        zones, halted = list(self.zones), list(self.halted)
        halted[limit] = way if manner == HALT else 0
        if manner.passes:
            zones[limit] -= way
            zones[limit + 1] += way
        last_way = way if manner.passes and not manner.flawed else 0
        left = list(self.left)
        for section, way_out in ((limit - 1, 1), (limit, -1)):
            if 0 <= section < len(left):
                left[section] = last_way == way_out
        heads = [list(halves) for halves in self.heads]
        for channel, halves in enumerate(heads):
            if halves and channel != manner.blind:
                half = halves[limit]
                decoder = half.decoder()
                for phase in manner.phases:
                    decoder.sense(_bits(limit, way, phase))
                flaws = half.flaws + manner.flawed
                halves[limit] = HalfHead(half.session, decoder.snapshot(), last_way, flaws)
        return Railway(tuple(zones), tuple(halted), tuple(map(tuple, heads)), tuple(left))

    def restarted(self, head: int, channels: tuple[int, ...]) -> Railway:
        heads = [list(halves) for halves in self.heads]
        for channel in channels:
            decoder = Decoder(_BOTH if self.halted[head] else 0)
            heads[channel][head] = HalfHead(heads[channel][head].session + 1, decoder.snapshot())
        return self._replace(heads=tuple(map(tuple, heads)))

    def reports(self, channel: int) -> tuple[Report, ...]:
        if not self.heads[channel]:
            inside = enumerate(self.zones[1:-1])
            return tuple(Report(0, (not (n or self.straddled(at, at + 1)),)) for at, n in inside)
        reports = []
        for limit, half in enumerate(self.heads[channel]):
            decoder = half.decoder()
            row = (*decoder.totals, decoder.bits)
            truth = (self.beyond(limit), half.last_way, half.flaws, self.left)
            reports.append(Report(half.session, row, *truth))
        return tuple(reports)


def _bits(head: int, way: int, phase: int) -> int:
    meets_system_1_first = (way > 0) != (head == REVERSED_HEAD)
    return phase if meets_system_1_first or phase in (0, _BOTH) else phase ^ _BOTH
