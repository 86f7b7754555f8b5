"""Decides whether a bit can ever be true, in runs of any length, by IC3.

Frame k holds every state that k steps can reach, and perhaps more. Each state of the last frame
from which the bit can be true is traced back. It leads to the start, or else teaches a clause that
shuts it out. Once two frames are the same, their clauses are an invariant.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence

from trackproof_hil.assurance.proofs.logic.circuit import Bit, Circuit
from trackproof_hil.assurance.proofs.logic.solver import Solver

Cube = frozenset[Bit]  # The states in which these latches, or their opposites, are all true.

_SPENT_MAX = 400  # Bits that switched a clause on for one question. Then the solvers are renewed.


class UnsoundError(Exception):
    """The prover's own checks of its answer have failed."""


def invariant(
    circuit: Circuit, bad: Bit, deadline: float, hints: Iterable[Cube] = ()
) -> list[Cube] | None:
    """States that are never reached, among them all in which `bad` can be true. Or else None.

    `hints` are states that are thought never to be reached. None is taken on trust.
    """
    cone = _Cone(circuit, [bad], deadline)
    found = _Search(cone, cone.closed(cone.translated(hints))).run()
    if found is None:
        return None
    if len(cone.closed(found)) < len(found) or cone.solver(found).allows(cone.bad):
        raise UnsoundError("an invariant doesn't hold")
    return cone.named(found)


def at_a_glance(
    circuit: Circuit, bad: Sequence[Bit], deadline: float, hints: Iterable[Cube]
) -> tuple[list[Cube], set[Bit]]:
    """The hints that hold, and the bits that these alone show never to be true."""
    cone = _Cone(circuit, bad, deadline)
    solver = cone.solver(true := cone.closed(cone.translated(hints)))
    return cone.named(true), {cone.names[bit] for bit in cone.bad if not solver.allows([bit])}


def _leaves_out_start(cube: Iterable[Bit]) -> bool:
    return any(bit > 0 for bit in cube)


class _Cone:
    """The part of a circuit that bears on some bits, numbered afresh so that answers are short."""

    def __init__(self, circuit: Circuit, bad: Sequence[Bit], deadline: float) -> None:
        bits = sorted(circuit.cone(bad))
        self.size, self.deadline = len(bits), deadline
        self._numbers = to = {s * b: s * n for n, b in enumerate(bits, 1) for s in (1, -1)}
        self.names = {number: bit for bit, number in to.items()}
        self.bad = [to[bit] for bit in bad]
        self.clauses = [[to[bit] for bit in clause] for clause in circuit.clauses(bits)]
        self.free = [to[bit] for bit in bits if bit in circuit.usual]
        latches = [bit for bit in bits if bit in circuit.latches]
        self.latches = [to[bit] for bit in latches]
        self.next = {to[s * b]: to[s * circuit.latches[b]] for b in latches for s in (1, -1)}

    def translated(self, cubes: Iterable[Cube]) -> list[Cube]:
        ours = (frozenset(self._numbers.get(bit, 0) for bit in cube) for cube in cubes)
        return [cube for cube in ours if all(bit in self.next for bit in cube)]

    def named(self, cubes: Iterable[Cube]) -> list[Cube]:
        return [frozenset(self.names[bit] for bit in cube) for cube in cubes]

    def solver(self, without: Iterable[Cube] = ()) -> Solver:
        shut_out = [[-bit for bit in cube] for cube in without]
        return Solver(self.clauses + shut_out, self.size, self.deadline)

    def closed(self, cubes: Iterable[Cube]) -> list[Cube]:
        """The most of these that no step from outside them can enter."""
        solver = self.solver()
        switches = {cube: solver.new() for cube in cubes if _leaves_out_start(cube)}
        for cube, switch in switches.items():
            solver.add([-switch, *(-bit for bit in cube)])
        while True:
            count = len(switches)
            for cube in list(switches):
                if solver.allows([*switches.values(), *(self.next[bit] for bit in cube)]):
                    del switches[cube]
            if len(switches) == count:
                return list(switches)


