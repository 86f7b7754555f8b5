import pytest

from tests.spots import ARM, METERED, ON_HEAD, site
from tests.support import contact, drive, expect, fault, place, reset, step, train
from trackproof.head.treadle import TreadleMeter
from trackproof.vital.treadle import Treadle
from trackproof_profiles.files.document import InputError

pytestmark = pytest.mark.shows("D9")
BOGIE = [0, 2.5]
EAST = ', toward = "end"'


def east(t, speed=72, axles=BOGIE, at="line@99", **keys):
    return train(t, at, axles=axles, speed=speed, **keys)


def west(t, speed=72):
    return train(t, "line@101", "start", BOGIE, "T2", speed)


def wheels(t, count, **keys):
    return step(t, "expect_wheels", section="X", wheels=count, **keys)


@pytest.mark.parametrize("keys", [METERED, ON_HEAD])
def test_every_wheel_is_told_from_line_speed_to_a_crawl(bench, keys):
    result = bench.passes(
        site(bench, keys),
        east(3, 200, [0, 0.9, 1.8, 4, 4.9]) + wheels(3.4, 5, toward="end", speed_kmh=200),
        place(3.5, "line@100.2", "start", [0], "T2") + drive(3.5, 1, "T2"),
        wheels(5, 1, toward="start", speed_kmh=1),
    )
    last = result.as_json()["wheels"][-1]
    assert 0.85 < last["least_kmh"] <= 1 <= last["most_kmh"] < 1.15


def test_with_no_hold_a_slow_train_gives_one_pulse_for_each_wheel(bench):
    keys = METERED.replace("hold_s = 1", "hold_s = 0")
    result = bench.passes(site(bench, keys), east(2, 9, [0, 2.5, 5]), until=5.5)
    assert len(contact(result, "X")) == 1 + 2 * 3


@pytest.mark.parametrize("keys", [ARM, METERED, ON_HEAD])
def test_a_one_way_treadle_heeds_one_way_and_holds(bench, keys):
    path = site(bench, keys + EAST, head='at = "line@100", reversed = true')
    result = bench.passes(path, west(2.6), east(3.2), until=5.2)
    _, opened, closed = contact(result, "X")
    assert 3.25 < opened < 3.4
    assert 1.5 < closed - (3.2 + 3.66 / 20) < 1.75


def test_only_a_wheel_at_the_set_speed_or_more_trips_it(bench):
    path = site(bench, METERED + ", above_kmh = 40")
    bench.passes(path, west(2.6, 39.9), expect(3.2, clear="X"), east(3.2, 40), until=4)


def test_a_dead_sensor_trips_it_and_then_asks_for_a_person(bench):
    bench.passes(
        site(bench, METERED + ', toward = "start"'),
        fault(2, "treadle_sensor_dead", "X", system=1) + east(2.6, axles=[0, 2.5, 14, 16.5]),
        expect(3, occupied="X") + wheels(3.7, 0) + expect(3.7, disturbed="X"),
        reset(3.7, "X") + expect(5.7, clear="X"),
        until=5.8,
    )


def test_a_blind_half_is_shown_up_by_the_next_wheel(bench):
    blind = fault(2, "treadle_sensor_dead", "X", channel="B")
    bench.passes(site(bench, METERED + EAST), blind, west(3), expect(4.4, disturbed="X"), until=4.5)


def test_bounce_adds_no_wheel_and_does_not_trip_it(bench):
    bounce = fault(2, "treadle_bounce", "X") + west(2.6)
    told = wheels(3.2, 2, toward="start", speed_kmh=72) + expect(3.2, clear="X")
    bench.passes(site(bench, METERED + EAST), bounce, told, until=3.3)


@pytest.mark.parametrize("keys", [ARM, METERED])
def test_one_that_sticks_is_occupied_until_it_comes_free(bench, keys):
    stuck = fault(2.6, "treadle_stuck", "X", for_s=0.5)
    steps = stuck + expect(4.4, occupied="X") + expect(4.9, clear="X")
    bench.passes(site(bench, keys), steps, until=5)


@pytest.mark.parametrize(
    ("keys", "kind", "exposure"),
    [
        (ARM, "treadle_arm_broken", "miscount"),
        (ARM, "contact_welded", "shunt_loss"),
        (METERED, "treadle_sensor_dead", "miscount"),
    ],
)
def test_only_a_wheel_that_no_sensor_showed_is_excused(bench, keys, kind, exposure):
    steps = fault(2, kind, "X") + east(2.6, axles=[0])
    bench.passes(site(bench, keys), steps, until=3.5, exposures=[("X", exposure)])


def only_while_on(treadle, _):
    return False


def slower(meter, now_us, tick=TreadleMeter.tick):
    tick(meter, now_us)
    meter.values = (*meter.values[:2], meter.values[2] * 99 // 100, 0)


@pytest.mark.parametrize(
    ("keys", "bug"),
    [
        (ON_HEAD + EAST, (Treadle, "_heeds", only_while_on)),
        (METERED + ", above_kmh = 72", (TreadleMeter, "tick", slower)),
    ],
)
def test_the_judge_finds_a_planted_bug(bench, monkeypatch, keys, bug):
    monkeypatch.setattr(*bug)
    result = bench.run(site(bench, keys), east(2.6, 72.2), until=3.5)
    assert (bool(result.verdict.wrong_side), result.verdict.exposures) == (True, [])


def test_a_wrong_expectation_says_what_was_counted(bench):
    steps = wheels(1.4, 3) + east(1) + west(1.5) + wheels(1.9, 2, toward="end")
    steps += east(2, name="T3") + wheels(2.4, 2, speed_kmh=70)
    result = bench.run(site(bench, METERED), steps, until=2.5)
    assert [check.problem for check in result.unmet] == [
        f"channel A counted 2 wheels toward the {way} at 72 km/h" for way in ("end", "start", "end")
    ]


@pytest.mark.parametrize(
    ("keys", "steps", "cause"),
    [
        (ARM, wheels(1, 4), "hides its wheels"),
        (ARM, fault(1, "treadle_stuck", "X", channel="A"), "leave channel out"),
        (ARM, fault(1, "treadle_stuck", "X", system=1), "leave system out"),
        (ARM, fault(1, "treadle_sensor_dead", "X"), "use treadle_arm_broken"),
        (METERED, fault(1, "treadle_arm_broken", "X"), "use treadle_sensor_dead"),
        (METERED, fault(1, "loop_open", "X"), "X is not a proximity loop"),
        (METERED, fault(1, "treadle_bounce", "Y"), 'unknown treadle "Y"'),
        (ON_HEAD, fault(1, "treadle_stuck", "X"), "give that head a fault"),
    ],
)
def test_a_step_that_does_not_fit_the_treadle_is_refused(bench, keys, steps, cause):
    with pytest.raises(InputError, match=cause):
        bench.run(site(bench, keys), steps)
