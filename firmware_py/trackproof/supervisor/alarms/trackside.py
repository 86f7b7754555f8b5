"""Faults on the track that a head or a contact reports, or that only look like a train."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import replace

from trackproof.supervisor.alarms.finding import WARNING, Finding, letters
from trackproof.supervisor.alarms.signs import Signs
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.plant import HEAD, LETTERS, Plant
from trackproof.supervisor.state import Device, UnitState
from trackproof.vital import codes

_LAG_MS = 5000  # The most that a neighbour may show a train before or after this section does.
_CONDITIONS = {
    "wire_fault": ("sensor wire cut or shorted", "Check the sensor's cable and amplifier."),
    "unfit": ("unfit to count", "See that it is on the rail and tight, and adjust it."),
    "drifting": ("drifting", "Adjust it before it fails. It still counts."),
}


class Trackside:
    def __init__(self, plant: Plant, signs: Signs) -> None:
        self._plant = plant
        self._signs = signs
        # The heads, and the track circuits, that no train can reach without being seen first.
        ways: dict[str, set[int]] = {}
        for _, head, inward in plant.image.rows("bounds"):
            ways.setdefault(plant.heads[head], set()).add(inward)
        self._inner = {head for head, inwards in ways.items() if len(inwards) > 1}
        self._around: dict[str, list[str]] = {}
        self._hosts: dict[str, list[str]] = {}
        for host, overlay in plant.image.rows("overlays"):
            name = plant.sections[overlay].name
            self._hosts.setdefault(name, []).append(plant.sections[host].name)
        if design := plant.design:
            for name in (section.name for section in plant.sections if not section.heads):
                found = [each for each in design.neighbours[name] if each.section in plant.numbers]
                if len({each.side for each in found}) == len(design.extents[name].bounds) > 0:
                    self._around[name] = [each.section for each in found]

    def findings(self, state: UnitState, open_ids: Container[str], now: Stamp) -> list[Finding]:
        heads: dict[str, list[Device]] = {}
        for device in state.devices:
            if device.kind == HEAD and (device.condition != "fine" or any(device.systems)):
                heads.setdefault(device.name, []).append(device)
        found = [self._head(devices, state, open_ids, now) for devices in heads.values()]
        found += [self._circuit(name, open_ids, now) for name in self._around]
        found += [self._overlay(name, now) for name in self._hosts]
        return [*filter(None, found), *self._contacts(now)]

    def _head(
        self, devices: list[Device], state: UnitState, open_ids: Container[str], now: Stamp
    ) -> Finding | None:
        name = devices[0].name
        for condition, (what, action) in _CONDITIONS.items():
            if showing := [device for device in devices if device.condition == condition]:
                if condition == "drifting":
                    return replace(_at("drift", showing, what, action, now), severity=WARNING)
                finding = _at("unfit", showing, what, action, now)
                return replace(finding, covers=[f"drift:{name}", f"stuck:{name}"])
        sections = [state.sections[self._plant.numbers[each]] for each in devices[0].sections]
        sections = [each for each in sections if each.type != "treadle"]
        empty = all(each.axles_by_channel == [0, 0] for each in sections)
        proved = all(each.state == "occupied" for each in sections)
        if not (name in self._inner and empty and proved) and f"stuck:{name}" not in open_ids:
            return None
        what = "a wheel shown with no axle on either side"
        action = "Look for a vehicle or loose metal on it. If there is none, change the sensor."
        return _at("stuck", devices, what, action, now)

    def _overlay(self, name: str, now: Stamp) -> Finding | None:
        states, since = self._signs.states, self._signs.changed[name]
        alone = all(states[host][1] == codes.OVERLAY_NOT_CLEAR for host in self._hosts[name])
        if (
            states[name] != ("occupied", codes.RELAY_DOWN)
            or not alone
            or now.since(since) < _LAG_MS
        ):
            return None
        what = "overlay down with no train on its host"
        action = "Treat it as occupied. Look for a vehicle that shunts badly, or a dead feed."
        return Finding("no-train", name, name, what, action, since, [name, *self._hosts[name]])

    def _circuit(self, name: str, open_ids: Container[str], now: Stamp) -> Finding | None:
        signs = self._signs
        if signs.states[name] != ("occupied", codes.RELAY_DOWN):
            return None
        since = signs.changed[name]
        quiet = name in signs.dropped_from_clear and all(
            signs.states[other][0] == "clear" and since.since(signs.changed[other]) > 0
            for other in self._around[name]
        )
        if not (quiet and now.since(since) >= _LAG_MS) and f"no-train:{name}" not in open_ids:
            return None
        what = "track relay down with no train from a neighbour"
        action = "Treat it as occupied. Look for a vehicle, a broken rail or bond, or a dead feed."
        return Finding("no-train", name, name, what, action, since, [name])

    def _contacts(self, now: Stamp) -> Iterator[Finding]:
        opened: dict[str, list[tuple[str, str]]] = {}
        for section, name, channel, board, bit in self._plant.image.rows("extra_contacts"):
            if self._signs.closed(board, bit) is False:
                held = self._plant.sections[section].name, LETTERS[channel]
                opened.setdefault(self._plant.image.text(name), []).append(held)
        for contact, held_by in opened.items():
            channels = letters(letter for _, letter in held_by)
            action = (
                "Go and see what opened it." if len(channels) > 1 else "Check that pole's wire."
            )
            sections = list(dict.fromkeys(section for section, _ in held_by))
            what = "contact open"
            yield Finding("contact", contact, contact, what, action, now, sections, channels)


def _at(kind: str, devices: list[Device], what: str, action: str, now: Stamp) -> Finding:
    name, channels = devices[0].name, letters(device.channel for device in devices)
    shown = [(name, letter) for letter in channels]
    return Finding(
        kind, name, name, what, action, now, devices[0].sections, channels, devices=shown
    )
