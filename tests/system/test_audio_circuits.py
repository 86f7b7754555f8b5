"""Audio circuits, overlays and cab codes, from the rails to the output contacts."""

import os
import subprocess

import pytest

from tests.firmware.head.signals import Bench
from tests.portable.tapes import micropython
from tests.support import ROOT, drive, expect, fault, place, states, step, train
from trackproof.head import audio_meter, demodulator
from trackproof.vital import metered_circuit, section
from trackproof_hil.assurance.campaign import trial
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario
from trackproof_profiles.files.document import InputError

BOTH_WAYS = pytest.mark.parametrize("read_as", ["contact", "meter"])
LONE_AXLE = [0]


def one(bench, read_as, keys="", kind="audio", hz=2300, extra=""):
    """Section T, from line@100 to line@400."""
    zone = ", tuned_zone_m = 20" * (kind == "audio")
    (path := bench.folder / "site.toml").write_text(
        f'format = 1\nname = "one"\nline_speed_kmh = 100\ntracks.line.length_m = 600\n'
        f'joints.Z1 = {{ at = "line@100"{zone} }}\njoints.Z2 = {{ at = "line@400"{zone} }}\n'
        f'[sections.T]\ntype = "track_circuit"\nat = "line@200"\nread_as = "{read_as}"\n'
        + f"frequency_hz = {hz}\n" * bool(hz)
        + f'circuit = {{ kind = "{kind}"{keys} }}\n{extra}'
    )
    return path


def overlay(read_as):
    keys = f'type = "track_circuit"\nat = "line@250"\nread_as = "{read_as}"\n'
    return f'[sections.X]\n{keys}circuit.kind = "overlay"\n'


def weather(t, kind):
    return step(t, "weather", weather=kind, over_s=0)


@pytest.mark.shows("D4")
@BOTH_WAYS
def test_it_picks_up_when_wettest_and_2_db_down_and_has_hysteresis(bench, read_as):
    def gain(t, percent, for_s):
        return fault(t, "receiver_gain", "T", percent=percent, for_s=for_s)

    bench.passes(
        one(bench, read_as),
        weather(0, "wet") + gain(0, -20.6, 4) + expect(3.9, clear="T"),
        gain(4, -30, 6) + expect(5, clear="T"),  # Between drop and pick-up.
        fault(5, "modulation_lost", "T", for_s=1) + expect(6, occupied="T"),
        expect(9.9, occupied="T") + expect(13, clear="T"),
    )


@pytest.mark.shows("D5")
@BOTH_WAYS
def test_it_stays_down_under_a_train_whatever_else_reaches_it(bench, read_as):
    signals = [
        {"volts": 100, "frequency_hz": 0},
        {"volts": 3},
        {"volts": 5, "frequency_hz": 2000, "modulation_hz": 18},
        {"volts": 3, "frequency_hz": 2350},
        {"volts": 3, "modulation_hz": 19.1},
    ]
    faults = [fault(3 * n, "foreign_signal", "T", for_s=3.5, **s) for n, s in enumerate(signals)]
    result = bench.passes(one(bench, read_as), place(0, "line@250"), *faults, until=16)
    assert "clear" not in states(result, "T")


def test_the_judge_catches_a_meter_that_takes_a_plain_carrier_for_its_signal(bench, monkeypatch):
    monkeypatch.setattr(audio_meter.AudioMeter, "_passes_self_test", lambda self: True)
    monkeypatch.setattr(
        demodulator.Demodulator, "_examine", lambda self, lines: (demodulator.SOUND, lines[0][0])
    )
    steps = place(0, "line@250") + fault(0, "foreign_signal", "T", volts=3)
    assert bench.run(one(bench, "meter"), steps, until=4).verdict.wrong_side


