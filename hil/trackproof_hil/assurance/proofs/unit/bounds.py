"""How much may happen in one run. Within these, anything may happen at any step, for ever."""

from __future__ import annotations

from dataclasses import dataclass

from trackproof.vital import codes
from trackproof_hil.assurance.proofs.unit import site

ANY = 1 << 30
KIND_NAMES = {
    codes.PREPARATORY: "preparatory",
    codes.ACKNOWLEDGED: "acknowledged",
    codes.CONDITIONAL: "conditional",
    codes.UNCONDITIONAL: "unconditional",
    codes.ACKNOWLEDGE: "acknowledge",
}


@dataclass(frozen=True)
class Bounds:
    axles: tuple[int, ...]  # At first: before the first section, in each, and beyond the last.
    moves: int
    both_ways: bool = True
    halts: bool = False  # Whether a wheel may stop on a head. Getting on and off are a move each.
    circuits: bool = False
    opening: int | None = codes.UNCONDITIONAL  # The reset that every section gets first.
    mishaps: int = 0  # Moves that go wrong.
    restarts: int = 0
    commands: int = 0
    kinds: tuple[int, ...] = tuple(KIND_NAMES)
    odd_commands: bool = True  # Forged ones, one person's, and those that reach one channel.
    upsets: int = 0  # Reports and cross-link messages that don't come on time.
    links: int = ANY  # How many different links those may be on.
    silence: int = site.LONG_OUTAGE  # A link is upset only while its data is younger, in steps.

    @property
    def sections(self) -> int:
        return len(self.axles) - 2

    def in_words(self) -> list[str]:
        lines = [self._railway(), self._movements()]
        if self.mishaps:
            lines.append(
                f"Up to {_many(self.mishaps, 'move')} with a turn on a head, a dead, stuck or"
                " jumping sensor, or a decoder that misses the wheel."
            )
        if self.restarts:
            what = "a channel or both" if self.circuits else "a head or a channel, or both halves"
            lines.append(f"Up to {_many(self.restarts, 'restart')} of {what}.")
        if self.commands:
            kinds = ", ".join(KIND_NAMES[kind] for kind in self.kinds)
            odd = "; also forged, from one person, or to one channel" if self.odd_commands else ""
            lines.append(f"Up to {_many(self.commands, 'command')} ({kinds}){odd}.")
        if self.upsets:
            links = "any links" if self.links == ANY else f"any {_many(self.links, 'link')}"
            lines.append(
                f"{'' if self.upsets == ANY else 'Up to '}{_many(self.upsets, 'report')} late or"
                f" lost, on {links}, with up to {_many(self.silence, 'step')} between samples."
            )
        if self.upsets and self.circuits:
            lines.append("A board reads its contact as soon as it is asked; only replies are late.")
        return [line[0].upper() + line[1:] for line in lines]

    def _railway(self) -> str:
        what = _many(self.sections, "track circuit" if self.circuits else "axle counter section")
        since = f"a {KIND_NAMES[self.opening]} reset" if self.opening else "power-up"
        return f"{what}, from {since.replace('a u', 'an u').replace('a a', 'an a')}."

    def _movements(self) -> str:
        places = ["before AT", *(f"in {name}" for name in site.SECTIONS[: self.sections]), "beyond"]
        axles = [f"{n} {place}" for n, place in zip(self.axles, places, strict=True) if n]
        way = "either way" if self.both_ways else "one way"
        halts = f", also halting on {'joints' if self.circuits else 'heads'}" if self.halts else ""
        moves = f"{'' if self.moves == ANY else 'up to '}{_many(self.moves, 'move')}"
        return f"Axles: {', '.join(axles)}; {moves}, {way}{halts}."


def _many(count: int, noun: str) -> str:
    return f"{'any number of' if count == ANY else count} {noun}{'' if count == 1 else 's'}"
