"""What the sections showed over a past period, as far as the log can say."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress, count, islice
from typing import Any

from trackproof.supervisor import events
from trackproof.supervisor.log.search import Entry, Query, Search, Span
from trackproof.supervisor.state import UNKNOWN

PAGE = 5000  # Changes and events together.
_OVERLAP_MS = 60_000  # A calendar that goes back further than this covers some time twice.
_QUIET_MS = 3_660_000  # A supervisor that runs logs a picture each hour.
_SHOWN = (events.COMMAND, events.FAULT, events.ALARM, events.GAP, events.CLOCK, events.SITE)
_SHOWN_OF_LOGIC = (events.WARNING, events.LOGIC)


@dataclass(frozen=True)
class Shown:
    state: str = UNKNOWN
    reason: str = "the log doesn't say"
    axles: int | None = None


@dataclass(frozen=True)
class Change:
    number: int
    time_ms: int
    section: str
    state: str
    reason: str
    axles: int | None


@dataclass(frozen=True)
class EquipmentChange:
    number: int
    time_ms: int
    equipment: str
    state: str
    reason: str


@dataclass(frozen=True)
class Replay:
    start: dict[str, Shown]
    changes: list[Change]
    events: list[Entry]
    next: int | None
    equipment_start: dict[str, Shown] = field(default_factory=dict)
    equipment_changes: list[EquipmentChange] = field(default_factory=list)


def replay(search: Search, since_ms: int, until_ms: int, after: int, behind: bool) -> Replay:
    passes = _passes(list(search.spans(Query())))
    if not passes:
        return Replay({}, [], [], None)
    chosen = max(reversed(passes), key=lambda spans: _share(spans, since_ms, until_ms))
    player = _Player(search, chosen, chosen is passes[-1], behind)
    start = player.state_at(since_ms)
    changes: list[Change] = []
    shown: list[Entry] = []
    first = done = max(after, player.before(since_ms))
    following, worked = None, 0
    for entry, time_ms, made in player.play(first, player.last_before(until_ms)):
        if len(changes) + len(shown) + worked >= PAGE:
            following = done
            break
        done, worked = entry.number, worked + (entry.kind == events.EQUIPMENT)
        changes += [each for each in made if since_ms < each.time_ms < until_ms]
        if since_ms <= time_ms < until_ms and _worth_showing(entry):
            shown.append(replace(entry, time_ms=time_ms))
    lineside = _EquipmentPlayer(search, chosen, chosen is passes[-1], behind)
    if not lineside.has_pictures():
        return Replay(start, changes, shown, following)
    moves = [
        EquipmentChange(each.number, each.time_ms, each.section, each.state, each.reason)
        for _, _, made in lineside.play(first, done)
        for each in made
        if since_ms < each.time_ms < until_ms
    ]
    return Replay(start, changes, shown, following, lineside.state_at(since_ms), moves)


def _worth_showing(entry: Entry) -> bool:
    if entry.kind == events.SUPERVISOR:
        return "pruned" not in entry.data
    return entry.kind in _SHOWN + _SHOWN_OF_LOGIC and "first_logged" not in entry.data


def _passes(spans: list[Span]) -> list[list[Span]]:
    """Runs of spans through which time goes forward."""
    passes: list[list[Span]] = []
    before = None
    for span in spans:
        if not passes or (before and not span.only_gaps and _goes_back(before, span)):
            passes.append([])
        passes[-1].append(span)
        before = before if span.only_gaps else span  # A gap bears the stamp of when it began.
    return passes


def _goes_back(before: Span, span: Span) -> bool:
    step = span.shift_ms - before.shift_ms
    if span.boot == before.boot:  # Its events may have been caught up, so go by its calendar.
        return step + span.offset_ms - before.offset_ms < -_OVERLAP_MS
    return step + span.earliest_ms - before.latest_ms < -_OVERLAP_MS


def _share(spans: list[Span], since_ms: int, until_ms: int) -> int:
    """How much of the period they cover. Below zero, it is how far from it they lie."""
    earliest = min(span.earliest_ms + span.shift_ms for span in spans)
    latest = max(span.latest_ms + span.shift_ms for span in spans)
    return min(latest, until_ms) - max(earliest, since_ms)


class _Player:
    PICTURE = events.PICTURE

    def __init__(self, search: Search, spans: list[Span], newest: bool, behind: bool) -> None:
        self._search = search
        self._spans = spans
        self._first, self._last = spans[0].first, spans[-1].last
        self._behind = newest and behind
        self._live = newest and not behind and search.source.has_writer()
        self._sections: dict[str, Shown] = {}
        self._pictured = False
        self._time_ms = -(2**63)  # Of the last change. A replay's time never goes back.

    def has_pictures(self) -> bool:
        return any(self._entries(0, self._last, kinds=(self.PICTURE,)))

    def before(self, time_ms: int) -> int:
        """The number before that of the first event from then or later. The log's last event is
        always still to come, since what follows it may be unknown."""
        for span in self._spans:
            if span.latest_ms + span.shift_ms >= time_ms:
                found = self._entries(span.first - 1, span.last)
                return next((e.number for e, at in found if at >= time_ms), span.last) - 1
        return self._last - 1

    def last_before(self, time_ms: int) -> int:
        """A gap may be logged after later events. Much later, it can add nothing to them."""
        later = (span.earliest_ms + span.shift_ms >= time_ms + _OVERLAP_MS for span in self._spans)
        beyond = next(compress(count(), later), len(self._spans))
        for span in reversed(self._spans[: beyond + 2]):
            if span.earliest_ms + span.shift_ms < time_ms:
                found = self._entries(span.first - 1, span.last, newest_first=True)
                return next((e.number for e, at in found if at < time_ms), span.first - 1)
        return self._first - 1

    def state_at(self, time_ms: int) -> dict[str, Shown]:
        last = self.last_before(time_ms + 1)
        after = min(last, self.before(time_ms + 1))
        self._rewind(after)
        start = dict(self._sections)
        for entry, at, made in self._fold(after, last):
            past = (each for each in made if each.time_ms <= time_ms)
            start |= {each.section: Shown(each.state, each.reason, each.axles) for each in past}
            if entry.kind == self.PICTURE and at <= time_ms:
                start = {name: start[name] for name in start if name in entry.data}
        # Where no picture came before, the next one names the sections.
        for entry, _ in islice(self._entries(last, self._last, kinds=(self.PICTURE,)), 1):
            start = start if self._pictured else dict.fromkeys(entry.data, Shown()) | start
        return start

    def play(self, after: int, last: int) -> Iterator[tuple[Entry, int, list[Change]]]:
        self._rewind(after)
        return self._fold(after, last)

    def _entries(self, after: int, last: int, **more: Any) -> Iterator[tuple[Entry, int]]:
        return self._search.entries(Query(max(after, self._first - 1), last + 1, **more))

    def _rewind(self, last: int) -> None:
        pictures = self._entries(0, last, kinds=(self.PICTURE,), newest_first=True)
        after = next((entry.number - 1 for entry, _ in pictures), 0)
        self._sections, self._time_ms = {}, -(2**63)
        for _ in self._fold(after, last):
            pass

    def _fold(self, after: int, last: int) -> Iterator[tuple[Entry, int, list[Change]]]:
        for entry, time_ms in self._entries(after, last):
            made = self._set(entry.number, time_ms, self._told(entry))
            if entry.number == self._last:
                stopped = entry.kind == events.SUPERVISOR and entry.data.get("running") is False
                quiet = _QUIET_MS if self._live else 1
                why = "the log is behind" if self._behind else "the supervisor was not running"
                blind = self._blind(why)
                made += self._set(entry.number, time_ms + (0 if stopped else quiet), blind)
            yield entry, time_ms, made

    def _told(self, entry: Entry) -> dict[str, Shown]:
        data, was = entry.data, self._sections.get(entry.subject, Shown())
        if entry.kind == events.PICTURE:
            self._pictured = True
            withdrawn = self._blind("it is not in the image")
            return withdrawn | {name: _shown(each) for name, each in data.items()}
        if entry.kind == events.STATE:
            return {entry.subject: _shown({**data, "axles": was.axles})}
        if entry.kind == events.COUNT:
            return {entry.subject: replace(was, axles=_shown(data).axles)}
        if entry.kind == events.GAP:
            blind = self._blind("the log has a gap")
            if data.get("channels") in (["A"], ["B"]):  # The other can still tell all but clear.
                return {
                    name: blind[name] for name in blind if self._sections[name].state == "clear"
                }
            return blind
        return {}

    def _blind(self, reason: str) -> dict[str, Shown]:
        return dict.fromkeys(self._sections, Shown(reason=reason))

    def _set(self, number: int, time_ms: int, told: dict[str, Shown]) -> list[Change]:
        made = []
        for name, shown in told.items():
            if shown != self._sections.get(name):
                self._sections[name], self._time_ms = shown, max(time_ms, self._time_ms)
                made.append(Change(number, self._time_ms, name, *vars(shown).values()))
        return made


class _EquipmentPlayer(_Player):
    """Its "sections" are pieces of equipment."""

    PICTURE = events.LINESIDE

    def _told(self, entry: Entry) -> dict[str, Shown]:
        if entry.kind == self.PICTURE:
            self._pictured = True
            withdrawn = self._blind("it is not in the image")
            return withdrawn | {name: _worked(each) for name, each in entry.data.items()}
        if entry.kind == events.EQUIPMENT:
            return {entry.subject: _worked(entry.data)}
        return self._blind("the log has a gap") if entry.kind == events.GAP else {}


def _worked(data: Any) -> Shown:
    data = data if isinstance(data, dict) else {}
    said = (str(data[key]) for key in ("detail", "fault") if data.get(key))
    return Shown(str(data.get("state", UNKNOWN)), "; ".join(said))


def _shown(data: Any) -> Shown:
    data = data if isinstance(data, dict) else {}
    state, axles = str(data.get("state", UNKNOWN)), data.get("axles")
    return Shown(state, str(data.get("reason", "")), axles if type(axles) is int else None)
