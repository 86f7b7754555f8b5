"""`trackproof-hil run`."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import common


def run(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO", help="Scenario files.")],
    live: Annotated[
        bool, typer.Option("--live", help="Use real processes and serial lines, in real time.")
    ] = False,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fixes all that is random. [default: the scenario's, or 0]"),
    ] = None,
    json: common.JsonOption = None,
) -> None:
    """Run scenarios and judge them.

    Exits 0 if all pass, 1 if one fails, and 2 if a file is invalid.
    """
    from trackproof_hil.reports.result import FORMAT
    from trackproof_hil.reports.summary import summary
    from trackproof_hil.rigs import RigError
    from trackproof_hil.rigs.stage import Stage
    from trackproof_hil.scenario.reader import load_scenario
    from trackproof_profiles.files.document import InputError

    if not live:
        from trackproof_hil.rigs.virtual import run_virtual as run_rig
    elif importlib.util.find_spec("termios"):
        from trackproof_hil.rigs.live import run_live as run_rig
    else:
        common.refuse(
            "--live needs pseudo-terminals and Unix signals, which this system lacks;"
            " leave it out to use the virtual rig, or run under Linux or WSL"
        )

    loaded, problems = [], []
    for path in scenarios:
        try:
            loaded.append(load_scenario(path))
        except InputError as error:
            problems.append(str(error))
    if problems:
        common.refuse(*dict.fromkeys(problems))
    sources = [file.path for each in loaded for file in (each.document, each.design.document)]
    common.check_output(json, sources)

    console = common.console()
    results = []
    for scenario in loaded:
        if live:
            console.print(f"Running live for {scenario.duration_us / 1e6:g} s ...", style="dim")
        try:
            results.append(run_rig(Stage(scenario, scenario.seed if seed is None else seed)))
        except RigError as error:
            common.refuse(str(error))
        console.print(*summary(results[-1], scenario.document.path), sep="\n")
    failed = sum(not result.passed for result in results)
    if len(results) == 1:
        common.write_json(json, results[0].as_json())
    else:
        console.print(f"\n{len(results) - failed} passed, {failed} failed", style="bold")
        runs = [
            {"scenario": path.as_posix(), **result.as_json()}
            for path, result in zip(scenarios, results, strict=True)
        ]
        common.write_json(json, {"format": FORMAT, "passed": not failed, "runs": runs})
    raise typer.Exit(1 if failed else 0)
