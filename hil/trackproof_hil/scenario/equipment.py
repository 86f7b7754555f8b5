"""What steps and faults may name of a site's logic and its equipment."""

from __future__ import annotations

from collections.abc import Collection

from trackproof_hil.scenario.step import Context
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import quoted
from trackproof_profiles.logic.equipment import Button, Device, Switch, plain_inputs


def devices(design: Design, *kinds: type[Device]) -> dict[str, Device]:
    equipment = design.site.logic.equipment if design.site.logic else {}
    return {name: each for name, each in equipment.items() if isinstance(each, kinds or Device)}


def contacts(design: Design) -> list[str]:
    """The plain inputs."""
    return plain_inputs(design.site.logic) if design.site.logic else []


def pressable(design: Design) -> list[str]:
    return [*devices(design, Button), *contacts(design)]


def turnable(design: Design) -> dict[str, tuple[str, ...]]:
    """Each with its positions."""
    found = {name: each.turns() for name, each in devices(design).items() if each.turns()}
    return found | {name: Switch(name).positions for name in contacts(design)}


def require_device(
    context: Context, key: str, what: str, name: str, known: Collection[str]
) -> None:
    if name not in known and (other := devices(context.design).get(name)):
        fit = ", ".join(map(quoted, list(known)[:8])) + ", ..." * (len(known) > 8)
        cause = f"{quoted(name)} ({other.KIND.replace('_', ' ')}) is no {what}"
        raise context.error(
            key, f"{cause}; " + (f"expected one of {fit}" if fit else "there are none")
        )
    context.require(key, what, name, known)
