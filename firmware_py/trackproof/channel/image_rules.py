"""What an image's tables must be like for a channel to run from them.

A digest shows only that an image is as it was written. These rules catch one that was written
wrongly, at start and by name, instead of by a crash or a miswired section later on.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Tables = dict[str, tuple[tuple[int, ...], ...]]

# A column holds a row's number in the table that it names, or else a number from a range.
_BIT = _CHANNEL = (0, 1)
_MS = (0, 1 << 28)
_IDENTITY = (1, 0xFFFF)
_SIDE = (0, 0x7FFF)
_PIN = (0, 1968)  # The most coils that Modbus writes at once.
_WORD = (0, 0xFFFF)
_MM = (0, 1 << 29)
# These are left out of an image while they are empty.
OPTIONAL: dict[str, tuple[str | tuple[int, int], ...]] = {
    "extra_contacts": ("sections", "text", _CHANNEL, "boards", _PIN),
    "overlays": ("sections", "sections"),
    "supervisions": ("sections", "sections", _BIT, _BIT),
    "head_controls": ("heads", (1, 15), "sections", "sections"),
    "stick_contacts": ("sections", _CHANNEL, "boards", _PIN),
    "stick_sections": ("sections", "sections"),
    "sweeps": ("sections", "heads", _MS, _MS),
    "carriers": ("lines", (0, 2), (10, 12), _WORD, _BIT),
    "decoders": ("heads", _CHANNEL, (0, 255), _WORD),
    "drivers": ("boards", (1, 2), _WORD, _WORD, (0, 4), _WORD, _WORD, _WORD),
    "fences": ("boards", (1, 4), _WORD, (1, 125)),
    "registers": ("boards", (1, 3), _WORD, (1, 125), _WORD),
    "inverted": ("boards", _PIN),
    "test_bits": ("boards", _PIN, "boards", _PIN),
    "interlocking": ("outputs", _CHANNEL, "boards", _PIN),
    "existing": ("sections", _CHANNEL, "boards", _PIN),
    "buttons": ("text", "sections", (1, 2), (1, 7), _CHANNEL, "boards", _PIN, "boards", _PIN),
    "meters": ("text", _IDENTITY, "lines", _IDENTITY, "lines", (0, 1_000_000_006)),
    "meter_decoders": ("meters", _CHANNEL, (0, 255), _WORD),
    "readings": ("sections", "meters"),
    "metered_circuits": ("sections", (1, 1 << 20), (1, 1 << 20)) + ((0, 1 << 30),) * 6,
    "treadles": ("sections", (1, 3), (0, 300_000)),
    "treadle_heads": ("sections", "heads", _BIT, (0, 4000)),
    "loops": ("sections", (0, 10_000), (1, 10_000)),
    "virtual_sections": ("sections",),
    "virtual_spans": ("sections", "location_tracks", _MM, _MM),
    "location": ((1, 1000), _MM),
    "location_tracks": (_MM, _MM, _WORD, _WORD),
    "location_entries": ("location_tracks", _MM),
    "predictors": ("sections",) + (_MS,) * 7 + ((1, 1 << 28),) + (_MS,) * 3,
    "predictor_healths": ("sections", "sections"),
    "health_relays": ("sections",),
    "islands": ("sections", "sections"),
    "lamps": ("sections", (2, 126), _CHANNEL, "boards", _PIN),
    "logic_inputs": ((0, 4), "sections"),
    "logic_pins": ("logic_inputs", _CHANNEL, "boards", _PIN),
    "logic_contacts": (_WORD, _WORD, _WORD),
    "logic_relays": (_WORD, _MS, _MS),
    "logic_order": ("logic_relays",),
    "logic_outputs": ("logic_relays", "outputs"),
    "links": ("text", "text", (1000, 999_999_998)),
    "link_ends": ("links", _CHANNEL, "lines", _IDENTITY, _IDENTITY, _BIT),
    "lent_heads": ("links", "heads"),
    "borrowed_heads": ("links", "heads"),
    "shared_sections": ("links", "sections"),
    "sci_tds": ("text", "text", (0, 255), _BIT, (1, 8)),
    "sci_sections": ("sections", "text", _WORD),
    "sci_points": ("heads", "text", _BIT),
    "sci_checksum": ((0, 255),),
    "sci_paths": ("lines",),
    "rasta": ((0, 0xFFFFFFFF),) * 2 + ((0, 600_000),) * 3 + ((1, 256),) * 3 + (_WORD, (0, 4)),
    "rasta_versions": ((0, 9999),),
}
COLUMNS: dict[str, tuple[str | tuple[int, int], ...]] = {
    "text": (),  # Any number of bytes.
    "timing": ((1, 1000), (0, 1000), _MS, _MS, _MS, _MS, _MS),
    "channels": (_IDENTITY, "lines", "lines"),
    "lines": (_CHANNEL, "text", (1, 1 << 32)),
    "heads": ("text", _IDENTITY, "lines", _IDENTITY, "lines"),
    "boards": (_CHANNEL, "lines", (1, 255), _PIN, _PIN),
    "outputs": ("text",),
    "relays": ("outputs", _CHANNEL, "boards", _PIN, "boards", _PIN),
    "sections": ("text", (0, 255), "outputs", _MS, (0, 31), _SIDE),
    "axle_counters": ("sections", (1, 3), _BIT),
    "bounds": ("sections", "heads", _BIT),
    "track_circuits": ("sections", _MS),
    "contacts": ("sections", _CHANNEL, "boards", _PIN, _BIT),
    "places": ("sections", _BIT, _MS, _MS),
    "neighbours": ("sections", _SIDE, "sections", _SIDE),
}
COLUMNS.update(OPTIONAL)
# By the type's number: the table with a row for each such section, and the fewest meters it reads.
TYPE_TABLES = {
    1: ("axle_counters", 0),
    2: ("track_circuits", 0),
    3: ("metered_circuits", 1),
    4: ("treadles", 1),
    5: ("loops", 1),
    6: ("predictors", 1),
    7: ("predictor_healths", 1),
    8: ("virtual_sections", 1),
}
_ROWS_MAX = 0x10000  # Frames number lines, heads and sections in 16 bits.


def breach(tables: Tables) -> str:
    """Why a channel can't run from these tables, whose rows have the right widths. Or empty."""
    if not all(row[1] in TYPE_TABLES for row in tables["sections"]):
        return "it has a detection type that this firmware doesn't know"
    for name in sorted(COLUMNS):
        if name in ("lines", "heads", "meters", "sections") and len(tables[name]) > _ROWS_MAX:
            return "it has too many rows in the table " + name
        if not _in_range(tables, name):
            return "it has a bad row in the table " + name
    rules = _wiring(tables) + _drivers(tables) + _sections(tables) + _guards(tables)
    if any(tables[name] for name in OPTIONAL if name.startswith("logic")):
        from trackproof.channel.logic_rules import logic_rules

        rules += logic_rules(tables)
    if tables["links"]:
        from trackproof.channel.link_rules import link_rules

        rules += link_rules(tables)
    if any(tables[name] for name in OPTIONAL if name.startswith(("sci", "rasta"))):
        from trackproof.channel.sci_rules import sci_rules

        rules += sci_rules(tables)
    for name, holds in rules:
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
    """Each channel uses only its own lines and boards, and no coil has two uses."""
    owner, boards, relays = [row[0] for row in tables["lines"]], tables["boards"], tables["relays"]

    def is_input(channel: int, board: int, bit: int) -> bool:
        return boards[board][0] == channel and bit < boards[board][3]

    def is_coil(channel: int, board: int, coil: int) -> bool:
        return boards[board][0] == channel and coil < boards[board][4]

    tests, buttons = tables["test_bits"], tables["buttons"]
    coils = [row[2:4] for row in relays]
    more_coils = coils + [row[3:5] for row in tables["lamps"]]
    ends = [line for row in tables["channels"] for line in row[1:]]
    polled = tables["heads"] + tables["meters"]
    used = {row[1] for row in boards} | {row[at] for row in polled for at in (2, 4)}
    channels = [(owner[row[1]], owner[row[2]]) for row in tables["channels"]]
    return [
        ("timing", len(tables["timing"]) == 1),
        ("channels", channels == [(0, 0), (1, 1)]),
        ("heads", all((owner[row[2]], owner[row[4]]) == (0, 1) for row in tables["heads"])),
        ("meters", all((owner[row[2]], owner[row[4]]) == (0, 1) for row in tables["meters"])),
        ("boards", all(owner[row[1]] == row[0] for row in boards)),
        ("channels", _unique(ends) and not any(line in used for line in ends)),
        ("relays", _unique(coils) and all(is_coil(*row[1:4]) for row in relays)),
        ("relays", sorted(row[:2] for row in relays) == _both(list(range(len(tables["outputs"]))))),
        ("relays", all(is_input(row[1], row[4], row[5]) for row in relays)),
        ("contacts", all(is_input(*row[1:4]) for row in tables["contacts"])),
        ("extra_contacts", all(is_input(*row[2:5]) for row in tables["extra_contacts"])),
        ("stick_contacts", all(is_input(*row[1:]) for row in tables["stick_contacts"])),
        ("interlocking", all(is_input(*row[1:]) for row in tables["interlocking"])),
        ("existing", all(is_input(*row[1:]) for row in tables["existing"])),
        ("inverted", all(bit < boards[board][3] for board, bit in tables["inverted"])),
        ("lamps", _unique(more_coils) and all(is_coil(*row[2:]) for row in tables["lamps"])),
        ("test_bits", _unique(more_coils + [row[2:] for row in tests])),
        ("test_bits", _unique([row[0] for row in tests])),
        ("test_bits", all(row[1] < boards[row[0]][3] for row in tests)),
        ("test_bits", all(is_coil(boards[row[0]][0], *row[2:]) for row in tests)),
        ("buttons", all(is_input(*row[4:7]) and is_input(row[4], *row[7:]) for row in buttons)),
        ("buttons", all(row[0] <= 0xFFFF for row in buttons)),
    ]


