"""Runs proofs, each in a process of its own, so that it uses a core and gives its memory back."""

from __future__ import annotations

import gc
import multiprocessing
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from trackproof_hil.assurance.proofs.catalogue import PROOFS
from trackproof_hil.assurance.proofs.outcome import Outcome, Progress, ViolationError
from trackproof_hil.assurance.proofs.search import CLOSES

Watcher = Callable[[str, int], None]  # Told a proof's name, and its number of states so far.


def run_proof(name: str, quick: bool, progress: Progress = lambda _: None) -> Outcome:
    try:
        return PROOFS[name].run(quick, progress)
    except Exception as error:  # Broken firmware may not even get as far as a first state.
        return _failed(error)


def run_proofs(
    names: Sequence[str], quick: bool, jobs: int, watch: Watcher
) -> Generator[tuple[str, Outcome], None, None]:
    """In the order of `names`. Closing the generator ends the processes."""
    if min(jobs, len(names)) == 1:
        yield from ((name, run_proof(name, quick, partial(watch, name))) for name in names)
        return
    waiting = list(names)
    running: dict[Connection, tuple[str, BaseProcess]] = {}
    done: dict[str, Outcome] = {}
    try:
        for name in names:
            while name not in done:
                while waiting and len(running) < jobs:
                    _start(waiting.pop(0), quick, running)
                _listen(running, done, watch)
            yield name, done[name]
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def _start(name: str, quick: bool, running: dict[Connection, tuple[str, BaseProcess]]) -> None:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(name, quick, theirs), daemon=True)
    with _ctrl_c_held_back():
        process.start()
        running[ours] = name, process
    theirs.close()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """We get it afterwards. A child inherits the mask, so it is deaf even while it starts."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _listen(
    running: dict[Connection, tuple[str, BaseProcess]], done: dict[str, Outcome], watch: Watcher
) -> None:
    ready = wait(list(running))
    for connection in [each for each in running if each in ready]:
        name, process = running[connection]
        try:
            news = connection.recv()
        except (EOFError, OSError):
            news = _failed(ViolationError(CLOSES, "Its process died, perhaps for want of memory."))
        if isinstance(news, Outcome):
            done[name] = news
            process.kill()  # It has nothing left to do but free its states, which is slow.
            process.join()
            connection.close()
            del running[connection]
        else:
            watch(name, news)


def _work(name: str, quick: bool, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business.
    gc.disable()  # A search frees nothing, and looking for garbage would double its time.

    def tell(news: int | Outcome) -> None:
        try:
            parent.send(news)
        except OSError:
            raise SystemExit(1) from None  # The parent has gone.

    tell(run_proof(name, quick, tell))


def _failed(error: Exception) -> Outcome:
    outcome = Outcome()
    outcome.fail(error, [])
    return outcome
