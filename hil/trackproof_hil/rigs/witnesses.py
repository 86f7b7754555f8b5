"""Watches the world's equipment, and writes down for the judge what it really did."""

from __future__ import annotations

from functools import partial
from itertools import product

from trackproof_hil.judge.evidence import Changes, Evidence
from trackproof_hil.rigs.lookout import Lookout
from trackproof_hil.rigs.spot_witnesses import watch_spots
from trackproof_profiles.site.model import VIRTUAL
from trackproof_sim.physics.truth import Truth
from trackproof_sim.world import World


class Witnesses:
    def __init__(
        self, world: World, evidence: Evidence, relays: list[tuple[int, str, bool]]
    ) -> None:
        """Each change of a section's output also goes into `relays`."""
        self._world = world
        self._evidence = evidence
        self._relays = relays
        self._pins = {
            name: pins
            for unit in world.design.units
            for name, pins in unit.wiring.track_relays.items()
        }
        units = world.design.units
        reported = {name for unit in units if unit.sci_tds for name in unit.sci_tds.sections}
        self._unwired = {
            name
            for name in reported
            if not any(units[end].wiring.has_relay(name) for end in world.ends[name])
        }
        self._tested = {test.input.board for unit in units for test in unit.wiring.test_bits}
        for name, heads in world.heads.items():
            for channel, head in enumerate(heads):
                head.sensor.listeners.append(partial(self._sensed, name, channel))
                head.sensor.level_listeners.append(partial(self._level_changed, name, channel))
        for name, contacts in world.track_contacts.items():
            faulted = partial(self._circuit_faulted, name)
            for channel, contact in enumerate(contacts):
                contact.listeners.append(faulted)
                contact.bounce_listeners.append(partial(self._bounce_read, name, channel))
                world.input_boards[name][channel].twin.frozen.listeners.append(faulted)
                world.input_terminals[channel].listeners.append(faulted)
        for name, truth in world.truths.items():
            self._watch_truth(name, truth)
        watch_spots(world, evidence, self._note)
        if world.design.site.sections_of(VIRTUAL):
            from trackproof_hil.rigs.train_witness import TrainWitness

            TrainWitness(world, evidence)
        for name, poles in world.extra_contacts.items():
            for channel, pole in enumerate(poles):
                for cause in (pole, world.input_boards[name][channel].twin.frozen):
                    cause.listeners.append(partial(self._contact_moved, name, channel))
        for name in world.approaches:
            Lookout(world, name, evidence.sightings[name])
        for cabinet in world.cabinets:
            cabinet.circuits.listeners.append(self._look_at_output)

    def _watch_truth(self, section: str, truth: Truth) -> None:
        evidence = self._evidence
        truth.listeners.append(partial(self._truth_changed, section))
        truth.start_listeners.append(partial(self._meter_started, section))
        self._truth_changed(section)
        for meter, channel in product(evidence.site.sections[section].meters, (0, 1)):
            # Any one of its meters blinds the channel to the whole section.
            evidence.line_faults[meter, channel] = evidence.line_faults[section, channel]
            evidence.silenced[meter, channel] = evidence.silenced[section, channel]
            evidence.patchy[meter, channel] = evidence.patchy[section, channel]
            self._meter_started(section, channel)

    def _meter_started(self, section: str, channel: int) -> None:
        now_us = self._world.scheduler.now_us
        settling = now_us, now_us + self._world.truths[section].settling_us
        self._evidence.line_faults[section, channel].append(settling)
        self._evidence.silenced[section, channel].append(settling)

    def _truth_changed(self, section: str) -> None:
        evidence, truth = self._evidence, self._world.truths[section]
        self._note(evidence.may_drop[section], truth.spoilt)
        self._note(evidence.level_low[section], truth.level_low)
        self._note(evidence.marginal[section], truth.marginal)
        if section in self._world.track_contacts:
            self._circuit_faulted(section)
            return
        for channel in (0, 1):
            self._note(evidence.stays_up[section, channel], truth.lost)
        self._note(evidence.shunt_lost[section], truth.lost)

    def _sensed(self, head: str, channel: int, bits: int) -> None:
        self._evidence.sensed[head].append((self._world.scheduler.now_us, channel, bits))

    def _level_changed(self, head: str, channel: int, levels: tuple[int, int]) -> None:
        self._evidence.rest_levels[head].append((self._world.scheduler.now_us, channel, levels))

    def _contact_moved(self, name: str, channel: int) -> None:
        world = self._world
        frozen = world.input_boards[name][channel].twin.frozen.holds
        is_open = world.extra_contacts[name][channel].holds and not frozen
        self._note(self._evidence.contact_open[name, channel], is_open)

    def _bounce_read(self, section: str, channel: int) -> None:
        self._evidence.bounces_read[section].append((self._world.scheduler.now_us, channel))

    def _circuit_faulted(self, section: str) -> None:
        world, evidence = self._world, self._evidence
        contacts = world.track_contacts[section]
        crossed = [terminals.wire_at(section) != section for terminals in world.input_terminals]
        frozen_up, frozen_down = [], []
        for board, pin in zip(world.input_boards[section], self._pins[section], strict=True):
            old = board.twin.old_bits
            # A test bit shows the freeze, which then excuses no more than a cut line does.
            unseen = pin.board not in self._tested
            frozen_up.append(old is not None and old[pin.bit] == pin.front and unseen)
            frozen_down.append(old is not None and old[pin.bit] != pin.front)
        held_up = [frozen_up[c] or (contacts[c].welded.holds and not crossed[c]) for c in (0, 1)]
        poor = section in world.truths and world.truths[section].lost
        stays_up = [poor or held_up[c] or contacts[c].shunt_lost.holds for c in (0, 1)]
        # A crossed wire is no lost shunt. But one in a single channel leaves only the other to see.
        lost = any(stays_up) and all(stays_up[c] or crossed[c] for c in (0, 1))
        broken = any(each.rail_broken.holds or each.bounced_open.holds for each in contacts)
        for channel in (0, 1):
            self._note(evidence.stays_up[section, channel], stays_up[channel] or crossed[channel])
        self._note(evidence.shunt_lost[section], lost)
        self._note(evidence.contact_welded[section], any(held_up) or any(crossed))
        self._note(evidence.rail_broken[section], broken)
        self._note(evidence.may_read_down[section], any(frozen_down) or any(crossed))

    def _look_at_output(self, section: str) -> None:
        world = self._world
        contacts = world.contacts(section)
        for unit, closed in contacts.items() if len(contacts) > 1 else ():
            self._note(self._evidence.end_closed[section, world.cabinets[unit].name], closed)
        if section in self._unwired:
            ends = (world.cabinets[unit].circuits.relays[section] for unit in contacts)
            up = any(all(relay.closed for relay in relays) for relays in ends)
            self._note(self._evidence.would_close[section], up)
        closed = any(contacts.values())
        if self._note(self._evidence.contact_closed[section], closed):
            self._relays.append((self._world.scheduler.now_us, section, closed))

    def _note(self, changes: Changes, value: bool) -> bool:
        """Returns whether the value is a change."""
        changed = value != (bool(changes) and changes[-1][1])
        if changed:
            changes.append((self._world.scheduler.now_us, value))
        return changed
