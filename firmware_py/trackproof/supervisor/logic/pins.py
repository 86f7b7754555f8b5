"""Whose each of the logic's wired pins is, and on which boards it lies."""

from __future__ import annotations

from typing import TYPE_CHECKING

from trackproof.supervisor.logic.showing import Input, Output
from trackproof_profiles.logic.equipment import Device, plain_inputs
from trackproof_profiles.logic.model import OWN, Logic

if TYPE_CHECKING:
    from trackproof_profiles.design import Design


def equipment_of(logic: Logic) -> dict[str, tuple[Device, str]]:
    """Each with its application. A pin that has no equipment stands for itself."""
    owners = {name: app for app, each in logic.applications.items() for name in each.devices}
    found = {name: (each, owners.get(name, OWN)) for name, each in logic.equipment.items()}
    worked = {pin for each in logic.equipment.values() for pin in each.outputs()}
    plain: list[tuple[Device, str]] = [(Input(name), OWN) for name in plain_inputs(logic)]
    plain += [(Output(n), logic.equations[n].application) for n in logic.outputs if n not in worked]
    for pin, application in plain:
        name = pin.name
        while name in found:
            name = f"{name} ({pin.KIND})"
        found[name] = pin, application
    return found


def boards_of(design: Design) -> dict[str, set[int]]:
    """By their rows in the image."""
    wiring = design.units[0].wiring
    numbers = {board: number for number, board in enumerate(wiring.boards())}
    found: dict[str, set[int]] = {}
    for group in (wiring.logic_inputs, wiring.logic_outputs, wiring.logic_read_backs):
        for name, pins in group.items():
            found.setdefault(name, set()).update(numbers[pin.board] for pin in pins)
    return found
