"""`trackproof supervise` beside `trackproof run`. benchmarks/independence.py times the same."""

import asyncio
import contextlib
import re
import signal
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's prlimit")


@pytest.fixture
async def unit(tmp_path):
    from tests.firmware.service.bungalow import Bungalow
    from tests.system.attended import Attended

    async with contextlib.AsyncExitStack() as stack:
        unit = Attended(Bungalow(tmp_path), stack)
        await unit.power_up()
        await unit.supervise()
        await unit.logs_trains(0)
        yield unit


@pytest.mark.shows("O4", "O5")
async def test_the_contacts_and_the_log_outlast_whatever_befalls_the_supervisor(unit):
    from tests.firmware.service.lineside import until

    for trains, (name, hardship) in enumerate(unit.hardships().items(), 1):
        before = unit.entries()
        async with hardship():
            await unit.train()
        await unit.logs_trains(trains)
        assert unit.entries()[: len(before)] == before, name

    # A channel that keeps trying a dead board never has time to spare, and must still recall.
    async with unit.killed():
        for name in ("A-relays", "B-relays"):
            unit.lineside.ends[name].plug(False)
        await unit.lineside.contact("2AT", False)
        await asyncio.sleep(1)
    await until(lambda: [entry for entry in unit.entries() if entry.subject == "board io"])
    status = unit.lineside.start("status")
    assert await status.end() == 0
    assert re.search(r"SAT +failed", status.text())
    assert await unit.supervisor.end(signal.SIGTERM) == 0
    assert "Traceback" not in unit.supervisor.text()
    assert unit.log.verify().ok
    assert [entry.text for entry in unit.entries() if entry.kind == "gap"] == []
    assert unit.entries()[-1].text == "stopped"
