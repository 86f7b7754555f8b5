"""How soon an interlocking hears of a train, and how much a connection bears. In simulated time.

python -m tests.benchmarks.sci_tds
"""

import tempfile
from pathlib import Path
from random import Random

from tests.big_sites import long_line
from tests.support import Bench, drive, fault, place, reset, step

TABLE = '\n[sci_tds]\nname = "TDS"\ninterlocking = "EIL"\nrasta_id = 2\ninterlocking_id = 1\n'
RUNS = 30
# Each begins up to 0.1 s before the wheel enters, and lasts.
FAULTS = {
    "no fault": None,
    "channel A dies": ("channel_kill", "A"),
    "channel B dies": ("channel_kill", "B"),
    "both paths are cut": ("partition", "interlocking"),
}


def connections(result):
    return sum(each.state == "established" for each in result.interlockings[0].connection)


def reaction_ms(bench, broken, seed):
    random = Random(seed)
    enters_s = round(random.uniform(3.5, 3.8), 3)
    steps = reset(1.5) + place(enters_s, "line@99.8") + drive(enters_s, distance_m=20)
    steps += fault(round(enters_s - random.uniform(0, 0.1), 3), *broken) if broken else []
    result = bench.passes(bench.site("counted", extra=TABLE), steps, until=6.5, seed=seed)
    return result.verdict.slowest_belief_us // 1000


def survives_all_failing(bench, sections):
    site, _ = long_line(bench.folder, sections)
    site.write_text(site.read_text() + TABLE)
    outage = fault(9, "link_cut", "crosslink", for_s=0.35)
    vacant = step(8.9, "expect_interlocking", vacant=[f"{n + 1}T" for n in range(sections)])
    return connections(bench.passes(site, reset(4), vacant, outage, until=13)) == 1


def main():
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(Path(name))
        for label, broken in FAULTS.items():
            times = [reaction_ms(bench, broken, seed) for seed in range(RUNS)]
            print(f"{label}: no longer vacant after {min(times)} to {max(times)} ms")
        for sections in (64, 192):
            outcome = "lasts" if survives_all_failing(bench, sections) else "is made anew"
            print(f"{sections} sections fail at once: the connection {outcome}")


if __name__ == "__main__":
    main()
