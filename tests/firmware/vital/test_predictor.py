"""The predictor's decisions, on impedances from the textbook's formula for a loaded line."""

import cmath

import pytest

from tests.firmware.vital.parts import TIMING
from trackproof.link.messages import TOTAL_MASK, UNFIT
from trackproof.link.ticks import MASK
from trackproof.vital import codes
from trackproof.vital.approach import ONE, Approach
from trackproof.vital.predictor import Health, Predictor
from trackproof.vital.reading import Reading

SERIES, LENGTH_M = 0.48 + 1.18j, 1000
BEND = ONE * 1.15 / 2 * SERIES.imag**2 / SERIES  # For a wettest of 2 ohm km.
RAILS = tuple(map(round, (ONE * SERIES.real / SERIES.imag, BEND.real, -BEND.imag)))
DRY = (RAILS[0], 0, 0)
OPEN = 1000 + 0j


def through(metres, load, ballast):
    surge, t = cmath.sqrt(SERIES * ballast), cmath.tanh(cmath.sqrt(SERIES / ballast) * metres / 1e3)
    return surge * (load + surge * t) / (surge + load * t)


def ohms(at_m=LENGTH_M, shunt=0.003, ballast=2):
    beyond = through(LENGTH_M - at_m, 0.003, ballast)
    return through(at_m, beyond * shunt / (beyond + shunt), ballast)


def in_mm(impedance):
    millimetres = impedance / SERIES.imag * 1e6
    return round(millimetres.real), round(millimetres.imag)


def measured(impedance):
    approach = Approach(LENGTH_M * 1000, RAILS)
    approach.measure(0, *in_mm(impedance))
    return approach


class Crossing:
    """It warns 20 s ahead, holds for 3 s after a stop and for 6 s after a loss."""

    def __init__(self, other_m=LENGTH_M, start_ms=0):
        self.reading, self.now_ms, self.blocks = Reading(TIMING, 0), start_ms, TOTAL_MASK - 30
        row = (LENGTH_M * 1000, other_m * 1000, 5000, 400, 25_000, 3000, 6000, 1_180_000, *RAILS)
        self.predictor = Predictor(self.reading, row)
        self.health = Health(self.predictor)

    def cycle(self, one, other, flags=0, life=1, answers=True, blocks=1):
        self.now_ms, self.blocks = (self.now_ms + 50) & MASK, (self.blocks + blocks) & TOTAL_MASK
        values = [round(part * 1e6) for z in (one, other) for part in (z.real, z.imag)]
        if answers:
            self.reading.report(self.now_ms, life, (flags, self.blocks, 0, 0, *values))
        self.reading.age(self.now_ms)
        self.predictor.evaluate(self.now_ms)
        self.health.evaluate(self.now_ms)
        return self.predictor.reason

    def wait(self, seconds, one=None, other=None, **options):
        for _ in range(round(seconds * 20)):
            reason = self.cycle(one or ohms(), other or ohms(), **options)
        return reason

    def run(self, from_m, to_m, speed, other=None, **keys):
        """Where each new reason began. Beyond the feed, places are negative."""
        began, steps = {}, round(abs(to_m - from_m) / speed * 20)
        for n in range(1, steps + 1):
            at_m = from_m + (to_m - from_m) * n / steps
            sides = ohms(abs(at_m), **keys), other or ohms(ballast=keys.get("ballast", 2))
            began.setdefault(self.cycle(*sides[:: 1 if at_m >= 0 else -1]), at_m)
        return began


@pytest.mark.parametrize("ballast", [2, 5, 1000])
def test_it_finds_the_distance_whatever_the_ballast(ballast):
    for at_m in range(30, 1001, 97):
        approach = measured(ohms(at_m, ballast=ballast))
        assert approach.distance_mm / 1000 == pytest.approx(at_m, abs=4)
        assert (approach.open, approach.poor) == (False, False)


def test_no_break_and_no_flood_passes_for_sound_rails():
    for ballast in (0.05, 0.25, 1, 2, 10, 100):
        way_round = 2 * cmath.sqrt(SERIES * ballast)
        for at_m in (1, 100, 300, 500, 700, 900, 1000):
            beyond = through(LENGTH_M - at_m, 0.003, ballast)
            approach = measured(through(at_m, way_round + beyond, ballast))
            assert approach.open or approach.poor, (ballast, at_m)
        assert measured(ohms(ballast=ballast)).poor == (ballast < 2)


def test_a_reading_with_too_little_resistance_is_not_believed_either():
    assert measured(1.18j).poor