@BOTH_WAYS
@pytest.mark.parametrize("kind", ["signal_bypass", "carrier_leak"])
def test_its_own_signal_round_the_train_is_an_exposure(bench, read_as, kind):
    steps = place(0, "line@250") + fault(0, kind, "T", volts=2, for_s=4) + expect(5, occupied="T")
    bench.passes(one(bench, read_as), steps, exposures=[("T", "shunt_loss")])


@BOTH_WAYS
@pytest.mark.parametrize(
    ("failure", "state"),
    [
        (fault(1, "capacitor_open", "1T", number=3), "clear"),
        (fault(1, "capacitor_open", "1T"), "occupied"),
        (fault(1, "unit_detuned", "1T", percent=-100, joint="Z2"), "occupied"),
    ],
)
def test_a_failed_fitting_drops_it_in_the_wet_unless_the_level_hardly_shows_it(
    bench, read_as, failure, state
):
    site = bench.site("audio_worked", ("feed =", f'read_as = "{read_as}"\nfeed ='))
    bench.passes(site, weather(0, "wet"), failure, expect(4.5, **{state: "1T"}))


@pytest.mark.shows("D4")
def test_a_lone_axle_that_creeps_through_a_tuned_zone_is_never_lost(bench):
    moves = train(0, "line@388", axles=LONE_AXLE, speed=7.2)
    bench.passes("jointless", moves, expect(6, occupied="1T 2T"), expect(13, clear="1T 3T"))


def test_the_judge_catches_an_axle_that_is_lost_in_a_tuned_zone(bench, monkeypatch):
    begin = metered_circuit.Receiver.__init__
    monkeypatch.setattr(
        metered_circuit.Receiver,
        "__init__",
        lambda self, reading, row: begin(self, reading, (100, 90, *row[2:])),
    )
    result = bench.run("jointless", place(0, "line@406", axles=LONE_AXLE), until=4)
    assert [each.section for each in result.verdict.wrong_side] == ["1T"]


def test_a_gap_in_a_tuned_zone_is_an_exposure(bench):
    overfed = [('"audio" }', '"audio", feed_v = 120, capacitor_uf = 0 }')]
    overfed.append(("modulation_hz = 18", "feed_v = 90, capacitor_uf = 0"))
    steps = place(0, "line@400", axles=LONE_AXLE) + expect(4, clear="1T 2T")
    bench.passes(bench.site("jointless", *overfed), steps, exposures=[("1T", "shunt_loss")])


@pytest.mark.shows("D6")
@pytest.mark.parametrize(
    ("kind", "hz", "host", "its"),
    [
        ("audio", 2300, "meter", "meter"),
        ("dc", 0, "contact", "meter"),
        ("ac", 0, "meter", "contact"),
        ("impulse", 0, "contact", "meter"),
        ("coded", 0, "contact", "contact"),
    ],
)
def test_an_overlay_holds_a_host_that_has_lost_the_train(bench, kind, hz, host, its):
    site = one(bench, host, kind=kind, hz=hz, extra=overlay(its))
    steps = expect(6.5, clear="T X") + fault(6.5, "shunt_loss", "T") + place(6.5, "line@255")
    bench.passes(site, steps, expect(7.4, occupied="T X"))


def test_an_overlay_holds_an_axle_counter_section_that_it_names(bench):
    extra = overlay("contact").replace("250", "150") + 'circuit.hosts = ["AT"]\n'
    steps = step(2, "reset", section="AT", kind="unconditional") + expect(4, clear="AT X")
    steps += place(4, "line@155") + expect(5, occupied="AT X")
    bench.passes(bench.site("counted", extra="\n" + extra), steps)


def test_a_campaign_counts_circuits_that_drop_before_the_train_as_tested(bench):
    site = one(bench, "contact", extra=overlay("contact").replace("250", "135"))
    stage = Stage(load_scenario(bench.write(site, train(3, "line@91", speed=36), until=6)), 0)
    run_virtual(stage)
    assert list(trial._entered_while_clear(stage.evidence)) == ["T", "X"]


