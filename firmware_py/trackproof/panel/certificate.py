"""TLS, with the user's certificate or with one that is made here, with no network and no clock."""

from __future__ import annotations

import os
import ssl
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from trackproof.panel.guard import own_names
from trackproof.ports.limited import SECRET_MAX, TooLargeError, read_limited
from trackproof.service import ServiceError
from trackproof.service.folder import replace_file
from trackproof.supervisor.home import Home
from trackproof.supervisor.panel_settings import PanelSettings, as_address

# The dates are fixed, since a Pi may not know the year. Apple limits the life of a certificate
# only if it begins after June 2019.
_VALID = datetime(2000, 1, 1, tzinfo=UTC), datetime(2099, 12, 31, tzinfo=UTC)
_PEM = serialization.Encoding.PEM


def tls_for(settings: PanelSettings, home: Home | None) -> tuple[ssl.SSLContext, str]:
    """With the certificate's fingerprint. With no home, one is made for this run alone."""
    try:
        if settings.certificate:
            folder = home.unit.path if home else Path()
            key = settings.key or settings.certificate
            return _load(folder / settings.certificate, folder / key)
        if home:
            home.make()
            return _own(settings, settings.certificate_file(home))
        with tempfile.TemporaryDirectory() as scratch:
            return _own(settings, Path(scratch) / "panel.crt")
    except OSError as error:
        raise ServiceError(f"{error.filename or 'the certificate'}: {error.strerror}") from None


def _own(settings: PanelSettings, file: Path) -> tuple[ssl.SSLContext, str]:
    """It is kept, since people have accepted it, until the settings have a name that it lacks."""
    key_file, listen = file.with_suffix(".key"), as_address(settings.listen)
    needed = [*settings.names, *([] if listen and listen.is_unspecified else [settings.listen])]
    if not os.path.exists(file) or not _covers(file, needed):
        certificate, key = _make([*own_names(settings), "127.0.0.1", "::1", *needed])
        file.unlink(missing_ok=True)  # So a power cut can't leave it beside another's key.
        replace_file(key_file, key, 0o600)
        replace_file(file, certificate)
    try:
        return _load(file, key_file)
    except (ServiceError, FileNotFoundError):
        raise ServiceError(f"{file}: has lost its key; delete it, and a new one is made") from None


def _covers(file: Path, names: list[str]) -> bool:
    try:
        extensions = x509.load_pem_x509_certificate(read_limited(file, SECRET_MAX)).extensions
        held = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except (ValueError, x509.ExtensionNotFound):
        return False
    return all(_general(name) in list(held) for name in names)


def _general(name: str) -> x509.GeneralName:
    address = as_address(name.partition("%")[0])
    return x509.IPAddress(address) if address else x509.DNSName(name)


def _make(names: list[str]) -> tuple[bytes, bytes]:
    """It is no authority, so trusting it trusts this unit and nothing else."""
    key, serial = ec.generate_private_key(ec.SECP256R1()), x509.random_serial_number()
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"trackproof {serial:x}"[:19])])
    public = key.public_key()
    certificate = (
        x509.CertificateBuilder(subject, subject, public, serial, *_VALID)
        .add_extension(x509.SubjectAlternativeName(dict.fromkeys(map(_general, names))), False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(public), False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(
        _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return certificate.public_bytes(_PEM), private


def _load(file: Path, key_file: Path) -> tuple[ssl.SSLContext, str]:
    def no_password() -> str:
        raise ServiceError(f"{key_file}: is encrypted; give a key with no password")

    try:
        certificate = x509.load_pem_x509_certificates(read_limited(file, SECRET_MAX))[0]
        read_limited(key_file, SECRET_MAX)  # OpenSSL wouldn't say which file it can't read.
    except TooLargeError as error:
        raise ServiceError(str(error)) from None
    except ValueError:
        raise ServiceError(f"{file}: is not a certificate in PEM") from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(file, key_file, no_password)
    except ssl.SSLError:
        raise ServiceError(f"{key_file}: doesn't hold a usable key for {file}, in PEM") from None
    return context, certificate.fingerprint(hashes.SHA256()).hex(":").upper()
