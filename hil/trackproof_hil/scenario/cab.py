"""The steps that change a cab code, and that expect one in a cab."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, cast

from trackproof_hil.scenario.step import Context, Step
from trackproof_profiles.circuits.cab_keys import CabKeys
from trackproof_profiles.files.tables import Name
from trackproof_profiles.site.model import Site

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage
    from trackproof_sim.physics.circuits.cab import CabCodes
    from trackproof_sim.physics.circuits.rails import Circuits


def _coded(site: Site) -> list[str]:
    details = {name: section.details for name, section in site.sections.items()}
    return [name for name, keys in details.items() if isinstance(keys, CabKeys) and keys.cab_code]


def _words(code: int) -> str:
    return f"code {code}" if code else "no code"


class _CabStep(Step):
    code: Literal[0, 75, 120, 180]

    def check(self, context: Context) -> None:
        if not _coded(context.design.site):
            cause = "the site has no cab codes; give a section's circuit cab_code = 180, say"
            raise context.error("do", cause)

    def cab_codes(self, stage: Stage) -> CabCodes:
        world = stage.world
        return cast("Circuits", world.physics.of(_coded(world.design.site)[0])).cab_codes


class SendCabCode(_CabStep):
    section: Name

    def check(self, context: Context) -> None:
        super().check(context)
        coded = _coded(context.design.site)
        context.require("section", "section with a cab code", self.section, coded)

    def perform(self, stage: Stage, index: int) -> None:
        self.cab_codes(stage).send(self.section, self.code)

    def describe(self) -> str:
        return f"{self.section} sends {_words(self.code)}"


class ExpectCab(_CabStep):
    train: Name

    def check(self, context: Context) -> None:
        super().check(context)
        context.require("train", "train", self.train, context.trains)

    def perform(self, stage: Stage, index: int) -> None:
        shown = self.cab_codes(stage).shown(self.train)
        problem = "" if shown == self.code else f"it showed {_words(shown)}"
        wanted = f"the cab of {self.train} to show {_words(self.code)}"
        stage.expect(self.t, index, "", wanted, problem)
