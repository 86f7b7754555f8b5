"""Explores the unit within some bounds, and then tries the reductions against plain runs."""

from __future__ import annotations

from collections.abc import Sequence

from trackproof_hil.assurance.proofs.outcome import Outcome, Progress, ViolationError
from trackproof_hil.assurance.proofs.search import Search
from trackproof_hil.assurance.proofs.unit import claims, firmware, keys, site, story
from trackproof_hil.assurance.proofs.unit.bounds import Bounds
from trackproof_hil.assurance.proofs.unit.model import Choice, Unit

_SAMPLE_RUNS = 20


class _ToldUnit(Unit):
    def __init__(self, bounds: Bounds) -> None:
        self._image = site.compile_image(
            bounds.sections, bounds.circuits, bounds.supervised, bounds.touches, bounds.from_inside
        )
        super().__init__(bounds, firmware.Reduced(self._image))

    def tell(self, path: Sequence[Choice]) -> list[str]:
        """Traces come from plain runs, so they owe nothing to the reductions."""
        return story.tell(self._bounds, self._plainly(path))

    def check_reductions(self, path: Sequence[Choice]) -> None:
        plain = self._plainly(path)
        if plain.error:
            raise plain.error
        if plain.outputs != story.Recording(self._bounds, self._firmware, path).outputs:
            raise ViolationError(keys.SOUND, "This run goes differently with no reduction.")

    def _plainly(self, path: Sequence[Choice]) -> story.Recording:
        wrap_after_steps = len(self.opening()) + len(path) // 2
        return story.Recording(
            self._bounds, firmware.Unreduced(self._image, wrap_after_steps), path
        )


def prove_unit(bounds: Bounds, goals: Sequence[str], progress: Progress) -> Outcome:
    outcome = Outcome(claims.properties(bounds), bounds.in_words(), list(keys.REDUCTIONS))
    unit = _ToldUnit(bounds)
    search = Search(unit)
    search.run(outcome, goals, progress)
    if not outcome.passed:
        return outcome
    states = list(search.came_by)
    for state in states[:: -max(1, len(states) // _SAMPLE_RUNS)]:
        path = search.path_to(state)
        try:
            unit.check_reductions(path)
        except Exception as error:
            outcome.fail(error, unit.tell(path))
            break
    return outcome
