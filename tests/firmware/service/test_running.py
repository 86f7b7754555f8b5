"""`trackproof run` with real processes, on pseudo-terminals that lead to the boards' twins.

Each check waits for something to come about, so a busy computer makes these slower and no more.
"""

import asyncio
import contextlib
import csv
import os
import re
import signal
import socket

import pytest

from tests.firmware.service.bungalow import BLOCKED
from tests.firmware.service.lineside import Lineside, until
from trackproof.link.frame import Framer
from trackproof.link.messages import STATUS
from trackproof.ports.local_line import connect
from trackproof.service import locks, stores, versions
from trackproof.service.shadow.comparison import WRONG_SIDE
from trackproof_profiles.site.model import UM_PER_M, Place


@pytest.fixture
async def lineside(bungalow):
    bungalow.edit('at = "main@100"', 'at = "main@100", clear_delay_s = 0.5')
    async with contextlib.AsyncExitStack() as stack:
        yield Lineside(bungalow, stack)


@pytest.mark.shows("C10")
async def test_a_unit_lives_through_lost_adapters_and_a_dead_channel(bungalow, lineside):
    await lineside.build()
    lineside.ends["B-heads"].plug(False)
    run = lineside.run(*bungalow.files, start_new_session=True)
    await run.says("B-heads .*can't be opened: No such file")
    await run.shows(_51T="failed no fresh report", _SAT="disturbed", _2AT="clear")
    await lineside.contact("2AT", True)
    second = lineside.run("--channel", "B")

    lineside.ends["B-heads"].plug(True)
    lineside.ends["A-track"].plug(False)
    await run.says("A-track .*lost")
    await run.shows(_51T="disturbed", _SAT="disturbed", _2AT="failed no fresh reading of the track")
    await lineside.contact("2AT", False)
    lineside.ends["A-track"].plug(True)
    await run.says("A-track .*found")
    await lineside.contact("2AT", True)
    assert await second.end() == 2
    assert f"channel B is running, as process {locks.holder(bungalow.state, 1)}" in second.text()

    os.kill(locks.holder(bungalow.state, 0), signal.SIGKILL)
    await run.says(r"channel A was ended by signal 9 .* again in 0.5 s\n(.*\n)*.*A is running")
    os.kill(locks.holder(bungalow.state, 0), signal.SIGKILL)
    await run.says(r"again in 1 s\n(.*\n)*.*A is running")
    await run.shows(_2AT="clear")
    await lineside.contact("2AT", True)

    framer = Framer(versions.installed(bungalow.state).image.digest)
    with connect(bungalow.state.path / "console-A.sock") as console:  # As a supervisor would.
        reader, _ = await asyncio.open_unix_connection(sock=console)
        while not any(frame.kind == STATUS.kind for frame in framer.feed(await reader.read(999))):
            assert not reader.at_eof()

    os.killpg(run.process.pid, signal.SIGINT)  # As Ctrl-C does.
    assert await run.end() == 0
    assert run.text().endswith("stopped, with the relays commanded off\n")
    await lineside.commanded_off()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name)
async def test_a_stuck_parent_delays_nothing_and_its_end_stops_the_channels(
    bungalow, lineside, number
):
    await lineside.build()
    unread, output = os.pipe()
    os.set_blocking(output, False)
    with contextlib.suppress(BlockingIOError):
        while os.write(output, bytes(4096)):
            pass
    os.set_blocking(output, True)
    run = lineside.run(*bungalow.files, stdout=output, stderr=output)
    await lineside.contact("2AT", True)
    run.process.send_signal(signal.SIGSTOP)
    lineside.time.enter(
        lineside.world.railway.place, "T", Place("main", 100 * UM_PER_M), "end", [0]
    )
    await lineside.contact("2AT", False)
    lineside.time.enter(lineside.world.railway.remove, "T")
    await lineside.contact("2AT", True)
    run.process.send_signal(number)
    assert await run.end(signal.SIGCONT) == (0 if number == signal.SIGTERM else -number)
    await lineside.commanded_off()
    os.close(unread)
    os.close(output)


async def test_channels_as_services_through_a_change_a_rollback_and_a_lost_store(
    bungalow, lineside
):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.setblocking(False)
        address = "@" + systemd.getsockname()[1:].decode()
        service = os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}

        def beats():
            heard = []
            with contextlib.suppress(BlockingIOError):
                while True:
                    heard.append(systemd.recv(99))
            return heard

        bungalow.install()
        bungalow.latch("SAT", BLOCKED)
        bungalow.edit('"Siding"', '"Brickworks"')
        bungalow.edit("2AT", "2BT")
        bungalow.install()
        await lineside.build()
        a, b = lineside.run("--channel", "A", env=service), lineside.run("--channel", "B")
        await a.says("2BT  disturbed  its stored state is missing")
        await b.shows(_51T="disturbed", _SAT="blocked")
        for _ in range(2):
            assert set(await until(beats)) == {b"READY=1\nWATCHDOG=1"}

        os.kill(locks.holder(bungalow.state, 0), signal.SIGSTOP)
        await asyncio.sleep(0.2)
        beats()
        await a.says("channel A has gone silent")
        assert not beats()  # Its parent is alive, but only the channel's own loop feeds it.
        for process in (b.process.pid, locks.holder(bungalow.state, 1)):  # As systemd stops it.
            os.kill(process, signal.SIGTERM)
        assert [await a.end(signal.SIGTERM), await b.end()] == [0, 0]
        assert "starting it again" not in b.text()

    bungalow.say("rollback", "--yes")
    bungalow.state.store(1).unlink()
    run = lineside.run()
    await run.says("Siding: version 1")
    await run.says("store-B is missing, so channel B has forgotten")
    await run.shows(_SAT="blocked", _2AT="disturbed its stored state is missing")
    assert await run.end(signal.SIGHUP) == 0
    assert stores.standing(bungalow.state) == {"SAT": ["blocked"]}


async def test_a_shadow_resets_itself_drives_nothing_and_records_what_it_missed(bungalow, lineside):
    await lineside.build(shadow=True)
    run = lineside.run(*bungalow.files, "--shadow")
    await run.shows(_51T="clear", _SAT="clear", _2AT="clear")
    for contact in lineside.world.existing["SAT"]:  # As for a vehicle put on the rails.
        lineside.time.enter(contact.rail_broken.impose)
    await run.says(f"SAT: {WRONG_SIDE}")
    table = bungalow.state.path / "shadow" / "disagreements.csv"
    await until(lambda: WRONG_SIDE in table.read_text())
    await run.end(signal.SIGKILL)

    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {row["section"] for row in rows if row["finding"] == WRONG_SIDE} == {"SAT"}
    assert {"51T", "SAT"} <= {r["section"] for r in rows if r["finding"] == "unconditional reset"}
    for name in ("A-relays", "B-relays", "A-track", "B-track"):
        requests = re.findall(b"..{7}", b"".join(lineside.sent[name]), re.S)
        assert requests
        assert {request[1] for request in requests} <= {1, 2, 3}
    assert not [*bungalow.state.path.glob("store*"), *bungalow.state.path.glob("keys")]
