"""The layout that the panel and the plan share."""

import math
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from tests.profiles.drawing.judge import bridges, is_straight, judge, judge_printed, on, steps, tip
from tests.profiles.drawing.layouts import (
    AWKWARD,
    Yard,
    flyover,
    ladder,
    line_of_loops,
    scissors,
    station,
    tangle,
)
from tests.profiles.drawing.stations import flat_station
from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_profiles.drawing.contents import Contents
from trackproof_profiles.drawing.diagram import ORIENTATIONS, diagram
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.examples import examples
from trackproof_profiles.site.model import AXLE_COUNTER, End, Place

FILES = {str(path.relative_to(SITES)): path for path in sorted(SITES.rglob("*.toml"))}
both_ways = pytest.mark.parametrize("orientation", ORIENTATIONS)


@both_ways
@pytest.mark.parametrize("name", FILES)
def test_each_site_is_clear_and_each_section_lies_on_its_own_track(name, orientation):
    design = load_design(FILES[name])
    drawn = judge(design, orientation)
    assert bridges(drawn) == 0
    lane = Contents(design, None).lanes
    for section in (each for each in design.site.sections if not lane[each]):
        for track, from_um, to_um in design.extents[section].spans:
            middle = drawn.point(Place(track, (from_um + to_um) // 2))
            if from_um == to_um:  # Its head is on the very end, and is drawn a little way in.
                middle = tip(drawn, End(track, "end" if to_um else "start"))
            assert on(drawn.sections[section].rails, middle)
    if name.startswith("acceptance"):
        assert drawn.width <= {"across": 1100, "down": 360}[orientation]


@pytest.mark.parametrize("name", examples())
def test_every_type_of_section_is_drawn_on_a_screen_and_on_paper(name):
    design = load_design(examples()[name] / "site.toml")
    printed, area = judge_printed(design), design.site.area
    assert set(printed.transponders) == set(area.transponders if area else ())
    for drawn in (printed, *(judge(design, orientation) for orientation in ORIENTATIONS)):
        assert set(drawn.boundaries) == set(area.boundaries if area else ())
        for section, shape in drawn.sections.items():
            assert sum(math.dist(*step) for step in steps(shape.rails)) > 30, section


@both_ways
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sites_are_clear_and_have_no_needless_crossing(name, orientation):
    assert bridges(judge(AWKWARD[name]().design(), orientation)) == 0


@pytest.mark.parametrize("seed", range(30))
def test_nothing_overlaps_on_a_random_site(seed):
    judge(tangle(seed).design(), ORIENTATIONS[seed % 2])


@both_ways
def test_roads_that_must_cross_have_one_bridge(orientation):
    assert bridges(judge(flyover().design(), orientation)) == 1


def test_no_station_that_could_be_built_flat_has_a_bridge():
    assert [seed for seed in range(40) if bridges(diagram(flat_station(seed).design()))] == []


def test_main_lines_are_straight_and_a_crossover_is_one_diagonal_through_its_head():
    drawn = diagram(station().design())
    assert is_straight(drawn, "u0", "u1", "u2", "u3", "u4")
    assert is_straight(drawn, "d0", "d1", "d2", "d3", "d4", "d5")
    for crossover in ("x1", "x2"):
        assert all(a[1] != b[1] for a, b in steps(drawn.tracks[crossover].strokes))


def test_a_scissors_crossover_is_two_diagonals_between_straight_lines():
    drawn = diagram(scissors().design())
    assert is_straight(drawn, "u0", "u1", "u2")
    assert is_straight(drawn, "d0", "d1", "d2")
    assert all(a[1] != b[1] for leg in "abcd" for a, b in steps(drawn.tracks[leg].strokes))


def test_a_loop_that_is_normal_at_one_end_leaves_the_main_line_straight():
    yard = Yard()
    yard.points("west>", "<loop", "<main")
    yard.points("<east", "main>", "loop>")
    yard.tracks["loop"] += 1
    assert is_straight(diagram(yard.design()), "west", "main", "east")


def test_a_diamond_is_turned_so_that_a_line_that_loops_back_over_itself_bends_once():
    yard = Yard()
    yard.diamond("west>", "<round", "round>", "<out")
    drawn = judge(yard.counted().design(), "across")
    assert sum(a[0] == b[0] for a, b in steps(drawn.tracks["round"].strokes)) == 1


def test_a_place_moves_steadily_along_a_reversed_track_and_stops_at_its_ends():
    drawn = diagram(load_design(FILES["acceptance/loop.toml"]))
    xs = [drawn.point(Place("loop", at * 10**6))[0] for at in range(0, 411, 10)]
    assert all(later < x for x, later in pairwise(xs))
    assert drawn.point(Place("west", -(10**9))) == drawn.tracks["west"].line[0]
    assert drawn.point(Place("east", 10**12)) == drawn.tracks["east"].line[-1]


def test_a_line_of_more_loops_than_python_can_recurse_needs_only_two_rows():
    drawn = diagram(line_of_loops(600).design())
    assert len({y for track in drawn.tracks.values() for _, y in track.line}) == 2


def test_each_of_many_loops_put_inside_the_last_has_a_row_of_its_own():
    yard = Yard()
    for n in range(70):
        yard.points(f"w{n}>", f"<w{n + 1}", f"<loop{n}")
        yard.points(f"<e{n}", f"e{n + 1}>", f"loop{n}>")
    yard.node([("w70>", "<e70")])
    drawn = diagram(yard.design())
    assert len({drawn.point(Place(f"loop{n}", 50 * 10**6))[1] for n in range(70)}) == 70


def test_the_same_site_always_gives_the_same_picture():
    assert svg(diagram(ladder().design())) == svg(diagram(ladder().design()))


def test_an_unknown_orientation_is_refused():
    with pytest.raises(ValueError, match="across or down"):
        diagram(ladder().design(), "up")


@pytest.mark.parametrize(
    ("name", "written"),
    [
        *((name, name) for name in ("</text><script>", "\"'&lt;]]>", " a  b ", "東" * 80)),
        ("a\uffff", "a\x7fffff"),
        ("\ufffe\ud800\0", "\x7ffffe\x7fd800\x7f0000"),
    ],
)
def test_any_name_leaves_the_svg_well_formed_and_can_be_matched(name, written):
    yard = Yard(name)
    yard.points(f"<{name}", "<b", "<c", name=name)
    yard.heads = {name: Place("b", 1), "H": Place("b", 9)}
    yard.joints = {name: Place("c", 1)}
    yard.section(AXLE_COUNTER, Place("b", 5))
    yard.sections = {name: yard.sections["1T"]}
    elements = list(ElementTree.fromstring(svg(diagram(yard.design())).encode()).iter())
    assert {e.tag.split("}")[1] for e in elements} <= {"svg", "g", "path", "rect", "text", "tspan"}
    assert not [e for e in elements if "style" in e.attrib]
    for kind in ("section", "head", "joint", "points", "track"):
        assert [e.get(f"data-{kind}") for e in elements].count(written) == 1
    if name == written:
        section = next(e for e in elements if e.get("data-section"))
        assert "".join(section.itertext()).split() == name.split()
