import re
from dataclasses import replace

import pytest

from tests.profiles.wirings import IO, NAMES, WAGO, design, edited, refusal, wiring_text
from tests.support import ROOT, SITES
from trackproof.supervisor.settings import Settings
from trackproof_hil.scenario.reader import read_scenario
from trackproof_profiles.boards.library import board_files
from trackproof_profiles.boards.reader import read_board
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.files.keywords import spelled
from trackproof_profiles.files.tables import read_table

LOOP = ROOT / "hw_profiles" / "trackproof_profiles" / "examples" / "loop"
COUNTED = (SITES / "counted.toml").read_text()
SITE_WORDS = """format name line_speed_kmh buffers tracks length_m speed_kmh points toe normal
    reverse clearance_m heads joints at reversed true sections type axle_counter track_circuit
    resets preparatory acknowledged conditional unconditional start end joins diamonds a1 b1 a2 b2
    single_slips double_slips junctions positions signals toward kind sequenced bounds"""
WIRING_WORDS = """format A B same_as ports device host gpio baud parity even boards profile port
    address heads pins track_relays outputs relay read_back interlocking buttons command role
    technician signaller sections preparatory lamps states disturbed crosslink console back sensor
    waveshare-rtu-io-8ch adam-4055 wago-750 namur test_bits output input computer"""
SCENARIO_WORDS = """format title duration_s steps t do reset section kind unconditional place train
    at toward start end axles_m drive speed_kmh expect clear occupied throw points to"""
BOARD_WORDS = """format title carrier rtu tcp gpio inputs outputs count function first drop kind
    pulse watchdog each_coil pump setup checks guards address value time true false notes fences"""


def recased(text, words, change=str.swapcase):
    """Comments, sentences and names stay as they are."""
    keyword = rf"(?<![\w-])({'|'.join(words.split())})(?![\w-])"
    prose = r'#.*|"""[\s\S]*?"""|(?<=[ \[])"[^"\n,=]*( [^"\n ]+){2,}"|(?<=title = )".*"'
    names = r'"/dev/.*?"|"heads"|\n(?:heads|signaller|technician) ='
    found = re.sub(f"{prose}|{names}|{keyword}", lambda m: change(m[0]) if m[2] else m[0], text)
    assert found != text
    return found


def site_of(text):
    return read_design(Document(SITES / "site.toml", text))


@pytest.mark.parametrize("change", [str.upper, str.title])
@pytest.mark.parametrize("name", ["counted", "mixed", "balloon", "throat", "ring"])
def test_a_site_is_the_same_in_any_case(name, change):
    text = (SITES / f"{name}.toml").read_text()
    clean, other = site_of(text), site_of(recased(text, SITE_WORDS, change))
    assert (other.site, other.units) == (clean.site, clean.units)


@pytest.mark.parametrize("name", NAMES)
def test_a_wiring_is_the_same_in_any_case(name):
    text = wiring_text(name)
    assert design(recased(text, WIRING_WORDS)).units == design(text).units


@pytest.mark.parametrize("path", board_files().values(), ids=board_files())
def test_a_board_profile_is_the_same_in_any_case(path):
    clean, other = (
        read_board(Document(path, text))
        for text in (path.read_text(), recased(path.read_text(), BOARD_WORDS))
    )
    assert replace(other, notes=clean.notes) == clean


def test_a_scenario_is_the_same_in_any_case():
    path = LOOP / "scenarios" / "crossing.toml"
    other = Document(path, recased(path.read_text(), SCENARIO_WORDS))
    assert read_scenario(other).steps == read_scenario(Document(path)).steps


def test_settings_are_the_same_in_any_case():
    document = Document(SITES, '[Panel]\nTLS = True\n[CONSOLES.b]\nHost = "Box"\n')
    settings = read_table(document, Settings, document.data)
    assert (settings.panel.tls, settings.consoles.A, settings.consoles.B.host) == (
        True,
        None,
        "Box",
    )


