"""The faults that a visitor is offered in the equipment that logic works."""

from __future__ import annotations

from collections.abc import Iterator

from trackproof_hil.serve.offer import Offer
from trackproof_profiles.logic.equipment import (
    Button,
    CrossingWarning,
    Device,
    GroundFrame,
    Lamp,
    PointMachine,
    RoadSignals,
    SignalHead,
)

_POINTS = (
    Offer("detection_lost", "Detection lost", "Signals over them go to stop.", ()),
    Offer("points_obstructed", "Obstructed", "They can't reach their other lie. Throw them.", ()),
)
_OF_KIND: dict[type[Device], tuple[Offer, ...]] = {
    PointMachine: (*_POINTS, Offer("motor_dead", "Motor dead", "Call them, and they stay.", ())),
    GroundFrame: _POINTS,
    SignalHead: (Offer("lamp_dead", "Lamps dead", "It is dark, and drivers stop at it.", ()),),
    Lamp: (Offer("lamp_dead", "Lamp dead", "Nothing proves it, so the unit can't tell.", ()),),
    CrossingWarning: (
        Offer("lamp_dead", "One lamp dead", "The rest flash, but it is no longer proved.", ()),
        Offer(
            "lamp_dead",
            "Every lamp dead",
            "Run a train that has no signal before the road, and watch the judge.",
            (),
            {"every": True},
            variant="every",
        ),
    ),
    RoadSignals: (
        Offer("road_controller_dead", "Controller dead", "It is dark, and proves nothing.", ()),
        Offer("road_controller_deaf", "Controller deaf", "It hears no demand. Run a train.", ()),
    ),
    Button: (Offer("button_stuck", "Stuck down", "It stays pressed.", ()),),
}
_BOOM = Offer("boom_stuck", "Booms stuck", "They stay where they are. Run a train.", ())


def of_device(device: Device) -> Iterator[Offer]:
    yield from _OF_KIND.get(type(device), ())
    if isinstance(device, CrossingWarning) and device.booms:
        yield _BOOM
    for pin in device.inputs():
        yield from of_input(pin)
    for pin in device.outputs():
        yield of_output(pin)


def of_input(pin: str) -> Iterator[Offer]:
    for kind, title, note in (
        ("input_open", "wire cut", "It reads open. In one channel, that shows once it closes."),
        ("input_welded", "contact welded", "In one channel it is found. In both, it is believed."),
    ):
        yield Offer(kind, f"{pin}: {title}", note, target=pin, variant=pin)


def of_output(pin: str) -> Offer:
    note = "It shows when the output drops. With both welded, nothing can drop it."
    return Offer("output_welded", f"{pin}: relay welded", note, target=pin, variant=pin)
