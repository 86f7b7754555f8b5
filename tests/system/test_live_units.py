"""Two units as four processes, joined by real sockets."""

from tests.support import eventually, reset, train, unix_only
from trackproof_hil.reports.summary import LAG_TROUBLE_US
from trackproof_hil.rigs import RIGS
from trackproof_hil.rigs.programs import Programs
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario.reader import load_scenario, read_step

pytestmark = unix_only


def test_a_train_crosses_a_border_while_the_link_is_down(bench):
    """Each step waits for what the last one should bring about, however slow the computer is."""
    site = bench.site(
        "three-units",
        ("heal_within_s = 2", "heal_within_s = 60"),
        ('sections = ["AB", "BT"]', 'sections = ["AB", "BT", "CT"]'),
        ('[units.Cedar]\nsections = ["CT"]\n', ""),
    )
    scenario = load_scenario(bench.write(site, until=120))
    stage = Stage(scenario, 0)
    clock, shown = stage.world.scheduler, stage.monitor.shown
    run = RIGS["live"](stage, scenario.duration_us, Programs())

    def do(rows):
        for row in rows:
            step = read_step(scenario.document, 0, row | {"t": clock.now_us / 1e6})
            run.call(lambda step=step: stage.perform(step, 0))

    def all_clear():
        return {each.state for each in shown.values()} == {"clear"}

    try:
        run.wait_until(1_200_000)
        while not all_clear():
            assert clock.now_us < 30_000_000, shown
            do(reset(0, accepted="either"))
            again_us = clock.now_us + 2_000_000
            eventually(lambda again_us=again_us: all_clear() or clock.now_us > again_us)
        cuts = run.call(lambda: [wire.cut.impose() for wire in stage.world.network.wires()])
        do(train(0, "line@99", axles=[0], speed=300))
        passed_us = clock.now_us + 750_000  # It has left AB, where Alder can't see.
        eventually(lambda: shown["AB"].state == "failed" and clock.now_us > passed_us)
        run.call(lambda: [mend() for mend in cuts])
        eventually(lambda: len(stage.evidence.passages["CT"]) == 2 and all_clear())
    finally:
        run.close()
    result = stage.finish()
    assert not result.errors
    assert not result.verdict.wrong_side or result.rig_lag_us >= LAG_TROUBLE_US