def _drivers(tables: Tables) -> list[tuple[str, bool]]:
    """Each device has an address of its own on its line, and is described at most once."""
    boards, drivers, decoders = tables["boards"], tables["drivers"], tables["decoders"]
    stations = [row[1:3] for row in boards]
    for devices, rows in (("heads", decoders), ("meters", tables["meter_decoders"])):
        stations += [(tables[devices][row[0]][2 + 2 * row[1]], row[2]) for row in rows if row[2]]
    fenced = sorted(row[0] for row in tables["fences"])
    return [
        ("boards", _unique(stations)),
        ("carriers", _unique([row[0] for row in tables["carriers"]])),
        ("decoders", _unique([row[:2] for row in decoders])),
        ("meter_decoders", _unique([row[:2] for row in tables["meter_decoders"]])),
        ("drivers", _unique([row[0] for row in drivers])),
        ("drivers", all(max(r[3], r[5]) + boards[r[0]][4] <= 0x10000 for r in drivers)),
        ("drivers", all(0 < row[6] < 0x8000 for row in drivers if row[4] == 1)),
        ("fences", fenced == sorted(2 * list(set(fenced)))),
        ("registers", all(boards[row[0]][4] for row in tables["registers"])),
    ]


def _unique(items: Sequence[object]) -> bool:
    return len(set(items)) == len(items)


