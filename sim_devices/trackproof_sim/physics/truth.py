"""What really held at a modelled section, for the judge. No firmware is told any of it."""

from __future__ import annotations

from collections.abc import Callable


class Truth:
    def __init__(self, settling_us: int) -> None:
        self.lost = False  # Its vehicles shunt worse than the test shunt, and it may be up.
        self.marginal = False  # The same, but it may as well be down.
        self.spoilt = False  # It may be down with no vehicle in it.
        self.level_low = False  # Of an audio circuit, wherever the vehicles are: it can't be up.
        self.listeners: list[Callable[[], None]] = []
        self.settling_us = settling_us  # How long a meter is blind once it starts.
        self.start_listeners: list[Callable[[int], None]] = []  # Told which channel's did.

    def tell_level(self, low: bool) -> None:
        if low != self.level_low:
            self.level_low = low
            for listener in self.listeners:
                listener()

    def tell(self, lost: bool, marginal: bool, spoilt: bool) -> None:
        if (lost, marginal, spoilt) != (self.lost, self.marginal, self.spoilt):
            self.lost, self.marginal, self.spoilt = lost, marginal, spoilt
            for listener in self.listeners:
                listener()
