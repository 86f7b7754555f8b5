import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.firmware.vital.parts import TIMING
from trackproof.vital import codes
from trackproof.vital.loop import Loop
from trackproof.vital.reading import Reading

pytestmark = pytest.mark.shows("D8")
DRIFT, SENSITIVITY, EDGE = 600, 300, 900
CLEAR, COVERED = (codes.CLEAR, codes.OK), (codes.OCCUPIED, codes.LOOP_COVERED)


class Rig:
    def __init__(self):
        self.reading = Reading(TIMING, 0)
        self.loop = Loop(self.reading, DRIFT, SENSITIVITY)
        self.now, self.incarnation = 0, 1

    def at(self, shift, seconds=0.2, swing=0):
        for _ in range(round(seconds * 10)):
            self.now += 100
            row = (0, self.now, 0, 0, shift, shift - swing, shift + swing, 0)
            self.reading.report(self.now, self.incarnation, row)
            self.reading.age(self.now)
            self.loop.evaluate(self.now)
        return self.loop.state, self.loop.reason

    def ramp(self, start, end, ppm_s):
        step = ppm_s if end > start else -ppm_s
        return {self.at(shift, 1) for shift in range(start, end + step, step)}


@pytest.fixture
def rig():
    settled = Rig()
    assert settled.at(0, 6) == CLEAR
    return settled


def test_it_is_held_above_its_sensitivity_and_released_at_half_of_it(rig):
    assert [rig.at(shift, 0.1) for shift in (300, 303, 152, 150)] == [CLEAR, *[COVERED] * 2, CLEAR]


def test_it_follows_slow_drift_and_so_keeps_its_sensitivity(rig):
    assert rig.ramp(0, 600, 5) | rig.ramp(600, -600, 5) == {CLEAR}
    assert rig.at(-600 + 310) == COVERED


def test_what_stands_on_it_is_never_tuned_out_however_little_it_shows(rig):
    assert rig.at(320, 200) == COVERED


def test_a_vehicle_that_creeps_on_as_slowly_as_drift_is_seen_at_the_edge_of_the_band(rig):
    assert rig.ramp(0, EDGE, 4) == {CLEAR}
    assert rig.at(EDGE + 1, 100) == COVERED


def test_at_power_up_it_never_takes_a_vehicle_for_its_reference():
    assert Rig().at(DRIFT + 1, 100) == COVERED


@pytest.mark.parametrize("unseen", ["power", "vehicle", "restart", "reset"])
def test_it_heals_from_drift_that_it_could_not_follow(rig, unseen):
    if unseen == "power":
        rig = Rig()
    elif unseen == "vehicle":
        rig.at(EDGE + 1)
    elif unseen == "reset":
        rig.loop.reset(codes.UNCONDITIONAL)
    else:
        rig.incarnation = 2
    assert [rig.at(DRIFT, 4.8), rig.at(DRIFT, 0.6)] == [COVERED, CLEAR]


@given(
    st.lists(st.tuples(st.integers(-EDGE, 3000), st.sampled_from([0.2, 6])), max_size=6),
    st.integers(-EDGE, EDGE),
)
def test_whatever_came_before_the_least_vehicle_shows_on_the_coldest_loop(history, drift):
    rig = Rig()
    for shift, seconds in history:
        rig.at(shift, seconds)
    assert rig.at(drift + 2 * EDGE + 1, 6) == COVERED


@pytest.mark.parametrize(
    ("shift", "swing", "reason"),
    [
        (-1_000_000, 0, codes.LOOP_OPEN),
        (2_000_000, 0, codes.LOOP_SHORTED),
        (0, EDGE + 1, codes.LOOP_LOW),
    ],
)
def test_a_broken_loop_fails_and_heals(rig, shift, swing, reason):
    assert (rig.at(shift, 2, swing), rig.loop.occupancy) == ((codes.FAILED, reason), codes.UNKNOWN)
    assert rig.at(0) == CLEAR


def test_a_steadily_low_one_needs_a_reset_which_tunes_nothing_out(rig):
    assert [rig.at(-EDGE), rig.at(-EDGE - 1)] == [CLEAR, (codes.FAILED, codes.LOOP_LOW)]
    assert rig.at(0, 10) == (codes.DISTURBED, codes.LOOP_WAS_LOW)
    rig.at(2000)
    rig.loop.reset(codes.UNCONDITIONAL)
    assert [rig.at(2000, 10), rig.at(0)] == [COVERED, CLEAR]


def test_the_channels_compare_only_what_no_reference_could_explain(rig):
    seen = [(rig.at(shift), rig.loop.occupancy)[1] for shift in (0, 1200, 1201)]
    assert seen == [codes.VACANT, codes.UNKNOWN, codes.HELD]


@pytest.mark.parametrize(
    ("shift", "reason"),
    [
        (100_000, codes.LOOP_COVERED),
        (100_001, codes.LOOP_SHORTED),
        (-100_000, codes.LOOP_LOW),
        (-100_001, codes.LOOP_OPEN),
    ],
)
def test_a_tenth_either_way_is_a_broken_loop(rig, shift, reason):
    assert rig.at(shift)[1] == reason


@pytest.mark.parametrize(("wander", "shows"), [(75, CLEAR), (76, COVERED)])
def test_it_retunes_only_to_a_reading_that_keeps_within_a_quarter_of_its_sensitivity(wander, shows):
    rig = Rig()
    assert [rig.at(shift, 1) for shift in (500, 500 + wander) * 4][-1] == shows


def test_it_follows_drift_by_five_parts_in_a_million_each_second(rig):
    rig.at(200, 10)
    assert [rig.at(shift, 0.1) for shift in (349, 353)] == [CLEAR, COVERED]


@pytest.mark.parametrize(("shift", "shows"), [(301, CLEAR), (302, COVERED)])
def test_the_reference_begins_at_the_design_and_a_reset_puts_it_back(rig, shift, shows):
    """Its first step towards the reading is taken at once."""
    rig.ramp(0, 100, 5)
    rig.at(-10_000, 0.3, swing=20_000)
    rig.loop.reset(codes.UNCONDITIONAL)
    assert Rig().at(shift) == rig.at(shift) == shows


def test_what_stayed_within_the_band_is_no_reason_to_retune(rig):
    rig.at(EDGE)
    assert rig.at(DRIFT, 6) == COVERED


def test_a_reading_counts_as_steady_only_from_the_end_of_a_failure(rig):
    assert rig.at(-200, 6, swing=DRIFT + 200)[0] == codes.FAILED
    assert [rig.at(DRIFT, 4.8), rig.at(DRIFT, 0.4)] == [COVERED, CLEAR]
