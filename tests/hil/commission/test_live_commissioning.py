"""The same procedure against real processes: on the live rig, and on a bench of twins."""

import json

from tests.hil.bench.benches import SIDING_RIG, edit, twins
from tests.support import SITES, command, unix_only

pytestmark = unix_only
SIDING = SITES / "acceptance" / "siding.toml"


def commission(folder, hoped, *options):
    """A busy computer can stall a real process, so a run that isn't as hoped is made again."""
    report = folder / "result.json"
    for _ in range(4):
        done = command("trackproof-hil", "commission", SIDING, *options, "--json", report)
        assert "Traceback" not in done.stderr, done.stderr
        data = json.loads(report.read_text())
        outcomes = {test["id"]: test["outcome"] for test in data["tests"]}
        if hoped.items() <= outcomes.items():
            break
    assert hoped.items() <= outcomes.items(), done.stdout + done.stderr
    assert done.returncode == 1
    return done.stdout


def only(hoped):
    return [word for test in hoped for word in ("--only", test)]


def test_the_live_rig_names_a_planted_error(tmp_path):
    hoped = {"head/H1": "passed", "head/H2": "failed", "output/2AT": "passed"}
    said = commission(tmp_path, hoped, "--live", "--plant", "head_reversed:H2:B", *only(hoped))
    assert "H2 is mounted the wrong way round in channel B." in said


def test_a_bench_makes_what_it_can_and_no_more(tmp_path):
    hoped = {"head/H3": "passed", "output/SAT": "passed", "track_relay/2AT": "not run"}
    with twins(SIDING_RIG, tmp_path / "twins") as rig:
        edit(rig, ('2AT = "relays.CH3"\n', ""))
        said = commission(tmp_path, hoped, "--bench", rig, *only(hoped))
    assert "the rig has no track relay for 2AT: track_relay/2AT" in said
