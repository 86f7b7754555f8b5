"""A predictor's meter: it feeds the rails at the road, and measures the impedance of each approach.

Its values are the resistance and reactance, in microhms, towards the track's start and then towards
its end. It samples four times in each cycle of its own feed, so demodulating is only subtraction.
"""

from __future__ import annotations

from trackproof.head.meter import Meter
from trackproof.link.messages import UNFIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

FEED = 100_000  # The peak of its current, in the converter's counts.
_OPEN_UOHM = 1_000_000_000


class ImpedanceMeter(Meter):
    def __init__(self, settings: tuple[int, ...]) -> None:
        """Millihertz, cycles in a block, and the microhms at which volts and amps count alike."""
        super().__init__(settings)
        _, self._cycles, self._range_uohm = settings

    def measure(self, volts: Sequence[int], one: Sequence[int], other: Sequence[int]) -> None:
        """A block of samples: the voltage across the rails, and the current along each side."""
        voltage, first, second = _phasor(volts), _phasor(one), _phasor(other)
        fed = (first[0] + second[0]) ** 2 + (first[1] + second[1]) ** 2
        due = (2 * self._cycles * FEED) ** 2
        # Or else a lead, a sensor or the feed has failed.
        self.flags = 0 if due < 2 * fed < 3 * due else UNFIT
        self.values = self._ratio(voltage, first) + self._ratio(voltage, second)
        self.blocks += 1

    def _ratio(self, voltage: tuple[int, int], current: tuple[int, int]) -> tuple[int, int]:
        (a, b), (c, d) = voltage, current
        size = c * c + d * d
        if not size:
            return _OPEN_UOHM, 0
        scale = self._range_uohm
        return (a * c + b * d) * scale // size, (b * c - a * d) * scale // size


def _phasor(samples: Sequence[int]) -> tuple[int, int]:
    real = imaginary = 0
    for at in range(0, len(samples), 4):
        real += samples[at] - samples[at + 2]
        imaginary += samples[at + 3] - samples[at + 1]
    return real, imaginary
