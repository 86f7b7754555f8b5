"""Serves the application on one port."""

from __future__ import annotations

import errno
import os
import socket

from fastapi import FastAPI

from trackproof.panel.certificate import tls_for
from trackproof.panel.connections import Connections
from trackproof.service import ServiceError
from trackproof.supervisor.home import Home
from trackproof.supervisor.panel_settings import PanelSettings

_ADVICE = {
    errno.EADDRINUSE: "; stop what is using it, or choose another port",
    errno.EADDRNOTAVAIL: "; this computer has no such address",
    errno.EACCES: "; choose a port from 1024 up",
}


class Server:
    def __init__(self, app: FastAPI, settings: PanelSettings, home: Home | None) -> None:
        """It listens from now, and answers once it runs."""
        self._app = app
        # The certificate's SHA-256, for a person to compare. It is empty with no TLS.
        tls, self.fingerprint = tls_for(settings, home) if settings.secure else (None, "")
        self._listener = _listen(settings.listen, settings.port)
        self.port: int = self._listener.getsockname()[1]
        self.url = settings.local_url(self.port)
        self.connections = Connections(app, tls)

    async def run(self) -> None:
        """Until it is cancelled. It runs only once."""
        with self._listener:
            async with self._app.router.lifespan_context(self._app):
                await self.connections.run(self._listener)

    def close(self) -> None:
        """For one that was never run."""
        self._listener.close()


def _listen(address: str, port: int) -> socket.socket:
    try:
        family, *_, place = socket.getaddrinfo(address, port, flags=socket.AI_NUMERICHOST)[0]
        both = address == "::" and socket.has_dualstack_ipv6()
        listener = socket.create_server(place, family=family, backlog=512, dualstack_ipv6=both)
    except OSError as error:
        number = error.errno or 0
        cause = f"{os.strerror(number) if number > 0 else error}{_ADVICE.get(number, '')}"
        raise ServiceError(f"the panel can't listen on {address}, port {port}: {cause}") from None
    listener.setblocking(False)
    return listener
