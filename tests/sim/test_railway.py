import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_profiles.site.model import Place, Span
from trackproof_sim.railway.railway import Railway
from trackproof_sim.scheduler import Scheduler
from trackproof_sim.sensors.wheel_sensor import WheelSensor

M = 1_000_000
BALLOON, COUNTED = (load_design(SITES / f"{name}.toml").site for name in ("balloon", "counted"))


def railway_of(site):
    scheduler = Scheduler()
    return Railway(site.layout, scheduler), scheduler


def metres(railway, train="T"):
    return [(track, at_um / M) for track, at_um in railway.axles()[train]]


@pytest.mark.parametrize(
    ("head", "at", "phases"), [("H1", 99, [1, 3, 2, 0]), ("H2", 199, [2, 3, 1, 0])]
)
def test_a_wheel_shows_four_phases_at_the_right_moments(head, at, phases):
    railway, scheduler = railway_of(COUNTED)
    seen = []
    WheelSensor(COUNTED, head, railway).listeners.append(
        lambda bits: seen.append((scheduler.now_us, bits))
    )
    railway.place("T", Place("line", at * M), "end", [0])
    railway.drive("T", 360)
    scheduler.run_until(M)
    assert [bits for _, bits in seen] == phases
    assert [time for time, _ in seen] == pytest.approx([8400, 9600, 10400, 11600], abs=1)


def test_a_train_is_placed_back_over_points_and_out_past_the_edge():
    railway, _ = railway_of(BALLOON)
    railway.place("T", Place("back", 90 * M), "start", [0, 10 * M, 30 * M, 120 * M, 300 * M])
    assert metres(railway) == [
        ("back", 90),
        ("back", 100),
        ("out", 80),
        ("line", 140),
        ("line", -40),
    ]


def test_points_thrown_under_a_train_send_the_rest_the_other_way():
    railway, scheduler = railway_of(BALLOON)
    railway.place("T", Place("line", 145 * M), "end", [0, 10 * M])
    railway.drive("T", 36, 30 * M)
    scheduler.at(M, railway.throw, "1", "reverse")
    scheduler.run_until(9 * M)
    assert metres(railway) == [("out", 25), ("back", 15)]


def test_the_front_of_a_divided_train_keeps_its_stopping_place():
    railway, scheduler = railway_of(COUNTED)
    railway.place("T", Place("line", 50 * M), "end", [0, 10 * M, 20 * M])
    railway.drive("T", 36, 30 * M)
    scheduler.at(M, railway.divide, "T", 1, "R")
    scheduler.run_until(9 * M)
    assert (metres(railway), metres(railway, "R")) == ([("line", 80)], [("line", 50), ("line", 40)])


@given(st.lists(st.tuples(st.sampled_from([-50, -3, 0, 7, 400]), st.integers(0, 9)), max_size=12))
def test_watchers_always_know_which_axles_are_on_their_track(moves):
    """Moves of whole metres make axles stop and reverse exactly on limits and points."""
    railway, scheduler = railway_of(BALLOON)
    inside = set()

    def watch(axle, came, _):
        assert (axle in inside) != came
        inside.symmetric_difference_update({axle})

    railway.watch([Span("line", 145 * M, 150 * M), Span("out", 0, 5 * M)], watch)
    railway.place("T", Place("line", 140 * M), "end", [0, 2 * M, 5 * M])
    front = 140
    for speed, distance in moves:
        railway.drive("T", speed, distance * M)
        scheduler.run_until(scheduler.now_us + 20 * M)
        front += distance * ((speed > 0) - (speed < 0))
        along = [at + 150 * (track == "out") for track, at in metres(railway)]
        assert along == [front, front - 2, front - 5]
        assert {n for n, at in enumerate(along) if 145 < at < 155} <= inside
        assert {n for n, at in enumerate(along) if 145 <= at <= 155} >= inside
