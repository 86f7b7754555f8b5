"""The way from a supervisor to the channel on another computer."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Annotated

import typer

from trackproof.cli.state_folder import say, working_on
from trackproof.cli.unit import ShadowOption, StateOption


def relay(
    listen: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="An address of this computer, or 0.0.0.0 for all of them."
        ),
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The TCP port.")] = 8716,
    make_key: Annotated[
        bool,
        typer.Option(
            "--make-key", help="Only make the relay's key from the unit's. Do it on both computers."
        ),
    ] = False,
    shadow: ShadowOption = False,
    state: StateOption = None,
) -> None:
    """Let a supervisor on another computer reach the channel on this one, until Ctrl-C."""
    with working_on(state, shadow) as folder:
        import asyncio
        import signal

        from trackproof.service import versions
        from trackproof.supervisor.consoles import keyed
        from trackproof.supervisor.consoles.relay import Relay

        folder.become_owner()
        if make_key:
            versions.installed(folder)
            keyed.make_key(folder)
            say(f"wrote {keyed.key_path(folder)}. Do the same on the unit's other computer.")
            return
        server = Relay(folder, listen, port, say)

        async def serve() -> None:
            task = asyncio.create_task(server.run())
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
            say(f"relaying the consoles of {folder.path} on {listen}, port {server.port}")
            if listen.startswith("127."):
                say("only this computer can reach it; for another, add --listen 0.0.0.0")
            with contextlib.suppress(asyncio.CancelledError):
                await task

        asyncio.run(serve())


COMMANDS: list[Callable[..., None]] = [relay]
