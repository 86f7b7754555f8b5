"""The step that expects what an interlocking believes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from trackproof_hil.reports.interlocking import interlocking_of
from trackproof_hil.scenario.interlocking import AtInterlocking
from trackproof_hil.scenario.step import Context
from trackproof_profiles.files.tables import Name

if TYPE_CHECKING:
    from trackproof_hil.rigs.interlocking import RigInterlocking
    from trackproof_hil.rigs.stage import Stage

OCCUPANCIES = (
    "vacant",
    "occupied",
    "disturbed",
    "awaiting_sweep",
    "sweep_detected",
    "awaiting_acknowledgement",
    "unknown",
    "not_vacant",
)
_LISTS = (*OCCUPANCIES, "can_force", "cannot_force")
# Each table of sections: the field of a status that it is held against, and its words for that.
_TABLES = {
    "axles": ("axles", "filling level"),
    "disturbance": ("disturbance", "disturbance"),
    "trigger": ("trigger", "trigger"),
    "supply": ("supply", "supply"),
    "failed_sweep": ("", "reason for a failed sweep"),
}
_OF_POINTS = ("passed", "not_passed", "points_disturbed", "direction")

Trigger = Literal["passing", "interlocking", "maintainer", "failure", "start", "internal", "none"]
Failure = Literal["wrong_count", "too_late", "too_early", "wrong_point", "cancelled", "none"]
State = Literal[
    "offline",
    "checking",
    "requested",
    "initialising",
    "established",
    "waiting",
    "suspended",
    "closed",
    "failed",
]


class ExpectInterlocking(AtInterlocking):
    connected: bool | None = None
    state: State | None = None
    vacant: list[Name] = Field([])
    occupied: list[Name] = Field([])
    disturbed: list[Name] = Field([])
    awaiting_sweep: list[Name] = Field([])
    sweep_detected: list[Name] = Field([])
    awaiting_acknowledgement: list[Name] = Field([])
    unknown: list[Name] = Field([])
    not_vacant: list[Name] = Field([])
    can_force: list[Name] = Field([])
    cannot_force: list[Name] = Field([])
    axles: dict[str, Annotated[int, Field(ge=0, le=0xFFFE)]] = Field({})
    disturbance: dict[str, Literal["operational", "technical", "none"]] = Field({})
    trigger: dict[str, Trigger] = Field({})
    supply: dict[str, Literal["good", "bad", "none"]] = Field({})
    failed_sweep: dict[str, Failure] = Field({})
    passed: list[Name] = Field([])
    not_passed: list[Name] = Field([])
    points_disturbed: list[Name] = Field([])
    direction: dict[str, Literal["reference", "against", "none"]] = Field({})

    def _named(self, *keys: str) -> list[tuple[str, str]]:
        return [(key, name) for key in keys for name in getattr(self, key)]

    def check(self, context: Context) -> None:
        super().check(context)
        sections, points = self._named(*_LISTS, *_TABLES), self._named(*_OF_POINTS)
        if not (sections or points or self.state) and self.connected is None:
            cause = 'this step expects nothing; add a list, as in vacant = ["1AT"]'
            raise context.error("do", cause)
        for key, name in sections:
            self.require_section(context, key, name)
        agreed = self.connections(context.design).values()
        known = [name for each in agreed for name in each.detection_points]
        for key, name in points:
            if name in context.design.site.heads and name not in known:
                whom = interlocking_of(self.unit) if self.unit else "any interlocking"
                raise context.error(key, f"{name} is not among the detection_points of {whom}")
            context.require(key, "detection point", name, known)

    def perform(self, stage: Stage, index: int) -> None:
        for number in self.connections(stage.scenario.design):
            each = stage.interlockings.by_unit[number]
            for section, wanted, problem in self._checks(each):
                stage.expect(self.t, index, section, f"{each.log.name} to {wanted}", problem)

    def _checks(self, each: RigInterlocking) -> Iterator[tuple[str, str, str]]:
        """The section, what is wanted, and any problem."""
        why = f" ({each.log.connection[-1].why})" if each.log.connection else ""
        itself = f"its connection was {each.state}{why}"
        if self.connected is not None:
            held = self.connected == (each.state == "established")
            yield "", f"be {'' if self.connected else 'not '}connected", "" if held else itself
        if self.state:
            yield "", f"be {self.state}", "" if each.state == self.state else itself
        for key, name in self._named(*_LISTS, *_TABLES):
            if name in each.sections:
                wanted, problem = self._of_section(each, key, name)
                yield name, wanted, itself if problem and each.state != "established" else problem
        for key, name in self._named(*_OF_POINTS):
            if name in each.points:
                wanted, problem = self._of_point(each, key, name)
                yield "", wanted, itself if problem and each.state != "established" else problem

    def _of_section(self, each: RigInterlocking, key: str, name: str) -> tuple[str, str]:
        status = each.sections[name]
        believed = f"it believed it {status.occupancy}"
        believed += f" ({status.details})" if status.details else ""
        if key in OCCUPANCIES:
            word = _spoken(key)
            held = status.occupancy != "vacant" if key == "not_vacant" else status.occupancy == word
            return f"believe {name} {word}", "" if held else believed
        if key in _LISTS:
            can, verb = key == "can_force", key.removesuffix("_force")
            wanted = f"believe that {name} {verb} be forced to clear"
            return wanted, "" if status.can_force is can else believed
        field, noun = _TABLES[key]
        found = getattr(status, field) if field else each.failures.get(name)
        wanted, found = _spoken(getattr(self, key)[name]), "none" if found is None else str(found)
        problem = "" if found == wanted else f"it had {found}"
        if key == "axles" and found == "none":
            problem += '; a status has one in answer to command = "filling"'
        if field and status.can_force is None:
            problem = believed
        return f"have {wanted} as the {noun} of {name}", problem

    def _of_point(self, each: RigInterlocking, key: str, name: str) -> tuple[str, str]:
        point = each.points[name]
        believed = f"it believed it {point.passing} {point.details}".rstrip()
        if key == "direction":
            way = self.direction[name]
            held = point.passing != "unknown" and (point.direction or "none") == way
            return f"have {way} as the direction at {name}", "" if held else believed
        word = _spoken(key.removeprefix("points_"))
        return f"believe {name} {word}", "" if point.passing == word else believed


def _spoken(value: object) -> str:
    return str(value).replace("_", " ")
