"""Fuzzes our parsers under atheris. Exits 1 on a finding, and 2 if it can't run."""

import argparse
import importlib.util
import re
import shlex
import subprocess
import sys
import traceback
from pathlib import Path

from tests.fuzz.targets import TARGETS
from tests.support import ROOT

_HANG_S = 30


def _parser():
    listing = "\n".join(f"  {name:17}{target.check.__doc__}" for name, target in TARGETS.items())
    parser = argparse.ArgumentParser(
        prog="python -m tests.fuzz",
        description=__doc__,
        epilog=f"targets:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="all of them by default")
    parser.add_argument("--seconds", type=int, default=20, metavar="N", help="for each; 20")
    parser.add_argument(
        "--folder",
        type=Path,
        default=ROOT / ".fuzz_cache",
        help="for corpora, logs and findings; .fuzz_cache",
    )
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run one TARGET on a finding")
    return parser


def _replay(name, data):
    try:
        TARGETS[name].check(data)
    except Exception:
        traceback.print_exc()
        return 1
    print(f"{name}: every property holds for this input")
    return 0


def _fuzz(name, seconds, folder):
    corpus, findings = folder / "corpus" / name, folder / "findings"
    log_path = folder / f"{name}.log"
    for each in (corpus, findings):
        each.mkdir(parents=True, exist_ok=True)
    flags = [
        f"-max_total_time={seconds}",
        f"-timeout={_HANG_S}",
        f"-artifact_prefix={findings / name}-",
        "-print_final_stats=1",
    ]
    words = [sys.executable, "-m", "tests.fuzz.engine", name, corpus, *flags]
    with log_path.open("wb") as log:
        status = subprocess.run(words, cwd=ROOT, stdout=log, stderr=log).returncode
    text = log_path.read_text(errors="replace")
    runs = re.search(r"number_of_executed_units: (\d+)", text)
    if status == 0 and runs:
        edges = re.findall(r" cov: (\d+)", text)[-1]
        print(f"{name:17}{int(runs[1]):>10,} inputs {int(edges):>6,} edges", flush=True)
        return 0
    saved = re.findall("Test unit written to (.*)", text)
    if status == 0 or not saved:
        print(f"{name:17}could not be run; see {log_path}", flush=True)
        return 2
    print(f"{name:17}FINDING; see {log_path}, or replay it:")
    print(f"  python -m tests.fuzz {name} --replay {shlex.quote(saved[-1])}", flush=True)
    return 1


def main(arguments=None):
    parser = _parser()
    options = parser.parse_args(arguments)
    for name in options.targets:
        if name not in TARGETS:
            parser.error(f"unknown target {name}; expected one of {', '.join(TARGETS)}")
    if not __debug__:
        parser.error("the properties are assertions, which -O and PYTHONOPTIMIZE switch off")
    if options.seconds < 1:
        parser.error("--seconds must be at least 1")
    if options.replay and len(options.targets) != 1:
        parser.error("--replay needs exactly one target")
    if not options.replay and not importlib.util.find_spec("atheris"):
        parser.error("atheris is missing; install it with: python -m pip install atheris")
    try:
        if options.replay:
            return _replay(options.targets[0], options.replay.read_bytes())
        folder = options.folder.resolve()
        statuses = {_fuzz(name, options.seconds, folder) for name in options.targets or TARGETS}
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")
    except KeyboardInterrupt:
        return 130
    return 1 if 1 in statuses else max(statuses)


if __name__ == "__main__":
    sys.exit(main())
