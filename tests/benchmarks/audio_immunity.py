"""Tries to lift an audio receiver with what isn't its signal.

Each signal is tried alone, and with what a train leaves of the receiver's own. Then it arrives
with a train on a receiver that is up, to find how long that takes to drop.

Run: python -m tests.benchmarks.audio_immunity [SEEDS]
"""

import sys
from itertools import product

import numpy as np

from tests.firmware.head.signals import CARRIERS, DROP_MV, FOREIGN, PICK_UP_MV, Bench, saturated

LEVELS = (0.3, 1, 2, 5, 20, 100)  # It clips at 22.
RATES = (10.3, 18, 20, 30)
RESIDUE = 0.5  # Of pick-up: more than a test shunt leaves.
# This one does lift it, since what comes out is its own signal.
IMPOSTOR = {"a neighbour at its rate, clipped with hum": lambda b, v: saturated(b, v, b.rate)}


def trial(make, hz, level, rate, seed):
    """The highest level without a train and with one, in mV, and the seconds taken to drop."""
    bench = Bench(hz, 0.7 + 24 / rate, rate, seed)
    foreign, own = make(bench, level), bench.shifted(1)
    alone, under = max(bench.levels(foreign)), max(bench.levels(foreign + RESIDUE * own))
    arrival = 0.3 + 18 / rate + bench.random.random() / 10
    levels = bench.levels(np.where(bench.t < arrival, 2 * own, foreign + RESIDUE * own))
    assert levels[int(arrival / 0.05) - 1] > PICK_UP_MV
    last_up = max(poll for poll, mv in enumerate(levels) if mv >= DROP_MV)
    return alone, under, (last_up + 2) * 0.05 - arrival


def main(seeds=1):
    print(f"Pick-up is {PICK_UP_MV} mV, and drop {DROP_MV} mV.")
    print(f"{'signal':46} trials  alone  with a train  slowest drop")
    cases = list(product(CARRIERS, LEVELS, RATES)) * seeds
    for name, make in (FOREIGN | IMPOSTOR).items():
        found = [trial(make, *case, seed) for seed, case in enumerate(cases)]
        alone, under, drop_s = np.max(found, axis=0)
        print(f"{name:46} {len(found):6} {alone:3.0f} mV {under:10.0f} mV {drop_s:11.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
