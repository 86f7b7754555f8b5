"""The passing loop in a 192 kB heap. All of the code is in that heap, as it is on a board."""

import pytest

from tests.portable import soak
from tests.portable.tapes import replay

_NOISE = 64  # The collector may take a stale word on the stack for a pointer to a small object.


def growth(library, channel, *more):
    early, late, _ = replay(library, *channel, *more, heap_kb=192)
    assert late["steps"] > early["steps"] + 1000
    return late["heap"] - early["heap"]


@pytest.fixture(scope="module")
def standard(tmp_path_factory):
    return soak.record(tmp_path_factory.mktemp("loop"), "standard")[0]


@pytest.mark.parametrize("number", [0, 1], ids=["A", "B"])
def test_a_channel_does_not_grow_over_100_000_axles(library, standard, number):
    assert growth(library, standard[number]) <= _NOISE


def test_nor_does_it_with_the_examples_buses_coupler_buttons_and_lamps(library, tmp_path):
    _, b = soak.record(tmp_path, "example")[0]
    assert growth(library, b) <= _NOISE


def test_a_leak_of_one_word_for_each_report_of_new_axles_is_found(library, standard):
    assert growth(library, standard[0], "leak") > 4 * _NOISE


def test_the_limit_is_real(library, standard):
    with pytest.raises(AssertionError, match="MemoryError"):
        replay(library, *standard[0], heap_kb=96)
