"""How a run and its reports grow with the site. Run: python -m tests.benchmarks.big_site [N...]"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.big_sites import long_line
from tests.support import Bench
from trackproof_hil.reports.formats import FORMATS
from trackproof_hil.reports.record import record_of
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import VirtualRun
from trackproof_hil.scenario.reader import load_scenario

DURATION_S = 7


def measure(sections, folder):
    spent = {}

    @contextmanager
    def timed(what):
        start = time.process_time()
        yield
        spent[what] = time.process_time() - start

    site, steps = long_line(folder, sections, joined=True)
    path = Bench(folder).write(site, steps, until=DURATION_S)
    with timed("read"):
        scenario = load_scenario(path)
    with timed("build"):
        run = VirtualRun(stage := Stage(scenario, 0))
    with timed("run"):
        run.wait_until(scenario.duration_us)
    with timed("judge"):
        result = stage.finish()
    with timed("reports"):
        record = record_of(stage)
        for write in FORMATS.values():
            write([record])
    return result.outcome, spent


if __name__ == "__main__":
    print(f"CPU seconds, for {DURATION_S} s on the virtual rig")
    for sections in map(int, sys.argv[1:] or (100, 300, 1000)):
        with tempfile.TemporaryDirectory() as folder:
            outcome, spent = measure(sections, Path(folder))
        figures = "  ".join(f"{what} {seconds:6.2f}" for what, seconds in spent.items())
        print(f"{sections:>6,} sections  {figures}  {outcome}", flush=True)
