"""Runs a counterexample on the firmware's own engine, with its timers at their real settings."""

from __future__ import annotations

from collections import defaultdict

from trackproof.link.ticks import MASK
from trackproof.vital.relays import Relays
from trackproof_hil.assurance.proofs.logic.induction import UnsoundError
from trackproof_hil.assurance.proofs.logic.scan import Scan
from trackproof_hil.assurance.proofs.logic.timetable import TimedRun
from trackproof_profiles.image.logic import logic_rows


def replay(scan: Scan, run: TimedRun) -> None:
    """Raises UnsoundError unless every relay does there what it did in the model."""
    logic, rows = scan.logic, defaultdict(list)
    for table, row in logic_rows(logic, {}):
        rows[table].append(row)
    tables = (tuple(rows[f"logic_{name}"]) for name in ("contacts", "relays", "order"))
    engine = Relays(len(logic.inputs), *tables)
    read = [(number, scan.inputs.get(name)) for number, name in enumerate(logic.inputs)]
    for true, at_ms in zip(*run, strict=True):
        if scan.restart in true:
            engine.restart()
        else:
            engine.scan(at_ms & MASK, sum(1 << number for number, bit in read if bit in true))
        word = engine.word << len(logic.inputs)
        for name in logic.equations:
            if (word >> logic.numbers[name] & 1) != (scan.up(name) in true):
                raise UnsoundError(f"the real engine moves {name} otherwise than the model does")
