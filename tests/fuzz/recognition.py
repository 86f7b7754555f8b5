"""The target for the pytest plugin's guess at which files are scenarios."""

from tests.fuzz.readers import LOOP, design_of
from tests.fuzz.tape import as_file
from trackproof_hil.pytest_plugin.recognise import is_scenario
from trackproof_hil.scenario.reader import read_scenario
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError

_AS_TABLES = b"""format = 1
title = '''It's # not
[a.table]'''
site = "site.toml"
duration_s = 9
[[steps]]
t = 1
do = "block"
section = "*"
"""


def seeds():
    crossing = (LOOP.parent / "scenarios" / "crossing.toml").read_text("utf-8")
    return [_AS_TABLES, crossing.encode(), crossing.encode("utf-16"), LOOP.read_bytes()]


def _read(reader, path, *arguments):
    try:
        return reader(Document(path), *arguments)
    except InputError:
        return None


def recognition(data):
    """Any file, as the pytest plugin and then the site and scenario readers see it."""
    path = as_file(data)
    recognised = is_scenario(path)
    scenario = _read(read_scenario, path, design_of(LOOP))
    if scenario and scenario.steps:
        assert recognised  # Or else it would be left out of a test run, with no word said.
    if recognised:
        assert not _read(read_design, path)
    return recognised
