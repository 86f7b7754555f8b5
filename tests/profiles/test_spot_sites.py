"""Treadles and loops in a site file, and in the rules."""

import json

import pytest

from tests.spots import ARM, BOUGHT, LOOP, METERED, ON_HEAD, design, site
from tests.support import command
from trackproof.channel.image import Image
from trackproof.channel.image_rules import COLUMNS, breach
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules.checks.light_rail import MeansLimits, tram_detection
from trackproof_profiles.rules.coverage import GAP
from trackproof_profiles.rules.survey import Survey

TWIN = 'proximity_loops.{} = {{ at = "line@{}", length_m = 10 }}'
CIRCUITS = """
joints = { J1.at = "line@10", J2.at = "line@90", J3.at = "line@110", J4.at = "line@190" }
sections.A = { type = "track_circuit", at = "line@50" }
sections.B = { type = "track_circuit", at = "line@150" }
"""


@pytest.mark.parametrize(
    ("keys", "extra", "cause"),
    [
        ('type = "treadle"', "", "needs a place"),
        (ON_HEAD.replace("H1", "H11"), "", 'unknown head "H11"'),
        (ON_HEAD + ', at = "line@5"', "", "H1 is at line@100"),
        (ON_HEAD + ', read_as = "meter"', "", "leave read_as out"),
        (ON_HEAD + ", above_kmh = 5", "", "too seldom to time a wheel"),
        (ARM + ", above_kmh = 5", "", "can't tell speed"),
        (ARM.replace("hold_s = 1", "hold_s = 0.3"), "", "must stay down for 0.4 s"),
        (ARM + ", sequenced = true", "", "only a track circuit"),
        (METERED, 'heads.X.at = "line@5"', "the name of head X"),
        (LOOP, 'heads.X.at = "line@5"', "the name of head X"),
        (LOOP.replace("@100", "@4"), "", "runs off the end of track line"),
        (LOOP + ", drift_percent = 0.3", "", "needs 0.67 % to be told from drift"),
        (BOUGHT, TWIN.format("X", 20), "already described as section X"),
        (BOUGHT, TWIN.format("Y", 100), "already described as section X"),
    ],
)
def test_what_cannot_work_is_refused_with_its_line(keys, extra, cause):
    with pytest.raises(InputError, match=rf"site\.toml:\d+.*{cause}"):
        design(keys, extra)


@pytest.mark.shows("D9")
@pytest.mark.parametrize("keys", [ARM, LOOP])
def test_it_covers_no_gap_and_is_no_neighbour(keys):
    made = design(keys, CIRCUITS)
    gaps = [each.length_um for each in Survey(made).uncovered if each.kind == GAP]
    assert (gaps, made.neighbours) == ([20_000_000], {"X": [], "A": [], "B": []})


@pytest.mark.shows("R14")
@pytest.mark.parametrize(("keys", "faulted"), [(ARM, ["A", "B"]), (LOOP, ["B"])])
def test_a_loop_is_a_second_means_for_a_point_controller_and_a_treadle_is_not(keys, faulted):
    points = """
tracks.n.length_m = 9
tracks.r.length_m = 9
points.P = { toe = "line.end", normal = "n.start", reverse = "r.start" }
point_controllers.C = { points = "P", proves = ["A", "X"] }
"""
    remarks = filter(
        None, tram_detection(Survey(design(keys, CIRCUITS + points)), MeansLimits(means=2))
    )
    assert [each.finding.item for each in remarks if each.finding.checked] == faulted


@pytest.mark.shows("R13")
def test_the_rules_see_a_loop_that_is_a_section(bench):
    keys = LOOP.replace("length_m = 10", "length_m = 35, next_track_m = 1")
    path, report = site(bench, keys, TWIN.format("Y", 123)), bench.folder / "report.json"
    assert (
        command(
            "trackproof", "check", path, "--rules", "as7715", "--rules", "artc", "--json", report
        ).returncode
        == 1
    )
    found = [each for each in json.loads(report.read_text())["findings"] if each["item"] == "X"]
    assert [(each["rule"], each["line"]) for each in found if each["rule"]] == [("R13", 5)] * 3


@pytest.mark.parametrize(
    ("keys", "table", "times"),
    [(ON_HEAD, "treadle_heads", 0), (ON_HEAD, "treadle_heads", 2), (LOOP, "loops", 0)],
)
def test_a_channel_refuses_an_image_with_a_row_too_few_or_too_many(keys, table, times):
    image = Image(design(keys).units[0].image)
    tables = {name: image.rows(name) for name in COLUMNS}
    assert not breach(tables)
    assert "a row too many, too few" in breach(tables | {table: tables[table] * times})
