"""Gives each unit of a divided site its own part of the logic. No relay is read across a link."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from trackproof_profiles.files.document import Document
from trackproof_profiles.logic.expression import contacts
from trackproof_profiles.logic.model import OWN, Logic


def part_logic(
    document: Document, logic: Logic, units_of: Mapping[str, list[str]]
) -> dict[str, Logic]:
    """By unit. What works together goes to the first unit that has every section that it reads."""
    every = list(dict.fromkeys(unit for units in units_of.values() for unit in units))
    names: dict[str, set[str]] = {}
    for group in _groups(logic):
        possible, first = every, ""
        for relay in (logic.equations[name] for name in group if name in logic.equations):
            for name in relay.reads:
                if not (section := name in logic.inputs and logic.inputs[name].section):
                    continue
                if not (left := [unit for unit in possible if unit in units_of[section]]):
                    cause = (
                        f"{relay.name} reads {section}, in {units_of[section][0]}, and works with"
                        f" logic that reads {first}, in {possible[0]}; put both sections in one"
                        " unit, or list one in both"
                    )
                    raise document.error(relay.where, cause)
                possible, first = left, section if left != possible else first
        names.setdefault(possible[0], set()).update(group)
    return {unit: _only(logic, each) for unit, each in names.items()}


def _groups(logic: Logic) -> list[list[str]]:
    """The relays and wired inputs that read each other, or share a device, claim or application."""
    members = [*logic.equations, *logic.wired_inputs()]
    joined = {name: [name] for name in members}

    def join(names: list[str]) -> None:
        first, *others = [joined[name] for name in names if name in joined] or [[]]
        for name in (name for other in others if other is not first for name in other):
            if joined[name] is not first:
                joined[name] = first
                first.append(name)

    for name, relay in logic.equations.items():
        join([name, *relay.reads])
    for claim in logic.claims.values():  # It is proved of relays that are worked out together.
        join([contact.name for contact in contacts(claim.never)])
    pins = {name: [*each.inputs(), *each.outputs()] for name, each in logic.equipment.items()}
    for each in pins.values():
        join(each)
    for name, application in logic.applications.items():
        if name != OWN:
            relays = [each.name for each in logic.equations.values() if each.application == name]
            join(relays + [pin for device in application.devices for pin in pins[device]])
    groups = list({id(group): group for group in joined.values()}.values())
    # An input that nothing reads can't be a unit's only logic, so it goes with the first relays.
    working = [group for group in groups if not logic.equations.keys().isdisjoint(group)]
    idle = [name for group in groups if logic.equations.keys().isdisjoint(group) for name in group]
    return [group + idle * (not at) for at, group in enumerate(working)]


def _only(logic: Logic, names: set[str]) -> Logic:
    equations = {name: each for name, each in logic.equations.items() if name in names}
    known = names | {name for each in equations.values() for name in each.reads}
    equipment = {
        name: each
        for name, each in logic.equipment.items()
        if not names.isdisjoint([*each.inputs(), *each.outputs()])
    }
    applications = {
        name: each._replace(devices=tuple(d for d in each.devices if d in equipment))
        for name, each in logic.applications.items()
        if any(relay.application == name for relay in equations.values())
        or not equipment.keys().isdisjoint(each.devices)
    }
    return replace(
        logic,
        applications=applications,
        equipment=equipment,
        inputs={name: each for name, each in logic.inputs.items() if name in known},
        equations=equations,
        outputs={name: what for name, what in logic.outputs.items() if name in names},
        order=tuple(name for name in logic.order if name in names),
        claims={
            title: claim
            for title, claim in logic.claims.items()
            if all(contact.name in known for contact in contacts(claim.never))
        },
    )
