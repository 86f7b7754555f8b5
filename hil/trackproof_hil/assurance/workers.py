"""Spreads work over the cores, and gives the results back in order."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, TypeVar

from trackproof_hil.rigs import RigError

T = TypeVar("T")
_AHEAD = 16  # Tasks for each worker that are handed out before the first of them is done.
_WINDOWS_JOBS_MAX = 61


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def spread(work: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int) -> Generator[T]:
    """Calls `work` with each task's arguments. One job is done in this process.

    Close the iterator to end the workers early.
    """
    if jobs <= 1:
        yield from (work(*task) for task in tasks)
        return
    jobs = min(jobs, _WINDOWS_JOBS_MAX) if os.name == "nt" else jobs
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)
    tasks = iter(tasks)
    pending: deque[Future[T]] = deque()
    try:
        while True:
            pending += _submit(pool, work, islice(tasks, jobs * _AHEAD - len(pending)))
            if not pending:
                return
            yield pending.popleft().result()
    except BrokenProcessPool:
        raise RigError("a worker was killed, perhaps for lack of memory; try fewer jobs") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _submit(
    pool: ProcessPoolExecutor, work: Callable[..., T], tasks: Iterable[tuple[Any, ...]]
) -> list[Future[T]]:
    """Workers start here. They inherit a held Ctrl-C, which would break them as they load."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else None
    try:
        return [pool.submit(work, *task) for task in tasks]
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
