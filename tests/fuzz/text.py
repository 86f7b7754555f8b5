"""Targets for text as people save it: encodings, TOML, its line numbers, and places."""

import codecs
import re
import tomllib
from decimal import Decimal

from tests.fuzz.tape import Tape, as_file
from tests.fuzz.toml_text import Scribe, paths
from tests.support import SITES
from trackproof_profiles.files import limits
from trackproof_profiles.files.document import Document, InputError
from trackproof_profiles.files.toml_lines import find_outline
from trackproof_profiles.site.model import Layout
from trackproof_profiles.site.names import parse_place

TOML_WORDS = (
    *(b"\n", b"\r", b"[[", b"]]", b"{", b"}", b"=", b",", b".", b"#", b"\\", b"\x1b"),
    *(b"'", b'"', b"'''", b'"""', "\u201c".encode()),
    *(b"\xc2\xa0", b"\xff\xfe", b"\x81", b"\0", b"1,5", b"1979-05-27 07:32:00", b"a." * 21),
    *(b"\nz = " + b"[ " * 30 + b"] " * 30 + b"\n", b"\nz = " + b"{a=" * 400, b"9" * 4400),
)
PLACE_WORDS = (
    b"@",
    b"e99",
    b"e-9",
    b"-",
    b"nan",
    b"_",
    b".",
    b" ",
    b"\x1c",
    b"\xd9\xa1",
    b"9" * 20,
)
CONTROL_CODE = re.compile(r"[\x00-\x1f\x7f-\x9f]")
LAYOUT = Layout(
    {"main": 400_000_000, "a@b": 1000, " up ": 10**13, "up": 5_000_000}, {}, frozenset()
)


def check_refusal(error, path, text):
    """It names the file and a line that is in it, in one line that is safe for a terminal."""
    assert str(error) == f"{path}:{error.line}: {error.cause}"
    assert 1 <= error.line <= len(text.removesuffix("\n").split("\n"))
    assert not CONTROL_CODE.search(error.cause)
    assert 0 < len(error.cause) < 2500


def document_seeds():
    text = (SITES / "mixed.toml").read_text().replace("Mixed line", "B\u00e4rental \u2013 S\u00fcd")
    windows = text.replace("\n", "\r\n")
    saved = [text.encode(), *(windows.encode(each) for each in ("utf-8-sig", "utf-16", "cp1252"))]
    long_words = [word for word in TOML_WORDS if len(word) > 30]  # Too long for atheris to insert.
    return [
        *saved,
        *long_words,
        b"a = 1\n",
        *(Scribe(Tape(each)).text.encode() for each in saved[:3]),
    ]


def document(data):
    """A TOML file in any encoding."""
    path = as_file(data)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        read = Document(path)
    except InputError as error:
        text = data.decode("utf-16" if wide else "latin-1", errors="replace")
        check_refusal(error, path, re.sub("\r\n?", "\n", text))
        return False
    assert repr(read.data) == repr(tomllib.loads(read.text))  # A NaN is unequal to itself.
    _check_lines(read.text, read.data)
    for encoding, newline in (("utf-8-sig", "\r\n"), ("utf-16", "\r")):
        assert (
            Document(as_file(read.text.replace("\n", newline).encode(encoding))).text == read.text
        )
    if not wide:
        plain = re.sub(b"\r\n?", b"\n", data).removeprefix(codecs.BOM_UTF8)
        assert plain in (read.text.encode(), read.text.encode("cp1252", errors="replace"))
    return True


def _check_lines(text, data):
    lines = find_outline(text).lines
    assert set(lines) == set(paths(data))
    assert all(1 <= line <= text.count("\n") + 1 for line in lines.values())
    return lines


def toml_lines(data):
    """The line of every key and item, in valid TOML of every style."""
    scribe = Scribe(Tape(data))
    lines = _check_lines(scribe.text, tomllib.loads(scribe.text))
    assert {path: lines[path] for path in scribe.lines} == scribe.lines
    assert limits.in_text(scribe.text) is None
    last_line = scribe.text.count("\n") + 1
    for too_much in ('"\\"".' * 20 + "z = 1", "z = 0x" + "f" * 500):
        assert limits.in_text(scribe.text + too_much)[0] == last_line
    assert limits.deep_line(scribe.text + "z = " + "[ " * 21) == last_line
    return bool(lines)


def place_seeds():
    return [b"main@120.5", b"a@b@.001", b" up @1e7", b"up  @ +5. ", b"main@0", b"main@4E2"]


def place(data):
    """A place, such as main@120.5."""
    text = data.decode(errors="replace")
    try:
        track, at_um = parse_place(LAYOUT, text)
    except ValueError as error:
        cause = str(error)
    else:
        name, _, metres = text.rpartition("@")
        assert track in (name, name.strip())
        assert 0 <= at_um <= LAYOUT.lengths_um[track]
        assert abs(Decimal(metres) * 10**6 - at_um) < 1
        assert parse_place(LAYOUT, f"{track}@{Decimal(at_um) / 10**6:f}") == (track, at_um)
        return True
    assert cause.isprintable()
    assert re.search("is not a place|^unknown track|is off the track", cause)
    return False
