"""Writes down for the judge what treadles' sensors and loops' oscillators really did."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import cast

from trackproof_hil.judge.evidence import Changes, Evidence
from trackproof_hil.judge.spots import LoopTruth, Patterns, TreadleTruth
from trackproof_sim.physics.loops import Loops
from trackproof_sim.physics.treadles import Treadles
from trackproof_sim.world import World

Note = Callable[[Changes, bool], object]

_NOISE_PPM = 30
_SAMPLED = 0.85  # A beat's crest may fall between two gates.


def watch_spots(world: World, evidence: Evidence, note: Note) -> None:
    for name, treadle in evidence.treadles.items():
        _watch_treadle(world, name, treadle, note)
    for name, loop in evidence.loops.items():
        oscillator = cast("Loops", world.physics.of(name)).oscillator(name)
        oscillator.witnesses.append(partial(_tuned, loop, oscillator.keys.edge_ppm, note))


def _watch_treadle(world: World, name: str, truth: TreadleTruth, note: Note) -> None:
    def sensed(patterns: Patterns, bits: int) -> None:
        patterns.append((world.scheduler.now_us, bits))

    treadles = cast("Treadles", world.physics.of(name))
    if arm := treadles.arms.get(name):
        arm.flanges.listeners.append(partial(sensed, truth.sensed[0]))
        broken = arm.broken
        broken.listeners.append(lambda: cast("None", note(truth.arm_broken, broken.holds)))
    for channel, patterns in enumerate(truth.sensed):
        if pair := treadles.sensors.get((name, channel)):
            pair.sensor.listeners.append(partial(sensed, patterns))


def _tuned(
    truth: LoopTruth, edge: int, note: Note, vacant: float, shift: float, swing: float
) -> None:
    note(truth.low, shift + swing < -edge - _NOISE_PPM)
    in_band = abs(shift) + _SAMPLED * swing <= edge + _NOISE_PPM
    note(truth.masked, vacant < -edge + _NOISE_PPM and in_band)