@pytest.mark.shows("D7")
@pytest.mark.parametrize(("speed", "start_ms"), [(6, 0), (32, MASK - 9000)])
def test_it_warns_by_time_and_not_by_distance(speed, start_ms):
    crossing = Crossing(start_ms=start_ms)
    began = crossing.run(speed * 26, speed * 18, speed)
    assert list(began) == [codes.METER_SILENT, codes.TIMING, codes.OK, codes.TRAIN_COMING]
    assert 19.9 < (began[codes.TRAIN_COMING] - 5) / speed < 21


def test_a_sound_axle_does_not_seem_faster_as_it_passes_the_terminating_shunt():
    approach = Approach(LENGTH_M * 1000, DRY)
    for block in range(100):  # At 10 m/s it is due in 1900 blocks or more.
        approach.measure(block, *in_mm(ohms(LENGTH_M - block / 2, 0.01, 1000)))
        assert not approach.arrives_within(1650, 0)
    assert approach.arrives_within(1950, 0)


def test_a_warning_ends_after_a_stop_and_begins_again_with_the_train():
    crossing = Crossing()
    crossing.run(230, 150, 10)
    assert [crossing.wait(s, ohms(150)) for s in (3, 1.5)] == [codes.TRAIN_COMING, codes.OK]
    assert crossing.predictor.occupancy == codes.UNKNOWN
    assert crossing.run(150, 130, 10)[codes.TRAIN_COMING] > 140


def test_a_warning_goes_on_while_the_train_only_slows():
    crossing = Crossing()
    crossing.run(230, 190, 10)
    assert list(crossing.run(190, 160, 4)) == [codes.TRAIN_COMING]


def test_a_train_that_has_passed_is_not_waited_for_or_taken_for_lost():
    crossing = Crossing()
    began = crossing.run(100, -100, 30)
    assert list(began)[-3:] == [codes.TRAIN_COMING, codes.AT_THE_ROAD, codes.OK]
    assert -60 < began[codes.OK] < -20
    crossing.run(-100, -1000, 60)
    assert crossing.predictor.occupancy == codes.VACANT


def test_a_train_near_the_road_does_not_hide_one_on_the_other_side():
    began = Crossing().run(700, 600, 32, other=ohms(25))
    assert began[codes.TRAIN_COMING] > 640


@pytest.mark.parametrize("at_m", [10, 500])
def test_a_vehicle_that_vanishes_starts_the_timer(at_m):
    crossing = Crossing()
    crossing.wait(2, ohms(at_m))
    assert [crossing.wait(s) for s in (5.9, 0.2)] == [codes.SHUNT_LOST, codes.OK]


def test_so_does_one_that_is_gone_after_an_outage():
    crossing = Crossing()
    crossing.wait(2, ohms(500))
    assert crossing.wait(1, answers=False) == codes.METER_SILENT
    assert crossing.wait(1) == codes.SHUNT_LOST


def test_with_one_approach_a_train_may_vanish_past_the_feed():
    crossing = Crossing(other_m=0)
    assert crossing.wait(1, ohms(1), OPEN) == codes.AT_THE_ROAD
    assert crossing.wait(1.5, ohms(), OPEN) == codes.OK


def test_speeds_are_measured_afresh_when_the_meter_restarts():
    crossing = Crossing()
    assert crossing.wait(2) == crossing.wait(0.1, blocks=0) == codes.OK
    assert [crossing.wait(s, life=2) for s in (0.5, 1)] == [codes.TIMING, codes.OK]


@pytest.mark.shows("D7")
def test_a_poor_shunt_warns_and_costs_health_only_if_it_stands():
    crossing = Crossing()
    assert list(crossing.run(500, 300, 10, shunt=0.3)) == [codes.METER_SILENT, codes.POOR_SHUNT]
    reasons = [crossing.wait(s, ohms(300, 0.3)) for s in (8, 3)]
    assert (*reasons, crossing.health.state) == (codes.POOR_SHUNT, codes.LOW_BALLAST, codes.FAILED)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [({"one": OPEN}, codes.APPROACH_OPEN), ({"flags": UNFIT}, codes.METER_UNFIT)],
)
def test_health_follows_a_fault_and_its_repair(fault, reason):
    crossing = Crossing()
    crossing.wait(2)
    assert (crossing.wait(0.1, **fault), crossing.health.reason) == (reason, reason)
    assert (crossing.wait(1.5), crossing.health.state) == (codes.OK, codes.CLEAR)


