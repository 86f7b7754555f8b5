"""Tries logic with a loop that is too large to search, for timers that keep running out for ever.

Thousands of trials run at once, as the bits of an integer. What it finds is real, if the inputs
are independent. It can miss a cycle that only a rare sequence of inputs sets off.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import and_, or_
from random import Random

from trackproof_profiles.logic.expression import Contact, Expression, Series, contacts
from trackproof_profiles.logic.model import Equation

_TRIALS = 2048
_EVERY = (1 << _TRIALS) - 1
_CHANGES = 6  # Of the inputs, in each trial.
_PARTS_MAX = 1_500_000  # Of coils, tried in all: about a second.


def find_flashing(equations: dict[str, Equation], order: Iterable[str]) -> list[str]:
    """The relays that keep moving, if any do. `order` is the scan's."""
    trials, random = _Trials(equations, order), Random(0)
    read = (contact for each in equations.values() for contact in contacts(each.coil))
    fronts = {each.name: each.front for each in read if each.name not in equations}
    for _ in range(_CHANGES):
        # Some trials lean towards closing every contact, and some towards opening every one.
        leaning, closing = _bits(random), _bits(random)
        for name, front in fronts.items():
            free = _EVERY ^ leaning | reduce(and_, (_bits(random) for _ in range(3)))
            trials.up[name] = (closing if front else _EVERY ^ closing) ^ (free & _bits(random))
        if flashing := trials.hold():
            return flashing
    return []


def _bits(random: Random) -> int:
    return random.getrandbits(_TRIALS)


def _parts(coil: Expression) -> int:
    return 1 if isinstance(coil, Contact) else 1 + sum(map(_parts, coil.parts))


class _Trials:
    def __init__(self, equations: dict[str, Equation], order: Iterable[str]) -> None:
        self._relays, self._order = list(equations), [equations[name] for name in order]
        self._slow = [each for each in equations.values() if each.delay_ms]
        size = sum(_parts(each.coil) for each in self._order + self._slow)
        self._steps = min(8 * len(self._slow) + 8, _PARTS_MAX // _CHANGES // size)
        self.up = dict.fromkeys(equations, 0)  # For each name, the trials in which it is.

    def hold(self) -> list[str]:
        """Lets timers run out with nothing else changing, until some trial is where it was."""
        up, marked, moved = self.up, dict[str, int](), dict[str, int]()
        for step in range(1, self._steps + 1):
            for each in self._order:
                fed, was = self._fed(each.coil), up[each.name]
                picked = 0 if each.pick_ms else fed
                up[each.name] = picked | (was if each.drop_ms else was & fed)
            timing = {each.name: self._fed(each.coil) ^ up[each.name] for each in self._slow}
            if not (restless := reduce(or_, timing.values())):
                break
            differing = {name: up[name] ^ then for name, then in marked.items()}
            moved = {name: moved[name] | differing[name] for name in marked}
            if marked and (back := restless & ~reduce(or_, differing.values())):
                return [name for name in self._relays if moved[name] & back & -back]
            if step.bit_count() == 1:
                marked = {name: up[name] for name in self._relays}
                moved = dict.fromkeys(marked, 0)
            for name, runs_out in timing.items():
                up[name] ^= runs_out
                moved[name] |= runs_out
        return []

    def _fed(self, coil: Expression) -> int:
        if isinstance(coil, Contact):
            return self.up[coil.name] ^ (0 if coil.front else _EVERY)
        parts = map(self._fed, coil.parts)
        return reduce(and_, parts, _EVERY) if isinstance(coil, Series) else reduce(or_, parts, 0)
