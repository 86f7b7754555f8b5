"""Cab codes: their transmitters, and the pick-up coils ahead of each train's first axle."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from trackproof.head.cab_receiver import CabReceiver
from trackproof_profiles.circuits.line import current
from trackproof_profiles.circuits.zones import run
from trackproof_profiles.site.model import Place
from trackproof_sim.physics.circuits.circuit import Circuit, Stray
from trackproof_sim.physics.circuits.network import Network
from trackproof_sim.physics.circuits.waves import Sine, Tone
from trackproof_sim.scheduler import US_PER_S

if TYPE_CHECKING:
    from trackproof_sim.physics.circuits.waves import Samples
    from trackproof_sim.world import World

_EDGE_S = 0.06  # A sharper edge would jolt a DC circuit's meter.
_COILS_UM = (500_000, 1_500_000)  # The rail that they lie over, ahead of the first axle.
_PICK_UP_MA = 500
_MEMORY_US = 5 * US_PER_S  # Nothing any older bears on what a cab shows.


class Keyed(Sine):
    def __init__(self, hz: float, per_minute: int) -> None:
        super().__init__(hz)
        self._period_s = 60 / per_minute

    def samples(self, volts: complex, seconds: Samples) -> Samples:
        import numpy as np

        from_middle_s = np.abs(seconds % self._period_s - self._period_s / 2)
        edge = ((self._period_s / 4 - from_middle_s) / _EDGE_S).clip(-0.5, 0.5)
        wave: Samples = super().samples(volts, seconds) * (1 + np.sin(math.pi * edge)) / 2
        return wave


class _Scene(NamedTuple):
    """The rails under a train's coils, from one moment on. It is solved only if it is asked for."""

    since_us: int
    circuit: Circuit
    network: Network
    coils: tuple[Place, ...]  # None once they have left the circuit.
    sources: tuple[Stray, ...]

    def amps(self) -> list[Tone]:
        tones = []
        for stray in self.sources if self.coils else ():
            wave, sources = stray.wave, stray.past(self.network.breaks)
            near, far = self.network.volts(self.coils, wave.hz, {self.network: sources})
            ohms = self.network.series_ohm_km(wave.hz) * (_COILS_UM[1] - _COILS_UM[0]) / 1e9
            tones.append(Tone(wave, (far - near) / ohms))
        return tones


class CabCodes:
    def __init__(self, world: World, circuits: dict[str, Circuit]) -> None:
        self._world = world
        self._circuits = {name: each for name, each in circuits.items() if each.keys.cab_code}
        self._scenes: dict[str, deque[_Scene]] = defaultdict(deque)  # By train.
        for circuit in self._circuits.values():
            self._key(circuit, circuit.keys.cab_code or 0)
            circuit.listeners.append(partial(self._remember, circuit))

    def send(self, section: str, code: int) -> None:
        """As the signalling would. 0 is no code."""
        self._key(self._circuits[section], code)
        self._circuits[section].stir()

    def _key(self, circuit: Circuit, code: int) -> None:
        keys, plan = circuit.keys, circuit.plan
        place = (plan.feed if keys.cab_from == "feed" else plan.receivers[0]).place
        sources = [current(place, keys.cab_a)]
        circuit.cab_codes = [Stray(Keyed(keys.cab_hz, code), sources)] if code else []

    def _remember(self, circuit: Circuit) -> None:
        railway, now_us = self._world.railway, self._world.scheduler.now_us
        spans = self._world.design.extents[circuit.name].spans
        for train, axle, heading in railway.fronts():
            scenes, at = self._scenes[train], circuit.wheels.places.get(axle)
            coils = [run(railway.layout, at, heading, um).end for um in _COILS_UM] if at else []
            if not all(
                any(s.track == track and s.from_um <= at_um <= s.to_um for s in spans)
                for track, at_um in coils
            ):
                coils = []
            if coils or (scenes and scenes[-1].circuit is circuit and scenes[-1].coils):
                sources = (*circuit.cab_codes, *circuit.strays)
                scenes.append(_Scene(now_us, circuit, copy(circuit.network), tuple(coils), sources))
            while len(scenes) > 1 and scenes[1].since_us < now_us - _MEMORY_US:
                scenes.popleft()

    def shown(self, train: str) -> int:
        """The code that the train's receiver makes of its coils' samples, or 0."""
        import numpy as np

        scenes, now_us = list(self._scenes[train]), self._world.scheduler.now_us
        if not scenes:
            return 0
        hz = scenes[-1].circuit.keys.cab_hz
        receiver, rate = CabReceiver(hz, _PICK_UP_MA), 4 * hz
        ends_us = [scene.since_us for scene in scenes[1:]] + [now_us]
        for scene, end_us in zip(scenes, ends_us, strict=True):
            start_us = max(scene.since_us, now_us - _MEMORY_US)
            seconds = np.arange(start_us * rate // US_PER_S, end_us * rate // US_PER_S) / rate
            amps = seconds * 0
            for wave, size in scene.amps():
                amps += wave.samples(size, seconds) if wave.hz < rate / 2 else 0
            receiver.take(np.rint(amps * 1000).astype(int).tolist())
        return receiver.code
