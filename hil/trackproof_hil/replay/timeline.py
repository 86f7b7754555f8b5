"""What each section showed over time, and where two such records differ."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from trackproof.link.messages import Row
from trackproof.vital import codes
from trackproof_hil.replay.stretches import Stop

OFF = 0  # The state while neither channel runs.
STATE, COUNT_A, COUNT_B = range(3)


class Spell(NamedTuple):
    from_ms: int
    value: int | None  # None where there is nothing to compare.
    reason: int


class Difference(NamedTuple):
    at_ms: int
    section: int
    what: int  # STATE, or a channel's count.
    recorded: Spell
    replayed: Spell


Timelines = dict[tuple[int, int], list[Spell]]  # By section, and what it is of.


def timelines(statuses: Iterable[Row], stops: list[Stop], sections: int) -> Timelines:
    """Each status is a time, a channel, a section, and its state, reason and axles."""
    changes = [(row[0], 1, row[1], row[2:]) for row in statuses]
    for stop in stops:
        changes.append((stop.from_ms, 2, stop.channel, (False, stop.restarted)))
        if stop.until_ms is not None:
            changes.append((stop.until_ms, 0, stop.channel, (True, stop.restarted)))
    running, said = [True, True], [[(OFF, codes.OK, 0)] * sections for _ in "AB"]
    lines: Timelines = {(n, what): [] for n in range(sections) for what in range(3)}
    for at_ms, order, channel, values in sorted(changes, key=lambda change: change[:2]):
        if order == 1:
            said[channel][values[0]] = values[1:]
        else:
            running[channel] = values[0]
            if values == (False, True):
                said[channel] = [(OFF, codes.OK, 0)] * sections
        for number in [values[0]] if order == 1 else range(sections):
            both = [said[c][number] if running[c] else (OFF, codes.OK, 0) for c in (0, 1)]
            state, reason, _ = max(both, key=lambda each: each[0])
            _extend(lines[number, STATE], Spell(at_ms, state, reason))
            for what, (_, _, axles) in enumerate(both, COUNT_A):
                counted = state not in (OFF, codes.FAILED) and running[what - COUNT_A]
                _extend(lines[number, what], Spell(at_ms, axles if counted else None, codes.OK))
    return lines


def _extend(spells: list[Spell], spell: Spell) -> None:
    if spells and spells[-1].from_ms == spell.from_ms:
        spells.pop()
    if not spells or spells[-1].value != spell.value:
        spells.append(spell)


class Comparison(NamedTuple):
    slack_ms: int  # How far apart the same change may come.
    flicker_ms: int  # A state that is shorter than this need have no match, unless it is clear.
    until_ms: int

    def first(
        self, section: int, recorded: Timelines, replayed: Timelines, from_ms: int
    ) -> Difference | None:
        """Whatever follows the first difference may only be its consequence."""
        found = []
        for what in range(3):
            ours, theirs = recorded[section, what], replayed[section, what]
            for one, other in ((ours, theirs), (theirs, ours)):
                for at_ms in self._unmatched(one, other, what, from_ms):
                    pair = _at(ours, at_ms), _at(theirs, at_ms)
                    began_ms = max(from_ms, *(spell.from_ms for spell in pair))
                    found.append(Difference(began_ms, section, what, *pair))
                    break
        return min(found, key=lambda each: (each.at_ms, each.what), default=None)

    def _unmatched(
        self, spells: list[Spell], others: list[Spell], what: int, from_ms: int
    ) -> Iterator[int]:
        """The times at which a value stands with no like value near it in the other record."""
        last_ms = self.until_ms - self.slack_ms
        for index, spell in enumerate(spells):
            end_ms = min(spells[index + 1].from_ms if index + 1 < len(spells) else last_ms, last_ms)
            least_ms = self.slack_ms if what != STATE else self.flicker_ms
            least_ms = 1 if what == STATE and spell.value == codes.CLEAR else least_ms
            at_ms = max(spell.from_ms, from_ms)
            if spell.value is None or end_ms - at_ms < least_ms:
                continue
            if (lone_ms := self._first_alone(spell.value, at_ms, end_ms, others)) is not None:
                # A little later, the other record has finished any change of its own.
                later_ms = min(lone_ms + self.slack_ms, (lone_ms + end_ms) // 2)
                yield lone_ms if _at(others, later_ms).value in (spell.value, None) else later_ms

    def _first_alone(self, value: int, at_ms: int, end_ms: int, others: list[Spell]) -> int | None:
        for index in range(max(0, _index(others, at_ms - self.slack_ms)), len(others)):
            if at_ms >= end_ms or others[index].from_ms - self.slack_ms > at_ms:
                break
            if others[index].value in (value, None):
                more = index + 1 < len(others)
                at_ms = others[index + 1].from_ms + self.slack_ms if more else end_ms
        return at_ms if at_ms < end_ms else None


def _index(spells: list[Spell], at_ms: int) -> int:
    return bisect_right(spells, at_ms, key=lambda spell: spell.from_ms) - 1


def _at(spells: list[Spell], at_ms: int) -> Spell:
    index = _index(spells, at_ms)
    return spells[index] if index >= 0 else Spell(at_ms, OFF, codes.OK)
