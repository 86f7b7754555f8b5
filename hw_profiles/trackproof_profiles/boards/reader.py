"""Turns a profile's file into a `BoardProfile`, and refuses one that a channel couldn't trust."""

from __future__ import annotations

import math
import re

from trackproof_profiles.boards.model import (
    GPIO,
    PULSE,
    PUMP,
    RTU,
    WATCHDOG,
    BoardProfile,
    Drop,
    Notes,
    Read,
    Register,
    Terminals,
)
from trackproof_profiles.boards.schema import BoardFile, DropTable, InputsTable, OutputsTable
from trackproof_profiles.files.document import Document, quoted
from trackproof_profiles.files.tables import check_format, read_table
from trackproof_profiles.files.toml_lines import KeyPath
from trackproof_profiles.site.names import check_name

_ADDRESSES = 0x10000
_READ_HOLDING = 3


def read_board(document: Document) -> BoardProfile:
    """The profile is named after its file."""
    check_format(document)
    file = read_table(document, BoardFile, document.data)
    check_name(document, ("title",), file.title)
    if not file.inputs and not file.outputs:
        raise document.error((), "a board needs [inputs], [outputs] or both")
    inputs = file.inputs or InputsTable.model_construct(count=0)
    outputs = file.outputs or OutputsTable.model_construct(count=0, mechanical=False)
    _check_range(document, ("inputs", "first"), inputs.first, inputs.count)
    _check_range(document, ("outputs", "first"), outputs.first, outputs.count)
    end = min(inputs.first + inputs.count, outputs.first + outputs.count)
    if inputs.function == 1 and max(inputs.first, outputs.first) < end:
        cause = "these inputs are the outputs' own coils, so a read-back would hide every weld"
        raise document.error(("inputs", "function"), cause)
    for index, fence in enumerate(file.fences):
        _check_range(document, ("fences", index), fence.address, fence.quantity)
    notes = {key: tuple(map(_one_line, lines)) for key, lines in file.notes}
    profile = BoardProfile(
        name=document.path.stem,
        title=file.title,
        carrier=file.carrier,
        inputs=inputs.count,
        outputs=outputs.count,
        drop=_drop(document, file, file.drop) if file.drop else None,
        read_function=inputs.function,
        first_input=inputs.first,
        first_coil=outputs.first,
        closed_reads=inputs.closed_reads,
        input_lag_ms=inputs.lag_ms,
        reply_ms=file.reply_ms,
        mechanical=outputs.mechanical,
        fences=tuple(Read(read.function, read.address, read.quantity) for read in file.fences),
        input_terminals=_terminals(document, "inputs", inputs.first_terminal),
        output_terminals=_terminals(document, "outputs", outputs.first_terminal),
        bauds=tuple(file.bauds),
        reserved=tuple(file.reserved),
        notes=Notes(**notes),
        path=document.path,
    )
    _check_carrier(document, file, profile)
    if profile.carrier == RTU and not file.answers_echo:
        _check_fences(document, profile)
    return profile


def _one_line(text: str) -> str:
    return "".join(char for char in " ".join(text.split()) if char.isprintable())


def _check_range(document: Document, where: KeyPath, first: int, count: int) -> None:
    if first + count > _ADDRESSES:
        raise document.error(where, f"{count} from address {first} run past the last, 65535")


def _terminals(document: Document, table: str, first: str) -> Terminals:
    found = re.fullmatch(r"([A-Za-z]{1,10})([0-9]{1,4})", first)
    if not found:
        cause = f'{quoted(first)} is not a terminal; write letters and a number, as in "DI1"'
        raise document.error((table, "first_terminal"), cause)
    return Terminals(found[1], int(found[2]))


