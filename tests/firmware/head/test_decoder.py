import itertools

import pytest

from trackproof.head.decoder import Decoder

NAMES = ("forward", "backward", "turned", "touched", "illegal")
BITS_AT = [0, 1, 3, 2, 0]  # What the systems show as a wheel moves through the head.


def totals(phases):
    decoder = Decoder(int(phases[0]))
    for bits in phases[1:]:
        decoder.sense(int(bits))
    return {name: total for name, total in zip(NAMES, decoder.totals, strict=True) if total}


@pytest.mark.parametrize(
    ("phases", "expected"),
    [
        ("01320", {"forward": 1}),
        ("02310", {"backward": 1}),
        ("0011332200", {"forward": 1}),
        ("010", {"touched": 1}),
        ("02020", {"touched": 2}),
        ("01310", {"turned": 1}),
        ("0132310", {"turned": 1}),
        ("0131320", {"turned": 1, "forward": 1}),
        ("013232320", {"turned": 1, "forward": 1}),
        ("0131001320", {"turned": 1, "forward": 1}),
        ("030", {"illegal": 2}),
        ("0120", {"illegal": 1}),
        ("0130", {"illegal": 1}),
        ("320", {}),
        ("10", {}),
        ("131320", {}),
        ("0121310", {"illegal": 2}),
        ("03131", {"illegal": 1}),
        ("132001320", {"forward": 1}),
    ],
)
def test_each_run_of_phases_is_counted_as(phases, expected):
    assert totals(phases) == expected


@pytest.mark.shows("C9")
def test_every_walk_of_a_wheel_is_counted_by_where_it_ends_and_flagged_if_it_turned():
    walks = 0
    for length in range(2, 13, 2):
        for steps in itertools.product((1, -1), repeat=length):
            walk = list(itertools.accumulate(steps, initial=0))
            if walk[-1] in (0, 4) and all(0 < at < 4 for at in walk[1:-1]):
                walks += 1
                found = totals([BITS_AT[at] for at in walk])
                assert found.get("forward", 0) == walk[-1] // 4
                assert found.get("turned", 0) + found.get("touched", 0) == (-1 in steps)
                assert not found.keys() & {"backward", "illegal"}
    assert walks == 63


def test_totals_wrap_at_16_bits():
    decoder = Decoder(0)
    decoder.totals[0] = 0xFFFF
    for bits in (1, 3, 2, 0):
        decoder.sense(bits)
    assert decoder.totals == [0, 0, 0, 0, 0]
