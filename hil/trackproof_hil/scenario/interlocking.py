"""The step in which an interlocking commands a section, or opens or closes its connection."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Literal

from trackproof_hil.reports.interlocking import interlocking_of
from trackproof_hil.scenario.commands import Expected
from trackproof_hil.scenario.step import Context, Step
from trackproof_hil.scenario.units import check_unit, chosen
from trackproof_profiles.design import Design
from trackproof_profiles.files.tables import Name
from trackproof_profiles.sci_tds.model import SciTds

if TYPE_CHECKING:
    from trackproof_hil.rigs.interlocking_orders import Order
    from trackproof_hil.rigs.stage import Stage

_OF_THE_CONNECTION = {
    "close": "closes the PDI",
    "release": "releases the PDI for maintenance",
    "open": "opens the PDI",
    "disconnect": "disconnects",
    "restart": "restarts",
}


class AtInterlocking(Step):
    """With no `unit`, it concerns every interlocking that is told of what it names."""

    unit: Name | None = None

    def connections(self, design: Design) -> dict[int, SciTds]:
        units = ((number, design.units[number]) for number in chosen(design, self.unit))
        return {
            number: unit.sci_tds for number, unit in units if unit.sci_tds and unit.wiring.paths
        }

    def check(self, context: Context) -> None:
        check_unit(context, self.unit)
        if not self.connections(context.design):
            if self.unit:
                raise context.error("unit", f"{self.unit} has no sci_tds, and so no interlocking")
            raise context.error("do", "the site has no [sci_tds], and so no interlocking to play")

    def require_section(self, context: Context, key: str, name: str) -> None:
        context.require(key, "section", name, context.design.site.sections)
        if not any(name in each.sections for each in self.connections(context.design).values()):
            whom = interlocking_of(self.unit) if self.unit else "any interlocking"
            raise context.error(key, f"{name} is not reported to {whom}")


class InterlockingCommand(AtInterlocking):
    command: Literal[
        "fc-u",
        "fc-c",
        "fc-p",
        "fc-p-a",
        "acknowledge",
        "cancel",
        "drfc",
        "filling",
        "close",
        "release",
        "open",
        "disconnect",
        "restart",
    ]
    section: Name | None = None
    accepted: Expected = True
    rejected: Literal["operational", "technical"] | None = None

    def check(self, context: Context) -> None:
        super().check(context)
        if self.command in _OF_THE_CONNECTION:
            for key in sorted({"section", "rejected"} & self.model_fields_set):
                cause = f"{self.command} concerns the whole connection; leave {key} out"
                raise context.error(key, cause)
        elif self.section is None:
            raise context.error("command", f'{self.command} needs a section, or section = "*"')
        elif self.section != "*":
            self.require_section(context, "section", self.section)
        elif not self._sections(context.design):
            raise context.error("section", "no section that needs a reset is reported")
        if self.rejected and self.accepted is not False and "accepted" in self.model_fields_set:
            raise context.error("accepted", "rejected says what is expected; leave accepted out")

    def _sections(self, design: Design) -> dict[str, list[int]]:
        """Each with the units whose interlockings ask."""
        names = design.site.remembering() if self.section == "*" else [self.section or ""]
        connections = self.connections(design).items()
        asking = {name: [n for n, each in connections if name in each.sections] for name in names}
        return {name: units for name, units in asking.items() if units}

    def perform(self, stage: Stage, index: int) -> None:
        design, played = stage.scenario.design, stage.interlockings.by_unit
        if self.command in _OF_THE_CONNECTION:
            for each in (played[number] for number in self.connections(design)):
                state, done = each.state, each.manage(self.command)
                if self.accepted is not None and not (done and self.accepted):
                    wanted = f"{each.log.name} {'' if self.accepted else 'not '}to {self.command}"
                    problem = "" if done == self.accepted else f"its connection was {state}"
                    stage.expect(self.t, index, "", wanted, problem)
            return
        for name, units in self._sections(design).items():
            for number in units:
                order, at = played[number].command(self.command, name), design.units[number].name
                stage.interlockings.at_the_end.append(partial(self._weigh, stage, index, order, at))

    def _weigh(self, stage: Stage, index: int, order: Order, unit: str) -> None:
        """Only a telegram is a rejection. A command that is lost has met no expectation."""
        if self.rejected:
            wanted, held = f"rejected ({self.rejected})", order.rejected == self.rejected
        elif self.accepted is None:
            return
        else:
            wanted = "accepted" if self.accepted else "rejected"
            held = order.accepted if self.accepted else order.rejected is not None
        wanted = f"{self.command} of {order.section}{f' at {unit}' * bool(unit)} to be {wanted}"
        outcome = "it was accepted" if order.accepted else order.reason
        stage.expect(self.t, index, order.section, wanted, "" if held else outcome)

    def describe(self) -> str:
        who = interlocking_of(self.unit or "")
        if self.command in _OF_THE_CONNECTION:
            return f"{who} {_OF_THE_CONNECTION[self.command]}"
        where = "every axle counter section" if self.section == "*" else self.section
        return f"{who} sends {self.command} to {where}"
