"""Sites with one circuit, T, on each shape of track."""

import json

from typer.testing import CliRunner

from trackproof.cli.main import app
from trackproof_profiles.circuits.plan import plan_circuit
from trackproof_profiles.circuits.study import Study
from trackproof_profiles.design import load_design

TRACKS = {
    "line": """
        tracks.main.length_m = 870
        joints = { J1 = { at = "main@100" }, J2 = { at = "main@770" } }
    """,
    # The same 670 m, in three tracks of which the middle one lies the other way round.
    "pieces": """
        tracks = { main = { length_m = 300 }, a = { length_m = 200 }, z = { length_m = 400 } }
        joins = { 1 = { a = "main.end", b = "a.end" }, 2 = { a = "a.start", b = "z.start" } }
        joints = { J1 = { at = "main@100" }, J2 = { at = "z@270" } }
    """,
    "points": """
        tracks = { main = { length_m = 200 }, on = { length_m = 300 }, leg = { length_m = 100 } }
        points.1 = { toe = "main.end", normal = "on.start", reverse = "leg.start" }
        joints = { J1 = { at = "main@100" }, J2 = { at = "on@240" }, J3 = { at = "leg@60" } }
    """,
    "trailing": """
        tracks = { main = { length_m = 300 }, on = { length_m = 100 }, leg = { length_m = 100 } }
        points.1 = { toe = "on.start", normal = "main.end", reverse = "leg.end" }
        joints = { J1 = { at = "main@100" }, J2 = { at = "on@10" }, J3 = { at = "leg@40" } }
    """,
    "siding": """
        buffers = ["main.end"]
        tracks.main.length_m = 400
        joints.J1.at = "main@100"
    """,
    "ring": """
        tracks.main.length_m = 600
        joins.1 = { a = "main.end", b = "main.start" }
    """,
    "balloon": """
        tracks = { main = { length_m = 200 }, loop = { length_m = 400 } }
        points.1 = { toe = "main.end", normal = "loop.start", reverse = "loop.end" }
        joints.J1.at = "main@100"
    """,
    # Its two joints lie either side of the join, so it is no ring.
    "cut ring": """
        tracks.main.length_m = 670
        joins.1 = { a = "main.end", b = "main.start" }
        joints = { J1 = { at = "main@0" }, J2 = { at = "main@670" } }
    """,
    "tuned": """
        tracks.main.length_m = 800
        joints.J1 = { at = "main@100", tuned_zone_m = 20 }
        joints.J2 = { at = "main@420", tuned_zone_m = 20 }
    """,
}


def site(folder, track="line", extra="", section=None, **circuit):
    def keys(table):
        return [f"{key} = {json.dumps(value)}" for key, value in table.items()]

    lines = ["format = 1", 'name = "Made"', "line_speed_kmh = 80", TRACKS[track].strip(), extra]
    lines += ["[sections.T]", *keys({"type": "track_circuit", "at": "main@150", **(section or {})})]
    lines += ["[sections.T.circuit]", *keys({"kind": "dc", **circuit})]
    path = folder / "site.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def studied(path):
    design = load_design(path)
    return Study(plan_circuit(design.site, design.extents, "T"), design.site, design.extents["T"])


def run(*words, **options):
    return CliRunner(**options).invoke(app, [str(word) for word in words], catch_exceptions=False)
