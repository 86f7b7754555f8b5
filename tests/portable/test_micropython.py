"""`vital`, `link`, `head` and `channel` are one source for CPython and MicroPython."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, lacking
from trackproof_profiles.design import load_design

FIRMWARE = ROOT / "firmware_py"
PURE = {"__future__", "hashlib", "struct"}
ALLOWED = {
    "vital": PURE,
    "link": PURE | {"array", "crcmod"},
    "head": PURE,
    "channel": PURE | {"asyncio", "binascii", "json"},
}
SOURCES = [
    path for room in ALLOWED for path in sorted((FIRMWARE / "trackproof" / room).rglob("*.py"))
]


def executed(node):
    """Every node but those under `if TYPE_CHECKING:`."""
    yield node
    guarded = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if guarded else ast.iter_child_nodes(node):
        yield from executed(child)


def breaches(source, room):
    found = []
    for node in executed(ast.parse(source)):
        modules = [node.module] if isinstance(node, ast.ImportFrom) else []
        modules += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for top, _, rest in (module.partition(".") for module in modules):
            if not (rest.split(".")[0] in ALLOWED if top == "trackproof" else top in ALLOWED[room]):
                found.append(f"imports {top}")
        if room == "channel":
            continue
        if isinstance(node, ast.Div) or type(getattr(node, "value", None)) is float:
            found.append("uses a float")
        if isinstance(node, ast.Name) and node.id in ("float", "open", "print", "input"):
            found.append(f"uses {node.id}")
        if isinstance(node, ast.Assert):
            found.append("asserts, which an optimised build would skip")
    return found


def test_the_portable_source_keeps_to_its_subset():
    names = {path: path.relative_to(FIRMWARE / "trackproof").parts for path in SOURCES}
    found = {name: breaches(path.read_text(), name[0]) for path, name in names.items()}
    assert {name: causes for name, causes in found.items() if causes} == {}
    assert len(SOURCES) > 30


@pytest.mark.parametrize(
    "source", ["import time", "from trackproof.ports import x", "a = b / 2", "a = 0.5", "print(1)"]
)
def test_the_subset_check_can_fail(source):
    assert breaches(source, "vital")


def test_a_whole_unit_behaves_alike_on_both_interpreters(bench, tmp_path):
    micropython = shutil.which("micropython")
    if not micropython:
        how = "micromamba create -p DIR -c conda-forge micropython=1.29.0, then put DIR/bin on PATH"
        lacking("MicroPython", how)
    image = tmp_path / "image"
    site = bench.site("mixed", ('"line@350"', '"line@350", extra_contacts = ["flood"]'))
    image.write_bytes(load_design(site).units[0].image)
    path = os.pathsep.join(map(str, (FIRMWARE, ROOT / "deploy" / "micropython", ".frozen")))
    outputs = []
    for python in (sys.executable, micropython):
        words = [python, ROOT / "tests" / "portable" / "scripted_unit.py", image]
        environment = {**os.environ, "MICROPYPATH": path}
        done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=200)
        assert done.returncode == 0, done.stdout + done.stderr
        outputs.append(done.stdout)
    assert outputs[0] == outputs[1]
    pictures = [line.partition(" ")[2] for line in outputs[1].splitlines()]
    assert "[1, 1, 1, 1] [1, 1, 1, 1] [1, 1, 1, 1]" in pictures
    assert "[1, 1, 1, 5] [1, 1, 1, 0] [1, 1, 1, 0]" in pictures  # The unfit head.
    assert "[2, 2, 2, 1] [0, 0, 0, 1] [0, 0, 0, 1]" in pictures  # The extra contact.
    assert pictures[-4] == "[6, 4, 1, 1] [0, 0, 1, 1] [0, 0, 1, 1]"  # Blocked, disturbed, clear.
    assert pictures[-1] == "[0, 0, 0, 0]"
