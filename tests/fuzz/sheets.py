"""The target for a spreadsheet's shunt tests."""

from datetime import date
from pathlib import Path

from tests.fuzz.text import check_refusal
from trackproof.supervisor.cards import sheet
from trackproof_profiles.files.document import InputError, as_text

PATH, HINTS = Path("tests.csv"), sheet.Hints(date(2027, 1, 1))
WORDS = (b'"', b",", b";", b"\t", b"\n", b"=", b"'", b"/", b"1e99", b"mohm", b"\xc2\xb2", b"9" * 30)


def seeds():
    return [
        b"section,date,place,drop shunt,note\n1AT,2026-03-01,feed,0.9,dry\n2AT,13/3/26,35,1 ohm,\n",
        b'Tests\nTC;Date;Shunt 1;Shunt 2;Result;Level\n1AT;1.3.2026;0,9;"1,1";pass;2 V\n',
    ]


def shunt_sheet(data):
    """It is refused at a line, or else its export reads back the same and has no formula."""
    try:
        text = as_text(PATH, data)
    except InputError:
        return False
    try:
        shunts = sheet.read_sheet(PATH, text, HINTS).shunts
    except InputError as error:
        check_refusal(error, PATH, text)
        return False
    exported = sheet.write_sheet(shunts)
    again = sheet.read_sheet(PATH, as_text(PATH, exported.encode()), HINTS).shunts
    assert [(each.day, *each[3:6]) for each in again] == [(each.day, *each[3:6]) for each in shunts]
    assert "\n=" not in exported
    return True
