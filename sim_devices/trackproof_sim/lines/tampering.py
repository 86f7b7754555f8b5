"""The threats of EN 50159, as things done to the frames on a wire."""

from __future__ import annotations

import itertools
from random import Random

from trackproof.link.frame import SYNC
from trackproof_sim.lines.wire import Tamper, Wire


def drop(random: Random, rate: float) -> Tamper:
    return lambda frame: [] if random.random() < rate else [frame]


def repeat(random: Random, rate: float) -> Tamper:
    return lambda frame: [frame, frame] if random.random() < rate else [frame]


def corrupt(random: Random, rate: float) -> Tamper:
    def tamper(frame: bytes) -> list[bytes]:
        if random.random() >= rate:
            return [frame]
        damaged = bytearray(frame)
        for bit in random.sample(range(len(frame) * 8), random.randint(1, 3)):
            damaged[bit // 8] ^= 1 << bit % 8
        return [bytes(damaged)]

    return tamper


def reorder(random: Random, rate: float) -> Tamper:
    """A frame that is hit comes after the next one."""
    held: list[bytes] = []

    def tamper(frame: bytes) -> list[bytes]:
        if held:
            return [frame, held.pop()]
        if random.random() < rate:
            held.append(frame)
            return []
        return [frame]

    return tamper


def insert(random: Random, others: list[Wire]) -> Tamper:
    """Noise, half of which begins like a frame, and the latest frames of other wires."""

    def tamper(frame: bytes) -> list[bytes]:
        frames = [frame, random.choice((b"", SYNC)) + random.randbytes(random.randint(1, 20))]
        history = random.choice(others).history if others else None
        if history:
            frames.append(history[-1])
        random.shuffle(frames)
        return frames

    return tamper


def masquerade(source: Wire) -> Tamper:
    return lambda _: [source.history[-1]] if source.history else []


def replay(wire: Wire) -> Tamper:
    """What the wire carried before the fault, over and over."""
    recording = itertools.cycle(list(wire.history))
    return lambda _: list(itertools.islice(recording, 1))
