"""What each channel says by itself, before the two are put together. Commissioning needs it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from trackproof import __version__, explain
from trackproof.link.frame import Frame
from trackproof.link.messages import BOARD_LEVELS, PRESSED, STATUS
from trackproof.supervisor import events
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.core import Supervisor
from trackproof.supervisor.events import Event
from trackproof.supervisor.plant import HEAD, LETTERS, METER
from trackproof.supervisor.state import Device


@dataclass(frozen=True)
class SectionReading:
    name: str
    state: str
    reason_code: int
    axles: int


@dataclass(frozen=True)
class HeadReading:
    name: str
    totals: dict[str, int]  # Empty while it is silent.


@dataclass(frozen=True)
class MeterReading:
    name: str
    values: list[int]  # Empty while it is silent or unfit.


@dataclass(frozen=True)
class InputReading:
    """Eight inputs of a board that answers."""

    board: int  # Its row in the image.
    first: int
    bits: int


@dataclass(frozen=True)
class ButtonReading:
    name: str
    presses: int  # Since the supervisor started, one for each section that the button works.


@dataclass(frozen=True)
class ChannelReading:
    """Its lists are empty while it isn't heard."""

    name: str
    heard: bool
    sections: list[SectionReading]
    heads: list[HeadReading]
    inputs: list[InputReading]
    buttons: list[ButtonReading]
    meters: list[MeterReading] = field(default_factory=list)


@dataclass(frozen=True)
class UnitReading:
    site: str
    image: str
    version: str  # Of the supervisor's trackproof.
    time_ms: int
    channels: list[ChannelReading]


@dataclass
class _Heard:
    sections: dict[int, SectionReading] = field(default_factory=dict)
    inputs: dict[tuple[int, int], int] = field(default_factory=dict)
    presses: Counter[str] = field(default_factory=Counter)


class Readings:
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._heard = (_Heard(), _Heard())
        supervisor.on_frame.append(self._hear)
        supervisor.on_event.append(self._notice)

    def now(self) -> UnitReading:
        state = self._supervisor.state()
        channels = [
            self._channel(each.name, heard, state.devices)
            if each.heard and not self._supervisor.catching_up
            else ChannelReading(each.name, False, [], [], [], [])
            for each, heard in zip(state.channels, self._heard, strict=True)
        ]
        return UnitReading(state.site, state.image, __version__, state.time_ms, channels)

    def _channel(self, letter: str, heard: _Heard, devices: list[Device]) -> ChannelReading:
        heads = [
            HeadReading(each.name, each.totals if each.heard else {})
            for each in devices
            if (each.kind, each.channel) == (HEAD, letter)
        ]
        return ChannelReading(
            letter,
            True,
            [heard.sections[number] for number in sorted(heard.sections)],
            heads,
            [InputReading(*where, bits) for where, bits in sorted(heard.inputs.items())],
            [ButtonReading(*each) for each in heard.presses.items()],
            [
                MeterReading(
                    each.name.removeprefix(f"{METER} "),
                    each.values if each.condition == "fine" else [],
                )
                for each in devices
                if (each.kind, each.channel) == (METER, letter)
            ],
        )

    def _hear(self, channel: int, frame: Frame, _: Stamp) -> None:
        heard, plant = self._heard[channel], self._supervisor.plant
        for _event, number, state, reason, axles in STATUS.unpack(frame.kind, frame.payload):
            heard.sections.pop(number, None)
            if number < len(plant.sections) and state in explain.STATES:
                name = plant.sections[number].name
                heard.sections[number] = SectionReading(name, explain.STATES[state], reason, axles)
        for board, fresh, first, bits in BOARD_LEVELS.unpack(frame.kind, frame.payload):
            heard.inputs.pop((board, first), None)
            boards = plant.image.rows("boards")
            if fresh and board < len(boards) and first < boards[board][3]:
                heard.inputs[board, first] = bits
        for *_command, button in PRESSED.unpack(frame.kind, frame.payload):
            if button < len(plant.image.rows("text")):
                heard.presses[plant.image.text(button)] += 1

    def _notice(self, event: Event) -> None:
        """Nothing that a channel said before a silence or a restart holds after it."""
        data = event.data
        if event.kind == events.GAP:
            letters = data["channels"]
        elif event.kind == events.FAULT and data.get("device") == "channel" and data["present"]:
            letters = [data["channel"]]
        else:
            return
        for letter in letters:
            self._heard[LETTERS.index(letter)].sections.clear()
            self._heard[LETTERS.index(letter)].inputs.clear()
