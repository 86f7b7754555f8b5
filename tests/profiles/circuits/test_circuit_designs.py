import subprocess
import sys

import pytest

from tests.profiles.circuits.made import site, studied
from tests.support import SITES
from trackproof_profiles.circuits.limits import longest
from trackproof_profiles.design import load_design
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules.review import find


def failed(path):
    return [fault.check for fault in studied(path).faults()]


@pytest.mark.parametrize(
    ("track", "given", "feed", "receivers"),
    [
        ("line", {}, "main@100", "main@770"),
        ("line", {"feed": "J2"}, "main@770", "main@100"),
        ("line", {"receivers": "J1"}, "main@770", "main@100"),
        ("line", {"receivers": ["J1", "J2"]}, "main@435", "main@100 main@770"),
        ("pieces", {}, "main@100", "z@270"),
        ("points", {}, "main@100", "on@240"),
        ("points", {"receivers": ["J2", "J3"]}, "main@100", "on@240 leg@60"),
        ("trailing", {}, "main@100", "on@10"),
        ("siding", {}, "main@100", "main@400"),
        ("ring", {}, "main@0", "main@300"),
        ("ring", {"feed": "main@500"}, "main@500", "main@200"),
        ("balloon", {}, "main@100", "loop@200"),
    ],
)
def test_ends_that_are_not_given(tmp_path, track, given, feed, receivers):
    plan = studied(site(tmp_path, track, section=given)).plan
    assert str(plan.feed.place) == feed
    assert [str(each.place) for each in plan.receivers] == receivers.split()


@pytest.mark.parametrize(
    ("section", "keys", "key", "cause"),
    [
        ({"feed": "main@99"}, {}, "feed", "feed at main@99, which is not on its rails; they end"),
        ({"receivers": ["J2", "main@800"]}, {}, "receivers", "receiver at main@800, which is not"),
        ({"feed": "J1", "receivers": "main@100"}, {}, "receivers", "a receiver at its feed"),
        ({}, {"drop_v": 1.5}, "drop_v", "drop_v is 1.5, which is above pick_up_v, 1.4"),
        ({}, {"wettest_ohm_km": 200}, "wettest_ohm_km", "above driest_ohm_km, 100"),
        ({}, {"driest_ohm_km": 1}, "driest_ohm_km", "wettest_ohm_km is 2, which is above"),
        ({}, {"feed_v": 1e-300}, "feed_v", "must be at least 0.001"),
        ({"single_rail": True}, {"finds_broken_rails": True}, "finds_broken_rails", "single-rail"),
    ],
)
def test_a_design_that_makes_no_sense_is_refused_at_its_line(tmp_path, section, keys, key, cause):
    path = site(tmp_path, section=section, **keys)
    with pytest.raises(InputError, match=cause) as caught:
        load_design(path)
    assert path.read_text().splitlines()[caught.value.line - 1].startswith(f"{key} =")


def test_a_circuit_past_the_limit_is_refused(tmp_path):
    path = site(tmp_path, "siding")
    path.write_text(path.read_text().replace("400", "60000"))
    with pytest.raises(InputError, match="covers more than 50 km"):
        load_design(path)


@pytest.mark.shows("D1")
def test_the_workable_feeds_are_just_those_that_pass(tmp_path):
    keys = {"supply_tolerance_percent": 10}
    least, most = studied(site(tmp_path, **keys)).feed_range_v
    assert least == pytest.approx(4.4 * 1.4 / 1.885930 / 0.9)
    assert most == pytest.approx(4.4 * 0.952 / 0.631827 / 1.1)
    feeds = least * 0.999, least * 1.001, most * 0.999, most * 1.001
    found = [failed(site(tmp_path, feed_v=volts, **keys)) for volts in feeds]
    assert found == [["pick_up"], [], [], ["shunt"]]


def test_a_feed_left_out_is_set_for_the_weakest_receiver_on_a_low_supply(tmp_path):
    path = site(tmp_path, "points", "", {"receivers": ["J3", "J2"]}, supply_tolerance_percent=20)
    near, far = map(abs, studied(path).plan.receiver_v(2))
    assert near > far == pytest.approx(1.25 * 1.4 / 0.8)


