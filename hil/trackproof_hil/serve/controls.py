"""The buttons, keys, doors and levers of a site's logic, in a visitor's hands."""

from __future__ import annotations

from trackproof_hil.rigs.stage import Stage
from trackproof_hil.scenario import equipment
from trackproof_hil.serve import Refusal
from trackproof_hil.serve.calling import press, seconds, use_box
from trackproof_hil.serve.staff import Job
from trackproof_profiles.files.document import unknown
from trackproof_profiles.logic.equipment import NORMAL, REVERSE, GroundFrame, PointMachine
from trackproof_profiles.logic.templates.level_crossing.plan import CrossingPlan
from trackproof_profiles.logic.templates.train_order_loop.details import LoopDetails
from trackproof_sim.scheduler import US_PER_S

PRESS, TURN, THROW = "press", "turn", "throw"
_RELEASE_S = 600  # The longest that the staff wait for a ground frame's release.


class Controls:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._world = stage, stage.world
        design = stage.world.design
        # What can be done to each, as pairs of an action and a position.
        self.offers = {name: [(PRESS, "")] for name in equipment.pressable(design)}
        self._rest = {name: turns[0] for name, turns in equipment.turnable(design).items()}
        for name, turns in equipment.turnable(design).items():
            self.offers.setdefault(name, []).extend((TURN, to) for to in turns)
        for name in equipment.devices(design, GroundFrame, PointMachine).keys() & self._rest:
            self.offers[name] += [(THROW, NORMAL), (THROW, REVERSE)]

    def shows(self, name: str) -> dict[str, str]:
        if piece := self._world.plant.devices.get(name):
            return piece.shows
        return {"position": "on" if self._world.logic.input(name) else "off"}

    def work(self, name: str, action: str, to: str) -> None:
        plant = self._world.plant
        if name not in self.offers:
            raise Refusal(unknown("button, key or lever", name, self.offers))
        if (action, to) not in self.offers[name]:
            known = [" ".join(each).strip() for each in self.offers[name]]
            raise Refusal(unknown(f"way to work {name}", f"{action} {to}".strip(), known))
        if action == PRESS:
            self._world.scheduler.after(US_PER_S, plant.press(name))
        elif why := (plant.turn if action == TURN else plant.throw)(name, to):
            raise Refusal(f"{name} won't {'turn' if action == TURN else 'move'}: {why}")

    def put_back(self) -> Job:
        """Every key and lever to where it began, and every call that is left is ended."""
        plant, logic = self._world.plant, self._world.design.site.logic
        trapped = [name for name, to in self._rest.items() if plant.turn(name, to)]
        for details in (each.details for each in logic.applications.values()) if logic else ():
            for pair in details.buttons if isinstance(details, CrossingPlan) else ():
                yield from press(self._world, f"{pair}.stop")
            for end in details.ends.values() if isinstance(details, LoopDetails) else ():
                if any(view and end.pin("called") in view.up for view in self._stage.logic_views):
                    yield from use_box(self._world, end, NORMAL)
        for _ in range(_RELEASE_S):
            trapped = [n for n in trapped if plant.throw(n, NORMAL) or plant.turn(n, self._rest[n])]
            if not trapped:
                return
            yield from seconds(1)