def _sections(tables: Tables) -> list[tuple[str, bool]]:
    """Each section has a name and an output of its own, and all that its type needs."""
    sections, extras = tables["sections"], tables["extra_contacts"]
    listed = {name: sorted(row[0] for row in tables[name]) for name, _ in TYPE_TABLES.values()}
    meters, tracks = [0] * len(sections), tables["location_tracks"]
    overlays = tables["overlays"]
    for row in tables["readings"] + tables["treadle_heads"]:  # A head can stand in for a meter.
        meters[row[0]] += 1
    sides: dict[int, int] = {}
    for index, _, _ in tables["bounds"]:
        sides[index] = sides.get(index, 0) + 1
    places = {row[0]: sections[row[0]][5] for row in tables["places"]}
    ends = [row[at : at + 2] for row in tables["neighbours"] for at in (0, 2)]
    extras_of = [sorted(row[:2] for row in extras if row[2] == channel) for channel in (0, 1)]
    return [
        (name, listed[name] == [at for at, row in enumerate(sections) if row[1] == kind])
        for kind, (name, _) in sorted(TYPE_TABLES.items())
    ] + [
        ("readings", _unique(tables["readings"])),
        ("treadle_heads", all(sections[row[0]][1] == 4 for row in tables["treadle_heads"])),
        ("readings", all(meters[index] == 1 for index in listed["treadles"] + listed["loops"])),
        ("readings", all(n >= TYPE_TABLES[row[1]][1] for n, row in zip(meters, sections))),
        ("sections", len({tables["text"][row[0]] for row in sections}) == len(sections)),
        ("sections", len({row[2] for row in sections}) == len(sections)),
        ("bounds", sorted(sides) == listed["axle_counters"]),
        ("bounds", all(count == sections[index][5] for index, count in sides.items())),
        ("bounds", len({row[:2] for row in tables["bounds"]}) == len(tables["bounds"])),
        (
            "contacts",
            sorted({row[:2] for row in tables["contacts"]}) == _both(listed["track_circuits"]),
        ),
        ("location", len(tables["location"]) == bool(listed["virtual_sections"])),
        ("location_tracks", all(r[0] <= r[1] and max(r[2:]) < 2 * len(tracks) for r in tracks)),
        (
            "virtual_spans",
            {r[0] for r in tables["virtual_spans"]} == set(listed["virtual_sections"]),
        ),
        ("overlays", not {row[0] for row in overlays} & {row[1] for row in overlays}),
        ("predictors", all(row[1] or row[2] for row in tables["predictors"])),
        ("predictor_healths", all(sections[row[1]][1] == 6 for row in tables["predictor_healths"])),
        ("places", len(places) == len(tables["places"])),
        ("neighbours", all(side < places.get(index, 0) for index, side in ends)),
        ("extra_contacts", extras_of[0] == extras_of[1]),
    ]


def _guards(tables: Tables) -> list[tuple[str, bool]]:
    """Only counts are restored, and a head forgives only with a section on each side."""
    counted = {row[0] for row in tables["axle_counters"]}
    pairs, controls = [row[:2] for row in tables["supervisions"]], tables["head_controls"]
    sweeps = tables["sweeps"]
    ways = {row[:2]: row[2] for row in tables["bounds"]} if controls or sweeps else {}
    sides = [{ways.get((section, row[0])) for section in row[2:]} for row in controls]
    contacts = tables["stick_contacts"]
    return [
        ("supervisions", _unique(pairs) and all(len(set(pair) & counted) == 2 for pair in pairs)),
        ("head_controls", _unique([row[0] for row in controls])),
        ("head_controls", all(each == {0, 1} for each in sides)),
        (
            "stick_contacts",
            sorted(r[:2] for r in contacts) == _both(sorted({r[0] for r in contacts})),
        ),
        ("sweeps", all(row[:2] in ways for row in sweeps)),
        ("stick_sections", all(row[0] != row[1] for row in tables["stick_sections"])),
    ]


def _both(numbers: list[int]) -> list[tuple[int, ...]]:
    return [(number, channel) for number in numbers for channel in (0, 1)]
