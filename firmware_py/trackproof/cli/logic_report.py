"""A site's equations, and the reasons for a relay's state, for people and for programs."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from rich.text import Text

from trackproof.cli import columns
from trackproof.service.screen import printable
from trackproof_profiles.logic.expression import Parallel, up, written
from trackproof_profiles.logic.model import OWN, Equation, Logic
from trackproof_profiles.logic.ordering import scan_contacts

if TYPE_CHECKING:
    from rich.console import Console

    from trackproof.logic_view import Reason

FORMAT = 1
_WIDTH = 100


def counts(logic: Logic) -> dict[str, int]:
    return {
        "inputs": len(logic.inputs),
        "relays": len(logic.equations),
        "outputs": len(logic.outputs),
        "scan_contacts": scan_contacts(logic.equations, logic.order),
    }


def size(logic: Logic) -> str:
    *parts, contacts = counts(logic).items()
    named = (f"{count} {what[:-1] if count == 1 else what}" for what, count in parts)
    return "{}, {} and {}".format(*named) + f"; a scan tries at most {contacts[1]:,} contacts"


def _relays(logic: Logic, application: str) -> list[Equation]:
    return [each for each in logic.equations.values() if each.application == application]


def _inputs(logic: Logic, relays: list[Equation]) -> list[str]:
    read = {name for each in relays for name in each.reads}
    return [name for name in logic.inputs if name in read]


def show(console: Console, site: str, logic: Logic, applications: list[str]) -> None:
    console.print(site, style="bold")
    console.print(f"Its logic has {size(logic)}.")
    console.print("* is and, + is or, and ~ is not.", style="dim")
    for name in applications:
        kind, relays = logic.applications[name].type, _relays(logic, name)
        title = "The site's own logic" if name == OWN else f"{name}: {kind.replace('_', ' ')}"
        console.print(f"\n{title}", style="bold")
        if inputs := [(up(each), logic.inputs[each].meaning) for each in _inputs(logic, relays)]:
            columns.show_rows(console, [("input", "up while"), *inputs], headed=True)
        for relay in relays:
            _show_relay(console, logic, relay)
        for title, claim in logic.claims.items():
            if claim.application == name:
                console.print(f"\n  # {title}", style="dim")
                console.print(_wrapped("  never ", written(claim.never)))


def _show_relay(console: Console, logic: Logic, relay: Equation) -> None:
    kinds = ["output"] * (relay.name in logic.outputs) + ["stick"] * relay.sticks
    kinds += [f"picks after {relay.pick_ms / 1000:g} s"] * bool(relay.pick_ms)
    kinds += [f"drops after {relay.drop_ms / 1000:g} s"] * bool(relay.drop_ms)
    about = ": ".join(filter(None, (", ".join(kinds), printable(relay.note))))
    console.print()
    if about:
        console.print(f"  # {about}", style="dim")
    lead = f"  {up(relay.name)} = "
    text = _wrapped(lead, written(relay.coil))
    if "\n" in text and isinstance(relay.coil, Parallel):  # A line for each path.
        leads = [lead] + ["+ ".rjust(len(lead))] * len(relay.coil.parts)
        text = "\n".join(map(_wrapped, leads, map(written, relay.coil.parts)))
    line = Text(text)
    line.stylize("bold", 2, len(lead) - 3)
    console.print(line)


def _wrapped(lead: str, text: str) -> str:
    """Lines break only before a sign."""
    glued = text.replace(" ", "\0").replace("\0*\0", " *\0").replace("\0+\0", " +\0")
    lines = textwrap.wrap(
        glued, max(40, _WIDTH - len(lead)), break_long_words=False, break_on_hyphens=False
    )
    return lead + f"\n{' ' * (len(lead) + 2)}".join(lines).replace("\0", " ")


def as_json(site: str, logic: Logic, applications: list[str]) -> dict[str, Any]:
    def described(name: str) -> dict[str, Any]:
        relays = _relays(logic, name)
        return {
            "type": logic.applications[name].type,
            "equipment": {n: logic.equipment[n].KIND for n in logic.applications[name].devices},
            "inputs": {each: logic.inputs[each].meaning for each in _inputs(logic, relays)},
            "equations": {
                each.name: {
                    "coil": written(each.coil),
                    "pick_s": each.pick_ms / 1000,
                    "drop_s": each.drop_ms / 1000,
                    "note": each.note,
                    "output": each.name in logic.outputs,
                }
                for each in relays
            },
            "never": {
                t: written(c.never) for t, c in logic.claims.items() if c.application == name
            },
        }

    found = {name: described(name) for name in applications}
    return {"format": FORMAT, "site": site, **counts(logic), "applications": found}


def show_reasons(console: Console, reasons: list[Reason]) -> None:
    for number, reason in enumerate(reasons):
        if number:
            console.print()
        for depth, each in reason.lines():
            line = Text("  " * depth + printable(str(each)), style="" if depth else "bold")
            if each.note:
                line.append(printable(f"  (up: {each.note})"), style="not bold dim")
            console.print(line)
