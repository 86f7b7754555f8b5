"""The one record of an `evidence` run, and the rule that gives each requirement its status."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from trackproof import __version__
from trackproof_hil.assurance.evidence.register import Register, Requirement

FORMAT = 1

# Of a test.
PASSED, FAILED, SKIPPED, LIMIT, NOT_RUN = "passed", "failed", "skipped", "known limit", "not run"
OUTCOMES = (PASSED, FAILED, SKIPPED, LIMIT, NOT_RUN)
# Of a requirement.
SHOWN, PARTLY, OPEN, OUTSIDE = "shown", "partly", "open", "outside the software"
STATUSES = (SHOWN, PARTLY, OPEN, OUTSIDE, FAILED)


class Outcome(NamedTuple):
    test: str
    shows: list[str]
    outcome: str
    detail: str  # Why, unless it passed.


class Row(NamedTuple):
    requirement: Requirement
    tests: list[Outcome]

    @property
    def passed(self) -> int:
        return sum(test.outcome == PASSED for test in self.tests)

    @property
    def status(self) -> str:
        if any(test.outcome == FAILED for test in self.tests):
            return FAILED
        if self.requirement.outside:
            return OUTSIDE
        if not self.passed:
            return OPEN
        return PARTLY if self.requirement.missing or self.passed < len(self.tests) else SHOWN

    @property
    def reason(self) -> str:
        """Why it is not simply shown."""
        others = [test for test in self.tests if test.outcome != PASSED]
        reasons = [self.requirement.outside or self.requirement.missing]
        reasons += [f"Of its tests: {tally(others)}." if others else ""]
        return " ".join(filter(None, reasons)) or ("" if self.tests else "No test was run for it.")


@dataclass
class Matrix:
    register: Register
    suites: list[str]
    notes: list[str]
    tests: list[Outcome] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # Files whose marks could not be read.

    @property
    def rows(self) -> list[Row]:
        return [
            Row(requirement, [test for test in self.tests if id in test.shows])
            for id, requirement in self.register.requirements.items()
        ]

    @property
    def totals(self) -> dict[str, int]:
        counts = Counter(row.status for row in self.rows)
        return {status: counts[status] for status in STATUSES}

    @property
    def failed(self) -> bool:
        return any(test.outcome == FAILED for test in self.tests)

    @property
    def complete(self) -> bool:
        return not self.problems and all(test.outcome != NOT_RUN for test in self.tests)

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": __version__,
            "passed": self.complete and not self.failed,
            "suites": self.suites,
            "notes": self.notes,
            "problems": self.problems,
            "standards": self.register.standards,
            "totals": self.totals,
            "requirements": [
                {
                    **{key: asdict(row.requirement)[key] for key in ("id", "clauses", "text")},
                    "status": row.status,
                    "reason": row.reason,
                    "tests": [test.test for test in row.tests],
                }
                for row in self.rows
            ],
            "tests": [test._asdict() for test in self.tests],
        }


def tally(tests: list[Outcome]) -> str:
    counts = Counter(test.outcome for test in tests)
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])
