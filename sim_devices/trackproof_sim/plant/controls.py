"""Buttons, keys, switches and doors."""

from __future__ import annotations

from trackproof_profiles.logic.equipment import Button, Switch
from trackproof_sim.condition import Condition
from trackproof_sim.plant.piece import Piece


class PushButton(Piece[Button]):
    def _fit(self) -> None:
        self.pressed = Condition(self._update)

    def _update(self) -> None:
        self._set_contact(self.device.name, self.pressed.holds)
        self._show(button="pressed" if self.pressed.holds else "released")


class Selector(Piece[Switch]):
    def _fit(self) -> None:
        self._position = self.device.positions[0]

    def turn(self, to: str) -> str:
        self._position = to
        self._update()
        return ""

    def _update(self) -> None:
        self._set_contact(self.device.name, self._position == self.device.closed)
        self._show(position=self._position)


class PlainContact(Piece[Switch]):
    """An input that belongs to no equipment. It can be turned on, or pressed."""

    def _fit(self) -> None:
        self.pressed = Condition(self._update)
        self._on = False

    def turn(self, to: str) -> str:
        self._on = to == "on"
        self._update()
        return ""

    def _update(self) -> None:
        self._set_contact(self.device.name, self._on or self.pressed.holds)
