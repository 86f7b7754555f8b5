"""Variations on the wirings in tests/wirings."""

import pytest

from tests.support import ROOT, SITES
from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document, InputError

WIRINGS = ROOT / "tests" / "wirings"
SIDING = SITES / "acceptance" / "siding.toml"
RELAY, IO, ADAM, WAGO, PI = NAMES = [
    "waveshare-rtu-relay",
    "waveshare-rtu-io-8ch",
    "adam-4055",
    "wago-750",
    "raspberry-pi-gpio",
]


def edited(text, *replacements):
    for old, new in replacements:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def wiring_text(name, *replacements):
    return edited((WIRINGS / f"siding-{name}.toml").read_text(), *replacements)


def design(text, site=(), shadow=False, folder=WIRINGS):
    """`site` has replacements for the siding's file."""
    site = Document(SIDING, edited(SIDING.read_text(), *site))
    return read_design(site, Document(folder / "wiring.toml", text), shadow)


def wired(name, *replacements, **options):
    return design(wiring_text(name, *replacements), **options).units[0].wiring


def refusal(text, **options):
    """The line that is blamed, as it is written, and the cause."""
    with pytest.raises(InputError) as caught:
        design(text, **options)
    assert "wiring.toml:" in str(caught.value)
    return text.split("\n")[caught.value.line - 1], caught.value.cause


def timing(**keys):
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    return [("[tracks]", f"[timing]\n{lines}[tracks]")]


DIVIDED = WIRINGS / "divided"
LINE = DIVIDED / "site.toml"


def unit_text(unit, *replacements):
    return edited((DIVIDED / f"{unit.lower()}.toml").read_text(), *replacements)


def unit_design(text, site=(), shadow=False):
    site = Document(LINE, edited(LINE.read_text(), *site))
    return read_design(site, Document(DIVIDED / "wiring.toml", text), shadow)
