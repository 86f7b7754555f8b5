"""Small sites with one treadle or loop, named X, at line@100."""

from pathlib import Path

from trackproof_profiles.design import read_design
from trackproof_profiles.files.document import Document

ARM = 'type = "treadle", at = "line@100", hold_s = 1'
METERED = ARM + ', read_as = "meter"'
ON_HEAD = 'type = "treadle", head = "H1", hold_s = 1'
BOUGHT = 'type = "proximity_loop", at = "line@100", length_m = 10'
LOOP = BOUGHT + ', read_as = "meter"'


def text(keys, extra="", head='at = "line@100"'):
    """With a hold of 1 s or none, it is clear by t = 3."""
    lines = ['format = 1\nname = "Spot"\nline_speed_kmh = 200\ntracks.line.length_m = 200']
    lines += [f"heads.H1 = {{ {head} }}"] if "H1" in keys + extra else []
    return "\n".join([*lines, f"sections.X = {{ {keys}, clear_delay_s = 0.5 }}", extra])


def design(keys, extra="", **more):
    return read_design(Document(Path("site.toml"), text(keys, extra, **more)))


def site(bench, keys, extra="", **more):
    path = bench.folder / "site.toml"
    path.write_text(text(keys, extra, **more))
    return path
