"""What vital state is made of. A small board must hold it, and an exploration must compare it."""

from collections import defaultdict

import pytest

from tests.firmware.vital import test_loop, test_metered_circuit, test_predictor, test_treadle
from tests.firmware.vital.pair import AT, BOTH_WAYS, BT, H1, H2, ST, Pair, image
from tests.firmware.vital.parts import TOUCHED
from tests.firmware.vital.unit import BEYOND, COUNTED, SEQUENCED, Unit
from trackproof.channel.assembly import Assembly
from trackproof.vital import codes
from trackproof.vital.loop import Loop
from trackproof.vital.metered_circuit import MeteredCircuit
from trackproof.vital.predictor import Health, Predictor
from trackproof.vital.reading import Reading
from trackproof.vital.treadle import Treadle


def a_days_work(unit):
    """Pauses after each thing that happens."""
    yield
    yield unit.run(12)
    for kind in (codes.PREPARATORY, codes.BLOCK, codes.UNBLOCK):
        yield unit.command(COUNTED, kind)
        yield unit.cycle()
        yield unit.run(6)
    assert [answer[-1] for answer in unit.answers] == [codes.OK] * 3
    for down in ([SEQUENCED], [SEQUENCED, BEYOND], [BEYOND], []):
        unit.axles_in += 1
        yield unit.run(1, down)
        yield unit.run(6, down)
    unit.stuck = 0b111
    unit.session += 1
    yield unit.signed(COUNTED, codes.BLOCK)  # And never sent.
    for _ in range(22):
        yield unit.cycle()


def leaves(value, path=()):
    if isinstance(value, tuple):
        for index, each in enumerate(value):
            yield from leaves(each, (*path, index))
    else:
        yield path, value


def test_it_holds_only_flags_bytes_and_whole_numbers_of_30_bits(channel):
    unit = Unit(channel)
    require_plain(unit.evaluator.snapshot() for _ in a_days_work(unit))


def test_so_do_supervision_head_control_and_sticks():
    site = {"outer": BOTH_WAYS, "touches": 1, "first": 'stick.sections = ["BT"]'}
    pair = Pair(**site, proved=False)
    evaluator = pair.channels[0].evaluator
    snapshots = [Assembly(image(**site), 0, {}, bytes(8)).evaluator.snapshot()]
    pair.watch = lambda: snapshots.append(evaluator.snapshot())
    for _ in range(2):
        pair.command(codes.UNCONDITIONAL, AT, BT, ST).run()
    pair.train(2, 2, 2).run()
    pair.count(H2, TOUCHED).command(codes.BLOCK, BT).run()
    pair.welded = {(AT, 0)}
    pair.count(H1, TOUCHED).run(1.5)
    require_plain(snapshots)


def a_circuits_work():
    rig = test_metered_circuit.Circuit()
    rig.after(3)
    rig.events += 1
    rig.after(8, None)
    rig.after(3)
    rig.cycle(0)


def a_loops_work():
    rig = test_loop.Rig()
    rig.at(0, 6)
    rig.at(2000)


def a_treadles_work():
    test_treadle.Metered().cycle(forward=1, bits=1)


def a_predictors_work():
    rig = test_predictor.Ideal()
    rig.at(500_000, excess=90_000, cycles=201)
    rig.at(10_000)
    rig.at(2_000_000)
    rig.predictor.disturb(codes.DISAGREEMENT)
    rig.health.disturb(codes.DISAGREEMENT)
    rig.at()


@pytest.mark.parametrize(
    ("kind", "method", "work"),
    [
        (Reading, "age", a_circuits_work),
        (MeteredCircuit, "evaluate", a_circuits_work),
        (Loop, "evaluate", a_loops_work),
        (Treadle, "evaluate", a_treadles_work),
        (Predictor, "evaluate", a_predictors_work),
        (Health, "evaluate", a_predictors_work),
    ],
)
def test_so_does_whatever_reads_a_meter(monkeypatch, kind, method, work):
    snapshots, step = [], getattr(kind, method)

    def watched(self, now_ms):
        snapshots.append(self.snapshot())
        step(self, now_ms)
        snapshots.append(self.snapshot())

    monkeypatch.setattr(kind, method, watched)
    work()
    assert snapshots
    require_plain(snapshots)


def require_plain(snapshots):
    taken = defaultdict(list)
    for snapshot in snapshots:
        for path, value in leaves(snapshot):
            taken[path].append(value)
    for values in taken.values():
        kinds = {type(value) for value in values}
        # A flag that was sometimes None would make one situation look like two.
        assert kinds == {bool} or kinds - {type(None)} in ({int}, {bytes}, set())
        assert all(abs(value) < 2**30 for value in values if isinstance(value, int))
