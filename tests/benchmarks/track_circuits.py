"""How long each kind of track circuit takes to drop and pick up, against what is declared.

Run: python -m tests.benchmarks.track_circuits
"""

import time
from random import Random

from tests.support import fault, place, step, train
from tests.track_circuits import WAYS, Trackside, run, section, site_text

CASES = {
    "dc": ("dc", {}),
    "ac, 83.3 Hz": ("ac", {}),
    "coded, 180": ("coded", {"code_per_min": 180}),
    "coded, 120": ("coded", {"code_per_min": 120}),
    "coded, 75": ("coded", {"code_per_min": 75}),
    "impulse": ("impulse", {}),
}
_TICK_S = 0.002


def delays(kind, read_as, circuit, trials):
    """The slowest drop under just the test shunt, the slowest pick-up, and `detect_s`."""
    random, steps, marks, t = Random(0), [], [], 2.5
    for _ in range(trials):
        t = round(t + random.random(), 3)
        steps += step(t, "weather", weather=random.choice(("wet", "dry")), over_s=0)
        steps += place(t, f"line@{random.choice((100.1, 300, 499.9))}", axles=[0])
        steps += fault(t, "dirty_wheels", "T1", ohms=0.5)
        lifted = round(t + 1 + random.random(), 3)
        steps += step(lifted, "remove", train="T1")
        marks += [(t, False), (lifted, True)]
        t = lifted + 2.5
    side = Trackside(site_text(section(kind, read_as, circuit), length_m=400), steps)
    slowest = {False: 0.0, True: 0.0}
    for t, up in marks:
        assert side.at(t - _TICK_S).is_up() != up
        ticks = next(n for n in range(1500) if side.at(t + n * _TICK_S).is_up() == up)
        slowest[up] = max(slowest[up], ticks * _TICK_S)
    return slowest[False], slowest[True], side.world.design.site.sections["AT"].detect_ms / 1000


def times_real_time():
    three = [section(kind, "meter") for kind in ("ac", "coded", "impulse")]
    started = time.process_time()
    assert run(site_text(*three), train(5, axles=[0, 2, 12, 14, 18, 20, 30, 32]), until=120).passed
    return 120 / (time.process_time() - started)


if __name__ == "__main__":
    print(f"{'kind':14}{'read as':9}{'detect_s':>9}{'drops':>8}{'picks up':>10}")
    for name, (kind, circuit) in CASES.items():
        for read_as in WAYS:
            drop_s, pick_up_s, detect_s = delays(kind, read_as, circuit, 60)
            print(f"{name:14}{read_as:9}{detect_s:9.3f}{drop_s:8.3f}{pick_up_s:10.3f}")
    print(f"Three metered circuits and a train run at {times_real_time():.0f} times real time.")
