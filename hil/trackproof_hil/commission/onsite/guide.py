"""Leads a person through the tests that are due, and keeps the record as they go."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from trackproof.service import ServiceError
from trackproof_hil.commission.model import FAILED, NOT_RUN, PASSED, Result, Test
from trackproof_hil.commission.onsite import AgainError, StopError
from trackproof_hil.commission.onsite.person import Person
from trackproof_hil.commission.onsite.tester import SiteTester, SkippedError
from trackproof_hil.commission.onsite.unit import LinkLostError, Unit
from trackproof_hil.commission.procedure import carry_out
from trackproof_hil.commission.record.book import Book
from trackproof_hil.commission.sitting import listed
from trackproof_profiles.design import Design

_CHANNELS_S = 10
_PROTECTIONS = {
    "disconnected": "The outputs were disconnected from the interlocking.",
    "possession": "The line was under possession.",
}
_HELP = """At any prompt you can also type:
  skip REASON   leave this test for later
  retry         begin this test again
  remark TEXT   add a remark to the record
  status        show what the unit says
  stop          end for now; the same command resumes"""


def protection(design: Design, person: Person) -> str:
    """Raises StopError unless they say how the railway is protected."""
    person.say()
    if links := design.units[0].wiring.links:
        person.say(
            f"WARNING: these tests also fail and disturb sections at {listed(links)}. Protect the"
            " line there in the same way, and have someone there for the block sections."
        )
    if design.units[0].sci_tds:
        person.say(
            "The interlocking must stay connected by SCI-TDS, with someone to read its display. It"
            " will be told that sections are vacant, so no signal may follow from that."
        )
    if design.site.logic:
        return _possession(person)
    person.say(
        "WARNING: these tests reset sections, and open and close every output. No train may be"
        " signalled by this unit meanwhile: disconnect its outputs from the interlocking, or have"
        " the line under possession."
    )
    if design.units[0].wiring.interlocking:
        person.say(
            "This unit reads the interlocking's track relays back. Leave their coils connected,"
            " and disconnect what their contacts feed."
        )
    person.say("Which has been done?", 2)
    return person.choose(" or ".join(_PROTECTIONS), _PROTECTIONS, "Type one of those two words.")


def _possession(person: Person) -> str:
    """Equipment that the unit works must stay connected to be tested."""
    person.say(
        "WARNING: these tests reset sections, move points, clear signals, and start and stop any"
        " crossing or road signals. Have the line under possession and the road protected, and keep"
        " people clear of points and booms."
    )
    person.say("Is the line under possession?", 2)
    options = dict.fromkeys(("yes", "possession"), _PROTECTIONS["possession"])
    return person.choose("yes, or stop", options, "Its signals clear, so nothing less will do.")


class Guide:
    def __init__(self, design: Design, unit: Unit, person: Person, book: Book) -> None:
        self._design, self._unit, self._person, self._book = design, unit, person, book
        self._tester = SiteTester(design, unit, person)
        self._remarks: list[str] = []
        self._last: str | None = None  # The test whose result was last given.
        self._passed_over: set[str] = set()

    def run(self, chosen: Sequence[Test]) -> None:
        """Raises StopError if they stop early, and ServiceError if the unit can't be used."""
        print(f"\n{_HELP}")
        try:
            while due := [t for t in self._book.due(chosen) if t.id not in self._passed_over]:
                self._tester.expect(due)
                self._try(due)
        except (StopError, ServiceError, KeyboardInterrupt) as error:
            self._abandon(str(error) or "the tester stopped")
            raise
        finally:
            if left := self._tester.left_behind():
                self._person.say()
                self._person.say("Before you leave:")
                for line in left:
                    self._person.say(line, 2)

    def _try(self, due: list[Test]) -> None:
        """Until the end, or until something calls for a fresh start from a tidy railway."""
        self._person.asides = self._asides()
        try:
            if not self._tester.dark and not self._unit.await_channels(_CHANNELS_S):
                raise LinkLostError("the supervisor does not hear both channels")
            self._person.say()
            earlier = self._book.results
            for result in carry_out(self._design, due, self._tester, earlier, self._report):
                if not self._conclude(result):
                    return
        except AgainError as error:
            self._abandon(str(error))
        except LinkLostError as error:
            self._abandon(f"the link to the unit was lost: {error}")
            self._find_unit(error)

    def _conclude(self, result: Result) -> bool:
        """Whether to go straight on."""
        person = self._person
        self._report(result)
        if result.outcome == FAILED:
            for fault in self._book.faults:
                if result.test in fault.tests:
                    person.say(f"As the tests so far show it: {fault.words}. {fault.remedy}", 2)
            hint = "retry once it is put right, or Enter to go on"
            if person.choose(hint, {"": False, "retry": True}, "Type retry, or just press Enter."):
                return False
        if result.outcome != PASSED:
            self._passed_over.add(result.test)
        return True

    def _report(self, result: Result) -> None:
        self._store(result)
        self._person.say(f"{result.outcome.upper()}: {result.reason}".removesuffix(": "), 2)

    def _store(self, result: Result) -> None:
        tester, remarks = self._tester, self._remarks
        lines = (*result.lines, *tester.confirmed)
        tester.test, tester.confirmed, self._remarks, self._last = None, [], [], result.test
        self._book.add(replace(result, lines=lines), remarks)

    def _abandon(self, why: str) -> None:
        if test := self._tester.test:
            self._store(Result(test.id, NOT_RUN, why))

    def _find_unit(self, lost: LinkLostError) -> None:
        self._person.asides = {}
        self._person.say(f"The link to the unit was lost: {lost}.", 2)
        self._person.say("A test that was under way will be begun again.", 2)
        while True:
            self._person.done("Enter to reach it again, or stop")
            try:
                return self._unit.reach_again(0)
            except LinkLostError as error:
                self._person.say(str(error), 2)

    def _asides(self) -> dict[str, Callable[[str], None]]:
        def skip(reason: str) -> None:
            if self._tester.test:
                raise SkippedError(f"skipped: {self._person.text('why?', reason)}")
            self._person.say("No test is under way.", 4)

        def retry(_: str) -> None:
            if self._tester.test:
                raise AgainError("the tester began it again")
            self._person.say("No test is under way.", 4)

        def remark(text: str) -> None:
            text = self._person.text("your remark", text)
            if self._last and not self._tester.test:
                self._book.remark(self._last, text)
            else:
                self._remarks.append(text)
            self._person.say("Noted.", 4)

        def status(_: str) -> None:
            if self._tester.dark:
                return self._person.say("The unit is switched off.", 4)
            for each in self._unit.sections().values():
                self._person.say(f"{each.name}: {each.state}, {each.reason}".removesuffix(", "), 4)
            return None

        def help(_: str) -> None:
            print(_HELP)

        return {"skip": skip, "retry": retry, "remark": remark, "status": status, "help": help}
