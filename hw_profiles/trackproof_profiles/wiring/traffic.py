"""What a channel sends and receives on each line in a round, and how long that takes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection

from trackproof_profiles.boards.model import PULSE
from trackproof_profiles.wiring.model import SERIAL, Board, Decoder, Line, Wiring

# Sizes in bytes. The tests hold them against the firmware's.
FRAME_OVERHEAD = 34
REPORT_ROW = 11
READING_ROW = 25
VERDICT_ROW = 8
VERDICT_ROWS_MAX = 23
_ENVELOPE = 19  # What Modbus adds to a poll and its report.
_TURNAROUND_MS = 1
_WAKE_MS = 1  # For the channel to notice a reply, before it sends the next request.


def crosslink_bytes(sections: int, logic_bytes: int = 0) -> int:
    frames = math.ceil(sections / VERDICT_ROWS_MAX) + (logic_bytes > 0)
    return frames * FRAME_OVERHEAD + sections * VERDICT_ROW + logic_bytes


def wire_ms(size: int, baud: int, bits_per_byte: int = 10) -> float:
    return size * bits_per_byte * 1000 / baud


def _line_ms(line: Line, size: int) -> float:
    return wire_ms(size, line.baud, line.bits_per_byte) + line.latency_ms


def _silence_ms(line: Line) -> float:
    """What Modbus RTU needs after each frame."""
    return max(1.75, 38_500 / line.baud) if line.kind == SERIAL else 0


def _is_pulsed(board: Board) -> bool:
    return board.profile.drop is not None and board.profile.drop.kind == PULSE


def _write_size(board: Board) -> int:
    return 8 if _is_pulsed(board) else 9 + math.ceil(board.relays / 8)


def command_ms(board: Board) -> float:
    """From the channel sending a command until the board has obeyed it."""
    line = board.line
    return _line_ms(line, _write_size(board)) + _silence_ms(line) + board.profile.reply_ms


def stations(wiring: Wiring) -> dict[Line, list[Decoder | Board]]:
    found: dict[Line, list[Decoder | Board]] = defaultdict(list)
    devices: list[Decoder | Board] = [*wiring.decoders(), *wiring.boards()]
    for device in devices:
        found[device.line].append(device)
    return dict(found)


def _exchanges_ms(wiring: Wiring) -> dict[Decoder | Board, list[float]]:
    """Each device's requests with their replies. A board's read of its inputs is its last."""
    used, dynamic = Counter(pin.board for pin in wiring.output_pins()), wiring.dynamic_boards()
    found: dict[Decoder | Board, list[float]] = {}
    for line, devices in stations(wiring).items():
        has_modbus = any(device.address for device in devices)
        gaps_ms = 2 * _silence_ms(line) * has_modbus + _TURNAROUND_MS
        for device in devices:
            if isinstance(device, Decoder):
                row = READING_ROW if device.is_meter else REPORT_ROW
                sizes = [2 * FRAME_OVERHEAD + row + _ENVELOPE * (device.address > 0)]
                reply_ms = device.reply_ms
            else:
                drop, reply_ms = device.profile.drop, device.profile.reply_ms
                guards = drop.guards if drop and device in dynamic else ()
                writes = used[device] if _is_pulsed(device) else min(1, used[device])
                sizes = [13 + 2 * guard.quantity for guard in guards]
                sizes += [_write_size(device) + 8] * writes
                sizes += [13 + math.ceil(device.inputs / 8)] * (device.inputs > 0)
            found[device] = [_line_ms(line, size) + gaps_ms + reply_ms for size in sizes]
    return found


def _in_a_row_ms(exchanges: list[float]) -> float:
    return sum(exchanges) + _WAKE_MS * max(0, len(exchanges) - 1)


def bus_loads_ms(wiring: Wiring, leaving_out: Collection[Board] = ()) -> dict[Line, float]:
    """How long a round of each line's devices takes."""
    size = crosslink_bytes(len(wiring.outputs), wiring.logic_bytes)
    size += wiring.sci_bytes if wiring.paths else 0
    rounds = {line: [_line_ms(line, size)] for line in wiring.crosslink}
    for device, exchanges in _exchanges_ms(wiring).items():
        if device not in leaving_out:
            rounds.setdefault(device.line, []).extend(exchanges)
    return {line: _in_a_row_ms(exchanges) for line, exchanges in rounds.items()}


def queues_ms(wiring: Wiring) -> dict[Board, float]:
    """For each board with relays: how long its last command can wait for the line."""
    exchanges, loads = _exchanges_ms(wiring), bus_loads_ms(wiring)
    found = {}
    for board in dict.fromkeys(pin.board for pair, _ in wiring.relays().values() for pin in pair):
        from_last_write = exchanges[board][-2 if board.inputs else -1 :]
        found[board] = loads[board.line] - _in_a_row_ms(from_last_write)
    return found
