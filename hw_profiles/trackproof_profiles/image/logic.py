"""The image's rows for a site's equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from trackproof_profiles.logic.expression import Contact, Expression, Series
from trackproof_profiles.logic.model import SENSES, Logic

_DEAD, _FED = 0, 1  # Where current ends up. Contacts are numbered on from these.


def logic_rows(logic: Logic, sections: Mapping[str, int]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """All but the wiring's."""
    contacts: list[tuple[int, ...]] = []

    def lay(coil: Expression, if_open: int, if_closed: int) -> int:
        """Returns its first contact. Each leads on only to those that were laid before it."""
        if isinstance(coil, Contact):
            ways = (if_open, if_closed) if coil.front else (if_closed, if_open)
            contacts.append((logic.numbers[coil.name], *ways))
            return len(contacts) + _FED
        in_series = isinstance(coil, Series)
        first = if_closed if in_series else if_open
        for part in reversed(coil.parts):
            first = lay(part, if_open, first) if in_series else lay(part, first, if_closed)
        return first

    for each in logic.inputs.values():
        yield "logic_inputs", (SENSES.index(each.sense), sections.get(each.section, 0))
    for relay in logic.equations.values():
        yield "logic_relays", (lay(relay.coil, _DEAD, _FED), relay.pick_ms, relay.drop_ms)
    yield from (("logic_contacts", row) for row in contacts)
    for name in logic.order:
        yield "logic_order", (logic.numbers[name] - len(logic.inputs),)