@pytest.mark.shows("D12")
def test_a_leg_is_covered_only_if_it_has_a_receiver(tmp_path):
    study = studied(site(tmp_path, "points"))
    assert study.unfound == [("leg", 0, 60_000_000)]
    assert study.coverage == pytest.approx(340 / 400)
    [fault] = study.faults()
    assert fault.text == "finds 85% of broken rails, and none along leg@0 to 60"
    assert fault.remedy.startswith("divide the circuit, or give every leg a receiver")
    assert studied(site(tmp_path, "points", section={"receivers": ["J2", "J3"]})).coverage == 1
    assert failed(site(tmp_path, "points", finds_broken_rails=False)) == []


@pytest.mark.shows("D12")
@pytest.mark.parametrize(("leg_m", "faults"), [(17, []), (19, ["broken_rail"])])
def test_under_95_percent_it_must_be_divided(tmp_path, leg_m, faults):
    path = site(tmp_path, "points")
    path.write_text(path.read_text().replace("leg@60", f"leg@{leg_m}"))
    assert failed(path) == faults


@pytest.mark.shows("D12")
def test_a_single_rail_circuit_claims_none_and_a_ring_finds_none(tmp_path):
    single = studied(site(tmp_path, section={"single_rail": True}, immune_v=80))
    assert (single.coverage, list(single.faults())) == (0, [])
    assert studied(site(tmp_path, "ring")).coverage == 0


@pytest.mark.shows("D12")
def test_bonds_load_a_circuit_and_carry_current_round_a_break(tmp_path):
    def bonded(kind, fed="ac", at=("J1", "J2")):
        bonds = f'bonds.Z = {{ kind = "{kind}", at = {list(at)} }}' if kind else ""
        return studied(site(tmp_path, "line", bonds, kind=fed))

    plain, chokes, tied = bonded(None), bonded("impedance"), bonded("tie_in")
    assert chokes.plan.needed_v() > 3 * plain.plan.needed_v()
    assert chokes.breaks[0][1].value > 5 * plain.breaks[0][1].value
    assert plain.coverage == 1 > 0.5 > tied.coverage
    # On DC, a bond at the joint is the neighbour's, and one inside is a short circuit.
    assert list(bonded("impedance", "dc").faults()) == []
    assert (
        "bond shorts a DC circuit" in next(bonded("impedance", "dc", ["main@400"]).faults()).remedy
    )


@pytest.mark.parametrize(
    ("feed_v", "limit", "end_m"), [(4.4, "pick_up", 770), (None, "shunt", 3000)]
)
def test_the_longest_length_works_and_a_longer_one_does_not(tmp_path, feed_v, limit, end_m):
    def ending(metres):
        path = site(tmp_path, **({"feed_v": feed_v} if feed_v else {}))
        path.write_text(path.read_text().replace("870", "4000").replace("770", str(metres)))
        return path

    design = load_design(ending(end_m))
    metres, why = longest(design.site, design.extents, "T", feed_v)
    assert why == limit
    assert (failed(ending(100 + metres)), failed(ending(102 + metres))) == ([], [limit])


@pytest.mark.shows("D12")
def test_check_reports_each_way_that_a_design_fails(tmp_path):
    assert find(load_design(site(tmp_path))) == []
    path = site(tmp_path, "points", feed_v=8, wettest_ohm_km=0.1)
    found = find(load_design(path))
    assert {(f.broken, f.check, f.item) for f in found} == {(True, "circuits", "T")}
    assert [(f.unit, f.required) for f in found] == [("V", 1.4), ("%", 95), ("ohm", 0.5)]
    assert all(f.measured < f.required for f in found)


def test_a_site_with_no_circuit_table_is_checked_without_numpy():
    script = (
        "import sys, pathlib, trackproof.cli.main, trackproof_profiles.design as d\n"
        "from trackproof_profiles.rules.review import find\n"
        "find(d.load_design(pathlib.Path(sys.argv[1])))\n"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, SITES / "circuits.toml"], check=True)
