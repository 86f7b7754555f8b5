"""The mutation job fails when it should. The job itself is too slow to run here."""

from collections import Counter

import pytest

from tests.mutation import scoring
from tests.mutation.scoring import Mutant

CHANGE = ("vital.sweep.Sweep.demand", "x = 0", "x = 1")
SURVIVOR, KILLED = Mutant("", *CHANGE, killed=False), Mutant("", *CHANGE, killed=True)


@pytest.mark.parametrize(
    ("mutants", "entries", "unexplained", "stale"),
    [
        ([SURVIVOR], 1, 0, 0),
        ([SURVIVOR], 0, 1, 0),
        ([SURVIVOR, SURVIVOR], 1, 1, 0),
        ([KILLED], 1, 0, 1),
        ([], 1, 0, 1),
    ],
)
def test_survivors_and_explanations_must_pair_off(mutants, entries, unexplained, stale):
    explained = Counter({CHANGE: entries})
    assert len(scoring.unexplained(mutants, explained)) == unexplained
    assert len(scoring.stale(mutants, explained, ["vital"])) == stale


def test_an_explanation_for_a_part_that_was_not_tried_is_not_stale():
    assert scoring.stale([], Counter([CHANGE]), ["link", "vital.swe"]) == []


@pytest.mark.parametrize(("killed", "survived", "low"), [(95, 5, 0), (949, 50, 1), (0, 0, 1)])
def test_a_package_needs_95_percent(killed, survived, low):
    mutants = [KILLED] * killed + [SURVIVOR] * survived
    assert len(scoring.too_low(mutants, ["vital"])) == low


def test_a_score_is_never_rounded_up():
    assert scoring.table([KILLED] * 949 + [SURVIVOR] * 50, ["vital"]).endswith("94.9%")


def test_the_printed_entry_is_accepted_once_it_has_a_reason(tmp_path):
    [entry] = scoring.unexplained([SURVIVOR], Counter())
    (tmp_path / "vital.toml").write_text(entry)
    with pytest.raises(ValueError, match="no reason"):
        scoring.explanations(tmp_path)
    (tmp_path / "vital.toml").write_text(entry + '\nwhy = "Nothing reads x."')
    assert scoring.explanations(tmp_path) == Counter([CHANGE])
