"""What an image says of the unit's neighbours and its interlocking."""

from __future__ import annotations

from dataclasses import dataclass

from trackproof.channel.image import Image


@dataclass(frozen=True)
class Link:
    neighbour: str
    binding: str  # Ends with unlike ones can't hear each other.
    key_number: int
    lines: tuple[int, ...]  # By channel.
    lent: tuple[str, ...]
    borrowed: tuple[str, ...]
    shared: tuple[str, ...]
    sections: tuple[str, ...]  # Those that fail without it.

    @property
    def name(self) -> str:
        return f"link to {self.neighbour}"


class Outside:
    def __init__(self, image: Image) -> None:
        self.links = [_link(image, number) for number in range(len(image.rows("links")))]
        self.lenders = {head: link.neighbour for link in self.links for head in link.borrowed}
        self.sharers = {name: link.neighbour for link in self.links for name in link.shared}
        self.interlocking = "".join(image.text(row[1]) for row in image.rows("sci_tds"))
        self.paths = [row[0] for row in image.rows("sci_paths")]  # Channel A's lines to it.
        names = image.section_names()
        self.reported = [names[row[0]] for row in sorted(image.rows("sci_sections"))]


def title_of(site: str, unit: str) -> str:
    return f"{unit} ({site})" if unit else site


def _link(image: Image, number: int) -> Link:
    def its(table: str) -> list[int]:
        return [row[1] for row in image.rows(table) if row[0] == number]

    def heads(table: str) -> tuple[str, ...]:
        return tuple(image.text(image.rows("heads")[head][0]) for head in its(table))

    name, binding, key_number = image.rows("links")[number]
    names, borrowed, shared = image.section_names(), its("borrowed_heads"), its("shared_sections")
    sides = (*image.rows("bounds"), *image.rows("treadle_heads"))
    needing = {*shared, *(row[0] for row in sides if row[1] in borrowed)}
    return Link(
        neighbour=image.text(name),
        binding=image.text(binding),
        key_number=key_number,
        lines=tuple(row[2] for row in sorted(image.rows("link_ends")) if row[0] == number),
        lent=heads("lent_heads"),
        borrowed=heads("borrowed_heads"),
        shared=tuple(names[each] for each in shared),
        sections=tuple(names[each] for each in sorted(needing)),
    )