def test_a_disturbed_predictor_is_not_healthy():
    crossing = Crossing()
    crossing.predictor.disturb(codes.DISAGREEMENT)
    crossing.wait(1)
    assert crossing.health.reason == codes.PREDICTOR_DISTURBED


def test_health_keeps_a_doubt_of_its_own():
    health = Crossing().health
    health.disturb(codes.WAS_WELDED)
    assert health.doubt == codes.WAS_WELDED


class Ideal(Crossing):
    """Its rails have no resistance or leakage, and a microhm is a millimetre."""

    def __init__(self, *sides):
        super().__init__()
        row = (1_000_000, 1_000_000, 5000, 400, 25_000, 3000, 6000, 1_000_000, 0, 0, 0)
        self.predictor = Predictor(self.reading, row)
        self.health = Health(self.predictor)
        self.at(*sides, cycles=30)

    def at(self, one=1_000_000, other=1_000_000, excess=0, cycles=1, **options):
        for _ in range(cycles):
            reason = self.cycle(complex(excess, one) / 1e6, other / 1e6 * 1j, **options)
        return reason


@pytest.mark.parametrize("sides", [lambda mm: (mm,), lambda mm: (1_000_000, mm)])
def test_what_the_channels_compare(sides):
    rigs = [Ideal(*sides(mm)).predictor for mm in (19_999, 20_000, 900_000, 900_001)]
    assert [(each.state, each.occupancy) for each in rigs] == [
        (codes.OCCUPIED, codes.HELD),
        *[(codes.CLEAR, codes.UNKNOWN)] * 2,
        (codes.CLEAR, codes.VACANT),
    ]


@pytest.mark.parametrize(("from_mm", "reason"), [(285_000, codes.OK), (284_999, codes.SHUNT_LOST)])
def test_the_longest_step_away_grows_with_the_distance(from_mm, reason):
    assert Ideal(from_mm, 100_000).at(320_000, 100_000) == reason
    assert Ideal(100_000, from_mm).at(100_000, 320_000) == reason


def test_a_vehicle_that_goes_while_its_approach_is_open_is_lost():
    rig = Ideal(500_000, 100_000)
    assert rig.at(2_000_000, 100_000) == codes.APPROACH_OPEN
    assert (rig.predictor.state, rig.at(1_000_000, 100_000)) == (codes.FAILED, codes.SHUNT_LOST)


@pytest.mark.parametrize(("step_mm", "reason"), [(440, codes.TRAIN_COMING), (320, codes.OK)])
def test_a_warning_is_held_for_a_train_due_within_three_times_as_long(step_mm, reason):
    rig = Ideal(500_000)
    rig.at(430_000 + 100 * step_mm // 2)
    assert [rig.at(430_000 + n * step_mm // 2) for n in range(100, -100, -2)][-1] == reason


@pytest.mark.parametrize(("moved_mm", "reason"), [(0, codes.LOW_BALLAST), (1, codes.POOR_SHUNT)])
def test_excess_is_ballast_once_it_has_kept_within_a_fiftieth_for_ten_seconds(moved_mm, reason):
    rig = Ideal(510_000)
    assert rig.at(510_000 + moved_mm, excess=90_000) == codes.POOR_SHUNT
    assert rig.at(500_000 - moved_mm, excess=90_000, cycles=199) == codes.POOR_SHUNT
    assert rig.at(500_000 - moved_mm, excess=90_000) == reason
    assert rig.at(400_000, excess=90_000) == reason


@pytest.mark.parametrize(("gap_ms", "reason"), [(1000, codes.OK), (1001, codes.TIMING)])
def test_no_speed_is_taken_across_a_gap_of_over_a_second(gap_ms, reason):
    rig = Ideal()
    rig.predictor.sampled_ms -= gap_ms - 50
    assert (rig.at(), rig.health.sampled_ms) == (reason, rig.reading.sampled_ms)


@pytest.mark.parametrize("block", [1, TOTAL_MASK])
def test_the_first_reading_after_a_failure_is_measured_whatever_its_block(block):
    rig = Ideal()
    rig.at(flags=UNFIT)
    rig.blocks = block - 1
    assert rig.at(10_000) == codes.AT_THE_ROAD


def test_the_end_of_an_approach_is_judged_to_the_millimetre():
    reasons = [Ideal().at(mm) for mm in (1_106_000, 1_106_001)]
    assert [reason == codes.APPROACH_OPEN for reason in reasons] == [False, True]
