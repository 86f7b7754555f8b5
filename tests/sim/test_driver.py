import pytest

from trackproof_profiles.logic.equipment import Aspect, SignalHead
from trackproof_profiles.site.model import End, Layout, Node, Place
from trackproof_sim.railway.driver import Driver
from trackproof_sim.railway.railway import Railway
from trackproof_sim.railway.stock import Handling
from trackproof_sim.scheduler import Scheduler, microseconds

M = 1_000_000
TOE, MAIN, SPUR = End("lead", "end"), End("main", "start"), End("spur", "end")
LAYOUT = Layout(
    {"lead": 1100 * M, "main": 1000 * M, "spur": 500 * M},
    {"51": Node("51", {"normal": ((TOE, MAIN),), "reverse": ((TOE, SPUR),)})},
    frozenset({End("spur", "start")}),
)
ASPECTS = {"green": Aspect({"51": "normal"}), "yellow": Aspect({"51": "reverse"}, speed_kmh=18)}
BRAKES = Handling(braking_m_s2=1, accel_m_s2=0.5, reaction_s=2)


class Line:
    """Signal S stands at lead@1000, and a train of 20 m at lead@0."""

    def __init__(self, aspect="red", obeyed=True, toward="end"):
        self.clock = Scheduler()
        self.railway = Railway(LAYOUT, self.clock)
        head = SignalHead("S", Place("lead", 1000 * M), "end", ASPECTS, obeyed=obeyed)
        self.railway.signals.add(head)
        self.railway.signals.show("S", aspect)
        self.wait(5)
        self.railway.place(
            "T", Place("lead", 0 if toward == "end" else -20 * M), toward, [0, 20 * M]
        )

    def drive(self, kmh, handling=BRAKES, distance_m=None, flying=True, train="T"):
        if flying:
            self.railway.drive(train, kmh)
        return Driver(self.railway, train, kmh, handling, distance_m and round(distance_m * M))

    def wait(self, seconds):
        self.clock.run_until(self.clock.now_us + microseconds(seconds))

    def at(self, axle=0, train="T"):
        track, at_um = self.railway.axles()[train][axle]
        return track, pytest.approx(at_um / M, abs=0.02)

    def speed(self, train="T"):
        return self.railway.motion(train)[1]


@pytest.mark.parametrize("aspect", ["red", "dark", "irregular"])
def test_he_stops_short_on_a_braking_curve_and_goes_on_when_it_clears(aspect):
    line = Line(aspect)
    driver = line.drive(72)
    line.wait(39.5)  # 200 m are needed, so he brakes at 795 m.
    assert line.speed() == 20
    line.wait(10.1)
    assert line.speed() == pytest.approx(10, abs=0.3)
    line.wait(30)
    assert (line.at(), line.speed(), driver.held_by) == (("lead", 995), 0, "signal S")
    line.railway.signals.show("S", "green")
    line.wait(1.9)
    assert line.speed() == 0
    line.wait(10.1)
    assert line.speed() == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize(("put_back_m", "stops"), [(750, True), (765, False)])
def test_a_signal_put_back_inside_his_reaction_and_braking_distance_is_passed(put_back_m, stops):
    line = Line("green")
    line.drive(72)
    line.wait(put_back_m / 20)
    line.railway.signals.show("S", "red")
    line.wait(60)
    assert (line.speed() == 0) == stops
    assert line.at()[0] == ("lead" if stops else "main")


@pytest.mark.parametrize(("sighting_m", "stops"), [(250, True), (235, False)])
def test_he_cant_stop_for_what_he_sees_too_late(sighting_m, stops):
    line = Line()
    line.drive(72, Handling(1, 0.5, 2, sighting_m))
    line.wait(100)
    assert (line.speed() == 0) == stops


def test_he_passes_a_head_that_is_not_obeyed():
    line = Line(obeyed=False)
    line.drive(72)
    line.wait(60)
    assert line.at() == ("main", 100)


def test_he_keeps_the_aspects_speed_until_his_tail_is_over_then_stops_at_the_buffer():
    line = Line("yellow")
    line.railway.throw("51", "reverse")
    line.drive(72)
    speeds = {}
    for _ in range(1000):
        line.wait(0.2)
        speeds.setdefault((line.at(0)[0], line.at(1)[0]), []).append(line.speed())
    assert set(speeds["spur", "lead"]) == {5}
    assert max(speeds["spur", "spur"]) > 15
    assert line.at() == ("spur", 5)


def test_backing_he_leads_with_the_last_axle_and_reverses_through_a_stand():
    line = Line(toward="start")
    line.railway.drive("T", 36)
    line.drive(-72, flying=False)
    line.wait(10.1)
    assert line.at() == ("lead", -70)
    line.wait(200)
    assert line.at(1) == ("lead", 995)


@pytest.mark.parametrize(("distance_m", "flying"), [(0.3, False), (333.3, False), (50, True)])
def test_his_distance_stops_him_exactly_and_ends_his_turn(distance_m, flying):
    line = Line()
    driver = line.drive(72, distance_m=distance_m, flying=flying)
    line.wait(100)
    assert line.railway.motion("T") == (round(distance_m * M), 0)
    assert not driver.driving


def test_another_order_relieves_him():
    line = Line()
    driver = line.drive(72, flying=False)
    line.wait(5)
    line.railway.drive("T", 72)
    line.wait(100)
    assert (line.at()[0], line.speed(), driver.driving) == ("main", 20, False)


def test_he_stops_behind_a_train_and_follows_it():
    line = Line("green")
    line.railway.place("U", Place("main", 15 * M), "end", [0, 20 * M])
    driver = line.drive(72)
    line.wait(100)
    assert (line.at(), driver.held_by) == (("lead", 1085), "train U")
    line.railway.drive("U", 36)
    line.wait(100)
    assert line.speed() == pytest.approx(10, abs=0.3)


def test_two_drivers_who_meet_both_stop():
    line = Line("green")
    line.railway.place("U", Place("main", 500 * M), "start", [0, 20 * M])
    line.drive(100), line.drive(40, train="U")
    line.wait(300)
    ones, others = (line.railway.motion(name) for name in "TU")
    assert (ones[1], others[1]) == (0, 0)
    assert 1600 - (ones[0] + others[0]) / M == pytest.approx(10, abs=1)


def test_one_who_minds_points_waits_for_them():
    line = Line("green")
    line.railway.mid_stroke.add("51")
    driver = line.drive(72, Handling(minds_points=True))
    line.wait(100)
    assert (line.at(), driver.held_by) == (("lead", 1090), "points 51")
    line.railway.mid_stroke.clear()
    line.wait(20)
    assert line.at()[0] == "main"


def test_a_derailed_train_stays_where_it_is_if_someone_is_told():
    line, told = Line("green"), []
    line.railway.on_derailment = told.append
    line.railway.mid_stroke.add("51")
    line.drive(72)
    line.wait(60)
    line.railway.drive("T", -36)
    line.railway.place("U", Place("spur", 5 * M), "end", [0, 20 * M])
    line.wait(10)
    assert line.at() == ("lead", 1100)
    assert [(each.train, each.at) for each in told] == [("T", "51"), ("U", "spur.start")]
