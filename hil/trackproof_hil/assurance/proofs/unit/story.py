"""Runs a path again, recording what the channels show, and tells it in words."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from trackproof import explain
from trackproof.vital import codes
from trackproof.vital.output import LET_RUN, OFF, RENEW
from trackproof_hil.assurance.proofs.unit import lines, site
from trackproof_hil.assurance.proofs.unit.bounds import KIND_NAMES, Bounds
from trackproof_hil.assurance.proofs.unit.channel import Inputs, Outputs
from trackproof_hil.assurance.proofs.unit.events import BOTH, Command, Restart
from trackproof_hil.assurance.proofs.unit.firmware import Firmware
from trackproof_hil.assurance.proofs.unit.model import Choice, Unit
from trackproof_hil.assurance.proofs.unit.railway import TOUCH, Move

_ROLES = {codes.SIGNALLER: "the signaller", codes.TECHNICIAN: "the technician"}
_RELAYS = {OFF: "", RENEW: ", relay renewed", LET_RUN: ", relay left to run"}
_FATES = {
    lines.MISSING: "{} hears nothing from {}",
    lines.LATE: "{} hears from {} a step late",
    lines.SLOW_POLL: "{}'s poll reaches {} a step late",
}


class Recording:
    """One run from power-up. It stands between the model and the firmware."""

    def __init__(self, bounds: Bounds, firmware: Firmware, path: Sequence[Choice]) -> None:
        self._firmware = firmware
        self.outputs: list[Outputs] = []  # A's and B's in turn.
        self.error: Exception | None = None
        unit = Unit(bounds, self)
        self.choices = [*unit.opening(), *path]
        self._steps = 0
        try:
            state = unit.power_up()
            for choice in self.choices:
                self._steps += 1
                unit.forget_turns()
                state = unit.step(state, choice)
        except Exception as error:
            self.error = error
        del self.choices[self._steps :]

    def boot(self, index: int) -> int:
        return self._firmware.boot(index)

    def run(self, index: int, state: int, inputs: Inputs) -> tuple[int, Outputs]:
        state, outputs = self._firmware.run(index, state, inputs)
        self.outputs.append(outputs)
        return state, outputs


def tell(bounds: Bounds, recording: Recording) -> list[str]:
    """A line for each event, and beneath it what has changed in a channel's own verdict."""
    told = []
    shown: dict[tuple[int, int], str] = {}
    for step, choice in enumerate(recording.choices):
        said = _happenings(bounds, choice) if step else ["power-up"]
        for channel, outputs in enumerate(recording.outputs[2 * step : 2 * step + 2]):
            changes = [
                f"takes {KIND_NAMES[kind]} for {site.SECTIONS[at]}" for at, kind in outputs.taken
            ]
            changes += [
                f"{site.SECTIONS[at]} is {explain.MENDINGS[how]}" for at, how in outputs.mended
            ]
            for at, (verdict, relay) in enumerate(zip_longest(outputs.verdicts, outputs.relays)):
                count = f", count {verdict.axles}" if verdict.axles else ""
                state = explain.STATES.get(verdict.state, verdict.state)
                words = f"{site.SECTIONS[at]} {state}{count}{_RELAYS.get(relay, '')}"
                if shown.get((channel, at)) != words:
                    shown[channel, at] = words
                    changes.append(words)
            if changes:
                said.append(f"    {site.CHANNELS[channel]}: {'; '.join(changes)}")
        if not said and step == len(recording.choices) - 1:
            said.append("    no change")
        for index, line in enumerate(said):
            time = "" if index else f"{step * site.STEP_MS / 1000:.1f} s"
            told.append(f"{time:>6}  {line}")
    return told


def _happenings(bounds: Bounds, choice: Choice) -> list[str]:
    move, restart, command, waited = choice.event
    said = [_move(bounds, move)] if move else []
    said += [_restart(restart)] if restart else []
    said += [_command(command)] if command else []
    said += ["30 s have passed since the first person asked"] if waited else []
    for channel, fates in enumerate(choice.fates):
        sources = (site.SECTIONS if bounds.circuits else site.HEADS)[: len(fates) - 1]
        for source, fate in zip((*sources, site.CHANNELS[1 - channel]), fates, strict=True):
            if fate != lines.ON_TIME:
                said.append(_FATES[fate].format(site.CHANNELS[channel], source))
    return said


def _move(bounds: Bounds, move: Move) -> str:
    zones = ("outside", *site.SECTIONS[: bounds.sections], "outside")
    origin, target = zones[move.limit : move.limit + 2][:: move.way]
    limit = (site.JOINTS if bounds.circuits else site.HEADS)[move.limit]
    if move.manner == TOUCH:
        return f"something that is no wheel touches {limit}"
    heading = f" to {target}" if move.manner.passes else ""
    return f"an axle from {origin}{heading} {move.manner.words.format(limit)}"


def _restart(restart: Restart) -> str:
    channel = site.CHANNELS[restart.channels[0]]
    if restart.head is None:
        return (
            "both channels restart" if restart.channels == BOTH else f"channel {channel} restarts"
        )
    half = "" if restart.channels == BOTH else f"channel {channel}'s half of "
    return f"{half}{site.HEADS[restart.head]} restarts"


def _command(command: Command) -> str:
    who = " and ".join(_ROLES[role] for role in command.roles)
    words = f"{KIND_NAMES[command.kind]} for {site.SECTIONS[command.section]} from {who}"
    if command.channels != BOTH:
        words += f", reaching only {site.CHANNELS[command.channels[0]]}"
    return words + (", forged" if command.forged else "")
