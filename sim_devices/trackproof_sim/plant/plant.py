"""All of a site's equipment, on the terminals of its logic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from trackproof_profiles.logic import equipment
from trackproof_sim.condition import Undo
from trackproof_sim.plant.controls import PlainContact, PushButton, Selector
from trackproof_sim.plant.lights import Bulb, Flashers, Head
from trackproof_sim.plant.piece import Listener, Piece
from trackproof_sim.plant.points import Frame, Machine
from trackproof_sim.plant.road import Controller

if TYPE_CHECKING:
    from trackproof_sim.world import World

PieceT = TypeVar("PieceT", bound=Piece[Any])

PIECES: dict[str, type[Piece[Any]]] = {
    equipment.PointMachine.KIND: Machine,
    equipment.GroundFrame.KIND: Frame,
    equipment.SignalHead.KIND: Head,
    equipment.CrossingWarning.KIND: Flashers,
    equipment.RoadSignals.KIND: Controller,
    equipment.Button.KIND: PushButton,
    equipment.Switch.KIND: Selector,
    equipment.Lamp.KIND: Bulb,
}


class Plant:
    """`turn` and `throw` return why the thing wouldn't move, or nothing if it did."""

    def __init__(self, world: World) -> None:
        self.listeners: list[Listener] = []  # What a device shows at first is in its `shows`.
        self.devices: dict[str, Piece[Any]] = {}
        self._contacts: dict[str, PlainContact] = {}
        if logic := world.design.site.logic:
            for name, device in logic.equipment.items():
                self.devices[name] = PIECES[device.KIND](device, world, self.listeners)
            for name in equipment.plain_inputs(logic):
                self._contacts[name] = PlainContact(equipment.Switch(name), world, [])

    def of(self, kind: type[PieceT]) -> dict[str, PieceT]:
        return {name: each for name, each in self.devices.items() if isinstance(each, kind)}

    def press(self, name: str) -> Undo:
        """A button, or a plain input. Returns what lets it go."""
        return (self._contacts.get(name) or self.of(PushButton)[name]).pressed.impose()

    def turn(self, name: str, to: str) -> str:
        """A switch, a ground frame's key, the manual switch of points, or a plain input."""
        piece = self._contacts.get(name) or self.devices[name]
        assert isinstance(piece, PlainContact | Selector | Machine | Frame)
        return piece.turn(to)

    def throw(self, name: str, to: str) -> str:
        """A ground frame's lever, or motor points by hand."""
        piece = self.devices[name]
        assert isinstance(piece, Machine | Frame)
        return piece.throw(to)
