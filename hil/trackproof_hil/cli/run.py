"""`trackproof-hil run`."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from trackproof.cli import common
from trackproof_hil.cli import rig_options

if TYPE_CHECKING:
    from trackproof_hil.reports.record import Record, Unfinished
    from trackproof_hil.reports.result import Result
    from trackproof_hil.rigs.programs import Programs
    from trackproof_hil.rigs.stage import Stage


def run(
    scenarios: Annotated[list[Path], typer.Argument(metavar="SCENARIO", help="Scenario files.")],
    wiring: rig_options.Wiring = None,
    live: rig_options.Live = False,
    firmware: rig_options.Firmware = None,
    channel_command: rig_options.ChannelCommand = None,
    channel: rig_options.Channel = None,
    head_command: rig_options.HeadCommand = None,
    head: rig_options.Head = None,
    bench: rig_options.Bench = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fixes all that is random. [default: the scenario's, or 0]"),
    ] = None,
    json: common.JsonOption = None,
    html: common.HtmlOption = None,
    junit: common.JunitOption = None,
    vcd: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a waveform trace.")
    ] = None,
) -> None:
    """Run scenarios and judge them.

    Exits 0 if all pass, 1 if one fails, and 2 if a file is invalid. With --bench, it exits 3
    if the rig is broken, and 4 if the rig could not make a step or a check.
    """
    from trackproof_hil.reports.record import Unfinished, record_of
    from trackproof_hil.reports.summary import summary
    from trackproof_hil.rigs import RigError
    from trackproof_hil.rigs.stage import Stage
    from trackproof_hil.scenario.reader import load_scenario

    simulation = rig_options.Simulation(
        live, firmware, channel_command, channel, head_command, head
    )
    options = {"--json": json, "--junit": junit, "--vcd": vcd, "--html": html}
    if bench:
        from trackproof_hil.cli.bench import run_bench

        simulation.refuse_with("--bench", wiring=wiring)
        run_bench(scenarios, bench, seed, options)
    programs = simulation.programs()
    run_rig = _rig(live, programs)
    loaded = common.load_all(partial(load_scenario, wiring=wiring), scenarios)
    for scenario in loaded:
        try:
            programs.replaced_heads(scenario.design.site.heads)
        except ValueError as error:
            common.refuse(f"{scenario.design.document.path}: {error}")
    sources = [file.path for each in loaded for file in (each.document, each.design.document)]
    sources += [wiring] if wiring else []
    outputs = common.check_outputs(options, sources)

    console = common.console()
    records: list[Record] = []
    try:
        for scenario in loaded:
            if live:
                console.print(f"Running live for {scenario.duration_us / 1e6:g} s ...", style="dim")
            stage = Stage(scenario, scenario.seed if seed is None else seed)
            result = run_rig(stage)
            records.append(record_of(stage))
            console.print(*summary(result, scenario.document.path), sep="\n")
    except (RigError, KeyboardInterrupt) as error:
        why = str(error) or "the run was interrupted"
        unfinished = [
            Unfinished(scenario, f"not run, because {why}" if later else why)
            for later, scenario in enumerate(loaded[len(records) :])
        ]
        _write(outputs, [*records, *unfinished])
        if isinstance(error, KeyboardInterrupt):
            raise
        common.refuse(why)
    failed = sum(not record.result.passed for record in records)
    if len(records) > 1:
        console.print(f"\n{len(records) - failed} passed, {failed} failed", style="bold")
    written = _write(outputs, records)
    raise typer.Exit((1 if failed else 0) if written else common.INVALID)


def _rig(live: bool, programs: Programs) -> Callable[[Stage], Result]:
    if not live:
        from trackproof_hil.rigs.virtual import run_virtual

        return run_virtual
    if not importlib.util.find_spec("termios"):
        common.refuse(
            "--live needs pseudo-terminals and Unix signals, which this system lacks;"
            " leave it out to use the virtual rig, or run under Linux or WSL"
        )
    from trackproof_hil.rigs.live import run_live

    return partial(run_live, programs=programs)


def _write(outputs: dict[str, Path], runs: Sequence[Record | Unfinished]) -> bool:
    from trackproof_hil.reports.formats import FORMATS

    return common.write_outputs(outputs, lambda option: FORMATS[option.removeprefix("--")](runs))
