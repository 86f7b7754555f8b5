"""Chooses a carrier for each of a unit's lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from random import Random

from trackproof_profiles.boards.model import SIMULATED
from trackproof_profiles.wiring.model import GPIO, GPIO_HEAD, PHANTOM, SERIAL, TCP, Line, Wiring
from trackproof_profiles.wiring.port_file import port_entries
from trackproof_sim.lines.bus import Bus
from trackproof_sim.lines.carrier import Carrier
from trackproof_sim.lines.stream import Stream
from trackproof_sim.lines.wire import Cable, Wire
from trackproof_sim.scheduler import Scheduler

_CONSOLE_BAUD = 100_000_000  # It stands for a local socket.


def lay_lines(
    wiring: Wiring,
    scheduler: Scheduler,
    random: Callable[[str], Random],
    wire_time: bool,
    laid: Mapping[Line, Carrier],
) -> dict[Line, Carrier]:
    """With no `wire_time`, a serial line or a network adds no delay and no echo of its own.

    The lines that lead to other units and to the interlocking are `laid` already.
    """
    boards, decoders = wiring.boards(), wiring.decoders()
    devices = Counter([*(board.line for board in boards), *(each.line for each in decoders)])
    bought = {board.line for board in boards if board.profile.name != SIMULATED.name}

    def inward(line: Line) -> Wire:
        return Wire(scheduler, line.baud, line.bits_per_byte, line.latency_ms * 1000)

    def lay(line: Line) -> Carrier:
        if not wire_time and line not in wiring.consoles:
            untimed = replace(line, baud=0, latency_ms=0, echo=False)
            if line.kind == TCP:
                return Stream(scheduler, untimed, 0)
            return Bus(scheduler, untimed, random(f"bus {line.name}"))
        if line in wiring.consoles:
            cable = Cable(Wire(scheduler, _CONSOLE_BAUD), Wire(scheduler, _CONSOLE_BAUD))
        elif line.kind in (GPIO, GPIO_HEAD, PHANTOM):
            cable = Cable(Wire(scheduler, None), Wire(scheduler, None))
        elif line.kind == TCP:
            return Stream(scheduler, line, port_entries(wiring)[line.name]["patience_ms"])
        elif line.kind == SERIAL and (devices[line] > 1 or line.echo or line in bought):
            return Bus(scheduler, line, random(f"bus {line.name}"))
        else:
            cable = Cable(Wire(scheduler, line.baud, line.bits_per_byte), inward(line))
        return Carrier(scheduler, cable)

    to_a, to_b = map(inward, wiring.crosslink)
    ends = dict(zip(wiring.crosslink, (Cable(to_b, to_a), Cable(to_a, to_b)), strict=True))
    return {
        line: Carrier(scheduler, ends[line]) if line in ends else laid.get(line) or lay(line)
        for line in wiring.lines()
    }
