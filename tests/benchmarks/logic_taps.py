"""How often a brief tap on a button picks a stick in one channel only, and so costs a fresh start.

Run: python -m tests.benchmarks.logic_taps
"""

import tempfile
from pathlib import Path
from random import Random

from tests.support import Bench, advance, step
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import VirtualRun
from trackproof_hil.scenario.reader import load_scenario

PHASES, TAPS = 20, 15
RANGES_S = ((0.005, 0.05), (0.05, 0.1), (0.1, 0.15))


def parted(bench, seed, shortest_s, longest_s):
    """The seed settles how the channels' cycles lie to each other."""
    site = bench.site("own_logic", ("GO + SR * AT", "GO + SR * KEY"))
    stage = Stage(load_scenario(bench.write(site, step(0, "turn", key="KEY", to="on"))), seed)
    VirtualRun(stage)
    random, terminals, count, now_s = Random(seed), stage.world.logic, 0, 2.5
    for _ in range(TAPS):
        tap_s = random.uniform(shortest_s, longest_s)
        for name, closed, lasts_s in (("GO", True, tap_s), ("GO", False, 0.2)):
            advance(stage, now_s)
            terminals.set_input(name, closed)
            now_s += lasts_s
        advance(stage, now_s)
        count += len({"SR" in view.up for view in stage.logic_views}) - 1
        terminals.set_input("KEY", False)
        advance(stage, now_s + 0.15)
        terminals.set_input("KEY", True)
        now_s += random.uniform(0.3, 0.35)
    return count


def main():
    with tempfile.TemporaryDirectory() as name:
        for low_s, high_s in RANGES_S:
            count = sum(parted(Bench(Path(name)), seed, low_s, high_s) for seed in range(PHASES))
            print(f"taps of {low_s * 1000:g} to {high_s * 1000:g} ms: {count} of {PHASES * TAPS}")


if __name__ == "__main__":
    main()
