"""Each piece of equipment, with its outputs worked by hand and no channel running."""

from functools import cache

import pytest

from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_sim.world import World


@cache
def design():
    return load_design(SITES / "worked" / "siding.toml")


class Lineside:
    def __init__(self):
        self.world = World(design(), 0)
        self.plant, self.heard = self.world.plant, []
        self.plant.listeners.append(self._hear)

    def _hear(self, name, what, value):
        assert value in self.plant.devices[name].device.states()[what]
        self.heard.append((round(self.world.scheduler.now_us / 1e6, 1), name, what, value))

    def feed(self, name, on=True, then_s=0.1):
        for relay in self.world.logic.relays[name]:
            relay.hold(on, None)
        self.wait(then_s)

    def wait(self, seconds):
        self.world.scheduler.run_until(self.world.scheduler.now_us + round(seconds * 1e6))

    def closed(self, name):
        pins = self.plant.devices[name].device.inputs()
        return {pin.rpartition(".")[2] for pin in pins if self.world.logic.input(pin)}

    def history(self, name, what):
        return [(at_s, value) for at_s, *about, value in self.heard if about == [name, what]]

    def __getitem__(self, name):
        return self.plant.devices[name]


@pytest.fixture
def side():
    return Lineside()


def test_with_no_output_up_everything_is_at_its_most_restrictive(side):
    assert {name: piece.shows for name, piece in side.plant.devices.items()} == {
        "51": {"points": "normal", "detection": "normal", "mode": "auto"},
        "GF": {"key": "in", "lever": "normal", "detection": "normal"},
        "Lane": {"lights": "flashing", "bells": "ringing", "booms": "down"},
        "Street": {"road": "go"},
        "PB": {"button": "released"},
        "lever": {"position": "N"},
        "free": {"lamp": "dark"},
        "S": {"aspect": "red"},
    }


def test_points_lose_detection_as_they_start_and_lie_over_only_at_the_end(side):
    side.feed("51.to_reverse", then_s=1.9)
    assert (side.closed("51"), side.world.railway.positions["51"]) == ({"auto"}, "normal")
    side.wait(0.2)
    assert side.history("51", "points") == [(0, "moving"), (2, "reverse")]
    assert (side.closed("51"), side.world.railway.positions["51"]) == (
        {"auto", "reverse"},
        "reverse",
    )


@pytest.mark.parametrize(
    ("drive", "ends"), [("normal", (6.5, "normal")), ("reverse", (7.5, "reverse"))]
)
def test_points_stop_where_the_drive_drops_and_go_on_either_way_from_there(side, drive, ends):
    side.feed("51.to_reverse", then_s=0.5)
    side.feed("51.to_reverse", False, then_s=5.5)
    assert (side["51"].shows["points"], side.closed("51")) == ("stuck", {"auto"})
    side.feed(f"51.to_{drive}", then_s=5)
    assert side.history("51", "points")[-1] == ends


def test_points_that_are_driven_both_ways_or_have_no_motor_stay_locked(side):
    with_no_motor = side["51"].motor_dead.impose()
    side.feed("51.to_reverse", then_s=5)
    side.feed("51.to_normal")
    with_no_motor()
    side.wait(5)
    assert side.history("51", "points") == []


def test_obstructed_points_stall_short_and_finish_when_that_is_cleared(side):
    clear = side["51"].obstructed["reverse"].impose()
    side.feed("51.to_reverse", then_s=10)
    assert side.closed("51") == {"auto"}
    clear()
    side.wait(1)
    assert side.history("51", "points") == [
        (0, "moving"),
        (1.8, "stuck"),
        (10, "moving"),
        (10.2, "reverse"),
    ]


def test_manual_mode_cuts_the_motor_and_frees_the_points_for_a_bar(side):
    assert side.plant.throw("51", "reverse") == "they are not in manual mode"
    side.plant.turn("51", "manual")
    side.feed("51.to_reverse", then_s=5)
    assert side.closed("51") == {"normal"}
    assert side.plant.throw("51", "reverse") == ""
    side.wait(1)
    assert (side.closed("51"), side.world.railway.positions["51"]) == ({"reverse"}, "reverse")


def test_a_ground_frame_needs_its_key_and_its_release_and_then_traps_the_key(side):
    assert side.plant.throw("GF", "reverse") == "its key has not been taken"
    side.plant.turn("GF", "out")
    assert side.plant.throw("GF", "reverse") == "its lever is not released"
    side.feed("GF.release")
    assert side.plant.throw("GF", "reverse") == ""
    assert "trapped" in side.plant.turn("GF", "in")
    assert (side.closed("GF"), side.world.railway.positions["A"]) == ({"reverse"}, "reverse")
    assert (side.plant.throw("GF", "normal"), side.plant.turn("GF", "in")) == ("", "")
    assert side.closed("GF") == {"key_in", "normal"}


def test_a_signal_proves_only_the_lamp_that_it_should_show(side):
    side["S"].dead["yellow"].impose()
    assert (side["S"].shows["aspect"], side.closed("S")) == ("red", {"lit"})
    side.feed("S.yellow")
    assert (side["S"].shows["aspect"], side.closed("S")) == ("dark", set())


def test_one_dead_lamp_unproves_a_crossing_and_all_of_them_darken_it(side):
    side["Lane"].one_dead.impose()
    assert (side["Lane"].shows["lights"], side.closed("Lane")) == ("flashing", {"down"})
    side["Lane"].all_dead.impose()
    assert side["Lane"].shows["lights"] == "dark"


def test_booms_fall_from_wherever_they_are_let_go_unless_they_stick(side):
    side.feed("Lane.raise", then_s=1)
    side.feed("Lane.raise", False, then_s=2)
    side.feed("Lane.raise", then_s=3)
    side["Lane"].boom_stuck.impose()
    side.feed("Lane.raise", False, then_s=5)
    looks = [(0, "rising"), (1, "falling"), (2, "down"), (3, "rising"), (5, "up"), (6, "stuck")]
    assert (side.history("Lane", "booms"), side.closed("Lane")) == (looks, {"lit", "up"})


@pytest.mark.parametrize(("released", "goes_s"), [(True, 22), (False, 32)])
def test_a_road_has_its_green_and_loses_its_proof_well_before_it_goes(side, released, goes_s):
    side.feed("Street.release", released, then_s=0)
    side.feed("Street.demand", then_s=2.9)
    assert side.closed("Street") == set()
    side.wait(17.1)
    assert side.closed("Street") == {"at_stop"}
    side.feed("Street.demand", False, then_s=goes_s - 20 - 1.8)
    assert (side["Street"].shows["road"], side.closed("Street")) == ("stop", set())
    side.wait(2)
    assert side.history("Street", "road") == [(2, "amber"), (3, "stop"), (goes_s, "go")]


def test_a_dead_road_controller_proves_nothing_and_a_deaf_one_gives_up(side):
    side.feed("Street.demand", then_s=5)
    mend = side["Street"].dead.impose()
    assert (side["Street"].shows["road"], side.closed("Street")) == ("dark", set())
    mend()
    side["Street"].deaf.impose()
    side.wait(60)
    assert side.history("Street", "road")[-2:] == [(5, "stop"), (17, "go")]
