"""Shows on standard error how far long work has got: a bar in a terminal, or else a few lines."""

from __future__ import annotations

import time

from rich import progress
from rich.console import Console

_LINE_EVERY_S = 10


class Progress:
    def __init__(self, what: str, total: int | None = None) -> None:
        self._what = what
        self._total = total
        self._done = 0
        self._console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
        self._said_s = time.monotonic()
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeRemainingColumn(compact=True),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            disable=not self._console.is_interactive,
        )
        self._task = self._bar.add_task(what, total=total)

    def __enter__(self) -> Progress:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def advance(self, news: str = "") -> None:
        self.reach(self._done + 1, self._total or 0, news)

    def reach(self, done: int, total: int, news: str = "") -> None:
        text = f"{self._what}: {news}" if news else self._what
        self._bar.update(self._task, completed=done, total=total, description=text)
        due = not self._done or done == total or time.monotonic() > self._said_s + _LINE_EVERY_S
        if self._bar.disable and done != self._done and due:
            self._said_s = time.monotonic()
            self._console.print(f"{done:,} of {total:,} {text}")
        self._done = done
