"""Proximity loops: eddy currents in a vehicle lower the inductance, so the frequency rises."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from trackproof.head.loop import LoopMeter
from trackproof.head.meter import Meter
from trackproof_profiles.detection.loop_keys import CRYSTAL_HZ, GATE_MS, LoopSectionTable
from trackproof_profiles.detection.types import meter_settings
from trackproof_sim.condition import Condition, Undo
from trackproof_sim.physics.base import Physics, Probe
from trackproof_sim.physics.loop_metal import Metal
from trackproof_sim.scheduler import US_PER_S
from trackproof_sim.sensors.track_relay import TrackContact

if TYPE_CHECKING:
    from trackproof_sim.world import World

_GATE_US = GATE_MS * 1000
_MILLION = 1_000_000
_VEHICLES_MAX_PPM = 60_000
_SHORTED_PPM = 2_000_000  # Only the feeder's inductance is left.
_DAY_S = 24 * 3600
_DAILY_PPM = 400  # 20 K either way, at 20 parts per million for each.
_BEAT_HZ = 7.3
_NOISE_PPM = 10


class Oscillator:
    """There is one to a loop, whatever reads it. Shifts are in parts per million."""

    def __init__(self, world: World, name: str) -> None:
        self.keys: LoopSectionTable = world.design.site.sections[name].details
        self.open = Condition()
        self.shorted = Condition()
        self.readers: list[Callable[[float | None], None]] = []  # None is no oscillation.
        # Told at each gate: the vacant loop's shift, its shift now, and how far that swings.
        self.witnesses: list[Callable[[float, float, float], None]] = []
        self._scheduler = world.scheduler
        self._random = world.random(f"loop {name}")
        self._metal = Metal(world.railway, world.design.extents[name].spans[0])
        self._vehicle_ppm = self.keys.vehicle_ppm
        self._daily_ppm = min(_DAILY_PPM, self.keys.drift_ppm * 2 / 3)
        self._drifts: list[tuple[float, int, int]] = []
        self._beats: list[float] = []
        world.scheduler.after(_GATE_US, self._gate)

    def drift(self, ppm: float, over_us: int) -> Undo:
        self._drifts.append(drift := (ppm, self._scheduler.now_us, max(1, over_us)))
        return partial(self._drifts.remove, drift)

    def crosstalk(self, ppm: float) -> Undo:
        """Another loop's oscillator pulls this one up and down, at the beat between them."""
        self._beats.append(ppm)
        return partial(self._beats.remove, ppm)

    def _gate(self) -> None:
        now_us = self._scheduler.now_us
        turns = 2 * math.pi * now_us / US_PER_S
        vacant = self._daily_ppm * math.sin(turns / _DAY_S)
        for ppm, since_us, over_us in self._drifts:
            vacant += ppm * min(1, (now_us - since_us) / over_us)
        vacant = max(vacant, -_MILLION / 2)
        steady = vacant + min(_VEHICLES_MAX_PPM, self._vehicle_ppm * self._metal.now())
        swing = min(sum(self._beats), _MILLION / 4)
        shift = steady + swing * math.sin(turns * _BEAT_HZ)
        shift += _NOISE_PPM * (2 * self._random.random() - 1)
        for reader in self.readers:
            reader(None if self.open.holds else _SHORTED_PPM if self.shorted.holds else shift)
        for witness in self.witnesses:
            witness(vacant, math.inf if self.open.holds or self.shorted.holds else steady, swing)
        self._scheduler.after(_GATE_US, self._gate)


class Counter(Probe):
    """Counts a crystal's ticks over a fixed number of the oscillator's cycles."""

    def __init__(self, oscillator: Oscillator, settings: tuple[int, ...]) -> None:
        cycles, _, gates = self._settings = settings
        self._ticks = cycles * CRYSTAL_HZ / (oscillator.keys.frequency_khz * 1000)
        self._counts: deque[int] = deque(maxlen=gates)
        self._meter: LoopMeter
        oscillator.readers.append(self._count)

    def start(self) -> Meter:
        self._counts.clear()
        self._meter = LoopMeter(self._settings)
        return self._meter

    def sample(self) -> None:
        self._meter.count(self._counts)
        self._counts.clear()

    def _count(self, shift: float | None) -> None:
        self._counts.append(0 if shift is None else round(self._ticks / (1 + shift / _MILLION)))


class BoughtDetector:
    """One made for railways: tuned once, with presence that never times out, and failing down.

    Its relay is up while the loop is near that tuning, and is slow to pick up.
    """

    PICK_UP_GATES = 25

    def __init__(self, world: World, name: str, oscillator: Oscillator) -> None:
        lag_us = world.design.site.sections[name].detect_ms * 1000 - _GATE_US
        self.contacts = [TrackContact([], lag_us, world.railway, world.scheduler) for _ in range(2)]
        self._edge_ppm = oscillator.keys.edge_ppm
        self._waiting = 0
        oscillator.readers.append(self._measure)

    def _measure(self, shift: float | None) -> None:
        was_up, in_tune = not self._waiting, shift is not None and abs(shift) <= self._edge_ppm
        self._waiting = max(0, self._waiting - 1) if in_tune else self.PICK_UP_GATES
        for contact in self.contacts if was_up != (not self._waiting) else ():
            contact.energise(not self._waiting)


class Loops(Physics):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._oscillators: dict[str, Oscillator] = {}

    def oscillator(self, name: str) -> Oscillator:
        if name not in self._oscillators:
            self._oscillators[name] = Oscillator(self.world, name)
        return self._oscillators[name]

    def relay(self, section: str) -> list[TrackContact]:
        return BoughtDetector(self.world, section, self.oscillator(section)).contacts

    def probe(self, meter: str, channel: int) -> Probe:
        design = self.world.design
        return Counter(self.oscillator(meter), meter_settings(design.site, design.extents, meter))
