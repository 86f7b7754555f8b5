"""The keys with which a circuit of any kind also carries a cab code."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from trackproof_profiles.circuits.receiver import ReceiverKeys, is_whole

_APART_HZ = 15


class CabKeys(ReceiverKeys):
    cab_code: Literal[75, 120, 180] | None = None
    cab_hz: int = Field(100, ge=50, le=250)
    cab_a: float = Field(2, ge=0.1, le=20)
    cab_from: Literal["receiver", "feed"] = "receiver"

    def cab_problems(self, hz: float) -> Iterator[tuple[str, str]]:
        """Each key that is wrong on a circuit of this frequency, and why."""
        if not self.cab_code:
            for key in sorted(self.model_fields_set & {"cab_hz", "cab_a", "cab_from"}):
                yield key, f"it has {key} but no cab_code; give it 75, 120 or 180"
            return
        key, cab = "cab_hz" if "cab_hz" in self.model_fields_set else "cab_code", self.cab_hz
        if min(abs(cab - hz), abs(cab - self.traction_hz)) < _APART_HZ:
            cause = f"its cab code, at {cab} Hz, is too near its own frequency or the traction's"
            yield key, f"{cause}; give a cab_hz at least {_APART_HZ} Hz from both"
        elif not is_whole(cab * (window_ms := self.window_ms(hz)) / 1000):
            cause = f"its receiver would not filter out a cab code at {cab} Hz"
            yield key, f"{cause}; give a cab_hz that is a multiple of {1000 / window_ms:.4g}"
