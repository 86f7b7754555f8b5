"""The `[mqtt]` table of supervisor.toml."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from trackproof.supervisor.mqtt import topics
from trackproof.supervisor.mqtt.address import Address
from trackproof_profiles.files.tables import Name, Table

TEXT_MAX = 200


def _refusal(cause: str) -> PydanticCustomError:
    return PydanticCustomError("mqtt", "{cause}", {"cause": cause})


def _checked_by(check: Callable[[str], object]) -> AfterValidator:
    def validate(text: str) -> str:
        try:
            check(text)
        except ValueError as error:
            raise _refusal(str(error)) from None
        return text

    return AfterValidator(validate)


def check_username(text: str) -> None:
    if not text.isprintable() or len(text) > TEXT_MAX:
        raise ValueError(f"use up to {TEXT_MAX} printable characters")


def check_unit(text: str) -> None:
    if len(text) > TEXT_MAX:
        raise ValueError(f"use up to {TEXT_MAX} characters")


def _check_path(text: str) -> None:
    if "\0" in text:
        raise ValueError("a file's name can't hold NUL")


_File = Annotated[str, _checked_by(_check_path)]


class MqttSettings(Table):
    model_config = ConfigDict(hide_input_in_errors=True)

    broker: Annotated[str, _checked_by(lambda text: text and Address.parse(text))] = ""
    prefix: Annotated[str, _checked_by(topics.check_prefix)] = topics.PREFIX
    unit: Annotated[Name, _checked_by(check_unit)] = ""  # By default, the site's name.
    username: Annotated[Name, _checked_by(check_username)] = ""
    password_file: _File = ""
    ca_file: _File = ""
    cert_file: _File = ""
    key_file: _File = ""
    allow_plaintext: bool = False
    heartbeat_s: int = Field(5, ge=1, le=300)
    access_events: bool = False
    command_accounts: list[Name] = Field([], max_length=100)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_file and not self.username:
            raise _refusal("password_file needs a username")
        if self.key_file and not self.cert_file:
            raise _refusal("key_file needs a cert_file")
        if not self.broker:
            return self
        address = Address.parse(self.broker)
        if (self.ca_file or self.cert_file) and not address.tls:
            raise _refusal("certificates are for TLS, so begin the broker with mqtts://")
        secret = "the password" if self.password_file else self.command_accounts and "commands"
        if secret and address.exposed and not self.allow_plaintext:
            raise _refusal(
                f"{secret} would cross the network in the clear: begin the broker with mqtts://,"
                " or set allow_plaintext = true if a VPN protects it"
            )
        return self
