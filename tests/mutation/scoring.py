"""Sets the surviving mutants against their explanations, and works out the scores."""

import json
import tomllib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

SURVIVORS = Path(__file__).with_name("survivors")
SCORE_MIN_PERCENT = 95


class Mutant(NamedTuple):
    name: str  # mutmut's, which holds a running number.
    function: str
    old: str
    new: str
    killed: bool


def within(name, parts):
    return any(name.removeprefix("trackproof.").startswith(f"{part}.") for part in parts)


def explanations(folder=SURVIVORS):
    """How often each change is explained. A line that a function has twice needs two entries."""
    found = Counter()
    for path in sorted(folder.glob("*.toml")):
        for entry in tomllib.loads(path.read_text("utf-8"))["survivors"]:
            if not entry.get("why", "").strip():
                raise ValueError(f"{path.name} gives no reason for {entry['function']}")
            found.update((entry["function"], old, new) for old, new in entry["changes"])
    return found


def unexplained(mutants, explained):
    changes = (_survivors(mutants) - explained).elements()
    return [f"# Survived, and not explained:\n{_entry(*change)}" for change in changes]


def stale(mutants, explained, parts):
    changes = (explained - _survivors(mutants)).elements()
    return [
        f"# Explained, but killed or gone:\n{_entry(*change)}"
        for change in changes
        if within(change[0], parts)
    ]


def too_low(mutants, parts):
    """The floor is for whole packages: in a small module, one survivor can be over 5%."""
    return [
        f"Fewer than {SCORE_MIN_PERCENT}% of the mutants of {part} were killed."
        for part, killed, made in _tallies(mutants, parts)
        if "." not in part and (not made or 100 * killed < SCORE_MIN_PERCENT * made)
    ]


def table(mutants, parts):
    lines = [f"{'':24}mutants  killed  survived   score"]
    for part, killed, made in _tallies(mutants, parts):
        score = f"{1000 * killed // made / 10}%" if made else "-"  # Never rounded up.
        lines.append(f"{part:24}{made:7}{killed:8}{made - killed:10}{score:>8}")
    return "\n".join(lines)


def _tallies(mutants, parts):
    for part in parts:
        fates = [mutant.killed for mutant in mutants if within(mutant.function, [part])]
        yield part, sum(fates), len(fates)


def _survivors(mutants):
    return Counter((m.function, m.old, m.new) for m in mutants if not m.killed)


def _entry(function, old, new):
    return f'[[survivors]]\nfunction = "{function}"\nchanges = [{json.dumps([old, new])}]'
