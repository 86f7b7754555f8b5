"""A target for a site's logic: its templates' keys, its equipment, and its own equations."""

import tomllib
from functools import cache

from tests.fuzz.readers import PATH, design_of, edit
from tests.fuzz.tape import Tape
from tests.fuzz.text import check_refusal
from tests.fuzz.toml_text import dumps
from tests.fuzz.unit import start_unit
from tests.logic_rig import Relays
from tests.support import SITES
from trackproof_profiles.design import read_design
from trackproof_profiles.examples import examples
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.files.tables import Table
from trackproof_profiles.logic.expression import holds, parse, written

_TABLES = ("applications", "equipment", "logic")
_SIGNS = ("*", "+", "* ~", "+ ~", "* (", "* ~(", ")", "and not", "'", "")


@cache
def _sites():
    worked = (
        examples()[n] / "site.toml" for n in ("crossing", "train-order-loop", "tram-junction")
    )
    return [*[SITES / "own_logic.toml"] * 8, SITES / "worked" / "siding.toml", *worked]


def _models(base=Table):
    """The tables of every template, once a site has loaded them."""
    found = [each for sub in base.__subclasses__() for each in _models(sub)]
    return [base] * (".logic." in base.__module__) + found


def _equation(tape, names):
    words = [tape.pick(names)]
    for _ in range(tape.below(5)):
        words += [tape.pick(tape.pick((_SIGNS[:4], _SIGNS[:4], _SIGNS))), tape.pick(names)]
    return {"coil": " ".join(words), "pick_s": tape.below(2), "drop_s": tape.below(2)}


def equations(data):
    """A site's logic, which must come to rest as its equations say."""
    tape = Tape(data)
    path = tape.pick(_sites())
    site, tables = design_of(path).site, tomllib.loads(path.read_text("utf-8"))
    own = {key: tables.pop(key) for key in _TABLES if key in tables}
    if tape.below(2):
        names = ["x", "y", "z", "true", *list(site.logic.inputs)[:3]]
        added = {name: _equation(tape, names) for name in "xyz"}
        own.setdefault("logic", {}).setdefault("equations", {}).update(added)
    else:
        for _ in range(1 + tape.below(2)):
            edit(tape, own, _models(), [*site.sections, *site.logic.equipment, *site.logic.inputs])
    text = dumps(tables | own)
    try:
        design = read_design(Document(PATH, text))
    except InputError as error:
        check_refusal(error, PATH, text)
        return False
    start_unit(design.units[0].image)
    if logic := design.site.logic:
        relays = Relays(logic)
        relays.set({name: tape.below(2) for name in logic.inputs})
        for name, relay in logic.equations.items():
            assert parse(written(relay.coil)) == relay.coil
            slow = relay.drop_ms if relays.up(name) else relay.pick_ms
            assert slow or relays.up(name) == holds(relay.coil, relays.up)
    return True
