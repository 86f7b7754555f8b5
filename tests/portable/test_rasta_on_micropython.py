import runpy
import subprocess

from tests.portable.tapes import HERE, micropython, mpy_cross
from trackproof.tools.bundle_code import write_code


def test_bundled_rasta_sends_the_same_bytes_on_both_interpreters(tmp_path, capsys):
    write_code(["trackproof.link.rasta"], tmp_path, mpy_cross())
    words = [micropython(), "-X", "heapsize=96K", HERE / "rasta_trial.py"]
    environment = {"MICROPYPATH": str(tmp_path)}
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=200)
    runpy.run_path(str(HERE / "rasta_trial.py"))
    assert done.stdout + done.stderr == capsys.readouterr().out
    assert done.stdout.count("20 1 closed by the peer: the application asked") == 5
