"""Every bundled example, as `trackproof init` writes it."""

import tomllib

import pytest
from typer.testing import CliRunner

from trackproof.cli.main import app
from trackproof_hil.rigs.stage import Stage
from trackproof_hil.rigs.virtual import run_virtual
from trackproof_hil.scenario.reader import load_scenario
from trackproof_profiles.circuits.kinds import KINDS
from trackproof_profiles.design import load_design
from trackproof_profiles.detection.types import TYPES
from trackproof_profiles.examples import examples

SCENARIOS = {
    f"{name}/{path.stem}": path
    for name, folder in examples().items()
    for path in sorted(folder.glob("scenarios/*.toml"))
}


@pytest.mark.parametrize("name", examples())
def test_it_is_copied_with_a_scenario_and_passes_its_check(tmp_path, name):
    check = ["check", f"{tmp_path}/site.toml", "--wiring", f"{tmp_path}/wiring.toml"]
    for words in (["init", str(tmp_path), "--example", name], check):
        ran = CliRunner().invoke(app, words)
        assert ran.exit_code == 0, ran.output
    assert list(tmp_path.glob("scenarios/*.toml"))


def marked(name):
    rows = tomllib.loads(SCENARIOS[name].read_text()).get("shows")
    return pytest.param(name, marks=[pytest.mark.shows(*rows)] if rows else [])


@pytest.mark.parametrize("name", list(map(marked, SCENARIOS)))
def test_its_scenarios_pass(name):
    assert run_virtual(Stage(load_scenario(SCENARIOS[name]), 0)).passed


def test_mixed_has_every_type_and_every_kind_of_circuit():
    sections = load_design(examples()["mixed"] / "site.toml").site.sections.values()
    assert {each.type for each in sections} == set(TYPES)
    assert {type(each.details) for each in sections} >= set(KINDS.values())
