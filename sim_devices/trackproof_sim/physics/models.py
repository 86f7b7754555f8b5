"""The physics of each type of section. Each is imported only for a site that needs it."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from trackproof_sim.physics.base import Physics

if TYPE_CHECKING:
    from trackproof_sim.world import World

# A module of this package, and a class in it. Types with the same entry share one object.
MODELS: dict[str, tuple[str, str]] = {
    "track_circuit": ("circuits.rails", "Circuits"),
    "predictor": ("predictor", "Predictors"),
    "predictor_health": ("predictor", "Predictors"),
    "treadle": ("treadles", "Treadles"),
    "proximity_loop": ("loops", "Loops"),
    "virtual": ("location.fleet", "Fleet"),
}


class Models:
    def __init__(self, world: World) -> None:
        self._world = world
        self._made: dict[tuple[str, str], Physics] = {}

    def of(self, section: str) -> Physics:
        return self.of_type(self._world.design.site.sections[section].type)

    def of_type(self, type: str) -> Physics:
        entry = MODELS[type]
        if entry not in self._made:
            model = getattr(import_module(f"{__package__}.{entry[0]}"), entry[1])
            self._made[entry] = model(self._world)
        return self._made[entry]
