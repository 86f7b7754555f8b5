"""The warning that a predictor gives steady trains, accelerating ones and poor shunts.

Run: python -m tests.benchmarks.predictor [steady] [accelerating] [poor]
"""

import sys
from collections import defaultdict
from itertools import product
from random import Random

from tests.predictor.crossing import GOODS, coming, run, steady_warning_s, warning_given_s
from tests.support import COACH, drive, fault

SPEEDS_KMH = (20, 40, 60, 80, 100, 115)


def steady():
    random, shares = Random(0), defaultdict(list)
    cases = product(("meter", "contact"), (20, 30, 40), SPEEDS_KMH, (2, 100), ("start", "end"))
    for seed, (read_as, warning_s, speed_kmh, ballast, toward) in enumerate(cases):
        axles = random.choice(([0], COACH, GOODS))
        options = {"read_as": read_as, "ballast": ballast, "seed": seed}
        given_s = steady_warning_s(speed_kmh, warning_s, toward, axles, **options)
        shares[read_as, warning_s, speed_kmh].append(100 * (given_s / warning_s - 1))
    print("Percent longer than set, over both directions and 2 and 100 ohm km")
    print(f"{'':14}" + "".join(f"{speed:>9} km/h" for speed in SPEEDS_KMH))
    for key in product(("meter", "contact"), (20, 30, 40)):
        cells = (
            f"{min(each):.1f} to {max(each):.1f}" for each in (shares[*key, v] for v in SPEEDS_KMH)
        )
        print("{:8}{:4} s".format(*key) + "".join(f"{cell:>14}" for cell in cells))


def accelerating():
    rates = (0.1, 0.3, 0.5, 1)
    print("Seconds of warning, with 25 set, for a train that accelerates all the way in")
    print(f"{'':32}" + "".join(f"{rate:>6} m/s2" for rate in rates))
    for speed_kmh, from_m in ((0, 50), (0, 200), (0, 500), (40, 500), (60, 800)):
        cells = []
        for rate in rates:
            start_s, speed, top = 6, speed_kmh / 3.6, 115 / 3.6
            ramp_s = min(
                (top - speed) / rate, ((speed**2 + 2 * rate * from_m) ** 0.5 - speed) / rate
            )
            left_m = from_m - speed * ramp_s - rate * ramp_s**2 / 2
            arrives_s = start_s + ramp_s + left_m / top
            steps = coming(0, speed_kmh, from_m + speed * start_s)
            steps += drive(start_s, 115, acceleration_m_s2=rate)
            cells.append(warning_given_s(run(steps, until=arrives_s, warning_s=25), arrives_s))
        start = f"from {speed_kmh} km/h, {from_m} m out"
        print(f"{start:32}" + "".join(f"{cell:11.1f}" for cell in cells))


def poor():
    speeds_kmh = (20, 60, 115)
    print("Seconds of warning, with 25 set, for one poor axle on dry and on wet ballast")
    print(f"{'':10}" + "".join(f"{speed:>11} km/h" for speed in speeds_kmh))
    for ohms in (0.03, 0.06, 0.25, 0.5, 2):
        cells = []
        for speed_kmh, ballast in product(speeds_kmh, (100, 2)):
            arrives_s = 5 + 930 / (speed_kmh / 3.6)
            steps = fault(0, "approach_film", "XP", ohms=ohms) + coming(
                5, speed_kmh, 930, axles=[0]
            )
            result = run(steps, until=arrives_s, warning_s=25, ballast=ballast)
            cells.append(warning_given_s(result, arrives_s))
        print(f"{ohms:6} ohm" + "".join(f"{cell:8.1f}" for cell in cells))


if __name__ == "__main__":
    tables = {"steady": steady, "accelerating": accelerating, "poor": poor}
    for name in sys.argv[1:] or tables:
        tables[name]()
