import pytest

from tests.spots import BOUGHT, LOOP, design, site
from tests.support import drive, expect, fault, place, states, step, train
from trackproof.vital.loop import Loop
from trackproof_profiles.site.model import Place
from trackproof_sim.physics.loop_metal import Metal
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler

pytestmark = pytest.mark.shows("D8")
RAILCAR = [0, 2.5, 17, 19.5]
BETWEEN_BOGIES = place(2, "line@109.75", axles=RAILCAR)
POWER_LOSS = fault(3, "power_cycle", "unit", for_s=0.5)
CANCELLED = fault(1.5, "loop_drift", "X", percent=-0.6) + place(4, "line@109.75", axles=RAILCAR)


def metal_with(at, toward, extra=""):
    made = design(LOOP.replace("line@100", "line@194"), extra)
    railway = Railway(made.site.layout, Scheduler())
    metal = Metal(railway, made.extents["X"].spans[0])
    railway.place("T", Place(at[0], round(at[1] * 1e6)), toward, [round(m * 1e6) for m in RAILCAR])
    return metal.now()


def test_it_sees_a_body_beyond_and_between_the_axles_and_a_bogie_best():
    levels = [metal_with(("line", front_m), "end") for front_m in (187, 188, 198, 203.75)]
    assert levels == pytest.approx([0, 0.05, 3, 1])


def test_a_body_is_seen_whose_bogie_is_on_the_next_track():
    extra = 'tracks.next.length_m = 50\njoins.J = { a = "line.end", b = "next.end" }'
    assert metal_with(("next", 46.25), "start", extra) == pytest.approx(1)


@pytest.mark.parametrize("keys", [BOUGHT, LOOP])
def test_it_sees_one_fast_axle_and_clears_by_itself(bench, keys):
    passing = train(2, "line@90", axles=[0], speed=200)
    steps = expect(2, clear="X") + passing + expect(2.5, occupied="X") + expect(3.7, clear="X")
    bench.passes(site(bench, keys), steps, until=3.8)


def test_it_does_not_retune_after_a_power_loss_in_which_it_cooled(bench):
    cooled = fault(3, "loop_drift", "X", percent=-0.06)
    leaves = expect(11, occupied="X") + drive(11, 100) + expect(13, clear="X")
    bench.passes(site(bench, LOOP), BETWEEN_BOGIES, POWER_LOSS, cooled, leaves, until=13.1)


def test_it_heals_from_warming_while_the_power_was_off(bench):
    warmed = fault(0, "loop_drift", "X", percent=0.055)
    steps = warmed + expect(5, occupied="X") + expect(6.5, clear="X")
    bench.passes(site(bench, LOOP), steps, until=6.6)


def test_a_train_that_is_divided_over_it_leaves_it_clear(bench):
    parted = step(3, "divide", train="T1", after_axle=2, rear="T2")
    steps = expect(3, occupied="X") + parted + expect(4.5, clear="X")
    bench.passes(site(bench, LOOP), BETWEEN_BOGIES, steps, until=4.6)


def test_a_low_loop_is_not_cleared_by_the_vehicle_that_cancels_its_drift(bench):
    off = fault(4.5, "power_cycle", "unit", for_s=0.2)
    bench.passes(site(bench, LOOP), CANCELLED, off, expect(7, disturbed="X"), until=7.1)


def test_a_bought_detector_is_fooled_by_that_and_the_judge_calls_it_an_exposure(bench):
    bench.passes(site(bench, BOUGHT), CANCELLED, until=6, exposures=[("X", "shunt_loss")])


@pytest.mark.parametrize("kind", ["loop_open", "loop_shorted", "loop_crosstalk"])
def test_a_fault_fails_it_and_heals(bench, kind):
    steps = fault(1.8, kind, "X", for_s=0.6) + expect(2.4, failed="X") + expect(3.7, clear="X")
    assert "disturbed" not in states(bench.passes(site(bench, LOOP), steps, until=3.8), "X")


def retunes(loop, now_ms, shift):
    if loop._reading.lost:
        loop._reference = shift


@pytest.mark.parametrize(
    ("bug", "steps"),
    [
        (("_follow_drift", retunes), BETWEEN_BOGIES + fault(3, "channel_kill", "A", for_s=0.1)
         + fault(3, "channel_kill", "B", for_s=0.1)),
        (("disturb", lambda *_: None), CANCELLED),
    ],
)  # fmt: skip
def test_the_judge_finds_a_planted_bug(bench, monkeypatch, bug, steps):
    monkeypatch.setattr(Loop, *bug)
    result = bench.run(site(bench, LOOP), steps, until=5.5)
    assert (bool(result.verdict.wrong_side), result.verdict.exposures) == (True, [])
