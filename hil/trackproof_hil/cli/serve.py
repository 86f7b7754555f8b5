"""`trackproof-hil serve`."""

from __future__ import annotations

import importlib.util
import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from trackproof.cli import common

_PORT = 8717  # Beside a real panel's and a relay's, so that all can run.


def serve(
    site: Annotated[
        Path | None,
        typer.Argument(metavar="[SITE]", help="A site file or an example; by default, loop."),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="On this computer; 0 for any.")
    ] = _PORT,
    wiring: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The site's wiring, for its boards' twins.")
    ] = None,
) -> None:
    """Serve the panel on a simulated railway.

    Run trains and break things in a browser, with no account to set up.
    """
    if not importlib.util.find_spec("fcntl"):
        common.refuse(
            "the panel's log needs Unix file locks, which this system lacks;"
            " run it under Linux or WSL, or try `trackproof-hil demo`"
        )
    import asyncio

    from trackproof.service import ServiceError
    from trackproof.service.screen import printable
    from trackproof_hil.serve import launch
    from trackproof_profiles.design import load_design
    from trackproof_profiles.examples import examples
    from trackproof_profiles.files.document import unknown

    if site is None or (str(site) in examples() and not os.path.isfile(site)):
        site = examples()[str(site or "loop")] / "site.toml"
    elif str(site) == site.stem and not os.path.lexists(site):
        cause = unknown("example", str(site), examples())
        common.refuse(f"{printable(str(site))}: no such file; {cause}")
    [design] = common.load_all(partial(load_design, wiring=wiring), [site])

    def announce(url: str) -> None:
        print(f"{printable(design.site.name)} is simulated at {url}", flush=True)
        if len(design.units) > 1:
            print(f"Each of its {len(design.units)} units has a panel. Choose at the top.")
        print("Open that in a browser. Ctrl-C ends it, and nothing is kept.", flush=True)

    try:
        asyncio.run(launch.serve(design, port, announce))
    except ServiceError as error:
        common.refuse(str(error))
    except OSError as error:
        common.refuse(f"the simulation can't run: {error}")
