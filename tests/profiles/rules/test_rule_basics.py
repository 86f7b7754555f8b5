"""Dead ends, sequencing, track with no section, and the size of a unit."""

import pytest

from tests.profiles.rules import made
from tests.profiles.rules.sites import (
    at,
    chopped,
    circuits,
    counted,
    reviewed,
    statuses,
    turnout,
    verdict,
)


@pytest.mark.parametrize(
    ("resets", "status"),
    [
        (["acknowledged"], "passed"),
        (["acknowledged", "preparatory"], "broken"),
        (["preparatory"], "broken"),
        (["unconditional"], "note"),
    ],
)
def test_a_dead_end_wants_acknowledged_resets(resets, status):
    site = turnout(section={"resets": resets}, buffers=["spur.end"])
    del site["heads"]["C"]
    assert statuses(site, "light_rail", "dead_ends") == {status}


def linked(heads, resets=("preparatory",), **nodes):
    """One section, from the end of `w`, with a head in the middle of each of those tracks."""
    ends = [end for table in nodes.values() for node in table.values() for end in node.values()]
    return {
        "tracks": {end[0]: {"length_m": 100} for end in ends},
        **nodes,
        "heads": {track.upper(): {"at": f"{track}@50"} for track in heads},
        "sections": {"XT": {"type": "axle_counter", "at": "w@99", "resets": list(resets)}},
    }


def legs(toe, normal, reverse):
    return {"toe": toe, "normal": normal, "reverse": reverse}


def crossing(a1, b1, a2, b2):
    return {"a1": a1, "b1": b1, "a2": a2, "b2": b2}


CROSSOVER = {"1": legs("w.end", "e.start", "x.start"), "2": legs("f.start", "v.end", "x.end")}
LOOP = {"1": legs("w.end", "x.start", "y.start"), "2": legs("e.start", "x.end", "y.end")}
BALLOON = {"1": legs("w.end", "x.start", "x.end")}
DIAMONDS = {
    "1": crossing("w.end", "x.start", "v.end", "f.start"),
    "2": crossing("x.end", "e.start", "p.end", "q.start"),
}


@pytest.mark.parametrize(
    ("site", "noted"),
    [
        (linked("wevf", points=CROSSOVER), True),
        (linked("wevf", ["acknowledged"], points=CROSSOVER), False),
        (linked("we", points=LOOP), True),
        (linked("w", points=BALLOON), True),
        (linked("wex", points={"1": CROSSOVER["1"]}), False),
        (linked("wevfpq", diamonds=DIAMONDS), False),
    ],
)
def test_track_that_a_sweep_can_leave_out_is_noted(site, noted):
    findings = verdict(site, "as7715", "dead_ends").findings
    assert [("the length of x," in each.text, each.broken) for each in findings] == [
        (True, False)
    ] * noted
    assert len(verdict(chopped(site), "as7715", "dead_ends").findings) == noted


def test_sequencing_is_not_wanted_where_a_cut_rules_it_out():
    site = circuits(100, 200, 300, 400)
    site["sections"]["S1T"]["cut_from"] = "S2T"
    assert not verdict(site, "en50617", "sequencing").findings


def test_sequencing_is_wanted_where_every_exit_has_a_neighbour():
    site = circuits(100, 200, 300, 400)
    assert [each.item for each in verdict(site, "en50617", "sequencing").findings] == ["S2T"]
    site["sections"]["S2T"]["sequenced"] = True
    assert statuses(site, "en50617", "sequencing") == {"passed"}


def uncovered(site):
    both = (reviewed(each).uncovered for each in (site, chopped(site)))
    whole, cut = (sorted((e.kind, e.length_um / 1e6) for e in found) for found in both)
    assert whole == cut
    return whole


def test_track_with_no_section_is_told_apart_by_where_it_leads():
    site = made.gap(40) | {"buffers": ["line.end"]}
    site["tracks"]["old"] = {"length_m": 7}
    assert uncovered(site) == [("apart", 7), ("approach", 100), ("dead end", 700), ("gap", 40)]
    assert [each.broken for each in reviewed(site).findings] == [False] * 3
    assert [each.broken for each in verdict(site, "artc", "cover").findings] == [True, False, False]


@pytest.mark.parametrize(("toe", "kind"), [("west", "gap"), ("spur", "approach")])
def test_points_with_no_section_are_a_gap_if_trains_cross_them_between_sections(toe, kind):
    site = turnout()
    site["points"]["7"] |= {"toe": "spur.start", "reverse": "west.end"} if toe == "spur" else {}
    site["heads"] = {
        n: {"at": at(int(n[4:]), n[:4])} for n in ("west0", "west200", "main100", "main300")
    }
    site["sections"] = {t: {"type": "axle_counter", "at": at(150, t)} for t in ("west", "main")}
    assert uncovered(site) == [(kind, 500)]


def test_a_section_that_no_train_can_sweep_is_noted():
    site = made.crossed("diamonds")(10) | {"buffers": ["s.end"]}
    del site["heads"]["H3"]
    assert [each.check for each in reviewed(site).findings] == ["unswept"]


@pytest.mark.parametrize(("heads", "notes"), [(128, []), (129, [(False, 129, 128)])])
def test_a_site_too_big_for_one_unit_is_only_noted(heads, notes):
    found = reviewed(counted(*range(0, 50 * heads, 50), length_m=10_000)).findings
    assert [(each.broken, each.measured, each.required) for each in found] == notes
