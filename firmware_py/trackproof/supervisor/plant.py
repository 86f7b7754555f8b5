"""What the unit is made of. The image alone is enough; the design adds names and the track."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from trackproof import explain
from trackproof.channel.image import Image
from trackproof.service.outside import Outside, title_of
from trackproof.vital import codes
from trackproof_profiles.detection.types import TYPES
from trackproof_profiles.image.compiler import BY_CONTACT
from trackproof_profiles.site.model import TRACK_CIRCUIT
from trackproof_profiles.wiring.model import is_phantom

if TYPE_CHECKING:
    from trackproof_profiles.design import Design

LETTERS = "AB"
HEAD, METER, BOARD, CROSSLINK, LINK = "head", "meter", "board", "crosslink", "link"
_TYPES = {BY_CONTACT: TRACK_CIRCUIT} | {each.number: name for name, each in TYPES.items()}
_SWEEPING = 1 << codes.PREPARATORY | 1 << codes.ACKNOWLEDGED
_CLEARING = 1 << codes.CONDITIONAL | 1 << codes.UNCONDITIONAL
# The tables that tie a section to a board: its column, and then the boards'.
_BOARD_USES = {
    "relays": (0, 2, 4),
    "contacts": (0, 2),
    "extra_contacts": (0, 3),
    "stick_contacts": (0, 2),
    "interlocking": (0, 2),
}


@dataclass(frozen=True)
class Section:
    name: str
    type: str
    commands: tuple[str, ...]  # Those that it can ever take.
    heads: tuple[str, ...]  # In the order of its sides.


@dataclass(frozen=True)
class Part:
    """Something that one channel talks to."""

    kind: str
    number: int  # Its row in the image.
    name: str
    channel: int
    line: int
    sections: tuple[str, ...]
    neighbour: str = ""  # At a link's other end, or to which a borrowed head is wired.


class Plant:
    def __init__(
        self,
        site: str,
        sealed: bytes,
        design: Design | None = None,
        shadow: bool = False,
        unit: str = "",
    ) -> None:
        """`design` is what the image was compiled from, or None if that can no longer be read."""
        if design and design.site.division.divided:
            unit = unit or next(each.name for each in design.units if each.image == sealed)
            design = design.narrowed(unit)
        self.site = site
        self.unit = unit  # Empty unless the site is divided.
        self.name = title_of(site, unit)
        self.title = f"SHADOW of {site}" if shadow else site  # A block there protects nobody.
        self.shadow = shadow
        self.sealed = sealed
        self.image = image = Image(sealed)
        self.design = design
        self.outside = Outside(image)
        self.identities = [row[0] for row in image.rows("channels")]
        self.lines = [image.text(row[1]) for row in image.rows("lines")]
        self.heads = [image.text(row[0]) for row in image.rows("heads")]
        self.sections = self._sections()
        self.numbers = {section.name: number for number, section in enumerate(self.sections)}
        # Each channel's are in the order in which it reports on those that share a line.
        self.parts = [*self._crosslinks(), *self._decoders(), *self._meters(), *self._boards()]
        self.parts += [
            Part(LINK, number, link.name, channel, line, link.sections, link.neighbour)
            for number, link in enumerate(self.outside.links)
            for channel, line in enumerate(link.lines)
        ]

    @property
    def interlocking(self) -> str:
        """The name under which its commands are logged."""
        units = self.design.units if self.design else []
        names = (u.sci_tds.interlocking for u in units if u.sci_tds and u.image == self.sealed)
        return next(names, "interlocking")

    def _sections(self) -> list[Section]:
        heads: dict[int, list[str]] = {}
        for section, head, _ in self.image.rows("bounds"):
            heads.setdefault(section, []).append(self.heads[head])
        sections, shared = [], {row[1] for row in self.image.rows("shared_sections")}
        for number, (name, kind, _, _, allowed, _) in enumerate(self.image.rows("sections")):
            allowed |= 1 << codes.BLOCK | 1 << codes.UNBLOCK
            allowed |= (number in heads) << codes.ACKNOWLEDGE
            allowed |= bool(allowed & _SWEEPING) << codes.CANCEL
            # People have use for it only to match what an interlocking asks at the other end.
            allowed |= (number in shared and allowed & _CLEARING == _CLEARING) << codes.LIFT
            commands = tuple(word for word, code in explain.COMMANDS.items() if allowed >> code & 1)
            sides = tuple(heads.get(number, ()))
            # To the image, whatever is read as a contact is a track circuit.
            drawn = self.design and self.design.site.sections.get(self.image.text(name))
            type = drawn.type if drawn else _TYPES[kind]
            sections.append(Section(self.image.text(name), type, commands, sides))
        return sections

    def _crosslinks(self) -> list[Part]:
        return [
            Part(CROSSLINK, 0, "cross-link", channel, row[1], tuple(self.numbers))
            for channel, row in enumerate(self.image.rows("channels"))
        ]

    def _decoders(self) -> list[Part]:
        bounded: dict[str, list[str]] = {name: [] for name in self.heads}
        for section in self.sections:
            for head in dict.fromkeys(section.heads):
                bounded[head].append(section.name)
        for treadle, number, _, _ in self.image.rows("treadle_heads"):
            bounded[self.heads[number]].append(self.sections[treadle].name)
        rows, lenders = self.image.rows("heads"), self.outside.lenders
        return [
            Part(HEAD, n, name, c, rows[n][2 + 2 * c], tuple(bounded[name]), lenders.get(name, ""))
            for n, name in enumerate(self.heads)
            for c in (0, 1)
        ]

    def _meters(self) -> list[Part]:
        rows = self.image.rows("meters")
        read: list[list[str]] = [[] for _ in rows]
        for section, meter in self.image.rows("readings"):
            read[meter].append(self.sections[section].name)
        return [
            Part(METER, n, f"meter {self.image.text(row[0])}", c, row[2 + 2 * c], tuple(read[n]))
            for n, row in enumerate(rows)
            for c in (0, 1)
        ]

    def _boards(self) -> list[Part]:
        rows = self.image.rows("boards")
        served: list[set[int]] = [set() for _ in rows]
        for table, (section, *boards) in _BOARD_USES.items():
            # The logic's outputs follow the sections'.
            for row in (r for r in self.image.rows(table) if r[section] < len(self.sections)):
                for column in boards:
                    served[row[column]].add(row[section])
        units = self.design.units if self.design else []
        wirings = [unit.wiring for unit in units if unit.image == self.sealed]
        names = [board.name for board in wirings[0].boards()] if wirings else [""] * len(rows)
        parts = []
        for number, (channel, line, address, _, _) in enumerate(rows):
            if is_phantom(self.lines[line]):  # It can't fail, and nobody could find it.
                continue
            name = names[number] or f"{self.lines[line].partition('-')[2]}/{address}"
            sections = tuple(self.sections[each].name for each in sorted(served[number]))
            parts.append(Part(BOARD, number, f"board {name}", channel, line, sections))
        return parts
