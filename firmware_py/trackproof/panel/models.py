"""The API's own requests and answers. Their docstrings and descriptions go in /openapi.json."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from trackproof import explain
from trackproof.supervisor.accounts.records import ITERATIONS_MAX, SALT_SIZE, Role
from trackproof.supervisor.log.reader import Entry
from trackproof.supervisor.orders import WHY_MAX, Challenge, Outcome, Signature

_BYTE = "[0-9a-fA-F]{2}"
# In JSON, 10.0 is a whole number too.
_WHOLE = BeforeValidator(lambda n: int(n) if isinstance(n, float) and n.is_integer() else n)
Name = Annotated[str, Field(max_length=256, description="Case and Unicode form don't matter.")]
Proof = Annotated[
    str,
    Field(
        pattern=f"^({_BYTE}){{32}}$",
        description='HMAC-SHA256(master, "trackproof login 1"), where master is 32 bytes of'
        " PBKDF2-HMAC-SHA256 of the password, as UTF-8 in NFC.",
    ),
]
Salt = Annotated[str, Field(pattern=f"^({_BYTE}){{{SALT_SIZE}}}$", description="For PBKDF2.")]
Iterations = Annotated[int, Field(ge=1, le=ITERATIONS_MAX, description="For PBKDF2."), _WHOLE]
WrappedKey = Annotated[
    str | None,
    Field(
        pattern=f"^({_BYTE})*$",
        description="A 12-byte nonce, and then AES-256-GCM of the role's key under"
        ' HMAC-SHA256(master, "trackproof wrap 1"), with the role\'s name as associated data.'
        " Null for a viewer.",
    ),
]
Token = Annotated[str, Field(description="Send it as `Authorization: Bearer TOKEN`.")]


class _Body(BaseModel):
    model_config = ConfigDict(strict=True)


class SaltRequest(_Body):
    name: Name


class SaltAnswer(BaseModel):
    salt: Salt
    iterations: Iterations


class SignInRequest(_Body):
    name: Name
    proof: Proof
    cookie: bool = Field(False, description="Also set a cookie, which is good for GET only.")


class SignInAnswer(BaseModel):
    name: str = Field(description="As the account has it.")
    role: Role
    token: Token
    wrapped_key: WrappedKey


class SessionAnswer(BaseModel):
    name: str | None = Field(description="Null if nobody is signed in.")
    role: Role | None
    script_url: str | None = Field(description="An ES module for the page, in a simulation.")
    visitor: bool = Field(description="Whether anyone may read, and sign in with no password.")
    notice: str = Field(description="Why nobody can sign in, if that is so. Otherwise empty.")


class VisitorRequest(_Body):
    role: Literal["signaller", "technician"]


class VisitorAnswer(BaseModel):
    name: str
    role: Role
    token: Token
    key: str = Field(description="The role's key in this simulation.")


class PasswordRequest(_Body):
    """`proof` is of the present password. The rest are of the new one."""

    proof: Proof
    salt: Salt
    iterations: Iterations
    new_proof: Proof
    wrapped_key: WrappedKey = None


class CommandRequest(_Body):
    # The supervisor checks these itself, and takes any text, which pydantic's checks would not.
    command: str = Field(json_schema_extra={"enum": list(explain.COMMANDS)})
    sections: list[str] = Field(
        description="Names of the unit's.", json_schema_extra={"minItems": 1}
    )
    why: str = Field(
        description="It goes in the log. It can't be blank.",
        json_schema_extra={"minLength": 1, "maxLength": WHY_MAX},
    )


class CommandAnswer(BaseModel):
    id: str
    challenges: list[Challenge] = Field(description="Each lives 2 s. With none, it is over.")
    outcomes: list[Outcome] = Field(description="For the sections that are refused already.")


class SignaturesRequest(BaseModel):
    signatures: list[Signature]


class SignaturesAnswer(BaseModel):
    outcomes: list[Outcome] = Field(description="One for each section that was asked for.")


class AcknowledgeRequest(_Body):
    id: str = Field(description="An alarm's, from the state.")


class EventsAnswer(BaseModel):
    events: list[Entry]
