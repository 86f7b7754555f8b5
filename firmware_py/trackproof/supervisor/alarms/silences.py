"""What has stopped answering, put down to the widest thing that the silent ones share."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from trackproof.supervisor.alarms.finding import (
    TOGETHER_MS,
    WARNING,
    Finding,
    earliest,
    letters,
    listed,
)
from trackproof.supervisor.alarms.neighbours import silent_links
from trackproof.supervisor.alarms.signs import LINGER_MS, Signs, Spell
from trackproof.supervisor.clock import Stamp
from trackproof.supervisor.plant import BOARD, CROSSLINK, HEAD, LETTERS, METER, Part, Plant

_STARTING_MS = 10_000  # At boot, the supervisor may be up before the channels.
_LATELY_MS = 60_000
_AFTER_A_CUT = ("unit", "power-up", "self-test", "store")  # Each tells of it already.
_SERVICE = "Check the power and the service of {}, and read its journal."


def port(plant: Plant, part: Part) -> str:
    """The line's name without its channel, so that a cable that carries both gives one alarm."""
    return plant.lines[part.line].partition("-")[2]


def sections_of(plant: Plant, parts: Iterable[Part]) -> list[str]:
    return sorted({name for part in parts for name in part.sections}, key=plant.numbers.__getitem__)


def lines_of(plant: Plant, parts: Iterable[Part]) -> str:
    lines = list(dict.fromkeys(plant.lines[part.line] for part in parts))
    return f"line{'s' * (len(lines) > 1)} {listed(lines)}"


@dataclass(frozen=True)
class _Pass:
    now: Stamp
    open_ids: Container[str]
    silent: dict[Part, Spell]


