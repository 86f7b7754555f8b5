"""Signals, plain lamps, and a level crossing's lights, bells and booms."""

from __future__ import annotations

from trackproof_profiles.logic.equipment import CrossingWarning, Lamp, SignalHead
from trackproof_sim.condition import Condition
from trackproof_sim.plant.piece import Piece
from trackproof_sim.plant.stroke import FULL, Stroke


class Head(Piece[SignalHead]):
    """The stop lamp is fed over the back contacts of every other aspect's relay."""

    def _fit(self) -> None:
        lamps = (self.device.stop, *self.device.aspects)
        self.dead = {aspect: Condition(self._update) for aspect in lamps}

    def _update(self) -> None:
        fed = [each for each in self.device.aspects if self._fed(each)] or [self.device.stop]
        alight = [each for each in fed if not self.dead[each].holds]
        self._close("lit", alight == fed)
        self._show(aspect="irregular" if len(alight) > 1 else alight[0] if alight else "dark")


class Bulb(Piece[Lamp]):
    def _fit(self) -> None:
        self.dead = Condition(self._update)

    def _update(self) -> None:
        lit = self._world.logic.output(self.device.name) and not self.dead.holds
        self._show(lamp="lit" if lit else "dark")


class Flashers(Piece[CrossingWarning]):
    """It has its own battery. Its booms fall by their weight, so they are down at power-up."""

    def _fit(self) -> None:
        self.one_dead = Condition(self._update)
        self.all_dead = Condition(self._update)
        self.boom_stuck = Condition(self._update)
        self._booms = Stroke(self._world.scheduler, self._update)

    def _update(self) -> None:
        lights = "off" if self._fed("quiet") else "dark" if self.all_dead.holds else "flashing"
        self._close("lit", lights == "flashing" and not self.one_dead.holds)
        booms = {"booms": self._move_booms()} if self.device.booms else {}
        self._show(lights=lights, bells="off" if self._fed("silent") else "ringing", **booms)

    def _move_booms(self) -> str:
        booms, raised = self._booms, self._fed("raise")
        to = FULL if raised else 0
        booms.head_for(None if self.boom_stuck.holds else to, self.device.boom_ms * 1000)
        self._close("up", booms.at == FULL and not booms.moving)
        self._close("down", booms.at == 0 and not booms.moving)
        if booms.moving:
            return "rising" if raised else "falling"
        return "stuck" if booms.at != to else "up" if raised else "down"
