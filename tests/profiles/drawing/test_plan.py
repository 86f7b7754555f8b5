"""The printed plan, and the command that writes it."""

import os
import random
from itertools import combinations
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from tests.profiles.drawing.judge import judge_printed, on, steps
from tests.profiles.drawing.layouts import (
    AWKWARD,
    NAMES,
    Yard,
    line_of_loops,
    some_place,
    station,
    tangle,
)
from tests.support import SITES, command
from trackproof.cli.main import app
from trackproof_profiles.design import load_design
from trackproof_profiles.drawing.diagram import ABREAST_MAX, printed_diagram
from trackproof_profiles.drawing.plan import plan_svg
from trackproof_profiles.files.document import InputError
from trackproof_profiles.image.compiler import digest_of
from trackproof_profiles.rules.finding import Finding
from trackproof_profiles.site.lineside import Signal, TrainStop
from trackproof_profiles.site.model import AXLE_COUNTER, UM_PER_M, Place

THROAT = SITES / "throat.toml"


def groups(text, kind):
    found = ElementTree.fromstring(text.encode()).iterfind(f".//*[@data-{kind}]")
    return {element.get(f"data-{kind}"): element for element in found}


def said(element):
    return "".join(element.itertext())


def draw(*words):
    return CliRunner().invoke(app, ["draw", *map(str, words)])


@pytest.mark.parametrize("seed", range(100, 125))
def test_nothing_overlaps_on_a_random_site_with_findings(seed):
    yard, rng, notes = tangle(seed), random.Random(seed), {}
    for number in range(1, 12):
        notes.setdefault(some_place(yard, rng), []).append(number * 99)
    judge_printed(yard.design(), notes)


def test_a_long_line_is_folded_to_the_shape_of_a_page_and_goes_on_at_each_mark():
    drawn = judge_printed(line_of_loops(16).counted().design())
    assert 1 < drawn.width / drawn.height < 3
    assert len(drawn.rules) > 1
    for _, (from_x, from_y), (to_x, to_y) in drawn.continuations:
        assert to_x < from_x
        assert sum(from_y < y < to_y for y in drawn.rules) == 1


def test_one_road_over_two_tracks_is_drawn_as_one_and_named_once():
    roads, labels, _ = judge_printed(load_design(THROAT)).crossings["Mill Road"]
    assert (len(roads), len(labels)) == (1, 1)


def test_just_the_track_in_no_section_is_shown_so():
    yard = Yard()
    yard.end("<line")
    yard.mark(yard.heads, "H", "line", 20, 40, 60, 80)
    for at_m in (30, 70):
        yard.section(AXLE_COUNTER, Place("line", at_m * UM_PER_M))
    drawn = printed_diagram(yard.design(), {})
    places = {at_m: drawn.point(Place("line", at_m * UM_PER_M)) for at_m in (10, 30, 50, 70, 90)}
    assert [m for m, point in places.items() if on(drawn.uncovered["line"], point)] == [10, 50, 90]


@pytest.mark.parametrize("toward", ["start", "end"])
def test_a_signal_stands_on_the_drivers_left_and_before_a_head_at_the_same_place(toward):
    yard = Yard()
    yard.node([("a>", "b>")])  # So that b's metres run from right to left.
    for track in "ab":
        yard.heads[track] = place = Place(track, 50 * UM_PER_M)
        yard.lineside.signals[track] = Signal(place, toward, "main")
    drawn = judge_printed(yard.design())
    for track, way in zip("ab", (1, -1) if toward == "end" else (-1, 1), strict=True):
        (foot_x, _), _, (lamp_x, lamp_y) = drawn.signals[track].stroke
        x, y = drawn.point(yard.heads[track])
        assert min(way * (lamp_x - foot_x), way * (y - lamp_y), way * (x - foot_x)) > 0


@pytest.mark.parametrize("name", ["station", "ring", "triangle", "layered", "scissors"])
def test_sections_that_meet_differ_in_greyscale(name):
    def look(section):
        rail, *core = (part for part in section if part.get("class") in ("rail", "core"))
        dark = sum(bytes.fromhex(rail.get("stroke")[1:])) < 384
        return dark, [(each.get("stroke-width"), each.get("stroke-dasharray")) for each in core]

    design = AWKWARD[name]().design()
    sections = groups(plan_svg(design), "section")
    limits = {n: {bound.place for bound in extent.bounds} for n, extent in design.extents.items()}
    pairs = [(a, b) for a, b in combinations(sections, 2) if limits[a] & limits[b]]
    assert pairs
    assert not [(a, b) for a, b in pairs if look(sections[a]) == look(sections[b])]


