"""What the tables for an interlocking must be like, beyond their columns' ranges."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.image_rules import Tables

NAMES_MAX = 1000
_CHECKSUM_MAX = 82


def sci_rules(tables: Tables) -> list[tuple[str, bool]]:
    for name in ("sci_tds", "rasta"):
        if len(tables[name]) != 1:
            return [(name, False)]
    own_id, peer_id, t_max, t_h, t_seq, window, mwa, _, code, _ = tables["rasta"][0]
    sections, points = tables["sci_sections"], tables["sci_points"]
    texts = [row[1] for row in sections + points] + [tables["sci_tds"][0][0]]
    names = [bytes(tables["text"][text]).decode() for text in texts + [tables["sci_tds"][0][1]]]
    paths = [row[0] for row in tables["sci_paths"]]
    taken = [line for row in tables["channels"] for line in row[1:]]
    taken += [row[1] for row in tables["boards"]] + [row[2] for row in tables["link_ends"]]
    taken += [row[2] for row in tables["heads"] + tables["meters"]]
    extras = [row[0] for row in tables["extra_contacts"] if row[2] == 0]
    return [
        ("rasta", code in (8, 16)),  # With no safety code, one channel alone could say "vacant".
        ("rasta", own_id != peer_id and 0 < 2 * t_h < t_max and t_seq < t_max),
        ("rasta", max(2, mwa) <= window),
        ("rasta_versions", bool(tables["rasta_versions"])),
        ("sci_checksum", len(tables["sci_checksum"]) <= _CHECKSUM_MAX),
        ("sci_paths", 1 <= len(paths) <= 2 and len(set(paths) - set(taken)) == len(paths)),
        ("sci_paths", all(tables["lines"][line][0] == 0 for line in paths)),
        ("sci_sections", len({row[0] for row in sections}) == len(sections)),
        ("sci_sections", all(row[2] <= extras.count(row[0]) for row in sections if row[2])),
        ("sci_points", len({row[0] for row in points}) == len(points)),
        ("sci_tds", all(len(name) <= 20 and max(map(ord, name)) <= 0xFF for name in names)),
        # Names are padded with underscores, and one name must never stand for two things.
        ("sci_tds", len({name.rstrip("_") for name in names[:-1]}) == len(texts) <= NAMES_MAX + 1),
    ]
