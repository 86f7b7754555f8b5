"""What it takes to be let in by a broker. Everything here reads files, so give it a thread."""

from __future__ import annotations

import codecs
import ssl
import stat
from dataclasses import dataclass
from pathlib import Path

from trackproof.ports.limited import SECRET_MAX
from trackproof.supervisor.mqtt.address import Address

_PASSWORD_MAX = 8192  # Some brokers take a long token as the password.


class BrokerError(Exception):
    """Its text says what is wrong, and what to do about it."""


@dataclass(frozen=True)
class Access:
    address: Address
    username: str = ""
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def password(self) -> str | None:
        if not self.password_file:
            return None
        data = _start_of(self.password_file)
        # Windows PowerShell's `>` writes UTF-16.
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeError:
            text = ""
        lines = [line for line in text.splitlines() if line.strip()]
        if len(lines) != 1 or len(data) > _PASSWORD_MAX:
            raise BrokerError(
                f"{self.password_file}: must hold just the password, on one line, in UTF-8"
            )
        return lines[0]

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.address.tls:
            return None
        for path in filter(None, (self.ca_file, self.cert_file, self.key_file)):
            _start_of(path)  # The ssl module's errors name no file.
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError:
            raise BrokerError(f"{self.ca_file}: holds no certificate in PEM form") from None
        if self.cert_file:
            try:  # Without a password of some kind, OpenSSL would ask the terminal for one.
                context.load_cert_chain(self.cert_file, self.key_file, password=lambda: b"")
            except OSError:
                files = " and ".join(map(str, filter(None, (self.cert_file, self.key_file))))
                cause = "must be a certificate and its own key, in PEM form with no passphrase"
                raise BrokerError(f"{files}: {cause}") from None
        return context


def _start_of(path: Path) -> bytes:
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # A pipe might never end.
            raise BrokerError(f"{path}: is not a file")
        if path.stat().st_size > SECRET_MAX:
            raise BrokerError(f"{path}: is larger than the limit of {SECRET_MAX // 1_000_000} MB")
        with path.open("rb") as file:
            return file.read(_PASSWORD_MAX + 1)
    except OSError as error:
        raise BrokerError(f"{path}: can't be read: {error.strerror}") from None
