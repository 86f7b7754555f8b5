import pytest

from tests.firmware.vital.parts import TIMING
from trackproof.link.messages import UNFIT, WIRE_FAULT
from trackproof.vital import codes
from trackproof.vital.inputs import Head
from trackproof.vital.reading import Reading
from trackproof.vital.treadle import (
    BOTH_WAYS,
    TOWARD_END,
    TOWARD_START,
    HeadTreadle,
    MeteredTreadle,
    Treadle,
)

pytestmark = pytest.mark.shows("D9")


class Metered:
    def __init__(self, ways=BOTH_WAYS, least=0, settle_ms=2200):
        self.source = Reading(TIMING, 0)
        self.treadle = MeteredTreadle(self.source, TIMING, ways, least)
        self.begin(settle_ms)

    def begin(self, settle_ms):
        self.now, self.incarnation, self.totals = 0, 1, [0, 0, 0]
        self.wait(settle_ms)

    def report(self, bits, mm_s):
        forward, backward, unsure = self.totals
        row = (bits, self.now, unsure, 0, forward, backward, mm_s, 0)
        self.source.report(self.now, self.incarnation, row)

    def cycle(self, forward=0, backward=0, unsure=0, bits=0, mm_s=0, heard=True):
        """Whether it is tripped."""
        self.now += 50
        added = zip(self.totals, (forward, backward, unsure), strict=True)
        self.totals = [(total + more) & 0xFFFF for total, more in added]
        if heard:
            self.report(bits, mm_s)
        self.source.age(self.now)
        self.treadle.evaluate(self.now)
        return self.treadle.moved

    def wait(self, ms, **keys):
        return [self.cycle(**keys) for _ in range(ms // 50)]

    def shows(self):
        return self.treadle.state, self.treadle.reason


class OnHead(Metered):
    def __init__(self, ways=BOTH_WAYS, is_reversed=False):
        self.source = Head(TIMING)
        self.treadle = HeadTreadle(self.source, is_reversed, TIMING, ways)
        self.begin(2200)

    def report(self, bits, _):
        forward, backward, unsure = self.totals
        self.source.report(self.now, self.incarnation, (forward, backward, 0, unsure, 0, bits))


either = pytest.mark.parametrize("make", [Metered, OnHead])


@either
def test_a_plain_one_trips_for_a_wheel_on_it_or_one_between_polls(make):
    rig = make()
    assert rig.shows() == (codes.CLEAR, codes.OK)
    assert [rig.cycle(bits=2), rig.cycle(backward=1), rig.cycle()] == [True, True, False]
    assert rig.cycle(forward=2)
    assert (rig.shows(), rig.treadle.wheels) == ((codes.OCCUPIED, codes.TREADLE_TRIPPED), (2, 0, 0))


@either
@pytest.mark.parametrize(("ways", "trips"), [(TOWARD_END, "-+-+"), (TOWARD_START, "--++")])
def test_a_one_way_one_ignores_only_whole_wheels_going_the_other_way(make, ways, trips):
    rig = make(ways)
    steps = [rig.cycle(bits=1), rig.cycle(forward=1), rig.cycle(backward=1), rig.cycle(unsure=1)]
    assert "".join("-+"[step] for step in steps) == trips


def test_a_reversed_head_turns_the_ways_round():
    rig = OnHead(TOWARD_END, is_reversed=True)
    assert [rig.cycle(forward=1), rig.cycle(backward=1)] == [False, True]
    assert rig.treadle.wheels == (1, 0, 0)


def test_a_slow_wheel_is_ignored_unless_it_shares_a_report():
    rig = Metered(least=1000)
    assert not rig.cycle(forward=1, mm_s=999)
    assert rig.cycle(backward=1, mm_s=1000)
    assert not rig.cycle(mm_s=1000)
    assert rig.cycle(forward=2, mm_s=5)
    assert rig.cycle(forward=1, backward=1, mm_s=5)


def test_once_tripped_it_stays_so_until_its_sensors_are_free():
    rig = Metered(TOWARD_END)
    assert rig.cycle(unsure=1, bits=2)
    assert all(rig.wait(1000, bits=2))
    assert not rig.cycle(backward=1)


def test_a_standing_wheel_trips_it_whichever_way_it_came():
    rig = Metered(TOWARD_END)
    assert not any(rig.wait(2900, bits=2) + rig.wait(3000, bits=3))
    assert rig.cycle(bits=3)


def test_four_unsure_in_a_row_disturb_it_until_a_reset():
    rig = Metered()
    for keys in ({"unsure": 3}, {"forward": 1}, {"unsure": 3}, {}):
        rig.cycle(**keys)
    assert rig.shows() == (codes.CLEAR, codes.OK)
    rig.cycle(unsure=9)
    rig.cycle(forward=1)
    assert rig.shows() == (codes.DISTURBED, codes.TREADLE_UNSURE)
    rig.cycle(unsure=4)
    rig.treadle.reset(codes.UNCONDITIONAL)
    rig.cycle(unsure=3)
    rig.cycle()
    assert rig.shows() == (codes.CLEAR, codes.OK)
    rig.cycle(unsure=1)
    assert rig.shows() == (codes.DISTURBED, codes.TREADLE_UNSURE)


def test_whatever_a_head_counts_that_is_no_whole_wheel_is_unsure():
    rig = OnHead()
    rig.source.report(rig.now + 1, rig.incarnation, (0, 0, 1, 2, 4, 0))
    rig.cycle(heard=False)
    assert rig.treadle.wheels == (0, 0, 7)


@pytest.mark.parametrize(
    ("make", "reason"), [(Metered, codes.METER_SILENT), (OnHead, codes.HEAD_SILENT)]
)
def test_wheels_that_pass_in_a_silence_are_counted_after_it_and_not_compared(make, reason):
    rig = make()
    rig.wait(400, heard=False)
    rig.cycle(forward=3, heard=False)
    assert rig.shows() == (codes.FAILED, reason)
    counted = [(rig.cycle(), rig.treadle.wheels[0])[1] for _ in range(3)]
    assert (sum(counted), rig.treadle.occupancy) == (3, codes.UNKNOWN)
    rig.wait(2000)
    assert rig.treadle.occupancy == codes.VACANT


@either
def test_a_restart_starts_the_hold_again_and_counts_no_wheel(make):
    rig = make(TOWARD_END)
    rig.cycle(backward=7)
    rig.incarnation, rig.totals = 2, [0, 0, 0]
    seen = [(rig.cycle(), rig.treadle.wheels) for _ in range(3)]
    assert sorted(seen) == [(False, (0, 0, 0))] * 2 + [(True, (0, 0, 0))]


def test_the_channels_compare_any_wheel_of_the_last_two_seconds():
    rig = Metered(TOWARD_END)
    rig.cycle(backward=1)
    rig.wait(1950)
    assert (rig.treadle.occupancy, rig.treadle.axles) == (codes.HELD, 0)
    rig.cycle()
    assert rig.treadle.occupancy == codes.VACANT


def test_totals_wrap():
    rig = Metered()
    rig.cycle(forward=0xFFFF)
    rig.cycle(forward=2)
    assert rig.treadle.wheels == (2, 0, 0)


@pytest.mark.parametrize(
    ("bits", "reason"), [(UNFIT, codes.HEAD_UNFIT), (UNFIT | WIRE_FAULT, codes.SENSOR_WIRE)]
)
def test_an_unfit_head_fails_it(bits, reason):
    rig = OnHead()
    rig.cycle(bits=bits)
    assert rig.shows() == (codes.FAILED, reason)


def test_the_base_has_no_sensors():
    with pytest.raises(NotImplementedError):
        Treadle(Head(TIMING), TIMING, BOTH_WAYS, 0).sense()


@either
def test_wheels_that_it_counts_while_unfit_are_taken_when_it_is_fit_again(make):
    rig = make()
    rig.cycle(forward=2, bits=UNFIT)
    assert (rig.treadle.state, rig.treadle.wheels) == (codes.FAILED, (0, 0, 0))
    assert (rig.cycle(), rig.treadle.wheels) == (True, (2, 0, 0))


def test_it_starts_with_no_wheel_to_tell_of():
    assert Metered(settle_ms=0).treadle.wheels == (0, 0, 0)
