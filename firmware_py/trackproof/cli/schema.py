"""`trackproof schema`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from trackproof.cli import common


def schema(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="site, wiring, scenario or rules.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write it to a file, and not here."),
    ] = None,
) -> None:
    """Print a JSON Schema, with which an editor completes and checks a file."""
    from trackproof_profiles.files.document import unknown
    from trackproof_profiles.schemas.kinds import KINDS, schema_text

    if kind.lower() not in KINDS:
        common.refuse(unknown("kind of file", kind, KINDS))
    common.check_output(output, [], "-o")
    text = schema_text(kind.lower())
    if output is None:
        print(text, end="")
        return
    common.write_text(output, text)
    print(f"wrote {output}\n\nTo use it, begin a file in that folder with:")
    print(f"  #:schema ./{quote(output.name)}")


COMMANDS = (schema,)
