"""Two ways to run the channels: from keys, for the search, and plainly, to check it by."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Generic, Protocol, TypeVar

from trackproof.channel.image import Image
from trackproof.link.ticks import MASK, WRAP
from trackproof_hil.assurance.proofs.unit.channel import Channel, Inputs, Outputs
from trackproof_hil.assurance.proofs.unit.keys import Keyed, long_timers, move_stamps
from trackproof_hil.assurance.proofs.unit.site import SECOND_PERSON_MS, STEP_MS

Value = TypeVar("Value", bound=Hashable)


class Numbering(Generic[Value]):
    """Gives each distinct value a number, which is much quicker to hash."""

    def __init__(self) -> None:
        self.values: list[Value] = []
        self._numbers: dict[Value, int] = {}

    def number(self, value: Value) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Firmware(Protocol):
    """Runs channels. A number stands for a channel in some state."""

    def boot(self, index: int) -> int: ...

    def run(self, index: int, state: int, inputs: Inputs) -> tuple[int, Outputs]: ...


class Reduced:
    """Firmware whose equal states have one number."""

    def __init__(self, image: Image) -> None:
        self._channels = [Keyed(Channel(image, index)) for index in (0, 1)]
        self._keys = [Numbering[tuple[object, ...]]() for _ in self._channels]
        self._known: dict[tuple[int, int, Inputs], tuple[int, Outputs]] = {}

    def boot(self, index: int) -> int:
        return self._keys[index].number(self._channels[index].at_boot)

    def run(self, index: int, state: int, inputs: Inputs) -> tuple[int, Outputs]:
        known = self._known.get((index, state, inputs))
        if not known:
            keys = self._keys[index]
            key, outputs = self._channels[index].run(keys.values[state], inputs)
            known = self._known[index, state, inputs] = keys.number(key), outputs
        return known


class Unreduced:
    """Firmware that simply runs on, with a clock that soon wraps. It can follow only one run."""

    def __init__(self, image: Image, wrap_after_steps: int) -> None:
        self._image = image
        self._channels: dict[int, Channel] = {}
        self._clocks_ms = [WRAP - wrap_after_steps * STEP_MS + index for index in (0, 1)]
        self._runs = 0

    def boot(self, index: int) -> int:
        self._channels[index] = Channel(self._image, index)
        return self._runs

    def run(self, index: int, state: int, inputs: Inputs) -> tuple[int, Outputs]:
        channel = self._channels[index]
        self._clocks_ms[index] = (self._clocks_ms[index] + STEP_MS) & MASK
        if inputs.waited:
            move_stamps(long_timers(channel), -SECOND_PERSON_MS)
        self._runs += 1
        return self._runs, channel.run(self._clocks_ms[index], inputs)
