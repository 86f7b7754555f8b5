"""A simulated board behind a real pymodbus server."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from trackproof.link.modbus import READ_INPUTS, WRITE_COILS
from trackproof_hil.rigs import RigError
from trackproof_sim.equipment.board import IoBoard

_BITS_PER_REGISTER = 16

# With no handler, Python prints pymodbus's complaint about a request cut off by the end of a run.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


async def serve_board(
    board: IoBoard, device: str, catch_up: Callable[[], None]
) -> ModbusSerialServer:
    """Serves Modbus RTU on a serial device. `catch_up` brings the world up to the present."""

    async def access(
        function: int,
        _start: int,
        address: int,
        _count: int,
        registers: list[int],
        values: list[int] | list[bool] | None,
    ) -> None:
        catch_up()
        if function == WRITE_COILS and values:
            board.write(address, values)
        elif function == READ_INPUTS:
            bits = sum(closed << bit for bit, closed in enumerate(board.read()))
            for index in range(len(registers)):
                registers[index] = bits >> index * _BITS_PER_REGISTER & 0xFFFF
        catch_up()

    def bits(count: int) -> list[SimData]:
        return [SimData(0, values=[False] * max(1, count), datatype=DataType.BITS)]

    def no_registers() -> list[SimData]:
        return [SimData(0, datatype=DataType.INVALID)]

    blocks = (bits(len(board.relays)), bits(len(board.inputs)), no_registers(), no_registers())
    server = ModbusSerialServer(
        SimDevice(board.address, simdata=blocks, action=access),
        port=device,
        baudrate=115_200,
        ignore_missing_devices=True,
    )
    try:
        await server.serve_forever(background=True)
    except RuntimeError:
        raise RigError(f"the live rig can't start a Modbus server on {device}") from None
    await asyncio.sleep(0)  # It starts to read in the next turn of the loop, and can't end before.
    return server
