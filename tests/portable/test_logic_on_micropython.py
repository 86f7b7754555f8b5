"""A crossing's logic sends the same bytes on MicroPython as on CPython."""

from tests.portable.tapes import recording, replay
from tests.support import fault, train
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario
from trackproof_profiles.examples import examples


def test_a_channel(bench, library):
    steps = train(4, "up@0"), fault(6, "link_cut", "crosslink", for_s=0.5)
    stage = Stage(
        load_scenario(bench.write(examples()["crossing"] / "site.toml", *steps, until=8)), 0
    )
    with recording() as tapes:
        run_virtual(stage)
    numbers = stage.world.design.site.logic.numbers
    assert max(map(numbers.get, stage.logic_views[0].up)) > 64  # Past any small integer.
    (figures,) = replay(library, *tapes[0].write(bench.folder / "A", stage), heap_kb=384)
    assert figures["sent"] > 5000
