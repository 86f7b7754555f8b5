"""Tries to lift an audio receiver with what isn't its signal.

Each signal is tried alone, and with what a train leaves of the receiver's own. Then it arrives
with a train on a receiver that is up, to find how long that takes to drop.

Run: python -m tests.benchmarks.audio_immunity [SEEDS]
"""

import sys

import numpy as np

from tests.firmware.head.signals import CARRIERS, DROP_MV, FOREIGN, PICK_UP_MV, Bench

LEVELS = (0.3, 1, 2, 5, 20, 100)  # It clips at 22.
RESIDUE = 0.5  # Of pick-up: more than a test shunt leaves.


def trial(name, hz, level, seed, rate=18.0):
    """The highest level without a train and with one, in mV, and the seconds taken to drop."""
    bench = Bench(hz, 2.5, rate, seed)
    foreign, own = FOREIGN[name](bench, level), bench.shifted(1)
    alone, under = max(bench.levels(foreign)), max(bench.levels(foreign + RESIDUE * own))
    arrival = 1.6 + bench.random.random() / 10
    levels = bench.levels(np.where(bench.t < arrival, 2 * own, foreign + RESIDUE * own))
    assert levels[30] > PICK_UP_MV
    last_up = max(poll for poll, mv in enumerate(levels) if mv >= DROP_MV)
    return alone, under, (last_up + 2) * 0.05 - arrival


def main(seeds=3):
    print(f"Pick-up is {PICK_UP_MV} mV, and drop {DROP_MV} mV.")
    print(f"{'signal':44} trials  alone  with a train  slowest drop")
    for name in FOREIGN:
        cases = [(hz, level) for hz in CARRIERS for level in LEVELS] * seeds
        found = [trial(name, *case, seed) for seed, case in enumerate(cases)]
        alone, under, drop_s = np.max(found, axis=0)
        print(f"{name:44} {len(found):6} {alone:3.0f} mV {under:10.0f} mV {drop_s:11.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
