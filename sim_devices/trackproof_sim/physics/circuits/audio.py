"""An audio-frequency circuit or an overlay: its signal, its neighbours', and its input."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from trackproof.head.audio_meter import AudioMeter
from trackproof.head.demodulator import FULL_SCALE
from trackproof_profiles.circuits import zones
from trackproof_profiles.circuits.audio_keys import ShiftedTable
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.plan import Plan
from trackproof_profiles.site.model import Place
from trackproof_sim.physics.circuits.circuit import TOLERANCE, Circuit
from trackproof_sim.physics.circuits.waves import Tone, Wave

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.rails import Circuits
    from trackproof_sim.physics.circuits.waves import Samples

_FILTER_Q = 5  # Of the tuned transformer before a receiver, ours or a bought one.
_CHANNEL_HZ = 40  # A receiver can't filter out what is this near to its carrier.
_ALIKE_HZ, _ALIKE_RATE_HZ = 4, 0.6  # Nor tell a signal this like its own from that.
# A bought receiver drops on this much interference, against its signal: near, and farther off.
_JAMMED, _SWAMPED = 0.3, 8
_FAINT = 0.002  # Of pick-up. A tone that is any fainter is left out of the samples.


class Shifted(Wave):
    """A carrier that is moved up and down by turns, with no jump in phase. Its volts are RMS."""

    crest = math.sqrt(2)

    def __init__(self, hz: float, shift_hz: float, rate_hz: float, start: float) -> None:
        """`start` is how far through a period of the modulation it is at power-up."""
        self.hz, self.rate_hz = hz, rate_hz
        self._index, self._start = shift_hz / rate_hz, start

    def samples(self, volts: complex, seconds: Samples) -> Samples:
        import numpy as np

        periods = self.rate_hz * seconds + self._start
        turns = self.hz * seconds + self._index * np.abs(periods - np.rint(periods))
        angles = (math.tau * (turns - np.rint(turns)) + cmath.phase(volts)).astype(np.float32)
        wave: Samples = self.crest * abs(volts) * np.cos(angles).astype(float)
        return wave


class AudioCircuit(Circuit):
    firmware = AudioMeter
    keys: ShiftedTable

    def __init__(self, circuits: Circuits, name: str) -> None:
        super().__init__(circuits, name)
        # Faults put things in these lists, through `add`.
        self.retuned: list[tuple[Place, float]] = []  # Capacitances, and by what factor.
        self.bypass_v: list[float] = []
        self.injected: list[Tone] = []  # Straight into each receiver, where no train can shunt it.
        self._overheard: dict[tuple[Circuit, int], Tone] = {}
        tuned = zones.tuned_zones(self.world.design.site, self.world.design.extents[name])
        fitted = {each.place: each.ohms for each in self.plan.fittings if each.ohms.imag < 0}
        # Away from this frequency, a neighbour's unit is no short circuit but much like its own.
        self.network.off_tune = {z.outside.end: fitted[z.inside.end] for z in tuned}

    def make_wave(self) -> Wave:
        keys, start = self.keys, self.world.random(f"transmitter {self.name}").random()
        return Shifted(self.plan.frequency_hz, keys.shift_hz, keys.modulation_hz, start)

    def stir(self) -> None:
        self.network.plan = self._retuned_plan() if self.retuned else self.plan
        super().stir()

    def _retuned_plan(self) -> Plan:
        def retuned(each: Across) -> Across:
            factor = math.prod(factor for place, factor in self.retuned if place == each.place)
            return each._replace(ohms=each.ohms / max(factor, 1e-9)) if each.ohms.imag < 0 else each

        return replace(self.plan, fittings=tuple(map(retuned, self.plan.fittings)))

    def foreign(self, receiver: int) -> Iterable[Tone]:
        sent, fed = [self.wave, *self.wrong_waves][-1], math.prod(self.feed_factors)
        bypasses = [Tone(sent, volts * fed) for volts in self.bypass_v]
        others = [self._overheard[other, at] for other, at in self._sharing if at == receiver]
        return *bypasses, *self.injected, *others

    @cached_property
    def _sharing(self) -> list[tuple[Circuit, int]]:
        """Each other circuit whose rails pass one of its receivers, and which receiver."""
        found = [
            (other, receiver)
            for other in self.circuits.named.values()
            if other is not self and zones.meet(other.plan.spans, self.plan.spans)
            for receiver, each in enumerate(self.plan.receivers)
            if 0 < other.wave.hz < self.sample_hz() / 2  # Anything else is filtered out.
            if other.plan.rails.span_of(each.place) is not None
        ]
        for other, receiver in found:
            self._overheard[other, receiver] = self._tone_of(other, receiver)
            other.listeners.append(partial(self._overhear, other, receiver))
        return found

    def _tone_of(self, other: Circuit, receiver: int) -> Tone:
        place = self.plan.receivers[receiver].place
        return Tone(other.wave, other.network.volts([place], other.wave.hz, other.feed())[0])

    def _overhear(self, other: Circuit, receiver: int) -> None:
        """Small changes are let go, which also ends the round between two neighbours."""
        was, now = self._overheard[other, receiver], self._tone_of(other, receiver)
        change_v = abs(now.volts - was.volts) * abs(self._passed_share(now.wave.hz))
        if change_v > 0.05 * self.plan.pick_up_v:
            self._overheard[other, receiver] = now
            self.listen()

    def _passed_share(self, hz: float) -> complex:
        ratio = hz / self.plan.frequency_hz
        return 1 / complex(1, _FILTER_Q * (ratio - 1 / ratio)) if hz else 0

    def filtered(self, tones: Sequence[Tone]) -> list[Tone]:
        passed = (Tone(wave, volts * self._passed_share(wave.hz)) for wave, volts in tones)
        return [tone for tone in passed if abs(tone.volts) > _FAINT * self.plan.pick_up_v]

    def sample_hz(self) -> int:
        return 4 * round(self.plan.frequency_hz)

    def inputs(self, rails_v: Samples, seconds: Samples) -> list[Samples]:
        """An amplifier suits the converter to the pick-up level. The probe's noise comes after."""
        limit = FULL_SCALE / 1000
        return [(rails_v * (limit / self.keys.full_scale_v)).clip(-1.001 * limit, 1.001 * limit)]

    def _is_alike(self, wave: Wave) -> bool:
        return (
            isinstance(wave, Shifted)
            and abs(wave.hz - self.wave.hz) <= _ALIKE_HZ
            and abs(wave.rate_hz - self.keys.modulation_hz) <= _ALIKE_RATE_HZ
        )

    def relay_v(self, tones: Sequence[Tone]) -> float:
        """The strongest signal like its own, unless the rest would spoil its demodulation."""
        by_wave: dict[Wave, complex] = {}
        for wave, volts in self.filtered(tones):
            by_wave[wave] = by_wave.get(wave, 0) + volts
        alike = [wave for wave in by_wave if self._is_alike(wave)]
        if not alike:
            return 0
        level_v = abs(by_wave.pop(max(alike, key=lambda wave: abs(by_wave[wave]))))
        near = [v for wave, v in by_wave.items() if abs(wave.hz - self.wave.hz) <= _CHANNEL_HZ]
        jammed = math.hypot(*map(abs, near)) > _JAMMED * level_v
        return 0 if jammed or sum(map(abs, by_wave.values())) > _SWAMPED * level_v else level_v

    def _may_hold_up(self, tones: Iterable[Tone]) -> bool:
        most_v = sum(abs(volts) for wave, volts in tones if self._is_alike(wave))
        return most_v * max(self.gain(0), self.gain(1)) >= self.plan.drop_v * (1 - TOLERANCE)

    def listen(self) -> None:
        super().listen()
        self.truth.tell_level(low=not all(map(self._may_hold_up, self.tones)))

    def is_disturbed(self) -> bool:
        return super().is_disturbed() or bool(self.injected or self.bypass_v)

    def is_deceived(self) -> bool:
        impostor = self.bypass_v or any(self._is_alike(wave) for wave, _ in self.injected)
        return bool(impostor) and all(map(self._may_hold_up, self.tones))
