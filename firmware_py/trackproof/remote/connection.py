"""HTTP to one supervisor. It uses no proxy, follows no redirect and never sends a request twice."""

from __future__ import annotations

import hashlib
import http.client
import ipaddress
import json
import re
import ssl
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from trackproof import __version__
from trackproof.remote.answers import ANSWER_MAX, NoAnswerError, RefusedError, decode
from trackproof.service import ServiceError
from trackproof_profiles.files.document import quoted

TIMEOUT_S = 15.0
_IDLE_S = 1.0  # An older connection isn't used again, since the server may be closing it.
_FILE_MAX = 1_000_000
_PEM = re.compile(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)


@dataclass(frozen=True)
class Trust:
    """With neither, the computer's own authorities are trusted."""

    pinned: str = ""  # A certificate's SHA-256. That one is taken under any name, on any date.
    authorities: str = ""  # In PEM.

    @classmethod
    def given(cls, text: str) -> Trust:
        """From a fingerprint, or the name of a file."""
        digits = text.replace(":", "").lower()
        return cls(digits) if re.fullmatch("[0-9a-f]{64}", digits) else cls.read(Path(text))

    @classmethod
    def read(cls, file: Path) -> Trust:
        try:
            with file.open("rb") as opened:
                found = _PEM.findall(opened.read(_FILE_MAX).decode("ascii", "ignore"))
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata="\n".join(found))
            first = ssl.PEM_cert_to_DER_cert(found[0])
        except (ValueError, ssl.SSLError):
            raise ServiceError(f"{file}: is not a certificate in PEM") from None
        except OSError as error:
            raise ServiceError(f"{file}: {error.strerror}") from None
        return cls(hashlib.sha256(first).hexdigest(), "\n".join(found))


@dataclass(frozen=True)
class _Problem:
    detail: str


class Connection:
    def __init__(self, url: str, trust: Trust) -> None:
        self._secure, self._host, self._port = _address(url)
        self.url = url.rstrip("/")
        self._trust = trust
        self._open: http.client.HTTPConnection | None = None
        self._used = 0.0

    def request(self, method: str, path: str, body: object = None, token: str = "") -> bytes:
        headers = {"User-Agent": f"trackproof/{__version__}"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        headers |= {} if body is None else {"Content-Type": "application/json"}
        sent = None if body is None else json.dumps(body).encode()
        try:
            connection = self._connected()
            connection.request(method, f"/api/v1{path}", sent, headers)
            response = connection.getresponse()
            data = response.read(ANSWER_MAX)
        except (OSError, http.client.HTTPException) as error:
            self.close()
            raise NoAnswerError(f"{self.url}: {self._cause(error)}") from None
        self._used = time.monotonic()
        if len(data) == ANSWER_MAX or response.length:
            self.close()
            raise NoAnswerError(f"{self.url}: its answer is too long, or was cut short")
        if response.status >= 300:
            raise self._refusal(response.status, data)
        return data

    def close(self) -> None:
        if self._open:
            self._open.close()
        self._open = None

    def _connected(self) -> http.client.HTTPConnection:
        if not (self._open and self._open.sock and time.monotonic() - self._used < _IDLE_S):
            self.close()
            if self._secure:
                self._open = self._trusted()
            else:
                self._open = http.client.HTTPConnection(self._host, self._port, TIMEOUT_S)
                self._open.connect()
            self._open.auto_open = 0  # It would do so without looking at the certificate.
        return self._open

    def _trusted(self) -> http.client.HTTPSConnection:
        """Nothing is sent until the certificate is the pinned one, or an authority vouches."""
        if self._trust.pinned:
            unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
            connection = self._shake_hands(unchecked)
            shown = connection.sock.getpeercert(True) or b""
            if hashlib.sha256(shown).hexdigest() == self._trust.pinned:
                return connection
            connection.close()
            if not self._trust.authorities:
                raise RefusedError(f"{self.url}: its certificate has another fingerprint")
        try:
            context = ssl.create_default_context(cadata=self._trust.authorities or None)
            connection = self._shake_hands(context)
        except ssl.SSLCertVerificationError as error:
            raise RefusedError(
                f"{self.url}: its certificate is not trusted ({error.verify_message.rstrip('.')});"
                " give the unit's own, or its fingerprint, with --certificate"
            ) from None
        self._trust = Trust("", self._trust.authorities)  # One handshake will do from now on.
        return connection

    def _shake_hands(self, context: ssl.SSLContext) -> http.client.HTTPSConnection:
        host, port = self._host, self._port
        connection = http.client.HTTPSConnection(host, port, timeout=TIMEOUT_S, context=context)
        connection.connect()
        return connection

    def _cause(self, error: Exception) -> str:
        if isinstance(error, ConnectionRefusedError):
            return "nothing listens there; the supervisor isn't running, or has another address"
        if isinstance(error, TimeoutError):
            return f"no answer within {TIMEOUT_S:g} s"
        if isinstance(error, ConnectionError | ssl.SSLError | http.client.HTTPException):
            other = "http" if self._secure else "https"
            return f"the connection broke off; the supervisor has stopped, or wants {other}://"
        return getattr(error, "strerror", None) or str(error)

    def _refusal(self, status: int, data: bytes) -> ServiceError:
        if status < 400:
            return RefusedError(f"{self.url}: redirects elsewhere; give the unit's own address")
        try:
            detail = decode(_Problem, data, self.url).detail[:500]
        except NoAnswerError:
            return NoAnswerError(f"{self.url}: answers {status}, and not as a supervisor would")
        return RefusedError(detail) if status < 500 else NoAnswerError(f"{self.url}: {detail}")


def _address(url: str) -> tuple[bool, str, int]:
    wrong = ServiceError("--url must be like https://north-box.local:8715, with nothing more")
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise wrong from None
    more = "@" in parts.netloc or parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in ("http", "https") or more or not re.fullmatch(r"[\w.:%-]+", host):
        raise wrong
    secure = parts.scheme == "https"
    if not secure and not _is_loopback(host):
        raise ServiceError(f"{quoted(url)}: beyond this computer, a unit needs https://")
    return secure, host, port if port is not None else 443 if secure else 80


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
