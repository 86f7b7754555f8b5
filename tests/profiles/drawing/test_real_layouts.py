"""The layouts in ../shared, imported and then drawn."""

import pytest

from tests.profiles.drawing.judge import bridges, is_straight, judge, judge_printed
from tests.profiles.drawing.layouts import imported
from trackproof_profiles.drawing.diagram import diagram, printed_diagram

# Each with the tracks of its main lines, or the start of their names where the import splits them.
MAIN_LINES = {
    "eidsvoll.railml": [["tr0_"]],
    "asker.railml": [["tr0_"], ["tr1_"]],
    "osrd_small_infra.json": [["TA6", "TC1", "TD0", "TD2"], ["TA7", "TC2", "TD1", "TD3", "TH0"]],
    "osrd_one_line.json": [["track"]],
    "osrd_tiny_infra.railml": [],
    "osrd_example_script.json": [],
}


@pytest.mark.parametrize("name", MAIN_LINES)
def test_it_has_straight_main_lines_no_crossing_and_no_overlap_and_fits_a_page(name):
    design = imported(name)
    printed, shown = judge_printed(design), judge(design, "across")
    assert (bridges(printed), bridges(shown)) == (0, 0)
    assert printed.width < 2600
    assert printed.width < 1800 or printed.width < 4 * printed.height
    for names in MAIN_LINES[name]:
        assert is_straight(shown, *(t for t in shown.tracks if t.startswith(tuple(names))))


def test_a_station_is_left_whole_and_a_long_line_is_folded_on_plain_double_track():
    assert printed_diagram(imported("eidsvoll.railml"), {}).continuations == []
    folded = printed_diagram(imported("osrd_small_infra.json"), {})
    assert [each.name for each in folded.continuations] == ["A1", "A2", "B1", "B2"]


def test_the_plan_and_the_panel_have_the_same_roads_in_the_same_order():
    def from_the_top(drawn):
        return sorted(drawn.heads, key=lambda name: (sum(y for _, y in drawn.heads[name][0]), name))

    design = imported("asker.railml")
    assert from_the_top(printed_diagram(design, {})) == from_the_top(diagram(design))