def test_names_keep_their_case_even_if_they_look_like_keywords():
    text = edited(COUNTED, ("H1 =", "Type ="), ("H2 =", "type ="), ("sections.AT", "sections.At"))
    found = site_of(edited(text, ("[heads]", "[Heads]"), ('name = "', 'name = "x = TRUE ')))
    assert [bound.name for bound in found.extents["At"].bounds] == ["Type", "type"]
    assert found.site.name.startswith("x = TRUE ")


def test_tables_that_are_spelt_in_two_ways_keep_their_order():
    more = '[sections.WT]\ntype = "axle_counter"\nat = "line@200"\nbounds = ["H3", "H1"]\n'
    found = site_of(edited(COUNTED, ("sections.BT", "Sections.BT")) + more)
    assert found.units == site_of(COUNTED + more).units
    assert [found.document.line("sections", name) for name in found.site.sections] == [13, 18, 22]


def test_steps_that_are_spelt_in_two_ways_keep_their_order_and_their_lines():
    def scenario(*sections):
        text = 'format = 1\nsite = "counted.toml"\nduration_s = 9\n'
        for header, section in zip(("steps", "Steps", "steps"), sections, strict=True):
            text += f'[[{header}]]\nT = 1\nDo = "Block"\nSection = "{section}"\n'
        return read_scenario(Document(SITES / "scenario.toml", text))

    assert [step.section for _, step in scenario("AT", "BT", "*").steps] == ["AT", "BT", "*"]
    with pytest.raises(InputError, match=':11: unknown section "bt"; did you mean "BT"'):
        scenario("AT", "bt", "*")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("LENGTH_M = 400", "LENGTH_M = -4", 6, "tracks.line.length_m must be at least"),
        ("line@300", "Line@300", 11, 'unknown track "Line"; did you mean "line"?'),
        ("REVERSED", "REVERSD", 10, 'unknown key "REVERSD"; did you mean "reversed"?'),
        ("LINE_SPEED_KMH", "LineSpeed", 3, 'unknown key "LineSpeed"'),
        ('"CONDITIONAL"', '\n"CONDITION"', 17, 'did you mean "conditional"?'),
        ("FORMAT = 1", "FORMAT = 2", 1, "format is 2, but this version"),
        (
            "FORMAT = 1",
            'FORMAT = 1\nName = "x"',
            3,
            '"NAME" is given twice, since "Name" on line 2',
        ),
        (
            "= 400",
            "= 400, length_m = 4",
            6,
            '"length_m" is given twice, since "LENGTH_M" on line 6',
        ),
        ('@150"', '@150"\ntype = "x"', 16, '"type" is given twice, since "TYPE" on line 14'),
        ("H3 =", "[heads]\nH3 =", 11, '"heads" is given twice, since "HEADS" on line 8'),
        ("SECTIONS.BT", "sections.AT", 18, '"sections.AT" is given twice, since "SECTIONS.AT"'),
        ("FORMAT = 1", "FORMAT = 1\nsections = 3", 14, "differs only in case; keep one"),
    ],
)
def test_errors_name_the_line_whatever_the_case(old, new, line, cause):
    with pytest.raises(InputError) as caught:
        site_of(edited(recased(COUNTED, SITE_WORDS), (old, new)))
    assert caught.value.line == line
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [(IO, '"io.DI4"', '"IO.DI4"', 'unknown board "IO"'), (WAGO, "HOST =", "HOST = 1 #", "TOML")],
)
def test_errors_in_a_wiring_name_the_line_whatever_the_case(name, old, new, cause):
    line, said = refusal(edited(recased(wiring_text(name), WIRING_WORDS), (old, new)))
    assert new in line
    assert cause in said


def test_a_word_that_could_be_either_of_two_is_left_alone():
    words = ["up", "Down", "DOWN"]
    assert [spelled(text, words) for text in ("UP", "down", "DOWN")] == ["up", "down", "DOWN"]
