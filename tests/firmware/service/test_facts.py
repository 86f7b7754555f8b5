"""A design in words, and what a change of it is said to call for."""

from pathlib import Path

from tests.support import SITES
from trackproof.service.facts import facts
from trackproof_profiles.design import load_design, read_design
from trackproof_profiles.files.document import Document


def test_a_section_tells_its_own_speed_and_what_it_spreads_over():
    said = facts(load_design(SITES / "throat.toml"))
    assert said["section X 1T"]["spreads over"] == "diamond X 1"
    assert said["section X 1T"]["own top speed"] == "100 km/h"
    assert said["section 5T"]["spreads over"] == "junction three way"
    assert said["section bay 1T"]["own top speed"] == "15 km/h"


def test_a_faster_track_changes_only_the_sections_on_it():
    text = (SITES / "throat.toml").read_text()
    old, new = (
        facts(read_design(Document(Path("site.toml"), each)))
        for each in (text, text.replace("speed_kmh = 100", "speed_kmh = 120"))
    )
    assert [thing for thing in new if new[thing] != old[thing]] == ["section X 1T"]


def test_plain_points_at_line_speed_add_nothing_to_an_installed_version():
    said = facts(load_design(SITES / "acceptance" / "siding.toml"))
    assert not {"spreads over", "own top speed"} & {key for each in said.values() for key in each}


def test_install_and_rollback_point_to_the_tests_that_are_due(bungalow):
    command = f"trackproof-hil commission '{bungalow.site}' --wiring '{bungalow.wiring}'"
    assert f"{command} --on-site" in bungalow.install()
    assert "commission" not in bungalow.install()
    bungalow.edit("SAT", "SBT")
    told = bungalow.install()
    assert f"{command} --since RECORD --list" in told
    assert "Removed: SAT. If that is for good, `trackproof-hil decommission`" in told
    assert "1/source/wiring.toml' --since RECORD" in bungalow.say("rollback", "--yes")