def _drop(document: Document, file: BoardFile, table: DropTable) -> Drop:
    def refuse(key: str, cause: str) -> Exception:
        return document.error(("drop", key), cause)

    if not file.outputs:
        raise refuse("kind", "[drop] says how outputs drop, but the board has no [outputs]")
    if (table.kind == PULSE) != (table.first_pulse is not None):
        raise refuse("first_pulse", 'first_pulse goes with kind = "pulse", which needs it')
    _check_range(document, ("drop", "first_pulse"), table.first_pulse or 0, file.outputs.count)
    pulses_on_coils = abs((table.first_pulse or 0) - file.outputs.first) < file.outputs.count
    if table.kind == PULSE and pulses_on_coils:
        raise refuse("first_pulse", "the pulses' addresses overlap the coils'")
    if table.fed_by_reads and table.kind != WATCHDOG:
        raise refuse("fed_by_reads", 'only kind = "watchdog" can be fed by reads')
    if table.kind == WATCHDOG and "fed_by_reads" not in table.model_fields_set:
        raise refuse("kind", "say what feeds the watchdog: fed_by_reads = true or false")
    if not table.survives_power_cut and not (table.setup and table.guards):
        raise refuse(
            "survives_power_cut",
            "a board that forgets its watchdog needs setup to start it again, and guards to"
            " notice that it has stopped",
        )
    setup, checks, guards = (
        _registers(document, table, key) for key in ("setup", "checks", "guards")
    )
    return Drop(
        table.kind,
        table.step_ms,
        table.fed_by_reads,
        table.survives_power_cut,
        table.first_pulse or 0,
        setup,
        checks,
        guards,
        table.needs_disconnect,
    )


def _registers(document: Document, table: DropTable, key: str) -> tuple[Register, ...]:
    registers = []
    for index, row in enumerate(getattr(table, key)):
        where = ("drop", key, index)
        if row.value != "time" and not (type(row.value) is int and 0 <= row.value <= 0xFFFF):
            raise document.error((*where, "value"), 'value must be 0 to 65535, or "time"')
        if key == "setup" and row.quantity != 1:
            raise document.error((*where, "quantity"), "setup writes one register at a time")
        _check_range(document, where, row.address, row.quantity)
        value = None if row.value == "time" else row.value
        registers.append(Register(row.address, value, row.quantity))
    return tuple(registers)


def _check_carrier(document: Document, file: BoardFile, profile: BoardProfile) -> None:
    only_for = {"bauds": RTU, "fences": RTU, "answers_echo": RTU, "reserved": GPIO}
    for key, carrier in only_for.items():
        if getattr(file, key) and file.carrier != carrier:
            raise document.error((key,), f'{key} is only for carrier = "{carrier}"')
    if file.fences and file.answers_echo:
        raise document.error(("fences",), "give fences or answers_echo = true, but not both")
    drop = profile.drop
    if drop and (drop.kind == PUMP) != (file.carrier == GPIO):
        cause = 'a GPIO pin drops only by kind = "pump", and a pump needs carrier = "gpio"'
        raise document.error(("drop", "kind"), cause)
    if file.carrier == GPIO:
        mapped = profile.first_input or profile.first_coil or profile.read_function != 2
        renumbered = profile.input_terminals.first or profile.output_terminals.first
        if mapped or renumbered or (drop and (drop.setup or drop.checks or drop.guards)):
            cause = "GPIO pins are numbered from 0, and have no functions, addresses or registers"
            raise document.error(("carrier",), cause)


def _check_fences(document: Document, profile: BoardProfile) -> None:
    """An RTU reply carries only its function and its size, so those must tell a fence apart."""
    if len(profile.fences) != 2:
        raise document.error(
            ("fences",),
            "an RTU board needs two fences: harmless reads that show when a late reply has passed."
            " If it answers function 8, which few do, write answers_echo = true instead",
        )
    sizes = range(1, math.ceil(profile.inputs / 8) + 1)
    taken = {(profile.read_function, size): "a read of the inputs" for size in sizes}
    for register in (*profile.drop.checks, *profile.drop.guards) if profile.drop else ():
        taken[_READ_HOLDING, 2 * register.quantity] = f"the read of register {register.address:#x}"
    for index, (function, _, quantity) in enumerate(profile.fences):
        reply = function, math.ceil(quantity / 8) if function <= 2 else 2 * quantity
        if reply in taken:
            raise document.error(
                ("fences", index),
                f"the reply to this fence (function {function}, byte count {reply[1]}) looks like"
                f" that to {taken[reply]}; use another function or quantity",
            )
        taken[reply] = "the other fence"
