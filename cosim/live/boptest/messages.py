"""Request bodies and replies. No body has a key that names a file or code."""

import json
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import parse_qs

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, RootModel, ValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from cosim.errors import InputError, suggest

MAX_BODY_BYTES = 256_000
MAX_HORIZON = 2 * 86400.0

Model = TypeVar("Model", bound=BaseModel)


def _no_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


Number = Annotated[float, BeforeValidator(_no_flag)]
Seconds = Annotated[Number, Field(ge=0, le=1e12, allow_inf_nan=False)]
Names = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Level = Literal["none", "low", "medium", "high"]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Inputs(RootModel[dict[str, Any]]):
    """`X_u` and `X_activate` for any input X."""


class Step(Body):
    step: Seconds = Field(gt=0)


class Initialize(Body):
    start_time: Number = Field(ge=-1e12, le=1e12, allow_inf_nan=False)
    warmup_period: Seconds
    final_time: Number | None = Field(default=None, ge=-1e12, le=1e12, allow_inf_nan=False)


class Results(Body):
    point_names: Names
    start_time: Number
    final_time: Number


class Forecast(Body):
    point_names: Names
    horizon: Seconds = Field(le=MAX_HORIZON)
    interval: Seconds = Field(gt=0)


class Conditions(Body):
    electricity_price: Literal["constant", "dynamic", "highly_dynamic"] | None = None
    time_period: Literal["peak_heat_day", "typical_heat_day", "peak_cool_day"] | None = None
    temperature_uncertainty: Level | None = None
    solar_uncertainty: Level | None = None
    seed: Annotated[int, BeforeValidator(_no_flag), Field(ge=0, lt=2**32)] | None = None


class Pace(Body):
    speed: Number | None = None


class SnapshotKey(Body):
    snapshot: str


async def read_body(request: Request, model: type[Model]) -> Model:
    """JSON, or a form as `requests` encodes one."""
    raw = b""
    async for chunk in request.stream():
        raw += chunk
        if len(raw) > MAX_BODY_BYTES:
            raise HTTPException(413, f"A body holds at most {MAX_BODY_BYTES} bytes.")
    try:
        content = _decoded(raw.decode("utf-8-sig").strip(), request.headers.get("content-type", ""))
    except (ValueError, RecursionError) as error:
        raise InputError("The body is neither a JSON object nor a form.") from error
    try:
        return model.model_validate(content)
    except ValidationError as error:
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        key = str(first["loc"][0])[:80] if first["loc"] else "The body"
        hint = suggest(key, model.model_fields) if first["type"] == "extra_forbidden" else ""
        raise InputError(f"{key}: {first['msg']}.{hint}") from error


def _decoded(text: str, content_type: str) -> Any:
    if not text:
        return {}
    if "json" in content_type or text.startswith(("{", "[")):
        return json.loads(text)
    form = parse_qs(text, keep_blank_values=True, strict_parsing=True)
    return {key: values[0] if len(values) == 1 else values for key, values in form.items()}


def bare(content: Any, status: int = 200) -> Response:
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")


def reply(payload: Any, message: str = "OK.", status: int = 200) -> Response:
    # JSON allows lone surrogates in a request, and a message may quote them.
    text = message.encode(errors="replace").decode()
    return bare({"status": status, "message": text, "payload": payload}, status)
