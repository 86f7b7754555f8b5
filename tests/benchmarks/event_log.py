"""How big and how quick a long log is: python -m tests.benchmarks.event_log [EVENTS [FOLDER]]

A FOLDER that already has the log is used again. It needs about 700 MB.
"""

import os
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from itertools import count, islice
from pathlib import Path

from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.events import Event
from trackproof.supervisor.log import reader as reading
from trackproof.supervisor.log.export import as_csv
from trackproof.supervisor.log.reader import LIMIT_MAX, LogReader, Query
from trackproof.supervisor.log.writer import Log

DAY_MS = 86_400_000
BEGAN_MS = 20_000 * DAY_MS
SECTIONS = ["1T", "2AT", "2BT", "3T", "51T", "52T", "ULT", "DLT"]
TRAINS, AXLES = 96, 24  # A train each quarter of an hour, day and night, over every section.


def stamp(time_ms):
    return Stamp("5f0c2a9e71bd", time_ms - BEGAN_MS, time_ms, True)


def passage(name):
    def state(word, reason, code):
        data = {"state": word, "reason": reason, "reason_code": code}
        return events.STATE, name, f"{word}: {reason}" if reason else word, data

    yield state("occupied", "a wheel is on a head", 11)
    yield state("occupied", "axles are counted in", 12)
    for axles in [*range(1, AXLES), *range(AXLES, -1, -1)]:
        data = {"axles": axles, "axles_by_channel": [axles, axles]}
        yield events.COUNT, name, f"{axles} axles", data
    yield state("occupied", "the clear delay is running", 13)
    yield state("clear", "", 0)


def traffic():
    clear = {name: {"state": "clear", "reason": "", "axles": 0} for name in SECTIONS}
    run = [each for name in SECTIONS for each in passage(name)]
    for train in count():
        at = BEGAN_MS + train * DAY_MS // TRAINS
        if train % 4 == 0:
            yield Event(stamp(at), events.PICTURE, "", "the state of every section", clear)
        if train % TRAINS == 20:
            yield Event(stamp(at), events.COMMAND, "51T", "block done", {}, "north-box", "works")
        if train == 5:
            yield Event(stamp(at), events.FAULT, "H2", "it is drifting", {}, "on-call")
        for step, each in enumerate(run):
            yield Event(stamp(at + 150 * step), *each)


def fill(path, size):
    source = islice(traffic(), size)
    with closing(Log(path)) as log:
        while batch := list(islice(source, 20_000)):
            log.store(batch, {})
            assert log.flush(600), log.trouble


def timed(work, tries=3):
    """The best of several, as processor time, since the machine may be shared."""
    times = []
    for _ in range(tries):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def queries(reader, last_ms):
    since = (BEGAN_MS + last_ms) // 2 // DAY_MS * DAY_MS
    day = Query(since_ms=since, until_ms=since + DAY_MS, limit=LIMIT_MAX)

    def newest(**filters):
        return lambda: reader.events(Query(limit=100, newest_first=True, **filters))

    return {
        "a day's events": lambda: reader.events(day),
        "the same, as CSV": lambda: list(as_csv(reader.events(day)))[1:],
        "a page of that day's replay": lambda: reader.replay(since, since + DAY_MS).changes,
        "the newest 100": newest(),
        "the newest 100 commands": newest(kinds=["command"]),
        "one subject, seen once": newest(subject="H2"),
        "one account, seen once": newest(who="on-call"),
        "a word, seen once": newest(text="DRIFT"),
        "a kind and a subject that never meet": newest(kinds=["command"], subject="1T"),
        "a kind and a word that never meet": newest(kinds=["count"], text="clear delay"),
    }


def wear(folder):
    """Bytes written for each commit, with one event in it."""
    log = Log(folder / "wear.sqlite")
    memo = {name: os.urandom(40).hex() for name in SECTIONS}
    before = written()
    for event in islice(traffic(), 2000):
        log.store([event], memo)
        log.flush()
    log.close()
    return (written() - before) / 2000


def written():
    return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])


def main(size, folder):
    path = folder / "events.sqlite"
    if not path.exists():
        seconds, _ = timed(lambda: fill(path, size), 1)
        print(f"written at {size / seconds:,.0f} events a second")
    reading.PATIENCE_S = 3600  # It goes by the wall clock, which a busy machine stretches.
    reader = LogReader(path)
    bounds, file_size = reader.bounds(), path.stat().st_size
    assert (bounds.first, bounds.last) == (1, size)
    print(f"{size:,} events in {file_size / 1e6:,.0f} MB: {file_size / size:.0f} bytes each")
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
        scan, _ = timed(lambda: db.execute("SELECT 1 FROM event WHERE why = 'x'").fetchall())
    print(f"{'a bare scan of the table':38}{scan:8.3f} s")
    for name, work in queries(reader, bounds.last_ms).items():
        seconds, found = timed(work)
        print(f"{name:38}{seconds:8.3f} s {seconds / scan:7.3f} scans {len(found):7,} found")
    seconds, verdict = timed(reader.verify, 1)
    assert verdict.ok
    print(f"{'verify':38}{seconds:8.3f} s {seconds / scan:7.3f} scans")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        print(f"{wear(Path(scratch)):,.0f} bytes written for each commit")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as default:
        size = int(sys.argv[1]) if sys.argv[1:] else 5_000_000
        main(size, Path(sys.argv[2] if sys.argv[2:] else default).absolute())
