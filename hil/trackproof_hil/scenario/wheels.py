"""The step that expects what a treadle has told of wheels."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from trackproof.explain import Wheels
from trackproof_hil.scenario.step import Context, Step
from trackproof_profiles.detection.treadle_keys import TREADLE
from trackproof_profiles.files.tables import Name
from trackproof_profiles.wiring.model import CHANNELS

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

_SPEED_TOLERANCE = 0.01


class ExpectWheels(Step):
    """Each channel must have counted them since the last such step for the treadle."""

    section: Name
    wheels: int = Field(ge=0, le=1_000_000_000)
    toward: Literal["start", "end"] | None = None
    speed_kmh: float | None = Field(None, gt=0, le=1000)

    def check(self, context: Context) -> None:
        if context.require_type("section", self.section, TREADLE).by_contact:
            cause = f"the damper of treadle {self.section} hides its wheels; expect it occupied"
            raise context.error("section", f'{cause}, or give it read_as = "meter" or a head')
        if self.speed_kmh and not self.wheels:
            raise context.error("speed_kmh", "no wheels have no speed; leave speed_kmh out")

    def perform(self, stage: Stage, index: int) -> None:
        told = [stage.wheels_told.pop((self.section, letter), Wheels()) for letter in CHANNELS]
        problems = (
            f"channel {letter} counted {wheels}"
            for letter, wheels in zip(CHANNELS, told, strict=True)
            if not self._is_met_by(wheels)
        )
        wanted = f"{self.section} to count {self.wheels} wheel{'s' * (self.wheels != 1)}"
        wanted += f" toward the {self.toward}" if self.toward else ""
        wanted += f" at {self.speed_kmh:g} km/h" if self.speed_kmh else ""
        stage.expect(self.t, index, self.section, wanted, next(problems, ""))

    def _is_met_by(self, told: Wheels) -> bool:
        against = {"end": told.toward_start, "start": told.toward_end, None: 0}[self.toward]
        if against or told.toward_end + told.toward_start != self.wheels:
            return False
        if self.speed_kmh is None:
            return True
        slack_kmh = self.speed_kmh * _SPEED_TOLERANCE
        if told.least_kmh is None or self.speed_kmh < told.least_kmh - slack_kmh:
            return False
        return told.most_kmh is None or self.speed_kmh <= told.most_kmh + slack_kmh
