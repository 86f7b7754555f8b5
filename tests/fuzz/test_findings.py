"""Inputs that once broke a property of the text files' parsers, and their near relations."""

import codecs
from pathlib import Path

import pytest

from trackproof.ports.key_file import read_keys
from trackproof_profiles.files.document import Document, InputError, quoted

DOTS = "a." * 25


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("z = " + "[ " * 30 + "] " * 30, "nested more than 20"),
        ("z = " + "{a=" * 2000, "nested more than 20"),
        ("a." * 15 + "z = {" + "b." * 15 + "z = 1}", "nested more than 20"),
        ('"\\"".' * 200_000 + "z = 1", "a key has more than 20 parts"),
        ("z = 0x" + "f" * 4000, "a number is too long"),
        ("z = 0b" + "1" * 20_000, "a number is too long"),
        ("z = [" + "{a = 1,\n" * 30, "not valid TOML"),
        ("z = {%s = 1, %s = 2}" % (("k" * 9000,) * 2), "duplicate inline table key"),
    ],
    ids=lambda value: value[:16],
)
def test_a_refusal_is_short_and_names_the_right_line(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Document(Path("file"), f"# [[[[[ {'9' * 1000}\n{text}")
    assert (caught.value.line, len(caught.value.cause) < 300) == (2, True)


@pytest.mark.parametrize("text", [f"z = 1 # see, {DOTS}", f'z = ",{DOTS}"', f"z = '''\n{DOTS}'''"])
def test_comments_and_strings_are_not_taken_for_keys(text):
    assert list(Document(Path("file"), text).data) == ["z"]


def test_a_file_that_claims_to_be_utf_8_is_not_read_as_windows_1252(tmp_path):
    (tmp_path / "file").write_bytes(codecs.BOM_UTF8 + b'name = "S\xfcd"')
    with pytest.raises(InputError, match="save it as UTF-8"):
        Document(tmp_path / "file")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"1 bb", "role 1 already has a key"),
        (b"-2 bb", "expected a role"),
        (b"2_0 bb", "expected a role"),
        ("\u0662 bb".encode(), "expected a role"),
        (b"2 bb\x0c3", "expected a role"),
    ],
)
def test_a_doubtful_key_is_refused_on_its_own_line(tmp_path, line, cause):
    (tmp_path / "keys").write_bytes(b"trackproof-keys 1\n1 aa\n" + line)
    with pytest.raises(ValueError, match=f"keys:3: {cause}"):
        read_keys(tmp_path / "keys")


def test_a_name_of_control_codes_is_quoted_shortly_too():
    assert quoted("\0" * 70) == '"' + "\\x00" * 40 + '..."'
