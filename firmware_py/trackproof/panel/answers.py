"""How the API answers, and how it refuses."""

from __future__ import annotations

import json
import math
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

_STOCK = {
    "Not Found": "there is nothing at this address; /openapi.json lists the routes",
    "Method Not Allowed": "this address doesn't take that method",
    "There was an error parsing the body": "the body is not valid JSON",
}


class Problem(BaseModel):
    detail: str = Field(description="One sentence, for a person. Its wording may change.")


def encode(value: object) -> bytes:
    """Takes dataclasses too. It is ASCII, so that even a lone surrogate gets through."""
    return json.dumps(value, default=vars, separators=(",", ":")).encode()


class Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return encode(content)


class RefusedError(HTTPException):
    def __init__(self, status: int, detail: str, retry_s: float | None = None) -> None:
        headers = {"WWW-Authenticate": 'Bearer realm="trackproof"'} if status == 401 else {}
        if retry_s is not None:
            headers["Retry-After"] = str(math.ceil(retry_s))
        super().__init__(status, detail, headers)


def problem(error: HTTPException) -> Json:
    detail = _STOCK.get(error.detail, error.detail)
    return Json({"detail": detail}, error.status_code, error.headers)


def problems(causes: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    """A route's own refusals, for /openapi.json."""
    return {status: {"description": cause, "model": Problem} for status, cause in causes.items()}


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def _refused(request: Request, error: HTTPException) -> Json:
        return problem(error)

    @app.exception_handler(RequestValidationError)
    async def _invalid(request: Request, error: RequestValidationError) -> Json:
        return Json({"detail": _sentence(error.errors()[0])}, 422)

    @app.exception_handler(Exception)
    async def _broken(request: Request, error: Exception) -> Json:
        return Json({"detail": "trackproof has a bug here; the supervisor's output has more"}, 500)


def _sentence(error: dict[str, Any]) -> str:
    """It names the place and the rule, and never the value, which may be a secret."""
    part, *path = error["loc"]
    if error["type"] == "json_invalid":
        return "the body is not valid JSON"
    if not path:
        return f"the {part} must be a JSON object, sent as application/json"
    place = ".".join(map(str, path))[:80]
    if error["type"] == "missing":
        return f"{place} is missing"
    return f"{place}: {error['msg'][:1].lower()}{error['msg'][1:]}"
