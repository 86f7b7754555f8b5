"""On real wirings, MicroPython sends every byte that CPython sent, at the same moment."""

import pytest

from tests.portable.tapes import recording, replay
from tests.support import ROOT, SITES, expect, fault, reset, step, train
from trackproof_hil.reports.summary import summary
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario

SITE = SITES / "acceptance" / "siding.toml"
WIRINGS = sorted((ROOT / "tests" / "wirings").glob("siding-*.toml"))
SIGNED = reset(2, "51T") + reset(2, "SAT")
PRESSED = (
    step(1, "turn", key="enable", to="on")
    + step(1.2, "press", button="signaller", for_s=0.7)
    + step(1.3, "press", button="technician", for_s=0.7)
    + step(4, "expect", lit=["51T-clear"], dark=["51T-fault"])
    + step(5.5, "press", button="block-SAT", for_s=0.7)
    + expect(7.5, blocked="SAT")
)


def recorded(bench, wiring):
    """Resets, a train, noise on a head's line, and a board that restarts."""
    scenario = bench.write(
        SITE,
        PRESSED if "wago" in wiring.name else SIGNED,
        expect(4.5, clear="51T SAT 2AT"),
        train(4.5, "west@265", axles=[0, 2.5]),
        expect(5.5, occupied="51T"),
        fault(5.6, "link_babble", "H2", for_s=0.4),
        fault(6.5, "link_corrupt", "H1", for_s=0.5, rate=0.3),
        fault(7.6, "board_restart", "2AT"),
        until=9,
    )
    stage = Stage(load_scenario(scenario, wiring), 0)
    with recording() as tapes:
        result = run_virtual(stage)
    assert result.passed, "\n".join(line.plain for line in summary(result, None))
    return [tape.write(bench.folder / tape.letter, stage) for tape in tapes]


def test_supervision_head_control_and_a_stick(bench, library):
    site = bench.site(
        "supervised", ('"line@130"', '"line@130", forgive_touches = 1'), extra='stick.contact = "N"'
    )
    steps = reset(1.6), fault(3, "head_touched", "H2"), fault(3.6, "head_restart", "H3")
    stage = Stage(load_scenario(bench.write(site, *steps, until=5.2)), 0)
    with recording() as tapes:
        assert {each.how for each in run_virtual(stage).mended} == {"restored", "forgiven"}
    assert replay(library, *tapes[0].write(bench.folder / "A", stage), heap_kb=256)


@pytest.mark.parametrize("wiring", WIRINGS, ids=lambda path: path.stem)
def test_both_channels_of_each_wiring(bench, library, wiring):
    channels = recorded(bench, wiring)
    assert len(channels) == 2
    for channel in channels:
        (figures,) = replay(library, *channel, heap_kb=256)
        assert figures["sent"] > 20_000


def test_one_bit_of_difference_is_found(bench, library):
    (folder, letter), _ = recorded(bench, WIRINGS[0])
    tape = bytearray((folder / "tape").read_bytes())
    at = 0
    while not (tape[at] == ord("W") and at > len(tape) // 2):
        size = int.from_bytes(tape[at + 2 : at + 6], "little")
        at += 6 + (0 if chr(tape[at]) in "SEVM" else size)
    tape[at + 6] ^= 1
    (folder / "tape").write_bytes(tape)
    with pytest.raises(AssertionError, match=r"step \d+: gave"):
        replay(library, folder, letter, heap_kb=256)
