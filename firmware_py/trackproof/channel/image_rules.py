"""What an image's tables must be like for a channel to run from them.

A digest shows only that an image is as it was written. These rules catch one that was written
wrongly, at start and by name, instead of by a crash or a miswired section later on.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    Tables = dict[str, tuple[tuple[int, ...], ...]]

# A column holds a row's number in the table that it names, or else a number from a range.
_BIT = _CHANNEL = (0, 1)
_MS = (0, 1 << 28)
_IDENTITY = (1, 0xFFFF)
_SIDE = (0, 0x7FFF)
_PIN = (0, 1968)  # The most coils that Modbus writes at once.
COLUMNS: dict[str, tuple[str | tuple[int, int], ...]] = {
    "text": (),  # Any number of bytes.
    "timing": ((1, 1000), (0, 1000), _MS, _MS, _MS, _MS, _MS),
    "channels": (_IDENTITY, "lines", "lines"),
    "lines": (_CHANNEL, "text", (1, 1 << 32)),
    "heads": ("text", _IDENTITY, "lines", _IDENTITY, "lines"),
    "boards": (_CHANNEL, "lines", (1, 247), _PIN, _PIN),
    "outputs": ("text",),
    "relays": ("outputs", _CHANNEL, "boards", _PIN, "boards", _PIN),
    "sections": ("text", (0, 255), "outputs", _MS, (0, 31), _SIDE),
    "axle_counters": ("sections", (1, 3), _BIT),
    "bounds": ("sections", "heads", _BIT),
    "track_circuits": ("sections", _MS),
    "contacts": ("sections", _CHANNEL, "boards", _PIN, _BIT),
    "places": ("sections", _BIT, _MS, _MS),
    "neighbours": ("sections", _SIDE, "sections", _SIDE),
    "extra_contacts": ("sections", "text", _CHANNEL, "boards", _PIN),
}
_TYPE_TABLES = ("axle_counters", "track_circuits")  # In the order of their numbers, from 1.
_ROWS_MAX = 0x10000  # Frames number lines, heads and sections in 16 bits.


def breach(tables: Tables) -> str:
    """Why a channel can't run from these tables, whose rows have the right widths. Or empty."""
    if not all(1 <= row[1] <= len(_TYPE_TABLES) for row in tables["sections"]):
        return "it has a detection type that this firmware doesn't know"
    for name in sorted(COLUMNS):
        if name in ("lines", "heads", "sections") and len(tables[name]) > _ROWS_MAX:
            return "it has too many rows in the table " + name
        if not _in_range(tables, name):
            return "it has a bad row in the table " + name
    for name, holds in _wiring(tables) + _sections(tables):
        if not holds:
            return "its table " + name + " has a row too many, too few or in the wrong place"
    return ""


def _in_range(tables: Tables, name: str) -> bool:
    if name == "text":
        return all(_is_text(row) for row in tables[name])
    for at, column in enumerate(COLUMNS[name]):
        least, most = (0, len(tables[column]) - 1) if isinstance(column, str) else column
        if not all(least <= row[at] <= most for row in tables[name]):
            return False
    return True


def _is_text(row: tuple[int, ...]) -> bool:
    try:
        return (
            len(row) <= 0xFFFF and all(byte <= 0xFF for byte in row) and bool(bytes(row).decode())
        )
    except ValueError:
        return False


def _wiring(tables: Tables) -> list[tuple[str, bool]]:
    """Each channel uses only its own lines and boards, and has one coil for each output."""
    owner, boards, relays = [row[0] for row in tables["lines"]], tables["boards"], tables["relays"]

    def is_input(channel: int, board: int, bit: int) -> bool:
        return boards[board][0] == channel and bit < boards[board][3]

    coils = [(row[0], at, coil) for at, row in enumerate(boards) for coil in range(row[4])]
    channels = [(owner[row[1]], owner[row[2]]) for row in tables["channels"]]
    return [
        ("timing", len(tables["timing"]) == 1),
        ("channels", channels == [(0, 0), (1, 1)]),
        ("heads", all((owner[row[2]], owner[row[4]]) == (0, 1) for row in tables["heads"])),
        ("boards", all(owner[row[1]] == row[0] for row in boards)),
        ("relays", sorted(row[1:4] for row in relays) == sorted(coils)),
        ("relays", sorted(row[:2] for row in relays) == _both(list(range(len(tables["outputs"]))))),
        ("relays", all(is_input(row[1], row[4], row[5]) for row in relays)),
        ("contacts", all(is_input(*row[1:4]) for row in tables["contacts"])),
        ("extra_contacts", all(is_input(*row[2:5]) for row in tables["extra_contacts"])),
    ]


def _sections(tables: Tables) -> list[tuple[str, bool]]:
    """Each section has a name and an output of its own, and all that its type needs."""
    sections, extras = tables["sections"], tables["extra_contacts"]
    listed = {name: sorted(row[0] for row in tables[name]) for name in _TYPE_TABLES}
    sides: dict[int, int] = {}
    for index, _, _ in tables["bounds"]:
        sides[index] = sides.get(index, 0) + 1
    places = {row[0]: sections[row[0]][5] for row in tables["places"]}
    ends = [row[at : at + 2] for row in tables["neighbours"] for at in (0, 2)]
    extras_of = [sorted(row[:2] for row in extras if row[2] == channel) for channel in (0, 1)]
    return [
        (name, listed[name] == [at for at, row in enumerate(sections) if row[1] == kind])
        for kind, name in enumerate(_TYPE_TABLES, 1)
    ] + [
        ("sections", len({tables["text"][row[0]] for row in sections}) == len(sections)),
        ("sections", len({row[2] for row in sections}) == len(sections)),
        ("bounds", sorted(sides) == listed["axle_counters"]),
        ("bounds", all(count == sections[index][5] for index, count in sides.items())),
        ("bounds", len({row[:2] for row in tables["bounds"]}) == len(tables["bounds"])),
        (
            "contacts",
            sorted({row[:2] for row in tables["contacts"]}) == _both(listed["track_circuits"]),
        ),
        ("places", len(places) == len(tables["places"])),
        ("neighbours", all(side < places.get(index, 0) for index, side in ends)),
        ("extra_contacts", extras_of[0] == extras_of[1]),
    ]


def _both(numbers: list[int]) -> list[tuple[int, ...]]:
    return [(number, channel) for number in numbers for channel in (0, 1)]
