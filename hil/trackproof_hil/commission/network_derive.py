"""The tests of a unit's links, its block sections, and what it tells an interlocking."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from trackproof_hil.commission.facts import FactBook, Facts
from trackproof_profiles.design import Design
from trackproof_profiles.wiring.model import Wiring

OUTPUT, RESET = "output", "reset"  # The two tests of a block section.

NETWORK_METHODS = {
    "link": "Both channels hear the neighbour. Cut each channel's link in turn. That one alone"
    " falls silent, the sections that depend on it fail, and they work again once it is mended.",
    "path": "The interlocking is connected, by every path. Cut this one. It alone falls silent, and"
    " the connection lasts if there is another.",
    f"block {OUTPUT}": "Make the section clear, and block it at this end. Its output at the other"
    " end is clear at first, and then is not.",
    f"block {RESET}": "Upset the count, and reset at this end alone. Nothing changes until the"
    " other end asks too.",
    "report": "Make the section clear, and then block it. The interlocking ceases to show it"
    " vacant, and no other. It shows it vacant again once it is clear.",
    "point": "Pass a test wheel over it each way. The interlocking shows it passed in that"
    " direction, and no other.",
}


class Derived(NamedTuple):
    kind: str
    subject: tuple[str, ...]
    title: str
    sections: list[str]
    facts: Facts
    method: str = ""


def far_end(wiring: Wiring, section: str) -> str:
    """The unit that shares it. Empty if none does."""
    return next((name for name, link in wiring.links.items() if section in link.border.shared), "")


def with_contacts(wiring: Wiring) -> tuple[str, ...]:
    """All the sections but those that only SCI-TDS reports."""
    return tuple(name for name in wiring.outputs if wiring.has_relay(name) or not wiring.paths)


def depending_on(design: Design, neighbour: str) -> list[str]:
    """The sections that fail without the link to it."""
    border = design.units[0].wiring.links[neighbour].border
    return [
        name
        for name, extent in design.extents.items()
        if name in border.shared
        or design.site.sections[name].head in border.borrowed
        or any(bound.name in border.borrowed for bound in extent.bounds)
    ]


def network_tests(design: Design, book: FactBook) -> Iterator[Derived]:
    wiring, agreed = design.units[0].wiring, design.units[0].sci_tds
    for other, link in wiring.links.items():
        title = f"The link to {other} joins each channel to its like"
        yield Derived("link", (other,), title, depending_on(design, other), book.link(other))
        for name in link.border.shared:
            facts = book.detection(name)
            title = f"The output of {name} at {other} follows this end"
            yield Derived("block", (name, OUTPUT), title, [name], facts, f"block {OUTPUT}")
            if design.site.sections[name].resets:
                title, facts = f"A reset of {name} needs {other} too", facts | book.resets(name)
                yield Derived("block", (name, RESET), title, [name], facts, f"block {RESET}")
    if not agreed:
        return
    connection = book.connection()
    for number in range(1, len(wiring.paths) + 1):
        title = f"Path {number} reaches the interlocking by a way of its own"
        yield Derived("path", (str(number),), title, list(agreed.sections), connection)
    for name, sent in agreed.sections.items():
        facts = connection | {f"name of {name} in telegrams": sent} | book.timing()
        yield Derived("report", (name,), f"The interlocking shows {name} as itself", [name], facts)
    for name, sent in agreed.detection_points.items():
        facts = connection | {f"name of {name} in telegrams": sent} | book.head(name)
        title = f"The interlocking shows detection point {name} as itself"
        bounded = [n for n, each in design.extents.items() if name in (b.name for b in each.bounds)]
        yield Derived("point", (name,), title, bounded, facts)
