"""Faults of the lines to heads and input boards, and of the cross-link."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from pydantic import Field

from trackproof_hil.scenario.fault import Fault
from trackproof_hil.scenario.step import Context
from trackproof_profiles.files.tables import Name
from trackproof_profiles.site.model import TRACK_CIRCUIT
from trackproof_sim.condition import Undo
from trackproof_sim.lines import tampering
from trackproof_sim.lines.wire import Cable
from trackproof_sim.scheduler import microseconds

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

CROSSLINK = "crosslink"
_NEVER = 1e-9  # A run of lost readings that is less likely than this doesn't happen.
_AT_A_RATE = {
    "link_drop": tampering.drop,
    "link_corrupt": tampering.corrupt,
    "link_repeat": tampering.repeat,
    "link_reorder": tampering.reorder,
}


class LineFault(Fault):
    def loses_readings(self) -> bool:
        return True

    def may_lose_all(self, stage: Stage) -> bool:
        return True

    def longest_silence_ms(self, stage: Stage) -> int | None:
        """How long it alone can keep every reading from the channel, or None if it has no limit."""
        return None

    def perform(self, stage: Stage, index: int) -> None:
        for channel in self.channels() if self.loses_readings() else ():
            stage.evidence.line_faults[self.target, channel].append(self.period())
            if self.may_lose_all(stage):
                stage.evidence.silenced[self.target, channel].append(self.period())
                if ms := self.longest_silence_ms(stage):
                    stage.evidence.patchy[self.target, channel].append((self.period(), ms * 1000))
        super().perform(stage, index)


class LinkFault(LineFault):
    """On the cross-link, `channel` is the one that receives the frames."""

    def check(self, context: Context) -> None:
        site = context.design.site
        targets = [*site.heads, *site.sections_of(TRACK_CIRCUIT), *site.extra_contacts(), CROSSLINK]
        if self.target in site.sections and self.target not in targets:
            heads = ", ".join(bound.name for bound in context.design.extents[self.target].bounds)
            cause = f"{self.target} has no link of its own; name one of its heads: {heads}"
            raise context.error("target", cause)
        context.require("target", "head, track circuit or link", self.target, targets)
        if targets.count(self.target) > 1:
            raise context.error("target", f"{self.target} names more than one link; rename one")

    def cables(self, stage: Stage, channel: int) -> list[Cable]:
        world = stage.world
        if self.target in world.heads:
            return [world.heads[self.target][channel].cable]
        if self.target in world.input_boards:
            return [world.input_boards[self.target][channel].cable]
        units = zip(world.design.units, world.cables, strict=True)
        return [cables[unit.wiring.crosslink[channel]] for unit, cables in units]


class LinkCut(LinkFault):
    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        return [wire.cut.impose() for cable in self.cables(stage, channel) for wire in cable]


class LinkDelay(LinkFault):
    delay_s: float = Field(ge=0, le=3600)

    def may_lose_all(self, stage: Stage) -> bool:
        return self.delay_s * 1000 > stage.evidence.site.timing.link_timeout_ms / 2

    def longest_silence_ms(self, stage: Stage) -> int | None:
        timing = stage.evidence.site.timing
        in_time = self.delay_s * 1000 <= timing.link_timeout_ms - 2 * timing.cycle_ms
        return 5 * timing.link_timeout_ms if in_time else None

    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        delay_us = microseconds(self.delay_s)
        return [cable.to_channel.delay(delay_us) for cable in self.cables(stage, channel)]


class LinkNoise(LinkFault):
    rate: float = Field(ge=0, le=1)

    def loses_readings(self) -> bool:
        return self.rate > 0 and self.kind != "link_repeat"

    def may_lose_all(self, stage: Stage) -> bool:
        return self.rate >= 0.5

    def longest_silence_ms(self, stage: Stage) -> int | None:
        chance = (1 - self.rate) ** 2  # After a lost reply, a fence and a request must get through.
        if chance < _NEVER:
            return None
        tries = math.ceil(math.log(_NEVER) / math.log(1 - chance))
        return tries * 2 * stage.evidence.site.timing.cycle_ms

    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        random = stage.world.random(f"step {index} channel {channel}")
        for cable in self.cables(stage, channel):
            yield cable.to_channel.tamper(_AT_A_RATE[self.kind](random, self.rate))


class HeadFault(Fault):
    def check(self, context: Context) -> None:
        site = context.design.site
        if self.target not in site.heads and self.target in (CROSSLINK, *site.sections):
            raise context.error("target", f"{self.kind} needs a head, and {self.target} is not one")
        context.require("target", "head", self.target, site.heads)


class LinkInsert(HeadFault):
    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        wire = stage.world.heads[self.target][channel].cable.to_channel
        wires = (head.cable.to_channel for pair in stage.world.heads.values() for head in pair)
        random = stage.world.random(f"step {index} channel {channel}")
        yield wire.tamper(tampering.insert(random, [each for each in wires if each is not wire]))


class LinkMasquerade(HeadFault, LineFault):
    source: Name

    def check(self, context: Context) -> None:
        super().check(context)
        context.require("source", "head", self.source, context.design.site.heads)
        if self.source == self.target:
            raise context.error("source", "source must be another head than target")

    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        source, target = (stage.world.heads[name][channel] for name in (self.source, self.target))
        yield target.cable.to_channel.tamper(tampering.masquerade(source.cable.to_channel))


class LinkReplay(HeadFault, LineFault):
    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        wire = stage.world.heads[self.target][channel].cable.to_channel
        yield wire.tamper(tampering.replay(wire))
