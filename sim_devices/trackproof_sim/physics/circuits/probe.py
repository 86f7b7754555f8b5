"""One channel's converter at one receiver: samples of the rails, with noise and a gain error."""

from __future__ import annotations

import numpy as np

from trackproof.head.circuit_meter import CircuitMeter
from trackproof_sim.condition import Condition
from trackproof_sim.physics.base import Probe
from trackproof_sim.physics.circuits.circuit import Circuit
from trackproof_sim.physics.circuits.waves import Tone
from trackproof_sim.scheduler import US_PER_S

_RANGE_MV = 500_000
_NOISE_MV = 3
_GAIN_ERROR = 0.005
_PASSED = 0.45  # Of the sampling rate. Its filter stops anything higher, which would alias.
_AHEAD_S = (0.05, 1)  # It makes samples in bulk: more at a time, the longer nothing has changed.


class CircuitProbe(Probe):
    def __init__(self, circuit: Circuit, receiver: int, channel: int) -> None:
        random = circuit.world.random(f"probe {circuit.name} {receiver} {channel}")
        self.stuck = Condition(self._change)  # It gives its last sample over and over.
        self._circuit, self._receiver, self._channel = circuit, receiver, channel
        self._settings = circuit.keys.settings(circuit.plan)
        self._rate = circuit.sample_hz()
        self._error = 1 + random.uniform(-_GAIN_ERROR, _GAIN_ERROR)
        self._noise = np.random.default_rng(random.getrandbits(64))
        self._meter = circuit.firmware(self._settings)
        self._taken = 0  # Samples since power-up, of each input.
        self._ahead: list[int] = []
        self._ahead_s: float = _AHEAD_S[0]
        self._last = [0] * self._meter.INPUTS
        self._input = self._look()
        circuit.listeners.append(self._change)
        self.stuck.listeners.append(self._blinded)

    def start(self) -> CircuitMeter:
        self._meter = self._circuit.firmware(self._settings)
        self._taken, self._ahead = self._due(), []
        self._blinded()
        return self._meter

    def sample(self) -> None:
        inputs = self._meter.INPUTS
        while (wanted := (self._due() - self._taken) * inputs) > 0:
            if not self._ahead:
                self._ahead = self._make(int(self._ahead_s * self._rate))
                self._ahead_s = min(2 * self._ahead_s, _AHEAD_S[1])
            samples = self._ahead[:wanted]
            del self._ahead[:wanted]
            self._taken += len(samples) // inputs
            self._last = samples[-inputs:]
            self._meter.take(samples)

    def _due(self) -> int:
        return self._circuit.world.scheduler.now_us * self._rate // US_PER_S

    def _blinded(self) -> None:
        for listener in self._circuit.truth.start_listeners:
            listener(self._channel)

    def _look(self) -> tuple[list[Tone], float, bool]:
        circuit = self._circuit
        tones = circuit.filtered(circuit.tones[self._receiver])
        tones = [t for t in tones if t.wave.hz < _PASSED * self._rate]
        return tones, self._error * circuit.gain(self._channel), self.stuck.holds

    def _change(self) -> None:
        if (now := self._look()) != self._input:
            self.sample()
            self._input, self._ahead, self._ahead_s = now, [], _AHEAD_S[0]

    def _make(self, count: int) -> list[int]:
        tones, gain, stuck = self._input
        if stuck:
            return self._last * count
        seconds = np.arange(self._taken, self._taken + count) / self._rate
        rails_v = np.zeros(count)
        for wave, volts in tones:
            rails_v += wave.samples(volts * gain, seconds)
        millivolts = np.array(self._circuit.inputs(rails_v, seconds)).T.ravel() * 1000
        millivolts += (self._noise.random(millivolts.size) - 0.5) * (2 * _NOISE_MV)
        rounded = np.rint(np.minimum(np.maximum(millivolts, -_RANGE_MV), _RANGE_MV))
        samples: list[int] = rounded.astype(int).tolist()
        return samples
