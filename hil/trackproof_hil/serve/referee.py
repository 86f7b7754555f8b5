"""The rig's judge, for a run that never ends.

The judge needs a whole history. So the run is cut into rounds, each ending when the railway is at
rest, and only their findings are kept. A round that grows too long is given up, and that is said.
"""

from __future__ import annotations

import time
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

from trackproof_hil.judge.hazards.findings import Hazard
from trackproof_hil.judge.intervals import FOREVER
from trackproof_hil.judge.verdict import Verdict, WrongIndication, judge
from trackproof_hil.rigs.stage import Stage
from trackproof_sim.scheduler import US_PER_S

EVIDENCE_MAX = 20_000  # Entries. A passenger train through the example makes about 700.
_FINDINGS_MAX = 5
_REST_US = 5 * US_PER_S
_SHARE = 0.05  # Of the time, at most, goes on judging a round that isn't over.


class Referee:
    def __init__(self, stage: Stage) -> None:
        self.judging = True
        self.missed_some = False
        self._stage = stage
        self._scheduler = stage.world.scheduler
        self._round = Verdict()
        self._earlier: deque[WrongIndication] = deque(maxlen=_FINDINGS_MAX)
        self._counts: Counter[bool] = Counter()  # Of earlier rounds, by whether they are excused.
        self._earlier_hazards: deque[Hazard] = deque(maxlen=_FINDINGS_MAX)
        self._hazard_counts: Counter[bool] = Counter()
        self._size = 0
        self._opening_size = 0
        self._quiet_since_us = 0
        self._due_us = 0

    @property
    def wrong_side(self) -> int:
        return self._counts[False] + len(self._round.wrong_side)

    @property
    def exposures(self) -> int:
        return self._counts[True] + len(self._round.exposures)

    @property
    def hazards(self) -> int:
        return self._hazard_counts[False] + len(self._round.hazards)

    @property
    def excused(self) -> int:
        return self._hazard_counts[True] + len(self._round.excused)

    def latest_hazards(self) -> list[Hazard]:
        return sorted([*self._earlier_hazards, *self._met()], reverse=True)[:_FINDINGS_MAX]

    def findings(self) -> list[WrongIndication]:
        """The last few, the newest first."""
        return sorted([*self._earlier, *self._found()], reverse=True)[:_FINDINGS_MAX]

    def size(self) -> int:
        return sum(map(len, self._records())) + self._stage.evidence.plant.size()

    def review(self, undisturbed: bool) -> None:
        """Call often. `undisturbed` means that there is no train and no fault."""
        now_us, size = self._scheduler.now_us, self.size()
        if size != self._size or not undisturbed:
            self._size, self._quiet_since_us = size, now_us
        if self.judging and size == self._opening_size:
            return
        states = {shown.state for shown in self._stage.monitor.shown.values()}
        if now_us - self._quiet_since_us >= _REST_US and states <= {"clear", "disturbed"}:
            self._end_round()
            self._begin_round()
        elif size > EVIDENCE_MAX:
            self._end_round()
            self.judging, self.missed_some = False, True
        elif self.judging and now_us >= self._due_us:
            self._judge()

    def fault_ended(self, began_us: int) -> None:
        """The evidence has it lasting for ever, and some periods a little longer than that."""

        def closed(entry: Any) -> Any:
            match entry:
                case (int(start), int(end)) if start == began_us and end >= FOREVER:
                    return start, self._scheduler.now_us + end - FOREVER
                case (tuple(period), detail):
                    return closed(period), detail
            return entry

        for record in (*self._records(), *self._stage.evidence.plant.outages.values()):
            record[:] = map(closed, record)

    def _found(self) -> list[WrongIndication]:
        return sorted([*self._round.wrong_side, *self._round.exposures])

    def _met(self) -> list[Hazard]:
        return sorted([*self._round.hazards, *self._round.excused])

    def _judge(self) -> None:
        began, now_us = time.thread_time(), self._scheduler.now_us
        self._round = judge(self._stage.evidence, now_us)
        self._due_us = now_us + int((time.thread_time() - began) / _SHARE * US_PER_S)

    def _end_round(self) -> None:
        if self.judging:
            self._judge()
        self._earlier.extend(self._found())
        self._counts.update(bool(finding.kind) for finding in self._found())
        self._earlier_hazards.extend(self._met())
        self._hazard_counts.update(bool(hazard.excuse) for hazard in self._met())
        self._round = Verdict()
        evidence, now_us = self._stage.evidence, self._scheduler.now_us
        outputs: list[list[Any]] = [*evidence.believed.values(), *evidence.end_closed.values()]
        lasting = [
            (each, each[-1][1]) for each in (*outputs, *evidence.would_close.values()) if each
        ]
        for record in self._records():
            record.clear()
        for record, value in lasting:
            record.append((now_us, value))
        self._stage.evidence.forget_workings()
        for name in self._stage.world.design.site.sections:
            closed = self._stage.world.contact_closed(name)
            self._stage.evidence.contact_closed[name].append((self._scheduler.now_us, closed))

    def _begin_round(self) -> None:
        """An empty section that is clear is as if it had been reset. Any other needs a reset."""
        for name, shown in self._stage.monitor.shown.items():
            if shown.state == "clear":
                self._stage.evidence.commands[name].append((0, "unconditional"))
        self.judging = True
        self._size = self._opening_size = self.size()

    def _records(self) -> Iterator[list[Any]]:
        """Every list in the evidence, so that a new kind of record can't be overlooked here."""
        evidence = self._stage.evidence
        books = (evidence, *evidence.treadles.values(), *evidence.loops.values())
        for held in (held for book in books for held in vars(book).values()):
            group = held.values() if isinstance(held, dict) else held
            if isinstance(held, list):
                yield held
            elif isinstance(held, dict | tuple):
                yield from (record for record in group if isinstance(record, list))
