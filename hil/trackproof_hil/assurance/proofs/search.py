"""Visits every state that a model can reach, breadth first, so a counterexample is a shortest."""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, Protocol, TypeVar

from trackproof_hil.assurance.proofs.outcome import NOT_VACUOUS, Outcome, Progress, ViolationError

STATES_MAX = 500_000  # Firmware whose state grows for ever must fail, and not fill the memory.
CLOSES = "The search comes to an end."
_PROGRESS_EVERY = 2048

State = TypeVar("State", bound=Hashable)
Choice = TypeVar("Choice")


class Model(Protocol[State, Choice]):
    """The firmware in its surroundings."""

    @property
    def reached(self) -> set[str]:
        """The goals that its steps have met."""

    def start(self) -> State: ...

    def choices(self, state: State) -> Iterable[Choice]:
        """All that the surroundings may do next."""

    def step(self, state: State, choice: Choice) -> State:
        """Raises ViolationError if a property is broken."""

    def tell(self, path: Sequence[Choice]) -> list[str]:
        """The path in words. Its last step may be one that raises."""


class Search(Generic[State, Choice]):
    def __init__(self, model: Model[State, Choice]) -> None:
        self._model = model
        self.came_by: dict[State, tuple[State, Choice] | None] = {}

    def path_to(self, state: State) -> list[Choice]:
        path = []
        while last := self.came_by[state]:
            state, choice = last
            path.append(choice)
        return path[::-1]

    def run(self, outcome: Outcome, goals: Sequence[str], progress: Progress) -> None:
        """Fills in the outcome."""
        model = self._model
        try:
            start = model.start()
        except Exception as error:
            outcome.fail(error, model.tell([]))
            return
        self._explore(start, outcome, progress)
        outcome.states = len(self.came_by)
        outcome.reached = [goal for goal in goals if goal in model.reached]
        missed = [goal for goal in goals if goal not in model.reached]
        if missed and outcome.passed:
            outcome.fail(ViolationError(NOT_VACUOUS, "In no run: " + "; ".join(missed)), [])

    def _explore(self, start: State, outcome: Outcome, progress: Progress) -> None:
        model, came_by = self._model, self.came_by
        came_by[start] = None
        frontier = deque([start])
        while frontier:
            state = frontier.popleft()
            for choice in model.choices(state):
                outcome.transitions += 1
                try:
                    after = model.step(state, choice)
                    if len(came_by) > STATES_MAX:
                        raise ViolationError(CLOSES, f"There are over {STATES_MAX:,} states.")
                except Exception as error:
                    outcome.fail(error, model.tell([*self.path_to(state), choice]))
                    return
                if after not in came_by:
                    came_by[after] = state, choice
                    frontier.append(after)
                    if len(came_by) % _PROGRESS_EVERY == 0:
                        progress(len(came_by))
