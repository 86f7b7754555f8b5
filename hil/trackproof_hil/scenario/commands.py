"""Steps in which people reset and block sections."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field

from trackproof.explain import COMMANDS, command_text
from trackproof_hil.scenario.step import Context, Step
from trackproof_hil.scenario.units import check_unit, ends, unit_number
from trackproof_profiles.files.keywords import Keywords
from trackproof_profiles.files.tables import Name

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

EITHER = "either"
Expected = Annotated[
    bool | None, Keywords(EITHER), BeforeValidator(lambda value: None if value == EITHER else value)
]


class Command(Step):
    """A block or an unblock."""

    section: Name
    unit: Name | None = None
    by: list[Literal["signaller", "technician"]] | None = Field(None, min_length=1)
    why: str = ""
    accepted: Expected = None

    @property
    def command(self) -> str:
        return self.do

    @property
    def roles(self) -> list[str]:
        two = self.command in ("unconditional", "lift")
        needed = ["signaller", "technician"] if two else ["signaller"]
        return list(dict.fromkeys(self.by or needed))

    def check(self, context: Context) -> None:
        if self.section != "*":
            context.require("section", "section", self.section, context.design.site.sections)
        check_unit(context, self.unit, *[self.section] * (self.section != "*"))

    def perform(self, stage: Stage, index: int) -> None:
        design = stage.world.design
        unit = None if self.unit is None else unit_number(design, self.unit)
        for name in design.site.remembering() if self.section == "*" else [self.section]:
            if ends(design, name, self.unit):
                stage.request(self, index, name, unit)

    def describe(self) -> str:
        what = command_text(COMMANDS[self.command])
        where = "every axle counter section" if self.section == "*" else self.section
        return f"{what} of {where} is asked for" + (f" at {self.unit}" if self.unit else "")


class Reset(Command):
    kind: Literal[
        "preparatory",
        "acknowledged",
        "conditional",
        "unconditional",
        "acknowledge",
        "cancel",
        "lift",
    ]
    accepted: Expected = True

    @property
    def command(self) -> str:
        return self.kind
