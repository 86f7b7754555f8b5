"""aiomqtt's client, with what it lacks. All use of its private parts is here."""

from __future__ import annotations

from typing import Any

import aiomqtt
from paho.mqtt.client import Client as Paho
from paho.mqtt.reasoncodes import ReasonCode

_KEEP_ALIVE_TIMEOUT = 0x8D


class UnansweredError(aiomqtt.MqttError):
    """The far end closed the connection, and gave no reason."""


class Client(aiomqtt.Client):
    """For one connection."""

    refusal: ReasonCode | None = None  # Why the broker last refused a message.
    timed_out = False  # Whether it was this end that gave up, at the keep-alive's limit.
    _dropped = False

    def drop(self) -> None:
        """Closes the socket with no goodbye. aiomqtt leaves a silent broker's open."""
        self._dropped = True
        self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # Or asyncio reports that nobody looked at it.

    def _on_socket_open(self, client: Paho, userdata: Any, sock: Any) -> None:
        if self._dropped:  # The thread that connects can't be cancelled.
            sock.close()
            raise ConnectionAbortedError
        super()._on_socket_open(client, userdata, sock)

    def _on_socket_register_write(self, client: Paho, userdata: Any, sock: Any) -> None:
        self._loop.call_soon_threadsafe(self._watch, sock)

    def _watch(self, sock: Any) -> None:
        """aiomqtt would watch the number of a socket that has closed since, whoever has it now."""
        if sock.fileno() >= 0:
            self._loop.add_writer(sock.fileno(), self._client.loop_write)

    def _on_publish(
        self, client: Paho, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        if reason_code.is_failure:  # aiomqtt takes this for an acknowledgement.
            self.refusal = reason_code
        super()._on_publish(client, userdata, mid, reason_code, properties)

    def _on_disconnect(
        self,
        client: Paho,
        userdata: Any,
        flags: Any,
        reason_code: ReasonCode,
        properties: Any = None,
    ) -> None:
        self.timed_out |= reason_code.value == _KEEP_ALIVE_TIMEOUT
        if not self._connected.done():  # aiomqtt would wait out its time limit.
            self._connected.set_exception(UnansweredError())
        elif not self._connected.cancelled():
            super()._on_disconnect(client, userdata, flags, reason_code, properties)
