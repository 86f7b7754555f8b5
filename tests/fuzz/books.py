"""The target for rule books, made by editing the shipped ones key by key."""

import tomllib

from tests.fuzz.readers import design_of, edit, site_paths
from tests.fuzz.tape import Tape, as_file
from tests.fuzz.text import CONTROL_CODE, check_refusal
from tests.fuzz.toml_text import dumps
from tests.support import SITES
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules import library
from trackproof_profiles.rules.catalogue import CHECKS, limits_of
from trackproof_profiles.rules.review import review


def rule_book(data):
    """A rule book, and a site checked against it."""
    tape = Tape(data)
    name = tape.pick(library.shipped())
    rules = tomllib.loads((library.SHIPPED / f"{name}.toml").read_text("utf-8"))["rules"]
    kept = {rule: rules[rule] for rule in (tape.pick(list(rules)) for _ in range(3))}
    tables = {"format": 1, **({"extends": name} if tape.below(2) else {}), "rules": kept}
    models = [library.BookFile, *(each for each in map(limits_of, CHECKS) if each.model_fields)]
    for _ in range(tape.pick((1, 1, 2, 4))):
        edit(tape, tables, models, [*rules, *CHECKS, *library.shipped()])
    text = dumps(tables)
    path = as_file(text.encode())
    try:
        book = library.load_book(path.name, path.parent)
    except InputError as error:
        check_refusal(error, path, text)
        return False
    design = design_of(tape.pick([*site_paths(), SITES / "throat.toml"]))
    for finding in review(design, [book]).findings:
        assert not CONTROL_CODE.search(f"{finding.rule}{finding.clause}{finding.text}")
    return True
