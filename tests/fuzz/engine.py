"""Runs one target under atheris: `python -m tests.fuzz.engine TARGET CORPUS [libFuzzer's flags]`.

It needs a process of its own: code is instrumented as it is imported, and atheris never returns.
"""

import sys
from pathlib import Path

import atheris

_PACKAGES = ["trackproof", "trackproof_hil", "trackproof_profiles", "trackproof_sim", "tomllib"]


def main(name, corpus, *flags):
    with atheris.instrument_imports(include=_PACKAGES):
        from tests.fuzz.targets import TARGETS

    target = TARGETS[name]
    for number, seed in enumerate(target.seeds()):
        Path(corpus, f"seed-{number}").write_bytes(seed)
    flags = (*flags, f"-max_len={target.size_max}", "-len_control=0")
    words = ["".join(f"\\x{byte:02x}" for byte in word[:64]) for word in target.words]
    if words:
        dictionary = Path(f"{corpus}.words")
        dictionary.write_text("".join(f'"{word}"\n' for word in words))
        flags = (*flags, f"-dict={dictionary}")

    @atheris.instrument_func
    def check(data):
        target.check(data)

    atheris.Setup([sys.argv[0], corpus, *flags], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
