"""Coded circuits and high-voltage impulse circuits. No two feeds are in step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from trackproof.head.coded_meter import CodedMeter
from trackproof.head.impulse_meter import ImpulseMeter
from trackproof_profiles.circuits.pulsed_keys import PULL_MS, PUSH_MS, CodedTable, ImpulseTable
from trackproof_sim.physics.circuits.circuit import Circuit
from trackproof_sim.physics.circuits.waves import Tone, Wave

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.waves import Samples

_RATE_SLACK = 0.11  # Of a bought decoder.


class Repeating(Wave):
    def __init__(self, per_s: float, start: float) -> None:
        """`start` is the share of a cycle that has passed at power-up."""
        self.per_s, self.start = per_s, start


class Keyed(Repeating):
    def samples(self, volts: complex, seconds: Samples) -> Samples:
        on = (seconds * self.per_s + self.start) % 1 < 0.5
        return cast("Samples", on * volts.real)


class Pulses(Repeating):
    hz = ImpulseTable.usual_hz
    rms = 0.08

    def samples(self, volts: complex, seconds: Samples) -> Samples:
        import numpy as np

        ms = (seconds * self.per_s + self.start) % 1 * (1000 / self.per_s)
        push = np.sin(np.minimum(ms, PUSH_MS) * (math.pi / PUSH_MS))
        pull = np.sin(np.minimum(np.maximum(ms - PUSH_MS, 0), PULL_MS) * (math.pi / PULL_MS))
        shape: Samples = push - pull * (PUSH_MS / PULL_MS)
        return shape * _signed(volts)


def _signed(volts: complex) -> float:
    return math.copysign(abs(volts), volts.real)


class PulsedCircuit(Circuit):
    def _start(self) -> float:
        return self.world.random(f"feed {self.name}").random()

    def _decoded_v(self, tones: Sequence[Tone], shape: type[Repeating], per_s: float) -> float:
        """A bought decoder needs just one train of pulses, and at its own rate."""
        heard = [
            (wave.per_s, _signed(volts))
            for wave, volts in tones
            if isinstance(wave, shape) and abs(volts) >= self.plan.drop_v / 2
        ]
        right = len(heard) == 1 and abs(heard[0][0] / per_s - 1) <= _RATE_SLACK
        return heard[0][1] if right else 0


class CodedCircuit(PulsedCircuit):
    firmware = CodedMeter

    def make_wave(self) -> Wave:
        return self.keyed(cast(CodedTable, self.keys).code_per_min)

    def keyed(self, per_min: float) -> Wave:
        """At no rate at all, the coder has stuck with its contact closed."""
        return Keyed(per_min / 60, self._start()) if per_min else Wave()

    def relay_v(self, tones: Sequence[Tone]) -> float:
        steady_v = sum(v.real for wave, v in tones if not wave.hz and not isinstance(wave, Keyed))
        if steady_v >= self.plan.drop_v:
            return 0  # The relay that should follow the code never drops.
        per_s = cast(CodedTable, self.keys).code_per_min / 60
        return self._decoded_v(tones, Keyed, per_s) + min(0, steady_v)


class ImpulseCircuit(PulsedCircuit):
    firmware = ImpulseMeter

    def make_wave(self) -> Wave:
        return Pulses(cast(ImpulseTable, self.keys).pulse_hz, self._start())

    def relay_v(self, tones: Sequence[Tone]) -> float:
        return self._decoded_v(tones, Pulses, cast(ImpulseTable, self.keys).pulse_hz)
