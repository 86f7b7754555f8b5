"""On any layout, the books find the same however the track is cut into pieces."""

from collections import Counter
from random import Random

import pytest

from tests.profiles.rules.sites import at, chopped, design_of, reviewed
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules.library import shipped

NODES = {
    "points": ("toe", "normal", "reverse"),
    "joins": ("a", "b"),
    **dict.fromkeys(("diamonds", "single_slips", "double_slips"), ("a1", "b1", "a2", "b2")),
}


def any_site(seed):
    """Ends are joined at random, so it has rings, balloons and limits right on its nodes."""
    random = Random(seed)
    pick = random.choice
    lengths = {f"t{n}": random.randint(4, 900) for n in range(random.randint(2, 9))}
    ends = [f"{track}.{side}" for track in lengths for side in ("start", "end")]
    random.shuffle(ends)

    def place():
        track = pick(list(lengths))
        return at(
            pick([0, lengths[track], *(random.randint(0, lengths[track]) for _ in "123")]), track
        )

    def some(table, keys):
        site[table] = {
            f"{table}{n}": {"at": place(), **keys()} for n in range(random.randint(0, 4))
        }

    def way():
        return {"toward": pick(["start", "end"])}

    site = {
        "tracks": {n: {"length_m": m, "speed_kmh": pick([20, 300])} for n, m in lengths.items()}
    }
    while len(ends) > 4:
        table = pick([*NODES, "points"])
        keys = {} if table == "joins" else {"clearance_m": pick([None, 30]), "v_crossing_m": 9}
        site.setdefault(table, {})[f"N{len(ends)}"] = {k: ends.pop() for k in NODES[table]} | keys
    site["buffers"] = ends[1:]
    for table in ("heads", "joints"):
        places = sorted({place() for _ in range(14)})
        site[table] = {f"{table}{n}": {"at": each} for n, each in enumerate(places)}
    some("signals", way)
    some("train_stops", way)
    some("crossings", lambda: {"width_m": 8})
    some("dead_zones", lambda: {"length_m": pick([1, 5])})
    some("proximity_loops", lambda: {"length_m": pick([10, 200])})
    some("bonds", lambda: {"kind": pick(["tie_in", "parallel", "substation", "impedance"])})
    some("train_order_boards", lambda: way() | {"kind": pick(["yard_limit", "location"])})
    if points := list(site.get("points", ())):
        some("indicators", lambda: way() | {"points": points, "repeater": pick([True, False])})
        some("strike_in_zones", lambda: way() | {"points": pick(points), "length_m": 4000})
    site["sections"] = {}
    for number in range(8):
        section = {"type": pick(["axle_counter", "track_circuit"]), "at": place()}
        try:
            bounds = design_of(site | {"sections": {"S": section}}).extents["S"].bounds
        except InputError:
            continue
        if bounds and section["type"] == "track_circuit":
            section |= {"feed": pick(bounds).name, "receivers": pick(bounds).name}
            section |= {"frequency_hz": pick([0, 1700])}
        site["sections"][f"S{number}T"] = section
    return site


def broken(site):
    found = reviewed(site, *shipped()).findings
    return Counter(
        (each.rule, each.check, each.measured)
        for each in found
        if each.broken and each.rule != "R1"
    )


@pytest.mark.parametrize("seed", range(12))
def test_cutting_and_turning_tracks_changes_no_finding(seed):
    site = any_site(seed)
    assert broken(site) == broken(chopped(site)) != Counter()
