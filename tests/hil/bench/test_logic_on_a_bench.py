"""A bench has no equipment for a site's logic, and must pass nothing that rests on any."""

from tests.hil.bench.benches import edit, write_suite
from tests.support import fault, step, train
from trackproof_hil.bench import reach
from trackproof_hil.bench.judging import Observed, conclude
from trackproof_hil.bench.rig_file import load_rig
from trackproof_hil.bench.stage import BenchStage

LOGIC = """
[equipment]
PB = { type = "button" }
S = { type = "signal", at = "line@90", toward = "end", aspects.green = { clear = "1T" } }

[logic.equations]
"S.green" = "PB * 1T"
"""


def test_every_step_and_check_of_equipment_is_named_as_not_made(bench, tmp_path):
    path = write_suite(tmp_path / "suite")
    site = path.parent / "site.toml"
    site.write_text(site.read_text() + LOGIC)
    rig = load_rig(edit(path))
    steps = [
        step(1, "press", button="PB"),
        fault(1, "lamp_dead", "S"),
        fault(1, "output_welded", "S.green"),
        train(1, obey=True),
        step(2, "expect", up=["PB"]),
    ]
    stage = BenchStage(rig, rig.load_scenario(bench.write(site, *steps, until=3)), 0)
    stage.world.scheduler.run_until(3_000_000)
    result = conclude(stage, Observed(3_000_000))
    assert [each.why for each in result.unmade] == [reach.NO_EQUIPMENT] * 6
    assert not result.checks
