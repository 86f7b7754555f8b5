"""The acceptance scenarios in ../shared, where that folder is at hand."""

import re

import pytest

from tests.support import ACCEPTANCE
from trackproof_hil.reports.summary import summary
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario

pytestmark = pytest.mark.skipif(not ACCEPTANCE.is_dir(), reason="../shared/acceptance is absent")


def run(path):
    return run_virtual(Stage(load_scenario(path), 0))


@pytest.mark.parametrize("path", sorted(ACCEPTANCE.glob("*.toml")), ids=lambda path: path.stem)
def test_it_passes_with_just_the_exposures_that_it_notes(path):
    result = run(path)
    assert result.passed, "\n".join(line.plain for line in summary(result, path))
    noted = re.findall(r"^# exposure: (\S+) (\S+)", path.read_text(), re.MULTILINE)
    assert [(each.kind, each.section) for each in result.verdict.exposures] == noted


def test_two_welded_outputs_are_wrong_side():
    result = run(ACCEPTANCE / "must-fail" / "both-outputs-welded.toml")
    assert [(round(w.start_us / 1e6, 3), w.section) for w in result.verdict.wrong_side] == [
        (9, "1AT")
    ]
    assert (result.passed, result.unmet) == (False, [])


def test_a_false_expectation_fails_and_nothing_else_does():
    result = run(ACCEPTANCE / "must-fail" / "false-expectation.toml")
    assert [(check.line, check.wanted) for check in result.unmet] == [(10, "1AT to be clear")]
    assert (result.passed, result.verdict.wrong_side) == (False, [])