class _Search:
    def __init__(self, cone: _Cone, known: list[Cube]) -> None:
        self._cone, self._known = cone, known
        # What each frame shuts out that the next doesn't. The first is the start, and has none.
        self._frames: list[list[Cube]] = [[], []]
        self._useful: Counter[Bit] = Counter()
        self._renew()

    def _renew(self) -> None:
        self._solver, self._lifter = self._cone.solver(self._known), self._cone.solver()
        self._switches = [self._solver.new() for _ in self._frames]
        for latch in self._cone.latches:
            self._solver.add([-self._switches[0], -latch])
        for switch, cubes in zip(self._switches, self._frames, strict=True):
            for cube in cubes:
                self._solver.add([-switch, *(-bit for bit in cube)])

    def run(self) -> list[Cube] | None:
        bad = self._cone.bad
        if not self._solver.allows(bad):
            return self._known
        while True:
            while self._solver.allows([self._switches[-1], *bad]):
                if not self._shut_out(self._leading_to(bad)):
                    return None
            self._frames.append([])
            self._switches.append(self._solver.new())
            for level in range(1, len(self._frames) - 1):
                for cube in list(self._frames[level]):
                    if cube in self._frames[level] and not self._steps_into(cube, level):
                        self._learn(cube, level + 1)
                if not self._frames[level]:
                    return self._known + [c for frame in self._frames[level:] for c in frame]

    def _steps_into(self, cube: Cube, level: int) -> bool:
        after = [self._cone.next[bit] for bit in self._by_use(cube)[::-1]]
        return self._solver.allows([*self._switches[level:], *after])

    def _by_use(self, cube: Cube) -> list[Bit]:
        return sorted(cube, key=lambda bit: (self._useful[bit], bit))

    def _leading_to(self, targets: Sequence[Bit]) -> Cube:
        """Widens the state just found to others from which the same step does as much."""
        values = self._solver.values([*self._cone.free, *self._cone.latches])
        switch = self._lifter.new()
        self._lifter.add([-switch, *(-bit for bit in targets)])
        self._lifter.allows([switch, *values])
        cube = frozenset(self._lifter.blamed().intersection(values[len(self._cone.free) :]))
        self._lifter.add([-switch])
        return cube

    def _unreached(self, cube: Cube, level: int) -> Cube | None:
        """If no step enters it from the rest of the frame before: a cube as wide, or wider."""
        switch = self._solver.new()
        self._solver.add([-switch, *(-bit for bit in cube)])
        after = [self._cone.next[bit] for bit in self._by_use(cube)[::-1]]
        if self._solver.allows([switch, *self._switches[level - 1 :], *after]):
            return None
        blamed = self._solver.blamed()
        self._solver.add([-switch])
        wider = frozenset(bit for bit in cube if self._cone.next[bit] in blamed)
        return wider if _leaves_out_start(wider) else wider | {max(cube)}

    def _shut_out(self, first: Cube) -> bool:
        """False if it can be reached."""
        last, order = len(self._frames) - 1, 0
        waiting = [(last, order, first)]
        while waiting:
            if self._solver.size > self._cone.size + len(self._frames) + _SPENT_MAX:
                self._renew()
            level, _, cube = waiting[0]
            if not level or not _leaves_out_start(cube):
                return False
            order -= 1
            if not any(other <= cube for frame in self._frames[level:] for other in frame):
                if (wider := self._unreached(cube, level)) is None:
                    earlier = self._leading_to([self._cone.next[bit] for bit in cube])
                    heapq.heappush(waiting, (level - 1, order, earlier))
                    continue
                wider = self._widest(wider, level)
                while level < last and (further := self._unreached(wider, level + 1)):
                    wider, level = further, level + 1
                self._learn(wider, level)
            heapq.heappop(waiting)
            if level < last:
                heapq.heappush(waiting, (level + 1, order, cube))
        return True

    def _widest(self, cube: Cube, level: int) -> Cube:
        for bit in self._by_use(cube):
            if bit in cube and _leaves_out_start(rest := cube - {bit}):
                cube = self._unreached(rest, level) or cube
        self._useful.update(cube)
        return cube

    def _learn(self, cube: Cube, level: int) -> None:
        for frame in self._frames[1 : level + 1]:
            frame[:] = [other for other in frame if not cube <= other]
        self._frames[level].append(cube)
        self._solver.add([-self._switches[level], *(-bit for bit in cube)])