class Silences:
    def __init__(self, plant: Plant, signs: Signs) -> None:
        self._plant = plant
        self._signs = signs
        self._revived: dict[str, Stamp] = {}  # When each channel's last restart was noticed.
        self._parts = {(part.name, LETTERS[part.channel]): part for part in plant.parts}
        own = [part for part in plant.parts if part.kind != CROSSLINK and not part.neighbour]
        self._field = [[part for part in own if part.channel == channel] for channel in (0, 1)]
        self._on_line: dict[int, list[Part]] = {}
        for part in self._field[0] + self._field[1]:
            self._on_line.setdefault(part.line, []).append(part)
        boards = {part.number: part for part in plant.parts if part.kind == BOARD}
        rows = plant.image.rows("test_bits")
        self._toggled_by = {boards[row[0]]: boards[row[2]] for row in rows if row[0] != row[2]}

    def findings(
        self, troubles: Mapping[str, str], open_ids: Container[str], now: Stamp
    ) -> list[Finding]:
        recent = {
            self._parts[key]: spell
            for key, spell in self._signs.silences.items()
            if key in self._parts and spell.within(LINGER_MS, now)
        }
        crosslinks = {part: spell for part, spell in recent.items() if part.kind == CROSSLINK}
        found = list(self._channels(troubles, crosslinks, now))
        silent = {part: spell for part, spell in recent.items() if self._counts(part, spell, now)}
        this = _Pass(now, open_ids, silent)
        groups: dict[tuple[str, str], list[Part]] = {}
        for channel in (0, 1):
            for kind, key, parts in self._groups(channel, this):
                groups.setdefault((kind, key), []).extend(parts)
        cut = [part for part in crosslinks if part in silent]
        if cut and not any(self._upset(letter, now) for letter in LETTERS):
            groups["crosslink", ""] = cut
        found += silent_links(self._plant, self._signs, silent, now)
        return found + [self._finding(*group, parts, this) for group, parts in groups.items()]

    def brief_cut(self, told: Container[str], now: Stamp) -> list[Finding]:
        """Where no section needs a reset after it, only the restarts show a short loss of power."""
        self._revived |= dict.fromkeys(self._signs.revived, now)
        self._signs.revived.clear()
        ages = sorted(now.since(at) for at in self._revived.values())
        if len(ages) < len(LETTERS) or ages[0] > LINGER_MS or ages[1] - ages[0] > _STARTING_MS:
            return []
        if any(id in told for id in _AFTER_A_CUT):
            return []
        what, action = "both channels stopped and started again", _SERVICE.format("each channel")
        since, every = earliest(self._revived.values(), now), list(self._plant.numbers)
        covers = [f"channel:{letter}" for letter in LETTERS]
        finding = Finding("power-cut", "", "the unit", what, action, since, every, covers=covers)
        return [replace(finding, mended=True)]

    def _upset(self, letter: str, now: Stamp, span_ms: int = LINGER_MS + TOGETHER_MS) -> bool:
        unheard, restarted = self._signs.unheard.get(letter), self._signs.restarted.get(letter)
        lately_restarted = restarted and now.since(restarted) < span_ms
        return bool(lately_restarted or (unheard and unheard.within(span_ms, now)))

    def _counts(self, part: Part, spell: Spell, now: Stamp) -> bool:
        """A channel that has just come back finds all its data old, for a moment."""
        letter = LETTERS[part.channel]
        if spell.ended or now.since(spell.began) < TOGETHER_MS // 2:
            return not self._upset(letter, now)
        return not self._down(letter)

    def _down(self, letter: str) -> bool:
        return letter in self._signs.unheard and not self._signs.unheard[letter].ended

    def _channels(
        self, troubles: Mapping[str, str], crosslinks: dict[Part, Spell], now: Stamp
    ) -> Iterator[Finding]:
        signs, every = self._signs, list(self._plant.numbers)
        down = [letter for letter in LETTERS if self._down(letter)]
        if now.since(signs.started) < _STARTING_MS and not set(down) <= set(signs.last_frames):
            return
        upset = [letter for letter in LETTERS if self._upset(letter, now, LINGER_MS)]
        stalled = any(letter not in signs.restarted for letter in upset) and crosslinks
        if len(down) > 1 or (len(upset) > 1 and not down and stalled):
            since = earliest((spell.began for spell in signs.unheard.values()), now)
            covers = [f"{kind}:{letter}" for kind in ("channel", "console") for letter in LETTERS]
            what, action = "no word from either channel", _SERVICE.format("each channel")
            finding = Finding("unit", "", "the unit", what, action, since, every, covers=covers)
            yield replace(finding, detail=_why(troubles, down), mended=not down)
            return
        for letter in down or [each for each in upset if not self._upset(_other(each), now)]:
            seen = [s for part, s in crosslinks.items() if LETTERS[part.channel] != letter]
            if alone := self._channel(letter, seen, now):
                yield replace(alone, detail=_why(troubles, down))

    def _channel(self, letter: str, seen: list[Spell], now: Stamp) -> Finding | None:
        """`seen` has any silence of it that the other channel noticed."""
        name, down, signs = f"channel {letter}", self._down(letter), self._signs
        if down and all(spell.ended for spell in seen):
            what = "no word to the supervisor"
            action = "Check its line to the supervisor. The other channel hears it, so trains can"
            action += " run, but commands from here need both."
            since = signs.unheard[letter].began
            return Finding("console", letter, name, what, action, since, severity=WARNING)
        restarted = signs.restarted.get(letter)
        if not down and restarted and now.since(restarted) < LINGER_MS:
            what, since = "it stopped and started again", restarted
        elif seen:
            what, since = "no word from it", seen[0].began
        else:
            return None
        every, covers = list(self._plant.numbers), ["crosslink", f"console:{letter}"]
        finding = Finding("channel", letter, name, what, _SERVICE.format(name), since, every)
        return replace(finding, covers=covers, mended=not down)

    def _groups(self, channel: int, this: _Pass) -> Iterator[tuple[str, str, list[Part]]]:
        field = self._field[channel]
        left = [part for part in field if part in this.silent]
        for kind, parts in (("field", field), ("heads", [p for p in field if p.kind == HEAD])):
            whole = all(part in left for part in parts) and len({p.line for p in parts}) > 1
            if whole and (kind in this.open_ids or _together(parts, this)):
                yield kind, "", parts
                left = [part for part in left if part not in parts]
        left = [part for part in left if self._toggled_by.get(part) not in this.silent]
        for line in dict.fromkeys(part.line for part in left):
            parts = [part for part in left if part.line == line]
            if self._is_the_line(parts, this):
                yield "line", port(self._plant, parts[0]), parts
            else:
                yield from ((part.kind, part.name, [part]) for part in parts)

    def _is_the_line(self, parts: list[Part], this: _Pass) -> bool:
        sharing = self._on_line[parts[0].line]
        if len(parts) > 1 and (len(parts) == len(sharing) or _together(parts, this)):
            return True
        # Noise takes one device now and another later, each for a moment.
        spells = [self._signs.silences.get((p.name, LETTERS[p.channel])) for p in sharing]
        lately = [spell for spell in spells if spell and spell.within(_LATELY_MS, this.now)]
        brief = all((spell.ended or this.now).since(spell.began) < LINGER_MS for spell in lately)
        return brief and len(lately) > 1

    def _finding(self, kind: str, key: str, parts: list[Part], this: _Pass) -> Finding:
        plant, spells = self._plant, [this.silent[part] for part in parts]
        subject, what, action = _words(kind, key, parts, lines_of(plant, parts))
        devices = [(part.name, LETTERS[part.channel]) for part in parts]
        finding = Finding(
            kind=kind,
            key=key,
            subject=subject,
            what=what,
            action=action,
            since=earliest((spell.began for spell in spells), this.now),
            sections=sections_of(plant, parts),
            channels="" if kind == CROSSLINK else letters(letter for _, letter in devices),
            devices=devices,
            mended=all(spell.ended for spell in spells),
        )
        return replace(finding, covers=self._narrower(finding, parts, this))

    def _narrower(self, finding: Finding, parts: list[Part], this: _Pass) -> list[str]:
        """What the same device does in the other channel is a cause of its own."""
        others = [part for part in this.silent if part not in parts]
        ids = [
            {f"{p.kind}:{p.name}" for p in each} | {f"line:{port(self._plant, p)}" for p in each}
            for each in (parts, others)
        ]
        errors = {f"errors:{p.name}" for p in parts} | {f"errors:{finding.subject}"}
        if finding.kind not in ("field", "heads", "line"):
            return sorted(errors)
        wider = {"heads", "crosslink"} if finding.kind == "field" else set()
        return sorted((ids[0] - ids[1] - {finding.id}) | errors | wider)


