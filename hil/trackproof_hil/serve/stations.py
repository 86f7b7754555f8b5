"""The supervisor and the staff at each unit, and the interlockings as a visitor works them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from trackproof.supervisor.clock import Clock
from trackproof.supervisor.events import Journal
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.supervised import Supervision
from trackproof_hil.serve import Refusal
from trackproof_hil.serve.staff import Job, Staff, start
from trackproof_profiles.files.document import unknown

ORDERS = ("fc-p", "fc-p-a", "fc-c", "fc-u", "acknowledge", "cancel", "drfc")


class Request(NamedTuple):
    """One end of a block section has asked, and waits for the other."""

    section: str
    command: str
    asker: str
    awaited: str


class Stations:
    def __init__(self, stage: Stage, clock: Clock, journals: Sequence[Journal]) -> None:
        """There is a journal for each unit."""
        self._stage = stage
        self.names = [unit.name for unit in stage.scenario.design.units]
        self.supervisors = [
            Supervision(stage, clock, journal, number).supervisor
            for number, journal in enumerate(journals)
        ]
        self._staffs = [Staff(each, stage.secrets) for each in self.supervisors]
        self._agreeing: set[str] = set()

    def block(self, sections: list[str], why: str) -> Job:
        """One end is enough for a block section."""
        ends = self._stage.world.ends
        return _together(
            staff.block([name for name in sections if ends[name][0] == number], why)
            for number, staff in enumerate(self._staffs)
        )

    def put_into_use(self, why: str, only: Callable[[str], bool] = lambda name: True) -> Job:
        return _together(staff.put_into_use(why, only) for staff in self._staffs)

    def requests(self) -> Iterator[Request]:
        for name, supervisor in zip(self.names, self.supervisors, strict=True):
            for each in supervisor.state().sections if supervisor.plant.outside.sharers else ():
                if each.asked_there:
                    yield Request(each.name, each.asked_there, each.shared_with, name)

    def agree(self, section: str) -> None:
        """The staff at the end that is waited for ask for the same."""
        request = next((each for each in self.requests() if each.section == section), None)
        if not request or section in self._agreeing:
            raise Refusal("no request of that section waits for its other end")
        self._agreeing.add(section)
        start(self._stage.world.scheduler, self._agree(request))

    def order(self, unit: int, section: str, command: str) -> None:
        """From that unit's interlocking."""
        if not (played := self._stage.interlockings.by_unit.get(unit)):
            raise Refusal("this unit has no interlocking")
        if section not in played.sections:
            raise Refusal(unknown("reported section", section, played.sections))
        if command not in ORDERS:
            raise Refusal(unknown("command", command, ORDERS))
        if why := played.command(command, section).unsent:
            raise Refusal(why)

    def forget(self) -> None:
        """An interlocking's log is for a report, and there will be none."""
        for played in self._stage.interlockings.by_unit.values():
            log = played.log
            for record in (log.connection, log.sections, log.points, log.failed_sweeps):
                record.clear()
            del played.orders.all[:-1]

    def _agree(self, request: Request) -> Job:
        staff = self._staffs[self.names.index(request.awaited)]
        yield from staff.give(request.command, [request.section], f"{request.asker} asks for it")
        self._agreeing.discard(request.section)


def _together(jobs: Iterable[Job]) -> Job:
    going = list(jobs)
    while going := [job for job in going if next(job, job) is not job]:
        yield
