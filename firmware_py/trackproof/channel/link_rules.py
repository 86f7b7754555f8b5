"""What the tables of a unit's links must be like, beyond their columns' ranges."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from trackproof.channel.image_rules import Tables

LINKS_MAX, HEADS_MAX, SHARED_MAX = 16, 32, 16


def link_rules(tables: Tables) -> list[tuple[str, bool]]:
    links, ends, heads = range(len(tables["links"])), tables["link_ends"], tables["heads"]
    if [row[:2] for row in ends] != [(link, channel) for link in links for channel in (0, 1)]:
        return [("link_ends", False)]
    lines = [row[2] for row in ends]
    others = [line for row in tables["channels"] for line in row[1:]]
    others += [row[1] for row in tables["boards"]]
    others += [row[at] for row in tables["meters"] for at in (2, 4)]
    borrowed, shared = tables["borrowed_heads"], [row[1] for row in tables["shared_sections"]]
    on_links = [at for at, row in enumerate(heads) if row[2] in lines or row[4] in lines]

    def fits(table: str, most: int) -> bool:
        return all(sum(row[0] == link for row in tables[table]) <= most for link in links)

    return [
        ("links", len(links) <= LINKS_MAX),
        ("link_ends", all(tables["lines"][row[2]][0] == row[1] for row in ends)),
        ("link_ends", len(set(lines) - set(others)) == len(lines)),
        ("link_ends", all(row[3] != row[4] for row in ends)),
        ("borrowed_heads", [row[1] for row in borrowed] == on_links),
        ("borrowed_heads", all(heads[h][2] == lines[2 * link] for link, h in borrowed)),
        ("borrowed_heads", all(heads[h][4] == lines[2 * link + 1] for link, h in borrowed)),
        ("lent_heads", not any(row[1] in on_links for row in tables["lent_heads"])),
        ("lent_heads", fits("lent_heads", HEADS_MAX)),
        ("shared_sections", fits("shared_sections", SHARED_MAX)),
        ("shared_sections", len(set(shared)) == len(shared)),
        ("shared_sections", all(tables["sections"][at][1] == 1 for at in shared)),
    ]
