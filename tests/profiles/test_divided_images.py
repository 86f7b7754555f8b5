"""However a site is divided, each unit's image says of its sections what the whole site's would."""

import json
import tomllib
from contextlib import suppress
from random import Random

import pytest

from trackproof.channel.image import Image
from trackproof.channel.image_rules import COLUMNS
from trackproof_profiles.design import read_design
from trackproof_profiles.examples import examples
from trackproof_profiles.files.document import Document, InputError

NAMED = ("sections", "heads", "meters", "outputs")
# Wiring is a unit's own, and trains are followed only near its own sequenced circuits.
TABLES = [
    name
    for name, columns in COLUMNS.items()
    if "sections" in (name, *columns)
    and not {"boards", "links"} & set(columns)
    and name not in ("places", "neighbours", "logic_inputs")
]


def facts(unit):
    """Each row with names for numbers, and the section that it is about."""
    image = Image(unit.image)

    def named(column, value):
        value = image.rows(column)[value][0] if column in NAMED else value
        return image.text(value) if column in (*NAMED, "text") else value

    found = set()
    for table in TABLES:
        for row in image.rows(table):
            cells = tuple(map(named, COLUMNS[table], row))
            found.add(
                (
                    cells[0 if table == "sections" else COLUMNS[table].index("sections")],
                    table,
                    cells,
                )
            )
    return found


def units_at_random(data, random):
    units = [{"sections": [], "heads": []} for _ in range(3)]
    parted = random.choice([0.2, 1])
    for name, section in data["sections"].items():
        at = random.randrange(3) if random.random() < parted else 0
        shared = section["type"] == "axle_counter" and random.random() < parted / 3
        for unit in (units[at], units[at - 1])[: 1 + shared]:
            unit["sections"].append(name)
    units = [unit for unit in units if unit["sections"]]
    for head in data.get("heads", ()):
        if random.random() < 0.5:
            random.choice(units)["heads"].append(head)
    return "".join(
        f"\n[units.U{at}]\n" + "".join(f"{key} = {json.dumps(unit[key])}\n" for key in unit)
        for at, unit in enumerate(units)
    )


def compare(path, text, tries):
    """Returns how many units it has compared, of divisions that weren't refused."""
    whole = facts(read_design(Document(path, text)).units[0])
    random, compared = Random(0), []
    for _ in range(tries):
        with suppress(InputError):
            divided = text + units_at_random(tomllib.loads(text), random)
            compared += [
                unit for unit in read_design(Document(path, divided)).units if unit.wiring.links
            ]
    for unit in compared:
        assert facts(unit) == {fact for fact in whole if fact[0] in unit.wiring.outputs}
    return len(compared)


@pytest.mark.parametrize("example", ["treadle", "loop", "tram-junction"])
def test_every_row_names_the_same_heads_meters_and_sections(example):
    path = examples()[example] / "site.toml"
    assert compare(path, path.read_text(), 8)
