import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import SITES
from trackproof.link.sci import telegram
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.sci_tds import reader
from trackproof_profiles.sci_tds.budget import least_reaction_ms
from trackproof_profiles.sci_tds.schema import SciTdsTable
from trackproof_sim.interlocking import plan_for

SITE = (SITES / "counted.toml").read_text()
LEAST = {"name": "TDS", "interlocking": "EIL", "rasta_id": 2, "interlocking_id": 1}
UNITS = '[units.Alder]\nsections = ["AT"]\n[units.Birch]\nsections = ["BT"]\n'


def table(more="", heading="sci_tds", **keys):
    given = LEAST | keys
    least = {key: each for key, each in given.items() if not more.startswith(f"{key} =")}
    lines = (f"{key} = {json.dumps(each)}\n" for key, each in least.items() if each is not None)
    return f"[{heading}]\n{''.join(lines)}{more}\n"


def read(text, site=SITE):
    return read_design(Document(Path("site.toml"), site + text))


def refusal(text, site=SITE):
    """The cause, and the line that is blamed."""
    with pytest.raises(InputError) as caught:
        read(text, site)
    return caught.value.cause, (site + text).splitlines()[caught.value.line - 1]


def test_by_default_every_section_is_reported_as_soon_as_can_be():
    design = read(table())
    agreed = design.units[0].sci_tds
    assert (agreed.sections, agreed.detection_points) == ({"AT": "AT", "BT": "BT"}, {})
    assert agreed.reaction_ms == least_reaction_ms(design.site.timing, agreed) > agreed.t_max_ms
    assert (agreed.safety_code_bytes, agreed.mwa, agreed.two_people_there) == (8, 10, False)


def test_every_key_reaches_the_model_in_any_case():
    more = """SECTIONS = ["BT"]\ndetection_points = ["H2", "H1"]\nnames = { BT = "Süd", H1 = 7 }
        reaction_s = 9\ntwo_people_there = TRUE\npdi_version = 3\nchecksum = "0x0a FF"
        safety_code_bytes = 16\ncheck_code = "c"\nt_max_ms = 2000\nt_h_ms = 500\nt_seq_ms = 50
        n_sendmax = 8\nmwa = 3\nn_defer = 5\nrasta_versions = ["0301", "0303"]"""
    agreed = read(table(more, "SCI_TDS")).units[0].sci_tds
    names = {"BT": "Süd"}, {"H2": "H2", "H1": "7"}
    numbers = 9000, True, 3, b"\x0a\xff", 16, "C", 2000, 500, 50, 8, 3, 5, ("0301", "0303")
    assert tuple(vars(agreed).values()) == ("TDS", "EIL", 2, 1, *names, (), *numbers)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("safety_code_bytes = 0", 'a single process could tell the interlocking "vacant"'),
        ('safety_code = "none"', "needs a safety code"),
        ("safety_code_bytes = 4", "must be 8 or 16"),
        ("interlocking_id = 2", "must differ"),
        ("rasta_id = 4294967296", "at most 4294967295"),
        ('name = "Łódź"', 'it has "Ł", and an SCI name has only the letters of Latin-1'),
        ('interlocking = "123456789012345678901"', "it has 21 characters"),
        ('interlocking = "TDS_"', 'the unit and the interlocking would both be "TDS___'),
        ('name = ""', "more in it than padding"),
        ('names = { AT = "BT" }', "section BT and section AT would both be"),
        ('names = { At = "X" }', 'did you mean "AT"'),
        ('names = { H1 = "X" }', "H1 is not reported"),
        ('sections = ["CT"]', 'unknown section "CT"'),
        ("sections = []", "nothing is reported"),
        ('detection_points = ["AT"]', 'unknown head "AT"'),
        ('checksum = "abc"', "pairs of hexadecimal digits"),
        ("t_max_ms = 800", "t_max_ms must be at least 900"),
        ("t_h_ms = 900", "t_max_ms must be at least 2100"),
        ("t_h_ms = 20", "t_h_ms must be at least 50"),
        ("t_seq_ms = 1500", "t_seq_ms must be less than 1500"),
        ("mwa = 21", "mwa must be at most 20"),
        ('rasta_versions = ["3.3"]', "four digits"),
        ("reaction_s = 0.5", "reaction_s must be at least"),
    ],
)
def test_a_mistake_is_refused_at_its_line(line, cause):
    found, blamed = refusal(table(line))
    assert cause in found
    assert blamed == line


def test_a_name_that_does_not_fit_needs_another():
    site = SITE.replace("sections.AT", 'sections."Up main 1.2, platform road"')
    assert 'names = { "Up main 1.2, platform road" = "..." }' in refusal(table(), site)[0]
    dotted = SITE.replace("sections.AT", 'sections."1.2"')
    assert read(table('names = { 1.2 = "T" }'), dotted).units[0].sci_tds.sections["1.2"] == "T"
    long = SITE.replace("Two counted sections", "Two sections that are counted")
    assert "give it a name" in refusal(table(name=None), long)[0]


def test_a_head_may_have_the_name_of_a_section_that_has_another_in_telegrams():
    site, points = SITE.replace("H1 =", "AT ="), 'detection_points = ["AT"]\n'
    assert "section AT and head AT would both be" in refusal(table(points), site)[0]
    agreed = read(table(points + 'names = { AT = "T" }'), site).units[0].sci_tds
    assert (agreed.sections["AT"], agreed.detection_points) == ("T", {"AT": "AT"})


def test_each_unit_has_a_connection_of_its_own():
    birch = table('detection_points = ["H2"]', "units.Birch.sci_tds", name=None)
    alder, agreed = (unit.sci_tds for unit in read(UNITS + birch).units)
    assert alder is None
    assert (agreed.name, [*agreed.sections, *agreed.detection_points]) == ("Birch", ["BT", "H2"])
    assert "write [units.Alder.sci_tds]" in refusal(UNITS + table())[0]
    for line in ('sections = ["AT"]', 'detection_points = ["H1"]'):
        assert "another unit's" in refusal(UNITS + table(line, "units.Birch.sci_tds"))[0]


def test_one_interlocking_must_be_able_to_tell_its_units_apart():
    alder = UNITS + table("", "units.Alder.sci_tds")
    for keys, same in (({"name": "X"}, "rasta_id"), ({"rasta_id": 3}, "name")):
        assert (
            f"Alder has the same {same}"
            in refusal(alder + table("", "units.Birch.sci_tds", **keys))[0]
        )
    assert read(alder + table("", "units.Birch.sci_tds", interlocking="Other"))


def test_its_limits_are_those_of_the_telegrams():
    assert (reader.NAME_SIZE, reader.CHECKSUM_MAX) == (telegram.NAME_SIZE, telegram.CHECKSUM_MAX)


values = st.one_of(
    st.integers(-1, 2100),
    st.booleans(),
    st.text("AT_ é€03", max_size=22),
    st.lists(st.sampled_from(["AT", "H1", "0303", 5]), max_size=3),
)


@given(st.dictionaries(st.sampled_from(list(SciTdsTable.model_fields)), values, max_size=2))
def test_whatever_is_read_can_connect(keys):
    try:
        design = read(table(**keys))
    except InputError as error:
        line = error.line
    else:
        line = plan_for(design.units[0].sci_tds, None) and 1
    assert line
