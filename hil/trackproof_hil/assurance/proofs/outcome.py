"""What a proof claims, and what came of it."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

FORMAT = 1
NEVER_RAISES = "The firmware never raises an exception."
NOT_VACUOUS = "Everything that the proof must reach is reached."

Progress = Callable[[int], None]  # Told the number of states so far.


class ViolationError(Exception):
    """`claim` is the property that is broken, and `detail` says how."""

    def __init__(self, claim: str, detail: str) -> None:
        super().__init__(claim, detail)
        self.claim = claim
        self.detail = detail

    @classmethod
    def of(cls, error: Exception) -> ViolationError:
        if isinstance(error, ViolationError):
            return error
        where = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(where.filename).name}, line {where.lineno}"
        return cls(NEVER_RAISES, f"{type(error).__name__} in {place}: {error}")


@dataclass(frozen=True)
class Counterexample:
    claim: str
    detail: str
    trace: list[str]


@dataclass
class Outcome:
    properties: list[str] = field(default_factory=list)
    bounds: list[str] = field(default_factory=list)
    reductions: list[str] = field(default_factory=list)
    reached: list[str] = field(default_factory=list)  # What shows that it is not vacuous.
    states: int = 0
    at_most: bool = False  # Every state that can be reached is among them, but not all can be.
    transitions: int = 0
    counterexample: Counterexample | None = None
    further: list[Counterexample] = field(default_factory=list)  # To other properties.
    undecided: list[str] = field(default_factory=list)  # Properties, each with the reason.

    @property
    def passed(self) -> bool:
        return self.counterexample is None and not self.undecided

    def fail(self, error: Exception, trace: list[str]) -> None:
        violation = ViolationError.of(error)
        self.counterexample = Counterexample(violation.claim, violation.detail, trace)
