"""A restart that is first heard too late to use, and then a long outage, are told as the outage.

That is safe only while whatever reads the device gives up its past for either reason.
"""

import pytest

from tests.firmware.vital import test_loop, test_treadle
from tests.firmware.vital.pair import AT, BT, H2, SUPERVISES, Pair
from tests.firmware.vital.parts import CLEAR, Counter, at
from tests.firmware.vital.test_metered_circuit import MARGINAL, Circuit
from tests.firmware.vital.test_predictor import Ideal
from trackproof.vital import codes

OUTAGE_MS = 31_000


def restart_unheeded(peer, now_ms, incarnation=2):
    peer.hear(now_ms - 301, incarnation)
    peer.age(now_ms)
    assert (peer.fresh, peer.lost) == (False, codes.OK)
    peer.age(now_ms + OUTAGE_MS)


def test_a_count_is_disturbed(channel):
    rig = Counter(channel)
    restart_unheeded(rig.heads[0], at(rig.time_ms))
    rig.incarnations[0] = 2
    assert rig.cycle(OUTAGE_MS) == (codes.DISTURBED, codes.LONG_OUTAGE)


def test_neither_supervision_nor_head_control_clears_a_train_that_came_meanwhile():
    pair = Pair(SUPERVISES, touches=2).train(4)
    for parts, totals in zip(pair.channels, pair.totals, strict=True):
        restart_unheeded(parts.heads[H2], at(pair.time_ms))
        totals[H2] = [0] * 6
    pair.incarnations[H2], pair.time_ms = 2, pair.time_ms + OUTAGE_MS - 1000
    pair.silent = {H2}
    pair.run(1)
    pair.silent = set()
    pair.rest()
    assert [pair.reason(each) for each in (AT, BT)] == [codes.LONG_OUTAGE] * 2


def test_a_receiver_must_pick_up_again():
    rig = Circuit()
    assert rig.after(3) == rig.cycle(1200) == CLEAR
    reading = rig.readings[0]
    restart_unheeded(reading, at(rig.now_ms))
    rig.incarnation, rig.now_ms = 2, rig.now_ms + OUTAGE_MS
    assert rig.after(4, 1200) == MARGINAL


@pytest.mark.parametrize("make", [test_treadle.Metered, test_treadle.OnHead])
def test_a_treadle_starts_its_hold_again_and_counts_no_wheel(make):
    rig = make()
    rig.cycle(forward=7)
    restart_unheeded(rig.source, rig.now)
    rig.incarnation, rig.totals, rig.now = 2, [0, 0, 0], rig.now + OUTAGE_MS
    while not rig.source.fresh:
        tripped = rig.cycle()
    assert (tripped, rig.treadle.wheels) == (True, (0, 0, 0))
    assert (rig.cycle(), rig.treadle.wheels) == (False, (0, 0, 0))


def test_a_loop_starts_its_clear_delay_again():
    rig = test_loop.Rig()
    rig.at(0)
    restart_unheeded(rig.reading, rig.now)
    rig.incarnation, rig.now = 2, rig.now + OUTAGE_MS
    assert (rig.at(0), rig.loop.moved) == (CLEAR, True)
    assert (rig.at(0), rig.loop.moved) == (CLEAR, False)


def test_a_predictor_measures_its_speeds_afresh():
    rig = Ideal()
    restart_unheeded(rig.reading, rig.now_ms)
    rig.now_ms += OUTAGE_MS
    assert [rig.at(cycles=n, life=2) for n in (2, 19, 1)] == [codes.TIMING] * 2 + [codes.OK]
