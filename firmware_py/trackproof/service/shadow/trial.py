"""Runs the comparisons, and has a thread write down what they find."""

from __future__ import annotations

import copy
import threading
import time
from collections import deque

from trackproof import explain
from trackproof.link.frame import Frame
from trackproof.link.messages import ANSWER
from trackproof.ports.key_file import read_keys
from trackproof.service.child import Child
from trackproof.service.folder import LETTERS, StateFolder
from trackproof.service.screen import RED, YELLOW, Screen
from trackproof.service.shadow.attendant import Attendant
from trackproof.service.shadow.comparison import (
    RIGHT_SIDE,
    WRONG_SIDE,
    Allowances,
    Comparison,
    Finding,
)
from trackproof.service.shadow.record import Record, Totals, summary
from trackproof.service.versions import Version
from trackproof.service.view import DOWN, UP, View
from trackproof.vital import codes

_SAVE_S = 60
_ROWS_MAX = 10_000  # That wait for a disk which can't be written.
_CLOSE_WAIT_S = 3
_RELAY = {UP: "up (clear)", DOWN: "down (occupied)"}
_COLOURS = {WRONG_SIDE: RED, RIGHT_SIDE: YELLOW}


def _why(finding: Finding) -> str:
    if not finding.state:
        return "no word from a channel"
    if finding.relay not in _RELAY:
        return "no fresh reading of the existing relay"
    return explain.reason_text(finding.reason)


class Trial:
    def __init__(
        self,
        folder: StateFolder,
        version: Version,
        children: list[Child],
        view: View,
        screen: Screen,
        relay_lag_s: float,
    ) -> None:
        self._view = view
        self._screen = screen
        self._first = children[0]
        self._image = version.digest[:12]
        self._attendant = Attendant(version, read_keys(folder.keys), children, view)
        self._comparisons = {}
        for section, name in enumerate(view.names):
            if name in version.watched:
                delay_s = version.image.rows("sections")[section][3] / 1000
                allowances = Allowances(version.watched[name] / 1000, delay_s, relay_lag_s)
                self._comparisons[section] = Comparison(allowances)
        if unwatched := [name for name in view.names if name not in version.watched]:
            screen.warn(
                f"no existing relay is wired for {', '.join(unwatched)}, so nothing is compared"
                " there, and only a button resets it"
            )
        suffix = f"-{LETTERS[self._first.channel]}" if len(children) == 1 else ""
        self._record = Record(folder.path, suffix)
        try:
            self._totals = self._record.load_totals()
        except ValueError as error:
            screen.warn(f"{error}; it is kept as {self._record.set_totals_aside().name}")
            self._totals = {}
        for section in self._comparisons:
            self._totals.setdefault(view.names[section], Totals())
        screen.say(f"disagreements go to {self._record.table}")
        self._rows: deque[tuple[str, ...]] = deque()
        self._to_save = copy.deepcopy(self._totals)
        self._save_at_s = 0.0
        self._closing = False
        self._work = threading.Event()
        self._writer = threading.Thread(target=self._write_for_ever, daemon=True)
        self._writer.start()

    def hear(self, child: Child, frame: Frame, then_s: float) -> None:
        self._attendant.hear(child, frame)
        answers = ANSWER.unpack(frame.kind, frame.payload) if child is self._first else []
        for _, section, _, kind, outcome in answers:
            if outcome == codes.OK and section in self._comparisons:
                self._totals[self._view.names[section]].resets += kind <= codes.UNCONDITIONAL
                relay = self._view.relay(section)
                self._note(
                    section, Finding(explain.command_text(kind), then_s, None, 0, 0, relay), "done"
                )
        self._compare(then_s)

    def tick(self, now_s: float) -> None:
        self._compare(now_s)
        for section in self._comparisons:
            self._attendant.tick(section, now_s)
        if now_s >= self._save_at_s:
            self._save_at_s = now_s + _SAVE_S
            self._save()

    def close(self) -> None:
        for section, comparison in self._comparisons.items():
            self._take(section, comparison.close(time.monotonic()))
        self._save()
        self._closing = True
        self._work.set()
        self._writer.join(_CLOSE_WAIT_S)
        for line in summary(self._totals):
            self._screen.say(line)

    def _compare(self, now_s: float) -> None:
        view = self._view
        for section, comparison in self._comparisons.items():
            self._take(section, comparison.observe(now_s, view.state(section), view.relay(section)))

    def _take(self, section: int, findings: list[Finding]) -> None:
        name = self._view.names[section]
        totals = self._totals[name]
        for finding in findings:
            lasted_s = finding.lasted_s
            if finding.what == WRONG_SIDE:
                totals.wrong_side += lasted_s is None
                totals.wrong_side_longest_s = max(totals.wrong_side_longest_s, lasted_s or 0)
            elif finding.what == RIGHT_SIDE:
                totals.right_side += lasted_s is None
                totals.right_side_s += lasted_s or 0
            self._note(section, finding, "began" if lasted_s is None else "ended")
            ended = "" if lasted_s is None else f", for {lasted_s:.1f} s"
            why = "" if ended or finding.what == WRONG_SIDE else f" ({_why(finding)})"
            self._screen.say(f"{name}: {finding.what}{why}{ended}", _COLOURS.get(finding.what, 0))

    def _note(self, section: int, finding: Finding, event: str) -> None:
        began = time.gmtime(time.time() - (time.monotonic() - finding.began_s))
        row = (
            time.strftime("%Y-%m-%d %H:%M:%S", began),
            self._view.names[section],
            finding.what,
            event,
            "" if finding.lasted_s is None else f"{finding.lasted_s:.2f}",
            explain.STATES.get(finding.state, ""),
            explain.reason_text(finding.reason),
            _RELAY.get(finding.relay, "unknown"),
            f"sha256:{self._image}",
        )
        if len(self._rows) < _ROWS_MAX:
            self._rows.append(row)
        self._save_at_s = 0.0

    def _save(self) -> None:
        for section, comparison in self._comparisons.items():
            totals = self._totals[self._view.names[section]]
            totals.compared_s += comparison.compared_s
            totals.trains += comparison.trains
            comparison.compared_s, comparison.trains = 0.0, 0
        self._to_save = copy.deepcopy(self._totals)
        self._work.set()

    def _write_for_ever(self) -> None:
        complained = last = False
        while not last and self._work.wait():
            self._work.clear()
            last = self._closing
            rows = [self._rows[at] for at in range(len(self._rows))]
            try:
                self._record.add(rows)
                for _ in rows:
                    self._rows.popleft()
                self._record.save_totals(self._to_save)
                complained = False
            except OSError as error:
                if not complained:
                    self._screen.warn(f"{self._record.table}: can't be written: {error.strerror}")
                complained = True
