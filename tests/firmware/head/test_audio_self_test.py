"""The audio meter's test of itself, with a stand-in for the demodulator."""

import numpy as np
import pytest

from trackproof.head import audio_meter
from trackproof.head.demodulator import FULL_SCALE
from trackproof.link.messages import UNFIT

HZ, SHIFT_HZ, RATE_HZ, FULL_SCALE_MV = 1600, 11, 25, 28_800
OWN, NONE = (32 * 2000, 3), (0, 0)


class StandIn:
    rate_chz, finding = 2500, 0

    def __init__(self, level, sound_periods):
        self.level, self.sound_periods, self.samples = level, sound_periods, []

    def take(self, samples):
        self.samples += samples


@pytest.fixture
def started(monkeypatch):
    def start(*answers):
        """They are to its own signal, a plain carrier and a wrong rate."""
        made = [StandIn(*each) for each in ((32 * FULL_SCALE, 9), *answers)]
        each = iter(made)
        monkeypatch.setattr(audio_meter, "Demodulator", lambda *_: next(each))
        tuning = (HZ, 100 * SHIFT_HZ, 100 * RATE_HZ, 700, 400, FULL_SCALE_MV)
        meter = audio_meter.AudioMeter((2, 765, 0, 0, *tuning))
        meter.take([0, 1])
        return meter, made[1:]

    return start


@pytest.mark.parametrize("answers", [[(60_001, 3), NONE, NONE], [(67_999, 3), (9, 2), (9, 2)]])
def test_once_it_has_passed_it_gives_the_level_in_whole_millivolts_rms(started, answers):
    meter, _ = started(*answers)
    assert (meter.flags, meter.values[1:], type(meter.values[0])) == (0, (9, 2500, 0), int)
    assert meter.values[0] == pytest.approx(FULL_SCALE_MV / 2**0.5, rel=1e-4)


@pytest.mark.shows("D5")
@pytest.mark.parametrize(
    "answers",
    [
        [(60_000, 3), NONE, NONE],
        [(68_000, 3), NONE, NONE],
        [(64_000, 2), NONE, NONE],
        [OWN, (9, 3), NONE],
        [OWN, NONE, (9, 3)],
    ],
)
def test_it_must_measure_its_own_signal_within_a_sixteenth_and_refuse_the_others(started, answers):
    meter, _ = started(*answers)
    assert (meter.flags, meter.values) == (UNFIT, (0, 0, 0, 0))


def test_it_plays_twelve_periods_of_its_own_signal_and_then_of_a_plain_carrier(started):
    _, (own, plain, _) = started(OWN, NONE, NONE)
    cycles = HZ // RATE_HZ
    assert plain.samples == [2000, 0, -2000, 0] * 12 * cycles
    points = np.array(own.samples[::4]) - 1j * np.array(own.samples[1::4])
    assert abs(points) == pytest.approx(2000, rel=0.005)
    shifts_hz = np.angle(points[1:] / points[:-1]) * HZ / (2 * np.pi)
    upwards = np.arange(1, 12 * cycles) % cycles < cycles / 2
    assert shifts_hz == pytest.approx(np.where(upwards, SHIFT_HZ, -SHIFT_HZ), abs=0.3)
