"""Diagrams are judged from their shapes alone, with nothing of how they were laid out."""

import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from tests.profiles.drawing.layouts import AWKWARD, Yard, ladder, tangle
from tests.support import SITES
from trackproof_profiles.design import load_design
from trackproof_profiles.drawing.diagram import ORIENTATIONS, diagram
from trackproof_profiles.drawing.svg import svg
from trackproof_profiles.site.model import AXLE_COUNTER, End, Place

HALF_RAIL = 3
FILES = {str(path.relative_to(SITES)): path for path in sorted(SITES.rglob("*.toml"))}
both_ways = pytest.mark.parametrize("orientation", ORIENTATIONS)


def labels(drawn):
    marks = [*drawn.heads.values(), *drawn.joints.values()]
    plates = [section.plate for section in drawn.sections.values()]
    return [*plates, *(mark.label for mark in marks), *drawn.points.values()]


def steps(lines):
    return [(a, b) for line in lines for a, b in pairwise(line) if math.dist(a, b) > 0.01]


def meets(step, label, margin):
    low, high = 0, 1
    for a, b, start, size in zip(*step, label[1:3], label[3:], strict=True):
        edges = start - margin - a, start + size + margin - a
        if abs(b - a) > 1e-9:
            enters, leaves = sorted(edge / (b - a) for edge in edges)
            low, high = max(low, enters), min(high, leaves)
        elif not edges[0] < 0 < edges[1]:
            return False
    return low < high


def seen_from(step, point):
    """How far along a step a point is, and how far to its side."""
    (x, y), (to_x, to_y) = step
    dx, dy, length = point[0] - x, point[1] - y, math.dist(*step)
    return (dx * (to_x - x) + dy * (to_y - y)) / length, (
        dy * (to_x - x) - dx * (to_y - y)
    ) / length


def on(lines, point):
    views = ((math.dist(*step), *seen_from(step, point)) for step in steps(lines))
    return any(abs(aside) < 0.01 and -0.01 < far < length + 0.01 for length, far, aside in views)


def run_together(one, other):
    (a, aside), (b, other_aside) = (seen_from(one, point) for point in other)
    shared = min(max(a, b), math.dist(*one)) - max(min(a, b), 0)
    return abs(aside - other_aside) < 0.01 and abs(aside) < 2 * HALF_RAIL and shared > 1


def crossings(drawn):
    def parts(one, other):
        return math.prod(seen_from(one, point)[1] for point in other) < -0.01

    pairs = combinations(steps(track.line for track in drawn.tracks.values()), 2)
    return sum(parts(one, other) and parts(other, one) for one, other in pairs)


def judge(design, orientation):
    site, drawn = design.site, diagram(design, orientation)
    assert (set(drawn.heads), set(drawn.joints)) == (set(site.heads), set(site.joints))
    assert list(drawn.sections) == list(site.sections)
    assert set(drawn.buffers) == site.layout.buffers
    judge_labels(drawn)
    judge_track(site, drawn)
    judge_sections(design, drawn)
    return drawn


def judge_labels(drawn):
    lines = [track.line for track in drawn.tracks.values()]
    lines += [rail for section in drawn.sections.values() for rail in section.rails]
    lines += [mark.stroke for marks in (drawn.heads, drawn.joints) for mark in marks.values()]
    lines += [*drawn.buffers.values(), *drawn.open_ends.values()]
    assert all(0 < x < drawn.width and 0 < y < drawn.height for line in lines for x, y in line)
    every_step = steps(lines)
    for label in labels(drawn):
        assert 0 <= label.x <= drawn.width - label.width
        assert 0 <= label.y <= drawn.height - label.height
        assert not [step for step in every_step if meets(step, label, HALF_RAIL)], label
    for one, other in combinations(labels(drawn), 2):
        apart_x = one.x + one.width <= other.x or other.x + other.width <= one.x
        assert apart_x or one.y + one.height <= other.y or other.y + other.height <= one.y


def judge_track(site, drawn):
    def tip(end):
        return drawn.tracks[end.track].line[0 if end.side == "start" else -1]

    tips = {End(track, side) for track in drawn.tracks for side in ("start", "end")}
    meetings = [node.ends for node in site.layout.nodes.values()]
    meetings += [(end,) for end in tips - set(site.layout.node_at)]
    assert all(len(set(map(tip, ends))) == 1 for ends in meetings)
    assert len(set(map(tip, tips))) == len(meetings)
    track = steps(track.line for track in drawn.tracks.values())
    assert not [pair for pair in combinations(track, 2) if run_together(*pair)]
    for (x, y), (to_x, to_y) in track:
        across, down = abs(to_x - x), abs(to_y - y)
        assert min(across, down, abs(across - down)) < 0.01
    for name, head in site.heads.items():
        assert on([drawn.heads[name].stroke], drawn.point(head.place))


def judge_sections(design, drawn):
    for name, (rails, plate, stem) in drawn.sections.items():
        assert len(rails) == len(design.extents[name].spans)
        assert on(rails, stem[0])
        assert meets(stem, plate, 0.01)
        assert math.dist(*stem) < 100
    every = [(name, step) for name, shape in drawn.sections.items() for step in steps(shape.rails)]
    for (name, one), (other_name, other) in combinations(every, 2):
        assert name == other_name or not run_together(one, other), (name, other_name)


@both_ways
@pytest.mark.parametrize("name", FILES)
def test_each_site_is_clear_and_each_section_lies_on_its_own_track(name, orientation):
    design = load_design(FILES[name])
    drawn = judge(design, orientation)
    assert crossings(drawn) == 0
    for section in set(design.site.sections) - {"RT"}:  # That one lies beside the two in it.
        for track, from_um, to_um in design.extents[section].spans:
            middle = drawn.point(Place(track, (from_um + to_um) // 2))
            assert on(drawn.sections[section].rails, middle)
    if name.startswith("acceptance"):
        assert drawn.width <= {"across": 1100, "down": 360}[orientation]


@both_ways
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sites_are_clear_and_have_no_needless_crossing(name, orientation):
    assert crossings(judge(AWKWARD[name]().design(), orientation)) == 0


@pytest.mark.parametrize("seed", range(40))
def test_nothing_overlaps_on_a_random_site(seed):
    judge(tangle(seed).design(), ORIENTATIONS[seed % 2])


def test_a_place_moves_steadily_along_a_reversed_track_and_stops_at_its_ends():
    drawn = diagram(load_design(FILES["acceptance/loop.toml"]))
    xs = [drawn.point(Place("loop", at * 10**6))[0] for at in range(0, 411, 10)]
    assert all(later < x for x, later in pairwise(xs))
    assert drawn.point(Place("west", -(10**9))) == drawn.tracks["west"].line[0]
    assert drawn.point(Place("east", 10**12)) == drawn.tracks["east"].line[-1]


def test_a_line_of_more_loops_than_python_can_recurse_needs_only_two_rows():
    yard = Yard()
    for n in range(600):
        yard.points(f"line{n}>", f"<main{n}", f"<loop{n}")
        yard.points(f"<line{n + 1}", f"main{n}>", f"loop{n}>")
    drawn = diagram(yard.design())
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