def test_findings_are_numbered_gravest_first_and_each_kind_has_its_own_mark():
    at = Place("u2", 33 * UM_PER_M)
    findings = [
        Finding(1, False, "no data", rule="R3", at=at, checked=False, remedy="give it"),
        Finding(2, False, "too near", rule="R2", at=at, waived="agreed\non site"),
        Finding(3, False, "think again", at=at),
        Finding(4, True, "too short", rule="R6", clause="AS 5.2", at=at, remedy="lengthen it"),
        Finding(5, True, "nowhere"),
    ]
    text = plan_svg(station().design(), findings, ["books/mine.toml"])
    assert [said(each) for each in groups(text, "finding").values()] == [
        "1Broken R6 (AS 5.2): too short. Remedy: lengthen it.",
        "2Broken: nowhere.",
        "3Advice: think again.",
        "4Waived R2: too near. Reason: agreed on site",
        "5Not checked R3: no data. Remedy: give it.",
    ]
    assert "Findings (mine.toml): 2 broken, 1 advice, 1 waived, 1 not checked" in text
    marks = groups(text, "note")
    assert list(marks) == ["1", "3", "4", "5"]
    shapes = {(r.get("rx"), r.get("stroke-dasharray"), t.get("fill")) for r, t in marks.values()}
    assert len(shapes) == 4
    assert "Findings" not in plan_svg(station().design())


def test_a_number_stands_at_its_place_and_leaves_a_crossover_straight():
    yard = station()
    head, place = next((name, at) for name, at in yard.heads.items() if at.track == "x1")
    notes = {place: [1], Place("x1", 0): [2], Place("u2", 33 * UM_PER_M): [3]}
    drawn = judge_printed(yard.design(), notes)

    def middle(label):
        return label.x + label.width / 2

    assert middle(drawn.notes[1]) == middle(drawn.heads[head].label)
    assert middle(drawn.notes[2]) == middle(drawn.points["1"])
    before, after = (drawn.point(Place("u2", m * UM_PER_M))[0] for m in (20, 80))
    assert before < middle(drawn.notes[3]) == drawn.leaders[0][0][0] < after
    assert all(a[1] != b[1] for a, b in steps(drawn.tracks["x1"].strokes))


def test_many_findings_that_lack_the_same_data_are_one_entry_that_names_them_all():
    findings = [
        Finding(1, False, f"{item} has none", at=Place("u2", 1), checked=False, item=item)
        for item in "PQRS"
    ]
    text = plan_svg(station().design(), findings)
    (entry,) = groups(text, "finding").values()
    assert said(entry) == "1Not checked: P has none. Nor is it checked for Q, R, S."
    assert "4 not checked" in text
    assert len(groups(plan_svg(station().design(), findings[:3]), "note")) == 3


@pytest.mark.parametrize("name", [*NAMES, "</text><script>", "]]>\ufffe\ud800\0"], ids=ascii)
def test_any_name_leaves_plain_well_formed_svg(name):
    yard = Yard(name)
    yard.points(f"<{name}", "<b", "<c", name=name)
    yard.heads = {name: Place("b", 1), "H": Place("b", 9)}
    yard.section(AXLE_COUNTER, Place("b", 5))
    yard.sections = {name: yard.sections["1T"]}
    yard.lineside.signals[name] = Signal(Place("c", 5), "end", "shunt")
    yard.lineside.train_stops[name] = TrainStop(Place("c", 5), "start")
    finding = Finding(1, False, name, rule=name, clause=name, waived=name)
    root = ElementTree.fromstring(plan_svg(yard.design(), [finding], [name]).encode())
    tags = {element.tag.split("}")[1] for element in root.iter()}
    assert tags == {"svg", "title", "g", "path", "rect", "text", "tspan"}
    assert not {"style", "id", "href"} & {key for each in root.iter() for key in each.attrib}


def test_a_yard_wider_than_the_limit_is_refused():
    yard = Yard()
    for n in range(ABREAST_MAX):
        yard.points(f"w{n}>", f"<r{n}", f"<w{n + 1}")
        yard.points(f"<e{n}", f"r{n}>", f"e{n + 1}>")
    yard.node([(f"w{ABREAST_MAX}>", f"<e{ABREAST_MAX}")])
    with pytest.raises(InputError, match="501 tracks lie side by side, and a plan can have 500"):
        plan_svg(yard.design())


def test_a_site_that_breaks_rules_is_drawn_and_alike_in_every_process(tmp_path):
    words = [THROAT, "--rules", "artc", "-o"]
    result = draw(*words, tmp_path / "a.svg")
    assert result.exit_code == 0
    assert "broken" in result.output
    text = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert f"Image {digest_of(load_design(THROAT).units[0].image)}" in text
    assert any("Broken R5" in said(each) for each in groups(text, "finding").values())
    for meaning in ("diamond", "single slip", "double slip", "road crossing", "buffer stop"):
        assert f">{meaning}<" in text
    assert ">joint<" not in text
    command(
        "trackproof", "draw", *words, tmp_path / "b.svg", env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert (tmp_path / "b.svg").read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("site.toml -o site.toml", "would overwrite one of the input files"),
        ("site.toml -o plan.png", "ends in .svg"),
        ("site.toml -o none/plan.svg", "there is no folder"),
        ("site.toml -o old.svg --rules artk", "artc"),
        ("missing.toml -o old.svg", "missing.toml"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_no_file(words, cause, tmp_path, monkeypatch):
    files = {"site.toml": THROAT.read_bytes(), "old.svg": b"old"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    result = draw(*words.split())
    assert result.exit_code == 2
    assert cause in result.output
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files
