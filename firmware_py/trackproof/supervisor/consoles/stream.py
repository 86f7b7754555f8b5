"""One channel's frames in the order that it sent them, with each hole filled or named as a gap."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trackproof.link.frame import Frame
from trackproof.link.recall import EXTENT, RECALLED
from trackproof.link.ticks import MASK, elapsed
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.consoles import news
from trackproof.supervisor.consoles.dating import Dater
from trackproof.supervisor.consoles.news import Gap, Heard, Held, Mark, News, Turn
from trackproof.supervisor.consoles.recalling import PATIENCE_MS, Recall

SILENT_MS = 1500  # Three refreshes.
STALE_MS = 2000
FRESH_MS = 300
_FIRST_WORD_MS = 2000
_NO_HISTORY_MS = 300  # The patience with a channel that left the last recall unanswered.
_HELD_MAX = 20_000
_READY_MAX = 400  # With more than this waiting, no more is recalled.
_REPEAT_MAX = 1000

_Turns = list[tuple[str, bool]]  # Faults of the channel itself, and whether each is present.


@dataclass
class Moment:
    """Timeouts go by the time spent awake, so a supervisor that was frozen blames nobody."""

    now: Stamp
    awake_ms: int = 0
    hurry: bool = False  # Catching up has taken too long.


@dataclass
class _Hole:
    recall: Recall
    since: Stamp  # When the last news before it was.
    floor: int  # What is older than this can no longer take its place in the log.
    broken: bool
    turns: _Turns
    untouched: bool = True


class Stream:
    def __init__(
        self, moment: Moment, send: Callable[[Frame], None], young: int, memo: Any
    ) -> None:
        """A channel that has sent no more than `young` frames has only just started."""
        self._moment = moment
        self._send = send
        self._young = young
        self.mark: Mark | None = None
        self.silent = False
        self.absent_since: Stamp | None = None  # When we stopped listening, until it is made good.
        self._held: deque[Held] = deque(maxlen=_HELD_MAX)
        self._ready: deque[News] = deque()
        self._hole: _Hole | None = None
        self._doubt: tuple[Stamp, int] | None = None  # The last hole that was let pass.
        self._dater: tuple[int, Dater] | None = None
        self._patience_ms = PATIENCE_MS
        self._silent_at_ms = _FIRST_WORD_MS
        if memo:
            mark, self.silent = memo
            self.mark = Mark._make((*mark[:4], Stamp(*mark[4]))) if mark else None

    def memo(self) -> Any:
        return self.mark, self.silent

    @property
    def behind(self) -> bool:
        stale = self.mark and self._moment.now.since(self.mark.at) > STALE_MS
        return bool(self.absent_since or (stale and not self.silent))

    @property
    def busy(self) -> bool:
        return bool(self._held or self._ready or self._hole)

    def was_absent(self, since: Stamp) -> None:
        self.absent_since = self.absent_since or since
        self._silent_at_ms = self._moment.awake_ms + _FIRST_WORD_MS
        if self._dater:
            self._dater[1].begin_afresh()

    def arrive(self, frame: Frame) -> Held | None:
        now_ms, awake_ms = self._moment.now.uptime_ms, self._moment.awake_ms
        if frame.kind in (EXTENT.kind, RECALLED.kind):
            if self._hole:
                self._hole.recall.hear(frame, now_ms, awake_ms)
            return None
        if not self._dater or self._dater[0] != frame.session:
            self._dater = (frame.session, Dater(frame.stamp_ms, now_ms))
        self._dater[1].learn(frame.stamp_ms, now_ms, awake_ms)
        held = Held(frame, now_ms, self._dater[1])
        # The log has gone on without this channel, so only the present can bring it back.
        if self.silent and not self.absent_since and now_ms - held.date > FRESH_MS:
            return None
        self._silent_at_ms = awake_ms + SILENT_MS
        self._held.append(held)
        return held

    def notice_silence(self) -> None:
        if self._moment.awake_ms <= self._silent_at_ms or self.busy:
            return
        now = self._moment.now
        if not self.silent:
            if self.absent_since and self.mark:
                self._ready.append(self._gap(self.mark.at, now.uptime_ms))
            self._ready.append(Turn(now.uptime_ms, news.SILENT, True))
            if self._dater:
                self._dater[1].begin_afresh()
        self.absent_since = None

    def may_precede(self, date: int) -> bool:
        """With nothing ready: whether news from before this date may yet come."""
        if self._hole or self.absent_since:
            return True
        now = self._moment.now
        if self.silent or not self.mark or now.uptime_ms - date <= FRESH_MS:
            return False
        return news.date_of(self.mark.at, now) < date

    def peek(self) -> News | None:
        while self._held and not (self._ready or self._hole):
            self._examine(self._held.popleft())
        if self._hole:
            self._mend(self._hole)
        self._settle_doubt()
        return self._ready[0] if self._ready else None

    def pop(self) -> None:
        first, now = self._ready.popleft(), self._moment.now
        if isinstance(first, Turn) and first.fault == news.SILENT:
            self.silent = first.present
        elif isinstance(first, Heard):
            frame, mark = first.frame, self.mark
            event = mark.event if mark and mark.session == frame.session else 0
            event += max(news.events_after(event, [frame]), default=0)
            at = news.stamp_of(first.date, now)
            self.mark = Mark(frame.session, frame.sequence, frame.stamp_ms, event & MASK, at)
            if not first.recalled and now.uptime_ms - first.date <= FRESH_MS:
                self.absent_since = None

    def _examine(self, head: Held) -> None:
        frame, mark = head.frame, self.mark
        turns = [(news.SILENT, False)] if self.silent else []
        if not mark:
            return self._accept(head, turns)
        if frame.session != mark.session:
            turns.insert(0, (news.RESTARTED, True))
            self._doubt = None
            if frame.sequence == 1 and not self.absent_since:
                return self._accept(head, turns)
            if frame.sequence <= self._young and not self.absent_since:
                return self._open_hole(head, mark, turns, False)
        elif elapsed(frame.sequence, mark.sequence) < _REPEAT_MAX:
            return None
        elif elapsed(mark.sequence, frame.sequence) == 1:
            return self._accept(head, turns)
        if self.silent and not self.absent_since:
            self._ready.append(self._gap(mark.at, head.date))
            return self._accept(head, turns)
        return self._open_hole(head, mark, turns, bool(turns))

    def _accept(self, head: Held, turns: _Turns) -> None:
        self._ready.extend(Turn(head.date, *turn) for turn in turns)
        self._ready.append(Heard(head.date, head.frame))

    def _open_hole(self, head: Held, mark: Mark, turns: _Turns, broken: bool) -> None:
        now, same = self._moment.now, head.frame.session == mark.session
        anchor = (mark.stamp_ms, mark.at.uptime_ms) if same and mark.at.boot == now.boot else None
        after = mark.sequence if same else 0
        recall = Recall(head, after, anchor, self._send, self._moment.awake_ms)
        floor = news.date_of(self.absent_since, now) if self.silent and self.absent_since else 0
        self._hole = _Hole(recall, mark.at, max(0, floor), broken, turns)

    def _mend(self, hole: _Hole) -> None:
        recall, moment = hole.recall, self._moment
        hole.broken, recall.broken = hole.broken or recall.broken, False
        for heard in recall.take():
            if heard.date < hole.floor:
                hole.broken = True
            else:
                self._resume(hole, heard)
        if len(self._ready) >= _READY_MAX:
            recall.progress_ms = moment.awake_ms
        if recall.complete or self._is_hopeless(recall):
            self._close(hole)
        elif len(self._ready) < _READY_MAX:
            recall.ask(moment.now.uptime_ms, moment.awake_ms)

    def _is_hopeless(self, recall: Recall) -> bool:
        replaced = self._dater is not None and self._dater[0] != recall.head.frame.session
        patience_ms = PATIENCE_MS if recall.answered else self._patience_ms
        unanswered = self._moment.awake_ms - recall.progress_ms >= patience_ms
        return replaced or unanswered or self._moment.hurry

    def _close(self, hole: _Hole) -> None:
        recall, head, lost = hole.recall, hole.recall.head, None
        self._hole, self._patience_ms = None, PATIENCE_MS if recall.answered else _NO_HISTORY_MS
        self._silent_at_ms = max(self._silent_at_ms, self._moment.awake_ms + FRESH_MS)
        if not recall.complete:
            if self.mark and hole.untouched and not (hole.broken or hole.turns):
                brief = head.date - news.date_of(hole.since, self._moment.now) <= SILENT_MS
                if (
                    brief and not self.absent_since
                ):  # Most frames only repeat. The events will tell.
                    self._doubt = (hole.since, head.date)
                    return self._accept(head, [])
                held = (each.frame for each in (head, *self._held) if each.dater is head.dater)
                lost = news.skipped(news.events_after(self.mark.event, held)) or None
            hole.broken = True
        return self._resume(hole, Heard(head.date, head.frame), lost)

    def _resume(self, hole: _Hole, heard: Heard, lost: int | None = None) -> None:
        if hole.broken:
            self._ready.append(self._gap(hole.since, heard.date, lost))
        self._ready.extend(Turn(heard.date, *turn) for turn in hole.turns)
        self._ready.append(heard)
        hole.since = news.stamp_of(heard.date, self._moment.now)
        hole.broken, hole.turns, hole.untouched = False, [], False

    def _settle_doubt(self) -> None:
        first = self._ready[0] if self._ready else None
        if self._doubt and self.mark and isinstance(first, Heard):
            lost = news.skipped(news.events_after(self.mark.event, [first.frame]))
            if lost:
                self._ready.appendleft(self._gap(*self._doubt, lost))

    def _gap(self, began: Stamp, until: int, lost: int | None = None) -> Gap:
        self._doubt = None
        return Gap(news.date_of(began, self._moment.now), began, until, lost)
