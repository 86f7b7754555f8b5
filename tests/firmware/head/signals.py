"""A signal generator for the audio receiver. It shares nothing with the simulator's.

Levels are RMS, as multiples of the pick-up level, and reach the receiver through no filter.
"""

import numpy as np

from trackproof.head.audio_meter import AudioMeter
from trackproof.head.demodulator import FULL_SCALE
from trackproof_profiles.circuits.audio_keys import AudioTable

CARRIERS = (1700, 2000, 2300, 2600)
PICK_UP_MV, DROP_MV = 900, 765
RESIDUE = 0.5  # Of pick-up: more than a test shunt leaves.
RATES = [10.3 + 1.1 * step for step in range(18)]


def is_sound(meter):
    """By the limits that the image gives a channel."""
    values = zip(meter.values[1:], AudioTable.limits, strict=True)
    return not meter.flags and all(low <= value <= high for value, (low, high) in values)


class Bench:
    def __init__(self, hz, seconds, rate=18.0, seed=0):
        self.hz, self.rate, self.random = hz, rate, np.random.default_rng(seed)
        self.t = np.arange(round(4 * hz * seconds)) / (4 * hz)
        self.settings = AudioTable(kind="audio", modulation_hz=rate).tuning(hz)

    def tone(self, level, hz):
        return level * np.sqrt(2) * np.cos(2 * np.pi * (hz * self.t + self.random.random()))

    def shifted(self, level, hz=None, rate=None, shift=11):
        up = ((rate or self.rate) * self.t + self.random.random()) % 1 < 0.5
        turns = np.cumsum((hz or self.hz) + np.where(up, shift, -shift)) / (4 * self.hz)
        return level * np.sqrt(2) * np.cos(2 * np.pi * (turns + self.random.random()))

    def harmonics(self, level):
        """Every multiple of 50 Hz within 1 kHz of the carrier, of a supply that is a little off."""
        mains = self.random.choice([50, 50, self.random.uniform(49.5, 50.5)])
        orders = range(self.hz // 50 - 20, self.hz // 50 + 21)
        return sum(self.tone(level * self.random.random(), order * mains) for order in orders)

    def noise(self, level, width_hz):
        spectrum = np.fft.rfft(self.random.normal(size=len(self.t)))
        away = np.abs(np.fft.rfftfreq(len(self.t), 1 / (4 * self.hz)) - self.hz)
        noise = np.fft.irfft(spectrum * (away <= width_hz / 2), len(self.t))
        return level * noise / noise.std()

    def samples(self, signal):
        counts = np.rint(
            self.random.normal(size=len(signal))
            + signal * PICK_UP_MV * FULL_SCALE / self.settings[-1]
        )
        return np.clip(counts, -FULL_SCALE, FULL_SCALE).astype(int).tolist()

    def levels(self, signal, meter=None):
        """The millivolts of sound signal that are reported at each poll, 50 ms apart."""
        meter, samples, step = (
            meter or AudioMeter(self.settings),
            self.samples(signal),
            self.hz // 5,
        )
        found = []
        for at in range(0, len(samples), step):
            meter.take(samples[at : at + step])
            found.append(meter.values[0] if is_sound(meter) else 0)
        return found


def trial(make, hz, level, rate, seed):
    """The highest level without a train and with one, in mV, and the seconds taken to drop."""
    bench = Bench(hz, 0.7 + 24 / rate, rate, seed)
    foreign, own = make(bench, level), bench.shifted(1)
    alone, under = max(bench.levels(foreign)), max(bench.levels(foreign + RESIDUE * own))
    arrival = 0.3 + 18 / rate + bench.random.random() / 10
    levels = bench.levels(np.where(bench.t < arrival, 2 * own, foreign + RESIDUE * own))
    assert levels[int(arrival / 0.05) - 1] > PICK_UP_MV
    last_up = max(poll for poll, mv in enumerate(levels) if mv >= DROP_MV)
    return alone, under, (last_up + 2) * 0.05 - arrival


def _neighbours(b, level):
    return sum(b.shifted(level, hz) for hz in CARRIERS if hz != b.hz)


def _wrong_rate(b, level):
    return b.shifted(level, rate=b.random.choice([r for r in RATES if abs(r - b.rate) > 1]))


def _three_harmonics(b, level):
    """Phased like a shifted carrier, and where 16 plain sums a period would mistake them for it."""
    beat = b.tone(level * np.sqrt(2), 50 * round(15 * b.rate / 50))
    angle = 2 * np.pi * (b.hz * b.t + b.random.random())
    return beat * np.sin(angle) + 0.3 * level * np.cos(angle)


def saturated(b, level, rate):
    """A neighbour at this rate, and the hum that mixes it onto the carrier in a clipping stage."""
    hz = b.random.choice([hz for hz in CARRIERS if hz != b.hz])
    hum = b.tone(level, b.random.choice([abs(hz - b.hz), abs(hz - b.hz) / 2, (hz + b.hz) / 2]))
    return np.clip(b.shifted(level, hz, rate) + hum, -b.random.uniform(3, 30), 30)


# Each makes, for a bench and a level, something that is not the receiver's own signal.
FOREIGN = {
    "DC": lambda b, level: np.full(len(b.t), level * b.random.choice([-1.0, 1.0])),
    "unmodulated carrier": lambda b, level: b.tone(level, b.hz + b.random.choice([0, 11, -11])),
    "one neighbour": lambda b, level: b.shifted(
        level, b.random.choice([hz for hz in CARRIERS if hz != b.hz])
    ),
    "all neighbours": _neighbours,
    "one 50 Hz harmonic": lambda b, level: b.tone(level, b.hz + 50 * b.random.integers(-6, 7)),
    "50 Hz": lambda b, level: b.tone(level, 50),
    "all 50 Hz harmonics": Bench.harmonics,
    "two harmonics that beat": lambda b, level: sum(
        b.tone(level, b.hz + away) for away in b.random.choice([-50, 0, 50], 2, replace=False)
    ),
    "three harmonics in step": _three_harmonics,
    "clipped harmonics": lambda b, level: np.clip(b.harmonics(level), -level, 2 * level),
    "a clipped carrier": lambda b, level: np.clip(b.tone(3 * level, b.hz), -level, 2 * level),
    "a neighbour at another rate, clipped with hum": lambda b, level: saturated(
        b, level, b.rate + b.random.choice([-1.1, 1.1])
    ),
    "neighbours and the harmonic on the carrier": lambda b, level: (
        _neighbours(b, level) + b.tone(level * b.random.random(), b.hz)
    ),
    "two tones that beat at the rate": lambda b, level: (
        b.tone(level, b.hz) + b.tone(level * b.random.uniform(0.3, 1), b.hz + b.rate)
    ),
    "both sidebands with no carrier": lambda b, level: (
        b.tone(level, b.hz - b.rate) + b.tone(level, b.hz + b.rate)
    ),
    "a carrier keyed at the rate": lambda b, level: (
        b.tone(level, b.hz) * (1 + b.random.uniform(0.5, 1) * np.sign(b.tone(1, b.rate)))
    ),
    "a wrong rate": _wrong_rate,
    "the right rate, off the carrier": lambda b, level: b.shifted(
        level, b.hz + b.random.choice([-1, 1]) * b.random.uniform(5, 120)
    ),
    "wide noise": lambda b, level: b.noise(level, 4000),
    "narrow noise and a carrier": lambda b, level: b.noise(level, 60) + b.tone(level, b.hz),
}
