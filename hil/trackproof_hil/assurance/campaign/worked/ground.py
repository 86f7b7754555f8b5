"""What can be told of a site with logic before any run."""

from __future__ import annotations

from functools import cache

from trackproof_hil.assurance.campaign.recovery import Recovery
from trackproof_hil.assurance.campaign.routes import Territory
from trackproof_hil.assurance.campaign.worked.lines import lines_of
from trackproof_profiles.design import Design
from trackproof_profiles.logic import equipment
from trackproof_profiles.logic.model import OWN

_SPARE_S = 10


class Ground:
    def __init__(self, design: Design) -> None:
        assert design.site.logic
        self.design, self.site = design, design.site
        self.logic = logic = design.site.logic
        self.territory = Territory(design)
        self.recovery = Recovery(self.territory, False)
        self.all_lines = lines_of(self.territory, logic)
        contacts = equipment.plain_inputs(logic)
        self.buttons = [*logic.devices(equipment.Button), *contacts]
        self.keys = {name: each.turns() for name, each in logic.equipment.items() if each.turns()}
        self.keys |= dict.fromkeys(contacts, equipment.Switch("").positions)
        applications = (each for name, each in logic.applications.items() if name != OWN)
        self.templated = {name for each in applications for name in each.devices}
        self.settle_s = self._longest_wait_s()
        self.behind = cache(self._behind)

    def _longest_wait_s(self) -> float:
        """Timers of each length, and the longest twice, run one after another; then equipment."""
        logic = self.logic
        delays = {ms for each in logic.equations.values() for ms in (each.pick_ms, each.drop_ms)}
        parts = [
            *(2 * each.throw_ms for each in logic.devices(equipment.PointMachine).values()),
            *(2 * each.boom_ms for each in logic.devices(equipment.CrossingWarning).values()),
            *(
                each.green_ms + each.amber_ms + each.give_up_ms
                for each in logic.devices(equipment.RoadSignals).values()
            ),
        ]
        return (sum(delays) + max(delays, default=0) + max(parts, default=0)) / 1000 + _SPARE_S

    def _behind(self, device: str) -> frozenset[str]:
        """Every name on which its outputs depend, through other equipment too."""
        logic = self.logic
        feeds = {pin: each.outputs() for each in logic.equipment.values() for pin in each.inputs()}
        found: set[str] = set()
        waiting = list(logic.equipment[device].outputs())
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                equation = logic.equations.get(name)
                waiting += equation.reads if equation else feeds.get(name, ())
        return frozenset(found)
