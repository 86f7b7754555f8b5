"""Tries to lift an audio receiver with what isn't its signal.

Each signal is tried alone, and with what a train leaves of the receiver's own. Then it arrives
with a train on a receiver that is up, to find how long that takes to drop.

Run: python -m tests.benchmarks.audio_immunity [SEEDS]
"""

import sys
from itertools import product

import numpy as np

from tests.firmware.head.signals import CARRIERS, DROP_MV, FOREIGN, PICK_UP_MV, saturated, trial

LEVELS = (0.3, 1, 2, 5, 20, 100)  # It clips at 22.
RATES = (10.3, 18, 20, 30)
# This one does lift it, since what comes out is its own signal.
IMPOSTOR = {"a neighbour at its rate, clipped with hum": lambda b, v: saturated(b, v, b.rate)}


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
