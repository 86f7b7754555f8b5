"""A client's side of a password and of a command. The panel's script does the same in a browser."""

from __future__ import annotations

import hashlib
import hmac
import secrets
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from trackproof import explain
from trackproof.channel.image import Image, ImageError
from trackproof.link.mac import Key
from trackproof.link.messages import signed_text
from trackproof.service import ServiceError
from trackproof.supervisor.accounts.records import (
    ITERATIONS,
    ITERATIONS_MAX,
    SALT_SIZE,
    Credentials,
)
from trackproof.supervisor.orders import Challenge, Signature

_NONCE_SIZE = 12
_CHALLENGE_SIZE = 12


class SigningError(ServiceError):
    """What the supervisor sent can't be used, and nothing was signed."""


@dataclass(frozen=True, repr=False)
class Secrets:
    proof: bytes  # Goes to the supervisor, in place of the password.
    wrapping_key: bytes  # Never leaves the client.


def derive(password: str, salt: bytes, iterations: int) -> Secrets:
    if not 1 <= iterations <= ITERATIONS_MAX:
        raise SigningError(f"the supervisor asks for iterations outside 1 to {ITERATIONS_MAX:,}")
    # A lone surrogate becomes U+FFFD, as in a browser.
    whole = password.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = unicodedata.normalize("NFC", whole).encode()
    master = hashlib.pbkdf2_hmac("sha256", text, salt, iterations, 32)
    return Secrets(
        hmac.digest(master, b"trackproof login 1", "sha256"),
        hmac.digest(master, b"trackproof wrap 1", "sha256"),
    )


def wrap(wrapping_key: bytes, role: str, key: bytes) -> bytes:
    nonce = secrets.token_bytes(_NONCE_SIZE)
    return nonce + AESGCM(wrapping_key).encrypt(nonce, key, role.encode())


def unwrap(wrapping_key: bytes, role: str, wrapped: bytes) -> bytes:
    nonce, sealed = wrapped[:_NONCE_SIZE], wrapped[_NONCE_SIZE:]
    try:
        return AESGCM(wrapping_key).decrypt(nonce, sealed, role.encode())
    except (InvalidTag, ValueError):
        raise SigningError(
            "this account's key can't be unwrapped; set its password again at the unit, with"
            " `sudo trackproof account password NAME`"
        ) from None


def key_check(key: bytes) -> str:
    """Tells one key from another, and gives neither away."""
    return hmac.digest(key, b"trackproof key check 1", "sha256")[:8].hex()


def enrol(password: str, role: str, key: bytes | None, iterations: int = ITERATIONS) -> Credentials:
    """All that is stored for a new password. A viewer has no key."""
    salt = secrets.token_bytes(SALT_SIZE)
    derived = derive(password, salt, iterations)
    if key is None:
        return Credentials(salt, iterations, derived.proof)
    wrapped = wrap(derived.wrapping_key, role, key)
    return Credentials(salt, iterations, derived.proof, wrapped, key_check(key))


class Signer:
    """Make it before asking, since challenges are short-lived.

    It hashes the image itself, and takes each section's number from it. A signature therefore fits
    only the section and the command that were meant, whatever the supervisor says.
    """

    def __init__(self, sealed: bytes, role: str, key: bytes) -> None:
        try:
            image = Image(sealed)
        except ImageError as error:
            raise SigningError(f"the supervisor's image can't be used: {error}") from None
        self.numbers = {name: number for number, name in enumerate(image.section_names())}
        self._digest = image.digest
        self._role = explain.ROLES[role]
        self._key = Key(key)

    def sign(
        self, command: str, sections: Collection[str], challenges: Iterable[Challenge]
    ) -> list[Signature]:
        """`command` and `sections` are what the person asked for."""
        signatures: dict[tuple[str, str], Signature] = {}
        for each in challenges:
            if each.section not in sections or each.section not in self.numbers:
                raise SigningError(f"a challenge came for {each.section[:80]!r}, unasked")
            # A spare signature could be spent on a second command.
            if each.channel not in ("A", "B") or (each.section, each.channel) in signatures:
                raise SigningError(f"too many challenges came for {each.section!r}")
            fields = self.numbers[each.section], self._role, explain.COMMANDS[command]
            mac = self._key.sign(signed_text(self._digest, _bytes(each.challenge), *fields))
            signatures[each.section, each.channel] = Signature(
                each.section, each.channel, mac.hex()
            )
        return list(signatures.values())


def _bytes(challenge: str) -> bytes:
    try:
        data = bytes.fromhex(challenge)
    except ValueError:
        data = b""
    if len(data) != _CHALLENGE_SIZE:
        raise SigningError(f"a challenge must be {_CHALLENGE_SIZE} bytes, in hex")
    return data
