"""Puts equations in an order in which one scan settles them all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.logic.expression import Contact, contacts
from trackproof_profiles.logic.flashing import find_flashing
from trackproof_profiles.logic.model import CONTACTS_MAX, Equation
from trackproof_profiles.logic.settling import Effort, Loop, can_be_searched, never_settling


def scan_order(document: Document, equations: dict[str, Equation]) -> tuple[str, ...]:
    """Raises InputError at a race, an oscillation, or a scan that would be too long."""
    _check_length(document, equations, equations)
    order: list[str] = []
    effort = Effort()

    def refusal(relays: list[Equation], cause: str) -> InputError:
        return document.error(next(filter(_is_own, relays), relays[0]).where, cause)

    def passes(relays: list[Equation]) -> int:
        if len(relays) == 1 and Contact(relays[0].name, False) not in contacts(relays[0].coil):
            return 1  # A plain relay or a stick.
        try:
            return Loop(relays, effort).passes()
        except ValueError as error:
            raise refusal(relays, str(error)) from None

    # A relay that is slow both ways never moves within a scan, so no loop there runs through it.
    steady = {name for name, each in equations.items() if each.pick_ms and each.drop_ms}
    for relays in _loops(equations, steady):
        order += [each.name for each in relays] * passes(relays)
    _check_length(document, equations, order)
    unsearched: list[Equation] = []
    for relays in _loops(equations, set()):
        if len(relays) > 1 and not can_be_searched(relays):
            unsearched += relays
        elif any(each.name in steady for each in relays):
            passes(relays)
    # Trials can't know what a railway rules out, so they never refuse a template as it stands.
    moving = find_flashing(equations, order) if any(map(_is_own, unsearched)) else []
    if flashing := [each for each in unsearched if each.name in moving]:
        raise refusal(flashing, never_settling([each.name for each in flashing]))
    return tuple(order)


def _is_own(relay: Equation) -> bool:
    return relay.where[0] == "logic"


def scan_contacts(equations: Mapping[str, Equation], order: Iterable[str]) -> int:
    """The most that one scan can try. A slow relay's are tried again, to see if it is timing."""
    sizes = {name: sum(1 for _ in contacts(each.coil)) for name, each in equations.items()}
    slow = (name for name, each in equations.items() if each.delay_ms)
    return sum(sizes[name] for name in (*order, *slow))


def _check_length(document: Document, equations: dict[str, Equation], order: Iterable[str]) -> None:
    if (count := scan_contacts(equations, order)) > CONTACTS_MAX:
        longest = max(equations.values(), key=lambda each: sum(1 for _ in contacts(each.coil)))
        cause = (
            f"a scan of the logic would try {count:,} contacts, and the limit is {CONTACTS_MAX:,}"
        )
        raise document.error(longest.where, cause)


def _loops(equations: dict[str, Equation], leaving_out: set[str]) -> list[list[Equation]]:
    """Relays that read each other make one group. Each group comes after all that it reads."""
    bit = {name: 1 << number for number, name in enumerate(equations)}
    reach = {
        name: bit[name] | sum(bit.get(n, 0) for n in each.reads if n not in leaving_out)
        for name, each in equations.items()
    }
    for through in equations:
        for name, mask in reach.items():
            if mask & bit[through]:
                reach[name] = mask | reach[through]
    # Two reach the same ones only if each reaches the other.
    groups: dict[int, list[Equation]] = {}
    for name, mask in reach.items():
        groups.setdefault(mask, []).append(equations[name])
    return [groups[mask] for mask in sorted(groups, key=int.bit_count)]
