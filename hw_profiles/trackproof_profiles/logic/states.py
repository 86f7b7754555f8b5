"""The one word for how each piece of equipment stands, as the unit sees it from its pins."""

from __future__ import annotations

from trackproof_profiles.logic.equipment import (
    NORMAL,
    REVERSE,
    CrossingWarning,
    Device,
    GroundFrame,
    PointMachine,
    RoadSignals,
    SignalHead,
)

UNKNOWN = "unknown"
MOVING, UNDETECTED = "moving", "undetected"
LOCKED, KEY_OUT = "locked", "key_out"
DARK, IRREGULAR = "dark", "irregular"
QUIET, WARNING, BOOMS_DOWN = "quiet", "warning", "booms_down"
GO, STOPPING, STOP = "go", "stopping", "stop"

_STATES: dict[type[Device], tuple[str, ...]] = {
    PointMachine: (NORMAL, REVERSE, MOVING, UNDETECTED),
    GroundFrame: (LOCKED, KEY_OUT, REVERSE, UNDETECTED),
    CrossingWarning: (QUIET, WARNING, BOOMS_DOWN),
    RoadSignals: (GO, STOPPING, STOP),
}


def states(device: Device) -> tuple[str, ...]:
    """Of one that has a place on the track."""
    if isinstance(device, SignalHead):
        return tuple(dict.fromkeys((device.stop, *device.aspects, DARK, IRREGULAR, UNKNOWN)))
    return (*_STATES[type(device)], UNKNOWN)


def spoken(state: str) -> str:
    return " ".join("T" if word == "t" else word for word in state.split("_"))  # A tram's T light.
