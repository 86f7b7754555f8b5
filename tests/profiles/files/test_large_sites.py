import gc
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import SITES
from trackproof_profiles.design import load_design, read_design
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.site.division import Share, derive_identities
from trackproof_profiles.site.extents import shortest_crossing_um
from trackproof_profiles.wiring.model import HEADS_MAX


def ladder(steps_m, sidings_m):
    """One section, with a head at each end of its lead and one on each siding."""
    lines = ['format = 1\nname = "Yard"\nline_speed_kmh = 30']
    for n, (step_m, siding_m) in enumerate(zip(steps_m, sidings_m, strict=True)):
        lines += [
            f"tracks.m{n + 1}.length_m = {step_m}\ntracks.s{n}.length_m = 500",
            f'points.{n} = {{toe = "m{n}.end", normal = "m{n + 1}.start", reverse = "s{n}.start"}}',
            f'heads.H{n}.at = "s{n}@{siding_m}"',
        ]
    lines += [
        f'tracks.m0.length_m = 900\nheads.A.at = "m0@0"\nheads.B.at = "m{n + 1}@{step_m}"',
        'sections.YT = { type = "axle_counter", at = "m0@1" }',
    ]
    return read_design(Document(Path("yard.toml"), "\n".join(lines)))


@settings(max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 99), st.integers(1, 400)), min_size=1, max_size=6))
def test_the_shortest_crossing_is_that_of_the_nearest_two_heads(rungs):
    steps_m, sidings_m = zip(*rungs, strict=True)
    heads = [(sum(steps_m[:n]), off) for n, off in enumerate(sidings_m)]
    heads += [(0, 900), (sum(steps_m), 0)]
    nearest_m = min(abs(a[0] - b[0]) + a[1] + b[1] for a, b in combinations(heads, 2))
    design = ladder(steps_m, sidings_m)
    assert shortest_crossing_um(design.site.layout, design.extents["YT"]) == nearest_m * 1_000_000


def test_there_are_identities_for_as_many_heads_as_a_site_may_have():
    share = Share("", (), tuple(map(str, range(HEADS_MAX))), ())
    channels, decoders, _ = derive_identities("x", [share])
    taken = {*channels[""], *(each for pair in decoders.values() for each in pair)}
    assert len(taken) == 2 * HEADS_MAX + 2
    assert taken <= set(range(1, 0x10000))


@pytest.mark.parametrize(
    ("limit", "most", "cause"),
    [
        ("design.HEADS_MAX", 3, ":8: the site has 3 heads, and there are identities for 2"),
        ("site.extents.SPANS_MAX", 2, ":18: .* too many lie over one another"),
    ],
)
def test_a_site_just_past_a_limit_is_refused(monkeypatch, limit, most, cause):
    monkeypatch.setattr(f"trackproof_profiles.{limit}", most)
    load_design(SITES / "counted.toml")
    monkeypatch.setattr(f"trackproof_profiles.{limit}", most - 1)
    with pytest.raises(InputError, match=cause):
        load_design(SITES / "counted.toml")
    assert gc.isenabled()


def test_only_a_large_site_gets_faster_consoles():
    small, large = (ladder([40] * n, [40] * n).units[0].wiring for n in (10, 90))
    assert [wiring.consoles[0].baud for wiring in (small, large)] == [115_200, 460_800]
