"""Steps in which people reset and block sections."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field

from trackproof_hil.scenario.step import Context, Step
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
    by: list[Literal["signaller", "technician"]] | None = Field(None, min_length=1)
    why: str = ""
    accepted: Expected = None

    @property
    def command(self) -> str:
        return self.do

    @property
    def roles(self) -> list[str]:
        needed = ["signaller", "technician"] if self.command == "unconditional" else ["signaller"]
        return list(dict.fromkeys(self.by or needed))

    def check(self, context: Context) -> None:
        if self.section != "*":
            context.require("section", "section", self.section, context.design.site.sections)

    def perform(self, stage: Stage, index: int) -> None:
        counted = stage.world.design.site.remembering()
        for name in counted if self.section == "*" else [self.section]:
            stage.request(self, index, name)

    def describe(self) -> str:
        what = f"{self.command} reset" if self.do == "reset" else self.command
        where = "every axle counter section" if self.section == "*" else self.section
        return f"{what.replace('acknowledge reset', 'acknowledge')} of {where} is asked for"


class Reset(Command):
    kind: Literal["preparatory", "acknowledged", "conditional", "unconditional", "acknowledge"]
    accepted: Expected = True

    @property
    def command(self) -> str:
        return self.kind
