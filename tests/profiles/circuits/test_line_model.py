import cmath
import math

import pytest

from tests.profiles.circuits.worked import AUDIO_ROWS, DC_ROWS, at, audio_plan, dc_plan, shunts


@pytest.mark.shows("D1")
def test_every_row_of_the_worked_dc_example():
    plan = dc_plan()
    for ballast, shunt, relay_v, feed_a in DC_ROWS:
        across = [*plan.receivers, plan.feed, *shunts(shunt)]
        relay, feed, *_ = plan.rails.solve(plan.series_ohm_km, ballast, across)
        assert relay == pytest.approx(relay_v, rel=1e-5)
        assert (4.4 - feed) / 2.7 == pytest.approx(feed_a, rel=1e-5)


@pytest.mark.parametrize(
    ("ballast", "shunt", "volts"),
    [
        (100, (0.93051, 670), 0.952),
        (100, (1.70103, 670), 1.4),
        (2, (1.39560, 670), 0.952),
        (2, (3.94451, 670), 1.4),
        (100, (0.85866, 0), 0.952),
        (100, (1.56969, 0), 1.4),
        (1.11864, None, 1.4),
        (0.63021, None, 0.952),
    ],
)
def test_its_critical_shunts_and_ballasts(ballast, shunt, volts):
    assert dc_plan().receiver_v(ballast, shunts(shunt)) == pytest.approx([volts], rel=1e-5)


def test_every_row_of_the_worked_audio_example():
    for ballast, capacitors_m, shunt, volts, degrees in AUDIO_ROWS:
        [found] = audio_plan(capacitors_m).receiver_v(ballast, shunts(shunt))
        assert abs(found) == pytest.approx(volts, rel=1e-5)
        assert math.degrees(cmath.phase(found)) == pytest.approx(degrees, abs=0.006)


def test_the_way_round_a_break_is_the_ballast_on_each_side_of_it():
    # With little resistance in the rails: 2 ohm km over 0.2 km, and then over 0.47 km.
    assert dc_plan().broken_rail(at(200), 2).ohms == pytest.approx(2 / 0.2 + 2 / 0.47, rel=0.01)
