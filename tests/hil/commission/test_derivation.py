"""Which tests a site gets, and what each rests on."""

import pytest

from tests.hil.commission.sittings import chosen, design_of, panel, siding
from trackproof_hil.commission.derive import derive_tests, id_of

POINTS_ON_A_CIRCUIT = (
    ("2AT = {", 'PT = { type = "track_circuit", at = "west@290" }\n2AT = {'),
    ("[joints]", '[joints]\nJ0 = { at = "west@270" }'),
)


def ids(design, *starts):
    return [test.id for test in chosen(design, *starts)]


def to_repeat(old, new):
    before = {test.id: test.rests_on for test in derive_tests(old)}
    return {test.id for test in derive_tests(new) if before.get(test.id) != test.rests_on}


@pytest.mark.shows("O1")
def test_every_input_output_bound_and_reset_has_a_test():
    found = set(ids(panel()))
    for kind, names in {
        "head": "H1 H2 H3",
        "track_relay": "2AT",
        "key": "enable",
        "button": "prepare signaller technician block-SAT unblock-SAT",
        "output": "51T SAT 2AT",
        "lamp": "51T-clear 51T-fault",
        "section": "51T/H1 51T/H2 51T/H3 SAT/H3 2AT/J1 2AT/J2",
        "reset/2AT": "unconditional refused",
        "reset/51T": "preparatory unconditional refused",
    }.items():
        assert {each for each in found if each.startswith(f"{kind}/")} == {
            f"{kind}/{name}" for name in names.split()
        }
    assert "power" in found


@pytest.mark.shows("O1")
def test_a_circuit_over_points_is_shunted_on_every_leg_and_at_every_end():
    places = ids(siding(*POINTS_ON_A_CIRCUIT), "shunt/PT")
    assert [each.removeprefix("shunt/PT/") for each in places] == [
        *("west@271", "main@39", "siding@119"),
        *("main@20", "siding@60", "west@285"),
    ]


def test_a_joint_at_the_toe_of_points_is_shunted_beyond_them():
    design = siding(
        ("2AT = {", 'PT = { type = "track_circuit", at = "main@9" }\n2AT = {'),
        ("[joints]", '[joints]\nJ0 = { at = "west@300" }'),
    )
    assert ids(design, "shunt/PT")[0] == "shunt/PT/main@1"


def test_names_with_slashes_give_distinct_ids():
    assert (
        len(
            {
                id_of("section", "a/b", "c"),
                id_of("section", "a", "b/c"),
                id_of("section", "a%2Fb", "c"),
            }
        )
        == 3
    )


def test_a_change_touches_only_the_tests_that_rest_on_it():
    moved = to_repeat(siding(), siding(('H1 = { at = "west@270"', 'H1 = { at = "west@260"')))
    assert moved == {
        *("head/H1", "section/51T/H1", "section/51T/H2", "section/51T/H3"),
        *("reset/51T/preparatory", "reset/51T/unconditional"),
    }
    assert to_repeat(panel(), panel(("io.DO2", "io.DO7"))) == {"output/SAT", "power"}
    assert to_repeat(panel(), panel(('"io.DI12"', '"io.DI14"'))) == {"button/block-SAT"}
    assert to_repeat(siding(), siding(("line_speed_kmh = 80", "line_speed_kmh = 70"))) == set()


def test_a_new_head_does_not_move_the_others_of_the_standard_wiring():
    more = design_of("counted", ("[heads]", '[heads]\nH0 = { at = "line@5" }'))
    assert to_repeat(design_of("counted"), more) == {"head/H0"}
