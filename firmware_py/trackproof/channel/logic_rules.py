"""What the tables of a site's logic must be like, beyond their columns' ranges."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.image_rules import Tables

# One frame holds every bit, and a scan's time is bounded.
INPUTS_MAX, RELAYS_MAX, OUTPUTS_MAX, CONTACTS_MAX = 256, 512, 128, 8192
_ORDER_MAX = RELAYS_MAX + CONTACTS_MAX


def logic_rules(tables: Tables) -> list[tuple[str, bool]]:
    inputs, relays, outputs = (
        tables["logic_inputs"],
        tables["logic_relays"],
        tables["logic_outputs"],
    )
    contacts, order, boards = tables["logic_contacts"], tables["logic_order"], tables["boards"]
    depths = [0, 0]  # The most contacts that current can pass, from each on.
    for row in contacts:
        if row[0] >= len(inputs) + len(relays) or max(row[1:]) >= len(depths):
            return [("logic_contacts", False)]
        depths.append(1 + max(depths[row[1]], depths[row[2]]))
    if not all(row[0] < len(depths) for row in relays):
        return [("logic_relays", False)]
    tried = [relays[row[0]] for row in order] + [row for row in relays if row[1] or row[2]]
    wired = [(at, channel) for at, row in enumerate(inputs) if not row[0] for channel in (0, 1)]
    pins, taken = tables["logic_pins"], [row[2] for row in tables["sections"]]
    taken += [row[1] for row in outputs]
    return [
        ("logic_inputs", len(inputs) <= INPUTS_MAX),
        ("logic_relays", 0 < len(relays) <= RELAYS_MAX),
        ("logic_order", len(set(order)) == len(relays) and len(order) <= _ORDER_MAX),
        ("logic_order", sum(depths[row[0]] for row in tried) <= CONTACTS_MAX),
        ("logic_pins", sorted(row[:2] for row in pins) == wired),
        ("logic_pins", all(boards[r[2]][0] == r[1] and r[3] < boards[r[2]][3] for r in pins)),
        ("logic_outputs", len(outputs) <= OUTPUTS_MAX and len(set(taken)) == len(taken)),
    ]
