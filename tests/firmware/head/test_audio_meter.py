"""The audio receiver, given samples from a signal generator."""

import numpy as np
import pytest

from tests.firmware.head.signals import CARRIERS, DROP_MV, FOREIGN, PICK_UP_MV, Bench, trial
from trackproof.head import demodulator
from trackproof.head.audio_meter import AudioMeter
from trackproof.link.messages import UNFIT
from trackproof_profiles.circuits.audio_keys import AudioTable


@pytest.mark.shows("D4")
@pytest.mark.parametrize(
    ("hz", "rate", "level"),
    [(1700, 10.3, 0.2), (2000, 18, 1), (2300, 29, 6), (2600, 18, 20), (8300, 18, 1)],
)
def test_it_measures_the_level_and_the_rate(hz, rate, level):
    bench = Bench(hz, 1.9, rate)
    meter = AudioMeter(bench.settings)
    levels = bench.levels(bench.shifted(level, hz + 0.5, rate + 0.1), meter)
    assert levels[-5:] == pytest.approx([level * PICK_UP_MV] * 5, rel=0.04)
    assert meter.values[2] == pytest.approx(rate * 100 + 10, abs=8)
    assert not any(levels[: round(8 / rate / 0.05)])  # It is slow to pick up.


@pytest.mark.shows("D5")
@pytest.mark.parametrize("name", FOREIGN)
def test_it_stays_down_on_what_is_not_its_signal_and_drops_in_time(name):
    turn = list(FOREIGN).index(name)
    for seed, (level, rate) in enumerate(((2, 18), (100, 30)), turn):
        alone, with_a_train, drop_s = trial(FOREIGN[name], CARRIERS[seed % 4], level, rate, seed)
        assert alone == 0
        assert with_a_train < DROP_MV
        assert drop_s <= AudioTable(kind="audio", modulation_hz=rate).lag_ms(0, False) / 1000


@pytest.mark.shows("D5")
@pytest.mark.parametrize("hz", CARRIERS)
def test_harmonics_that_are_15_rates_from_its_carrier_are_not_taken_for_its_sidebands(hz):
    bench = Bench(hz, 0.8, 30)
    assert not any(bench.levels(FOREIGN["three harmonics in step"](bench, 5)))


@pytest.mark.shows("D5")
@pytest.mark.parametrize(("rate", "other"), [(10.3, 11.4), (18, 16.9), (29, 27.9)])
def test_it_drops_within_its_lag_when_the_nearest_rate_takes_over_in_step(rate, other):
    bench = Bench(1700, 2.7, rate)
    periods = np.cumsum(np.where(bench.t < 1.8, rate, other)) / 6800
    turns = np.cumsum(1700 + np.where(periods % 1 < 0.5, 11, -11)) / 6800
    levels = bench.levels(3 * np.cos(2 * np.pi * turns))
    lag_polls = AudioTable(kind="audio", modulation_hz=rate).lag_ms(0, False) // 50
    assert levels[35] > PICK_UP_MV
    assert not any(levels[35 + lag_polls :])


@pytest.mark.parametrize(
    ("interference", "level"),
    [
        (lambda bench, level: bench.tone(level, bench.hz), 0.25),
        (lambda bench, level: bench.tone(level, bench.hz + 50), 0.5),
        (FOREIGN["DC"], 10),
        (FOREIGN["50 Hz"], 5),
        (FOREIGN["all neighbours"], 1),
        (FOREIGN["all 50 Hz harmonics"], 0.05),
        (FOREIGN["wide noise"], 0.3),
    ],
)
def test_it_stays_up_through_interference(interference, level):
    for seed, hz in enumerate(CARRIERS):
        bench = Bench(hz, 1.5, seed=seed)
        assert min(bench.levels(bench.shifted(1) + interference(bench, level))[20:]) > DROP_MV


def test_its_own_signal_counts_for_nothing_once_it_clips():
    bench = Bench(2300, 1)
    meter = AudioMeter(bench.settings)
    assert not any(bench.levels(bench.shifted(24), meter))
    assert meter.values[3] == demodulator.CLIPPED


def test_the_size_of_the_blocks_makes_no_difference_and_a_dip_within_one_is_counted():
    bench = Bench(2000, 2.5)
    samples = bench.samples(bench.shifted(2) * ((bench.t < 1) | (bench.t > 1.1)))
    whole, pieces = AudioMeter(bench.settings), AudioMeter(bench.settings)
    whole.take(samples[:7000])
    whole.take(samples[7000:])
    for at in range(0, len(samples), 37):
        pieces.take(samples[at : at + 37])
    assert whole.values == pieces.values
    assert whole.values[0] > PICK_UP_MV
    assert whole.events == pieces.events == 1


@pytest.mark.shows("D5")
@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("_SIN", demodulator._COS),
        ("_polar", lambda x, y, sound=demodulator._polar: (2 * sound(x, y)[0], sound(x, y)[1])),
        ("_RATE_WINDOWS", 1),
    ],
)
def test_it_gives_nothing_before_its_self_test_or_after_failing_it(monkeypatch, name, broken):
    bench = Bench(2300, 1)
    meter = AudioMeter(bench.settings)
    assert (meter.flags, meter.values[0]) == (UNFIT, 0)
    monkeypatch.setattr(demodulator, name, broken)
    assert not any(bench.levels(bench.shifted(2), meter))
    assert meter.flags == UNFIT
