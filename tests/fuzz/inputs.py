"""Runs a target under Hypothesis, which stands in for atheris in the ordinary tests."""

from random import Random

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.fuzz.tape import random_tapes


def _edited(data, edits):
    for at, cut, new in edits:
        at %= len(data) + 1
        data = data[:at] + new + data[at + cut :]
    return data


def _inputs(target):
    """A seed with a few edits. Hypothesis's own bytes are mostly too short and plain for a tape."""
    start = st.sampled_from(target.seeds())
    if target.seeds is random_tapes:
        start = st.integers(0, 1 << 16).map(lambda number: Random(number).randbytes(number % 500))
    new = st.binary(max_size=2) | st.sampled_from(target.words or [b"\0", b"\xff"])
    edits = st.lists(st.tuples(st.integers(0, 1 << 12), st.integers(0, 2), new), max_size=3)
    return st.builds(_edited, start, edits)


def explore(target, **options):
    """Returns, for each input, whether the parser accepted anything in it."""
    accepted = []

    @seed(0)
    @settings(report_multiple_bugs=False, **options)
    @given(_inputs(target))
    def holds(data):
        accepted.append(target.check(data))

    holds()
    return accepted
