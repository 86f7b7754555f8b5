"""Makes one channel evaluate wrongly, and asks the judge what the interlocking then believed.

python -m tests.planted.believed [--runs N] [--seed N] [--jobs N]

Each run draws a wrong evaluation, a train and perhaps a fault. It is made with the evaluation in A,
in B, in neither, and in both, where the judge should find it.
"""

import argparse
import sys
from collections import Counter
from contextlib import closing
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.planted.evaluations import WRONG, plant
from tests.support import drive, fault, place, reset
from trackproof_hil.assurance.workers import cores, spread
from trackproof_hil.judge.beliefs import vacant
from trackproof_hil.judge.intervals import overlap
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import VirtualHost
from trackproof_hil.scenario.reader import read_scenario
from trackproof_hil.scenario.writer import scenario_text
from trackproof_profiles.design import load_design
from trackproof_profiles.examples import examples
from trackproof_profiles.files.document import Document
from trackproof_sim.scheduler import microseconds

SITE = examples()["eulynx"] / "site.toml"
VACANT_S = 2.9  # By then the interlocking believes every section vacant.
PLANTED = ("A", "B", "", "AB")


@cache
def design():
    return load_design(SITE)


def run(steps, until_s, wrong=None, channels="", deaf=True, from_s=VACANT_S, seed=0):
    """The finished stage."""
    text = scenario_text({"site": SITE.as_posix(), "duration_s": until_s}, reset(1.3) + steps)
    stage = Stage(read_scenario(Document(Path("planted.toml"), text), design()), seed)
    hosts = stage.power_up(lambda unit, channel: VirtualHost(stage, unit, channel))
    stage.world.scheduler.run_until(microseconds(from_s))
    for host in (hosts["AB".index(letter)] for letter in channels):
        if host.firmware:
            plant(host, WRONG[wrong], deaf)
    stage.world.scheduler.run_until(stage.scenario.duration_us)
    stage.finish()
    return stage


def wrong_beliefs(stage):
    verdict = stage.result.verdict
    return [each for each in (*verdict.wrong_side, *verdict.exposures) if each.believed]


def entries_believed_vacant(stage):
    evidence = stage.evidence
    return sum(
        len(overlap(vacant(changes), [(start, start + 1) for start, _ in evidence.held(name)]))
        for (name, _), changes in evidence.believed.items()
    )


def _train(random, t):
    """It stops inside, runs right through, or just touches the track circuit and backs off."""
    speed_kmh = random.choice([20, 60, 100, 250])
    if random.random() < 0.2:
        touch = place(t, "main@301", "start", [0]) + drive(t, 36, distance_m=3)
        return touch + drive(t + 0.4, -36, distance_m=5)
    at, toward = random.choice([("main@99", "end"), ("main@301", "start")])
    return place(t, at, toward) + drive(t, speed_kmh, distance_m=random.choice([2, 30, 70, 390]))


def _fault(random, t):
    for_s, way = round(random.uniform(0.1, 3), 2), random.choice(["to", "from"])
    network = [
        ("path_down", {"path": random.choice([1, 2])}),
        ("partition", {}),
        ("partition", {"direction": way}),
        ("link_drop", {"rate": random.choice([0.2, 0.5])}),
        ("link_delay", {"delay_s": round(random.uniform(0.05, 1.5), 2), "direction": way}),
        ("link_repeat", {"rate": 0.5}),
        ("link_reorder", {"rate": 0.5}),
        ("link_replay", {}),
        ("link_flood", {}),
        ("peer_restart", {}),
    ]
    faults = [fault(t, kind, "interlocking", for_s=for_s, **keys) for kind, keys in network]
    faults += [fault(t, kind, random.choice("AB"), for_s=for_s) for kind in _OF_A_CHANNEL]
    faults.append(fault(t, "link_drop", "crosslink", for_s=for_s, rate=0.3))
    return random.choice(faults) if random.random() < 0.7 else []


_OF_A_CHANNEL = ("channel_kill", "channel_freeze")


class Outcome(NamedTuple):
    entries: int
    wrong: bool
    broken: bool  # A channel crashed, or the protocol was breached.
    slowest_us: int


def trial(seed, number):
    random = Random(f"{seed} {number}")
    enters_s, from_s, fault_s = (round(VACANT_S + random.uniform(0, s), 3) for s in (1.5, 2, 2.5))
    steps = _train(random, enters_s + 0.5) + _fault(random, fault_s)
    wrong, deaf, outcomes = random.choice(list(WRONG)), random.random() < 0.75, []
    for channels in PLANTED:
        stage = run(steps, 13, wrong, channels, deaf, from_s, number)
        result = stage.result
        broken = bool(result.errors or result.interlockings[0].breaches)
        entries, slowest_us = entries_believed_vacant(stage), result.verdict.slowest_belief_us or 0
        outcomes.append(Outcome(entries, bool(wrong_beliefs(stage)), broken, slowest_us))
    return outcomes


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.planted.believed", description=__doc__.split("\n")[0]
    )
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=cores())
    options = parser.parse_args()
    totals, amiss = {channels: Counter() for channels in PLANTED}, []
    tasks = [(options.seed, number) for number in range(options.runs)]
    with closing(spread(trial, tasks, options.jobs)) as results:
        for number, outcomes in enumerate(results):
            for channels, (entries, wrong, broken, slowest_us) in zip(
                PLANTED, outcomes, strict=True
            ):
                total = totals[channels]
                total.update(entries=entries, wrong=wrong, broken=broken)
                total["slowest"] = max(total["slowest"], slowest_us)
                if broken or (wrong and channels != "AB"):
                    amiss.append(f"run {number} with {channels or 'neither'} wrong")
    print(f"declared: {design().units[0].sci_tds.reaction_ms} ms")
    print("wrong in   runs  entries believed vacant  wrong beliefs  crash or breach  slowest")
    for channels, total in totals.items():
        figures = f"{total['entries']:>25}{total['wrong']:>15}{total['broken']:>17}"
        print(
            f"{channels or 'neither':<8}{options.runs:>7}{figures}{total['slowest'] // 1000:>6} ms"
        )
    print(*amiss, sep="\n")
    return 1 if amiss or not totals["AB"]["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
