"""The wall clock jumps by hours under real channel processes. Only they see it jump."""

import json
import os

import pytest

from tests.support import expect, reset, train, unix_only
from tests.system.test_live import run_live

pytestmark = unix_only

# Seconds into the run, and the hours by which the clock is then wrong. The jumps come while the
# line is clear, under the train, and twice while a clear delay runs.
JUMPS = [(3.2, 5), (4.2, -9), (5.2, 14), (6.2, -3)]

# Python imports this into every process that has its folder on PYTHONPATH, the rig's included.
SITECUSTOMIZE = '''
import datetime, json, os, pathlib, sys, threading, time


def fake_the_wall_clock(folder, letter, jumps, log, sabotage):
    real_ns, stepping, wrong_ns = time.clock_gettime_ns, threading.Event(), [0]

    def clock_gettime_ns(clock):
        stepping.set()
        return real_ns(clock) + wrong_ns[0] * (clock == time.CLOCK_REALTIME)

    class Datetime(datetime.datetime):
        now = classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz))
        utcnow = classmethod(lambda cls: cls.now(datetime.UTC).replace(tzinfo=None))

    def jump():
        """The run begins when both channels have begun to read their clocks."""
        stepping.wait()
        (folder / f"stepping-{letter}").touch()
        while len(list(folder.glob("stepping-*"))) < 2:
            time.sleep(0.01)
        start_s, seen = time.monotonic(), []
        for at_s, hours in jumps:
            time.sleep(max(0, start_s + at_s - time.monotonic()))
            wrong_ns[0] = hours * 3600 * 10**9
            wrong_s = datetime.datetime.now().timestamp() - real_ns(time.CLOCK_REALTIME) / 1e9
            seen.append(round(wrong_s / 3600))
        pathlib.Path(log + letter).write_text(json.dumps(seen))

    time.clock_gettime_ns = clock_gettime_ns
    time.clock_gettime = lambda clock: clock_gettime_ns(clock) / 1e9
    time.time_ns = lambda: real_ns(time.CLOCK_REALTIME) + wrong_ns[0]
    time.time = lambda: time.time_ns() / 1e9
    datetime.datetime = Datetime
    if sabotage:
        time.CLOCK_BOOTTIME = time.CLOCK_REALTIME
    threading.Thread(target=jump, daemon=True).start()


if "trackproof.ports.process" in sys.orig_argv:
    options = json.loads(os.environ["FAKE_WALL_CLOCK"])
    fake_the_wall_clock(pathlib.Path(sys.orig_argv[-2]), sys.orig_argv[-1], **options)
'''


@pytest.fixture
def run_with_jumps(bench, tmp_path, monkeypatch):
    def run(jumps, *steps, sabotage=False):
        (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
        options = {"jumps": jumps, "log": str(tmp_path / "seen-"), "sabotage": sabotage}
        monkeypatch.setenv("FAKE_WALL_CLOCK", json.dumps(options))
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        result = run_live(bench.write("counted", reset(1.5), *steps), tmp_path)
        seen = [json.loads((tmp_path / f"seen-{letter}").read_text()) for letter in "AB"]
        assert seen == [[hours for _, hours in jumps]] * 2
        return result

    return run


def test_a_jump_of_the_wall_clock_changes_nothing(run_with_jumps):
    """A section that failed would be out for its clear delay, so no lapse fits between these."""
    result = run_with_jumps(
        JUMPS,
        train(3.8, "line@90", speed=360),
        expect(3.7, clear="AT BT"),
        expect(4.7, occupied="AT", clear="BT"),
        expect(5.8, occupied="AT BT"),
        expect(6.8, clear="AT", occupied="BT"),
        expect(7.6, clear="AT BT"),
    )
    assert (result["wrong_side"], result["exposures"]) == ([], [])


def test_a_channel_that_went_by_the_wall_clock_would_be_noticed(run_with_jumps):
    """No stall in so short a run can pass for an outage of over 30 s."""
    steps = expect(3.1, clear="AT BT"), expect(4.2, disturbed="AT BT")
    result = run_with_jumps(JUMPS[:1], *steps, sabotage=True)
    assert result["states"][-1]["reason"] == "a link was down for too long"
