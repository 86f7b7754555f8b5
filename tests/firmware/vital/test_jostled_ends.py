"""Random requests and upsets at a block section, and that they would show a fault."""

import pytest

from tests.firmware.vital.jostled_ends import jostle
from trackproof.vital.codes import OK
from trackproof.vital.two_ends import TwoEnds


@pytest.mark.parametrize("seed", range(8))
def test_no_jostling_breaks_a_promise(seed):
    assert jostle(seed)["requests"] == 10


def alone(self, now_ms, shipped=TwoEnds._follow):
    self.far.request = (self._kind, 1, self._number)
    return shipped(self, now_ms)


@pytest.mark.parametrize(
    ("bug", "found"),
    [
        ((TwoEnds, "_follow", alone), "not asked|used twice"),
        ((TwoEnds, "_interrupted", lambda self: OK), "outlived"),
    ],
    ids=["one end acts alone", "nothing ends a request"],
)
def test_the_jostling_finds_a_planted_bug(monkeypatch, bug, found):
    monkeypatch.setattr(*bug)
    with pytest.raises(AssertionError, match=found):
        list(map(jostle, range(40)))
