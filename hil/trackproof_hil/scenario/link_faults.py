"""Faults of the lines to heads and boards, and of the cross-link."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from trackproof_hil.judge.intervals import Interval
from trackproof_hil.scenario import targets
from trackproof_hil.scenario.fault import Fault
from trackproof_hil.scenario.step import Context, Step
from trackproof_hil.scenario.targets import Target
from trackproof_profiles.design import Design
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import Name
from trackproof_sim.condition import Undo
from trackproof_sim.lines import tampering
from trackproof_sim.lines.wire import Cable
from trackproof_sim.scheduler import microseconds

if TYPE_CHECKING:
    from trackproof_hil.rigs.stage import Stage

CROSSLINK = targets.CROSSLINK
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

    def found(self, design: Design, channel: int) -> list[Target]:
        return targets.find(design, self.target, channel)

    def reached(self, design: Design, channel: int) -> list[Target]:
        return self.found(design, channel)

    def outage(self) -> Interval:
        return self.period()

    def perform(self, stage: Stage, index: int) -> None:
        design, evidence, period = stage.world.design, stage.evidence, self.outage()
        for channel in self.channels() if self.loses_readings() else ():
            names = (name for each in self.reached(design, channel) for name in each.reaches())
            for name in dict.fromkeys(names):
                evidence.line_faults[name, channel].append(period)
                if self.may_lose_all(stage):
                    evidence.silenced[name, channel].append(period)
                    if ms := self.longest_silence_ms(stage):
                        evidence.patchy[name, channel].append((period, ms * 1000))
        super().perform(stage, index)


class LinkFault(LineFault):
    """On the cross-link, `channel` is the one that receives the frames."""

    keywords: ClassVar[tuple[str, ...]] = (CROSSLINK,)

    def respelt(self, design: Design) -> Step:
        word = spelled(self.target, self.keywords)
        if word == self.target or self.target in design.site.sections:
            return self
        named = any(targets.find(design, self.target, channel) for channel in (0, 1))
        return self if named else self.model_copy(update={"target": word})

    def site_names(self, design: Design) -> list[str]:
        site = design.site
        contacts = [*site.read_by_contact(), *site.extra_contacts()]
        contacts += [*site.logic.wired_inputs(), *site.logic.outputs] if site.logic else []
        return [*site.heads, *site.meters(), *contacts, CROSSLINK]

    def check(self, context: Context) -> None:
        design, names = context.design, self.site_names(context.design)
        if names.count(self.target) > 1:
            raise context.error("target", f"{self.target} names more than one link; rename one")
        having = [channel for channel in (0, 1) if self.found(design, channel)]
        if not having and self.target in design.site.sections:
            heads = ", ".join(bound.name for bound in design.extents[self.target].bounds)
            cause = f"{self.target} has no link of its own; name one of its heads: {heads}"
            raise context.error("target", cause)
        if not having:
            names += targets.wired_names(design) if design.wiring_document else []
            last = ", board or port" if design.wiring_document else " or link"
            context.require("target", f"head, track circuit{last}", self.target, names)
        if not set(having) & set(self.channels()):
            raise context.error("channel", f"channel {self.channel} has no {self.target}")

    def cable(self, stage: Stage, target: Target) -> Cable:
        if target.head:
            return stage.world.heads[target.head][target.line.channel].cable
        if target.meter:
            return stage.world.meters[target.meter][target.line.channel].cable
        if target.board:
            return stage.world.wired_boards[target.board].cable
        return stage.world.cables[target.unit][target.line]

    def cables(self, stage: Stage, channel: int) -> list[Cable]:
        return [self.cable(stage, each) for each in self.found(stage.world.design, channel)]


class LinkCut(LinkFault):
    only: Literal["requests", "replies"] | None = None

    def inject(self, stage: Stage, channel: int, index: int) -> Iterable[Undo]:
        for cable in self.cables(stage, channel):
            if self.only != "replies":
                yield cable.from_channel.cut.impose()
            if self.only != "requests":
                yield cable.to_channel.cut.impose()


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
