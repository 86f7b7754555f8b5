"""Sites that look right from one side, which a rule must not pass."""

import pytest

from tests.profiles.rules import made
from tests.profiles.rules.sites import at, chopped, circuits, counted, facing, turnout, verdict

shows = pytest.mark.shows


def measured(site, rule):
    """What breaks the rule, which is the same however the track is cut."""
    whole, cut = (
        [each.measured for each in verdict(one, "artc", rule).findings if each.broken]
        for one in (site, chopped(site))
    )
    assert whole == cut
    return whole


def with_circuit(site, from_m, to_m):
    site["joints"] = {"J1": {"at": at(from_m)}, "J2": {"at": at(to_m)}}
    site["sections"]["CT"] = {"type": "track_circuit", "at": at((from_m + to_m) / 2)}
    return site


@shows("R2")
@pytest.mark.parametrize(
    ("heads_m", "joints_m", "found"),
    [
        ((100, 301), (301, 500), []),
        ((100, 302), (300, 500), []),
        ((100, 301), (290, 500), [-10]),  # A train at the signal is in the section beyond it.
        ((100, 310), (301, 500), [10]),
        ((100, 350), (301, 320), [20]),  # An overlay divides nothing.
        ((100, 350), (280, 301), [-20]),
    ],
)
def test_one_section_ends_at_a_signal_and_the_next_begins(heads_m, joints_m, found):
    site = with_circuit(counted(*heads_m, signals={"1": facing(300)}), *joints_m)
    assert measured(site, "R2") == found


@shows("R2")
def test_a_section_may_span_others_that_divide_at_a_signal():
    site = made.signal(1)
    site["sections"]["WT"] = {"type": "axle_counter", "at": at(200), "bounds": ["H1", "H3"]}
    assert verdict(site, "artc", "R2").status == "passed"


@shows("R3")
@pytest.mark.parametrize(("leg_m", "found"), [(0, [0]), (2.999, [2.999]), (3, [])])
def test_a_limit_can_be_too_near_points_wherever_their_clearance_point_is(leg_m, found):
    assert measured(turnout(leg_m), "R3") == found
    assert verdict(turnout(leg_m), "artc", "R3").places["not checked"] == 1


@shows("R5")
@pytest.mark.parametrize(("length_m", "found"), [(309, []), (500, [196])])
def test_an_island_that_runs_to_a_buffer_stop_ends_there(length_m, found):
    road = {"Road": {"at": at(300), "width_m": 8}}
    site = counted(292, length_m=length_m, buffers=["line.end"], crossings=road)
    site["sections"]["XT"] = {"type": "axle_counter", "at": at(300)}
    assert measured(site, "R5") == found


@shows("R5")
def test_a_section_inside_the_road_is_not_taken_for_its_island():
    site = counted(292, 308, crossings={"Road": {"at": at(300), "width_m": 8}})
    assert verdict(with_circuit(site, 298, 302), "artc", "R5").status == "passed"


@shows("R7")
@pytest.mark.parametrize(("gap_m", "found"), [(3, []), (3.001, [3.001]), (400, [400])])
def test_any_gap_between_circuits_is_a_dead_zone(gap_m, found):
    site = circuits(100, 200, 200 + gap_m, 900, joint={"stagger_m": 0}, **made.NONE)
    del site["sections"]["S2T"]
    assert measured(site, "R7") == found


@shows("R12")
def test_a_substation_bond_is_kept_from_tuning_units_at_a_feed_and_on_the_other_leg():
    bonds = {"B": {"kind": "substation", "at": at(320)}}
    site = circuits(100, 500, each=[{"frequency_hz": 1700, "feed": at(300)}], bonds=bonds)
    assert measured(site, "R12") == [20]
    bonds = {"B": {"kind": "substation", "at": at(5, "main")}}
    site = turnout(40, "track_circuit", section={"frequency_hz": 1700}, bonds=bonds)
    site["joints"]["A"]["at"] = at(100, "west")
    assert measured(site, "R12") == [45]


@shows("R5")
@pytest.mark.parametrize(("length_m", "found"), [(18, []), (30, [10, 10])])
def test_an_overlay_is_an_island_with_ends_of_its_own(length_m, found):
    site = counted(100, 200, crossings={"Road": {"at": at(300), "width_m": 10}})
    circuit = {"kind": "overlay", "length_m": length_m}
    site["sections"]["XT"] = {"type": "track_circuit", "at": at(300), "circuit": circuit}
    assert [each.measured for each in verdict(site, "artc", "R5").findings] == found
    (gap,) = verdict(site, "artc", "cover").findings
    assert gap.measured == 100 - length_m / 2
    assert f"between H2 and line@{300 - length_m // 2}" in gap.text