def test_the_judge_catches_a_host_that_ignores_its_overlay(bench, monkeypatch):
    nothing = property(lambda self: (), lambda self, overlays: None)
    monkeypatch.setattr(section.Section, "overlays", nothing, raising=False)
    site = one(bench, "contact", kind="dc", hz=0, extra=overlay("contact"))
    result = bench.run(site, fault(0, "shunt_loss", "T"), place(3, "line@255"), until=4)
    assert [each.section for each in result.verdict.wrong_side] == ["T"]


def cab(t, name, code):
    return step(t, "expect_cab", train=name, code=code)


@pytest.mark.shows("D10")
@pytest.mark.parametrize("kind", ["dc", "ac", "coded", "impulse", "audio"])
def test_a_cab_code_disturbs_no_kind_of_meter_and_reaches_the_train(bench, kind):
    result = bench.passes(
        one(bench, "meter", ", cab_code = 180", kind, hz=0),
        weather(0, "wet") + expect(6.5, clear="T") + weather(6.5, "dry") + expect(7.5, clear="T"),
        weather(7.5, "wet") + place(7.5, "line@130") + cab(9, "T1", 180) + expect(9, occupied="T"),
    )
    assert states(result, "T").count("clear") == 1


@pytest.mark.shows("D10")
def test_a_cab_code_is_not_read_behind_another_train_or_facing_away(bench):
    bench.passes(
        one(bench, "contact", ", cab_code = 120"),
        train(0, "line@130", speed=36) + cab(2, "T1", 120),
        place(2, "line@300", name="T2") + cab(4, "T1", 0) + cab(4, "T2", 120),
        step(4, "cab_code", section="T", code=75) + cab(7.5, "T2", 75),
        step(7.5, "remove", train="T1") + drive(7.5, 144, "T2") + cab(12, "T2", 0),
        place(12, "line@200", "start", name="T3") + cab(15, "T3", 0),
    )


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (fault(1, "capacitor_open", "1T"), "1T has no compensation capacitors"),
        (fault(1, "capacitor_open", "3T", number=4), "no capacitor after number 3"),
        (fault(1, "unit_detuned", "XT", percent=5), 'needs a circuit of the kind "audio"'),
        (fault(1, "unit_detuned", "1T", percent=5, joint="Z3"), 'tuned zone "Z3"'),
        (fault(1, "modulation_lost", "1T", channel="A"), "leave channel out"),
        (fault(1, "foreign_signal", "1T", volts=1, frequency_hz=0, modulation_hz=9), "DC has no"),
        (step(1, "cab_code", section="1T", code=75), "the site has no cab codes"),
    ],
)
def test_a_step_that_cannot_be_taken_is_refused(bench, wrong, cause):
    with pytest.raises(InputError, match=cause):
        bench.run("jointless", wrong)


def test_the_meter_reads_the_same_on_micropython(tmp_path):
    signals = Bench(1700, 1.2)
    samples = signals.samples(signals.shifted(3) + signals.tone(1, 1750))
    (tmp_path / "samples").write_text("\n".join(map(str, samples)))
    program = (
        "from trackproof.head.audio_meter import AudioMeter\n"
        "import trackproof.head.cab_receiver\n"
        f"meter = AudioMeter({signals.settings})\n"
        "for line in open('samples'):\n    meter.take([int(line)])\n"
        "print(meter.flags, meter.values)"
    )
    path = os.pathsep.join(map(str, (ROOT / "firmware_py", ROOT / "deploy" / "micropython")))
    environment = {**os.environ, "MICROPYPATH": path}
    said = subprocess.check_output([micropython(), "-c", program], env=environment, cwd=tmp_path)
    meter = audio_meter.AudioMeter(signals.settings)
    meter.take(samples)
    assert said.decode().strip() == f"0 {meter.values}"
    assert meter.values[1] > 8
