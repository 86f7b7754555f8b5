from dataclasses import replace

from tests.hil.bench.benches import HERE, SIDING_RIG, edit, write_suite
from trackproof_hil.bench.rig_file import load_rig


def test_a_rig_file_is_the_same_in_any_case(tmp_path):
    moved = ('"../..', f'"{HERE.as_posix()}/../..')
    path = edit(SIDING_RIG, moved, moved, to=tmp_path / "rig.toml")
    clean = load_rig(path)
    words = ("unit =", '"trackproof"', "[ports]", "host =", "device =", "wago-750", "{ A =")
    other = load_rig(edit(path, *((word, word.swapcase()) for word in words)))
    assert replace(other, document=clean.document, whole=clean.whole, design=clean.design) == clean


def test_commands_and_states_may_be_in_any_case(tmp_path):
    path = write_suite(tmp_path)
    states = ("\nstates = [", '\nStates = ["Sweep", ')
    edit(tmp_path / "unit.toml", states, (".uncond", ".Uncond"))
    rig = load_rig(edit(path, ("[buttons]", '[states]\n1T = { SWEEP = "io.DI7" }\n[buttons]')))
    assert (list(rig.unit.commands), list(rig.states)) == (["unconditional"], [("1T", "sweep")])
