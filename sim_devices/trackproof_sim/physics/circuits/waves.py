"""The shapes of what is on the rails. A tone is one of them, with its size where it arrives."""

from __future__ import annotations

import cmath
import math
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

    Samples = NDArray[float64]


class Wave:
    """By itself it is DC. NumPy is imported only when a meter asks for samples."""

    hz: float = 0  # At which the rails are solved for it.
    crest = rms = 1.0  # Its peak and its RMS, for each volt of its phasor.

    def samples(self, volts: complex, seconds: Samples) -> Samples:
        return seconds * 0 + volts.real


class Sine(Wave):
    """Its volts are RMS. All of one frequency come from one supply, and so are in step."""

    crest = math.sqrt(2)

    def __init__(self, hz: float) -> None:
        self.hz = hz

    def samples(self, volts: complex, seconds: Samples) -> Samples:
        import numpy as np

        return self.crest * abs(volts) * np.cos(math.tau * self.hz * seconds + cmath.phase(volts))


class Tone(NamedTuple):
    wave: Wave
    volts: complex
