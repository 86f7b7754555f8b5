"""Datagrams that nobody wants, from some other computer on the network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from trackproof_sim.condition import Undo
from trackproof_sim.lines.wire import Wire
from trackproof_sim.scheduler import US_PER_S, Scheduler

_BURST_US = 5000
_SIZES = (1, 8, 30, 60, 240, 1472)  # The last fills an Ethernet frame.

Source = Callable[[], bytes]


def junk(random: Random, wire: Wire) -> Source:
    """Random bytes, half of which begin as the wire's latest datagram did."""

    def make() -> bytes:
        latest = wire.history[-1] if wire.history and random.random() < 0.5 else b""
        start = latest[: random.randrange(len(latest))] if latest else b""
        return start + random.randbytes(random.choice(_SIZES))

    return make


def foreign(random: Random, others: Sequence[Wire]) -> Source:
    """Whole, sound and recent, but meant for someone else."""

    def make() -> bytes:
        history = random.choice(others).history
        return history[-1] if history else b""

    return make


def flood(scheduler: Scheduler, wire: Wire, sources: Sequence[Source], per_s: int) -> Undo:
    """They go straight to its receiver, whatever else is wrong with the wire."""
    going = [True]

    def burst(number: int) -> None:
        if going:
            first, last = (n * per_s * _BURST_US // US_PER_S for n in (number, number + 1))
            for count in range(first, last):
                if datagram := sources[count % len(sources)]():
                    wire.sink(datagram)
            scheduler.after(_BURST_US, burst, number + 1)

    burst(0)
    return going.clear
