import cmath
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from tests.profiles.circuits.made import TRACKS, site, studied
from tests.profiles.circuits.worked import AUDIO_ROWS, DC_ROWS, at, audio_plan, dc_plan, shunts
from trackproof_profiles.circuits.line import Across, Break, typical_rails
from trackproof_profiles.circuits.sweep import Sweep
from trackproof_profiles.site.model import Place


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


def test_typical_rails_lie_between_the_rows_and_go_on_past_them():
    assert typical_rails(2300) == pytest.approx((1.435, 1.297))
    assert typical_rails(math.sqrt(25 * 50)) == pytest.approx((0.325, 2.4))
    assert typical_rails(4 * 2600) == pytest.approx((2 * 1.558, 1.291))


def test_a_long_train_matches_the_chain_of_matrices():
    plan, ballast = audio_plan(()), 2
    axles = [Across(at(2 * n + 1), 50 + n) for n in range(299)]
    gamma = cmath.sqrt(plan.series_ohm_km / ballast)
    across = sorted([*plan.fittings, *plan.receivers, *axles], key=lambda each: each.place)
    volts, amps, last, seen = 1, 0, across[-1].place, {}
    for each in reversed([each for each in across if each.place > at(0)]):
        reach = gamma * (last.at_um - each.place.at_um) / 1e9
        cosh, sinh, surge = cmath.cosh(reach), cmath.sinh(reach), gamma * ballast
        volts, amps = cosh * volts + surge * sinh * amps, sinh / surge * volts + cosh * amps
        amps, last, seen[each.place] = amps + volts / each.ohms, each.place, volts
    receiver, first, *_ = plan.rails.solve(
        plan.series_ohm_km, ballast, [*plan.receivers, *axles, plan.feed, *plan.fittings]
    )
    assert receiver / first == pytest.approx(seen[at(600)] / seen[at(1)], rel=1e-9)


def test_dead_shorts_and_open_breaks_stay_finite():
    plan = dc_plan()
    assert abs(plan.receiver_v(100, [Across(at(300), 0)] * 2)[0]) < 1e-8
    assert abs(plan.receiver_v(100, breaks=[Break(at(300), 1e30)])[0]) < 1e-20
    assert plan.receiver_v(100, breaks=[Break(at(300), 0)]) == pytest.approx([3.242943])
    assert abs(plan.receiver_v(1e-9)[0]) < 1e-20
    with pytest.raises(ValueError, match="line@771 is not on the circuit's rails"):
        plan.receiver_v(100, [Across(at(671), 1)])


@pytest.mark.parametrize("track", ["pieces", "cut ring"])
def test_the_same_rails_give_the_same_volts_however_they_are_drawn(tmp_path, track):
    plan = studied(site(tmp_path, track, feed_v=4.4)).plan
    assert plan.receiver_v(2) == pytest.approx([1.885930], rel=1e-5)


def test_a_ring_is_two_lines_in_parallel(tmp_path):
    ring = studied(site(tmp_path, "ring", feed_v=4.4)).plan
    line = replace(dc_plan(), series_ohm_km=0.25, receivers=(Across(at(300), 9),))
    line = replace(line, spans=(line.spans[0]._replace(to_um=at(300).at_um),))
    assert ring.receiver_v(2) == pytest.approx(line.receiver_v(1))


def three_wires(ballast, broken_m, earthed):
    """The worked DC circuit as two ladders, each rail leaking to earth, in steps of 10 m."""
    size = 68
    matrix, amps = np.zeros((2 * size, 2 * size)), np.zeros(2 * size)

    def join(one, other, ohms):
        matrix[[one, other], [one, other]] += 1 / ohms
        matrix[[one, other], [other, one]] -= 1 / ohms

    for rail in (0, size):
        for step in range(size - 1):
            if rail or step != broken_m // 10:
                join(rail + step, rail + step + 1, 0.25 * 0.01)
            matrix[[rail + step, rail + step + 1], [rail + step, rail + step + 1]] += 0.01 / ballast
    for step in earthed:  # An ideal centre tap, which passes only what both rails carry alike.
        matrix[np.ix_([step, size + step], [step, size + step])] += 1 / 0.002
    join(0, size, 2.7)
    join(size - 1, 2 * size - 1, 9)
    amps[[0, size]] = 4.4 / 2.7, -4.4 / 2.7
    volts = np.linalg.solve(matrix, amps)
    return volts[size - 1] - volts[-1]


@pytest.mark.shows("D12")
@pytest.mark.parametrize("earthed", [(), (0,), (0, 67)])
def test_the_way_round_a_break_matches_a_ladder_of_both_rails_and_the_earth(earthed):
    plan = replace(dc_plan(), earthed=tuple(at(10 * step) for step in earthed))
    for ballast, metres in ((0.5, 105), (2, 335), (20, 605)):
        [volts] = plan.receiver_v(ballast, breaks=[plan.broken_rail(at(metres), ballast)])
        assert volts == pytest.approx(three_wires(ballast, metres, earthed), rel=0.005)


@pytest.mark.parametrize("track", TRACKS)
@pytest.mark.parametrize("phase", [None, cmath.rect(1, -0.3)])
def test_a_sweep_agrees_with_solving_each_case(tmp_path, track, phase):
    bonds = 'bonds.Z = { kind = "impedance", at = "main@100" }\n'
    bonds += 'bonds.X = { kind = "tie_in", at = "main@180" }'
    plan = studied(site(tmp_path, track, bonds, kind="ac")).plan
    second = Across(Place("main", 190_000_000), 20)
    plan = replace(plan, phase=phase, receivers=(*plan.receivers, second))
    spans = random.Random(1).choices(plan.spans, k=4)
    places = [Place(t, random.Random(n).randint(a, b)) for n, (t, a, b) in enumerate(spans)]
    sweep = Sweep(plan, [1, 50])
    level_v = sweep.clear().min() / 2
    shunted, broken = sweep.shunts(places), sweep.broken(places)

    def level(ballast, shunts=(), breaks=()):
        return min(map(plan.level, plan.receiver_v(ballast, shunts, breaks)))

    for row, ballast in enumerate([1, 50]):
        assert sweep.clear()[row] == pytest.approx(level(ballast))
        for column, place in enumerate(places):
            cell, gap = (row, column), plan.broken_rail(place, ballast)
            assert shunted.level(0.3)[cell] == pytest.approx(level(ballast, [Across(place, 0.3)]))
            assert broken[cell] == pytest.approx(level(ballast, breaks=[gap]), rel=1e-3)
            if ohms := shunted.largest_ohm(level_v)[cell]:
                assert level(ballast, [Across(place, ohms)]) == pytest.approx(level_v)
            else:
                assert level(ballast, [Across(place, 0)]) >= level_v
