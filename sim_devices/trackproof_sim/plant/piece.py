"""What every piece of simulated equipment has in common."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic

from trackproof_profiles.logic.model import DeviceT

if TYPE_CHECKING:
    from trackproof_sim.world import World

Listener = Callable[[str, str, str], None]  # Given a device's name, what changed, and to what.


class Piece(Generic[DeviceT]):
    """It is told whenever one of its outputs or faults changes, and then moves its contacts."""

    def __init__(self, device: DeviceT, world: World, listeners: list[Listener]) -> None:
        self.device = device
        self.shows: dict[str, str] = {}  # What a person beside it would see.
        self._world = world
        self._listeners = listeners
        self._fit()
        for name in device.outputs():
            world.logic.listen(name, self._update)
        self._update()

    def _fit(self) -> None:
        """Makes its parts."""

    def _update(self) -> None:
        raise NotImplementedError

    def _fed(self, pin: str) -> bool:
        return self._world.logic.output(self.device.pin(pin))

    def _close(self, pin: str, closed: bool) -> None:
        self._set_contact(self.device.pin(pin), closed)

    def _set_contact(self, name: str, closed: bool) -> None:
        if self._world.logic.input(name) != closed:
            self._world.logic.set_input(name, closed)

    def _show(self, **values: str) -> None:
        """Listeners hear of each change only once all of them are made."""
        changed = {what: value for what, value in values.items() if self.shows.get(what) != value}
        self.shows |= changed
        for what, value in changed.items():
            for listener in self._listeners:
                listener(self.device.name, what, value)