def _words(kind: str, key: str, parts: list[Part], lines: str) -> tuple[str, str, str]:
    if kind == "field":
        action = "Check the power to the heads and boards, and the adapters' hub."
        return (
            "every head and board",
            "no answer",
            action + " If it was brief, the channel stalled.",
        )
    if kind == "heads":
        return "every head", "no frames", "Check the power to the heads."
    if kind == "line":
        what = f"no answer from {listed(part.name for part in parts)}"
        return f"line {key}", what, f"Check the adapter, cable and power of {lines}."
    if kind == CROSSLINK:
        what = "no word between the two running channels"
        return "cross-link", what, "Check its cable and adapters, and that both run the same image."
    if kind == BOARD:
        return key, "no fresh reading", f"Check the board's power, {lines}, and any test bit."
    if kind == METER:
        return (
            key,
            "no fresh reading",
            f"Check its power and {lines}, or else restart it.",
        )
    if len(parts) > 1:
        return key, "no frames", "Check the head's power and its cable."
    return key, "no frames", f"Check {lines}, and the decoder's power."


def _together(parts: list[Part], this: _Pass) -> bool:
    ages = [this.now.since(this.silent[part].began) for part in parts]
    return max(ages) - min(ages) <= TOGETHER_MS


def _other(letter: str) -> str:
    return LETTERS.replace(letter, "")


def _why(troubles: Mapping[str, str], down: list[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, (troubles.get(f"console {x}") for x in down))))
