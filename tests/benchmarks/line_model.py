"""How closely and how fast the line model solves.

Run: python -m tests.benchmarks.line_model
"""

import tempfile
import time
from pathlib import Path

from tests.profiles.circuits import worked
from trackproof_profiles.circuits.line import Across
from trackproof_profiles.circuits.sheet import whole_study
from trackproof_profiles.design import load_design
from trackproof_profiles.examples import examples
from trackproof_profiles.rules.review import find

CIRCUITS = 500


def seconds(work, times):
    start = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - start) / times


def error(plan, ballast, shunt, volts):
    return abs(abs(plan.receiver_v(ballast, worked.shunts(shunt))[0]) / volts - 1)


def long_line(folder):
    lines = ["format = 1", 'name = "Long"', "line_speed_kmh = 80"]
    lines.append(f"tracks.main.length_m = {600 * CIRCUITS + 200}")
    lines += [f'joints.J{n}.at = "main@{600 * n + 100}"' for n in range(CIRCUITS + 1)]
    keys = 'type = "track_circuit", circuit.kind = "dc"'
    lines += [f'sections.T{n} = {{ at = "main@{600 * n + 200}", {keys} }}' for n in range(CIRCUITS)]
    (folder / "site.toml").write_text("\n".join(lines))
    return load_design(folder / "site.toml")


def main():
    plan = worked.dc_plan()
    dc = max(error(plan, *row[:3]) for row in worked.DC_ROWS)
    audio = max(error(worked.audio_plan(row[1]), row[0], *row[2:4]) for row in worked.AUDIO_ROWS)
    print(f"worst error: {100 * dc:.4f}% for DC, {100 * audio:.4f}% for audio")
    for count in (0, 4, 300):
        axles = [Across(worked.at(2 * n + 1), 0.01) for n in range(count)]
        each = seconds(lambda axles=axles: plan.receiver_v(2, axles), 500)
        print(f"one case with {count} axles: {1e6 * each:.0f} us")
    design = load_design(examples()["dc-circuit"] / "site.toml")
    print(f"the study of dc-circuit: {seconds(lambda: whole_study(design, '1AT'), 3):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        line = long_line(Path(folder))
    print(f"check, for each circuit: {1000 * seconds(lambda: find(line), 1) / CIRCUITS:.1f} ms")


if __name__ == "__main__":
    main()
