"""Turn pydantic's complaints into one message that names the place and the fix."""

import re
import sys
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    field_validator,
)

from .errors import InputError, Place, suggest, within

Model = TypeVar("Model", bound=BaseModel)
_PLAIN_EXPECTATIONS = dict.fromkeys(["byte_size", "byte_size_unit"], 'a size such as "16GB"')
_SECONDS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_CLOCK = r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)"
_AMOUNT = r"\s*(\d+(?:\.\d+)?)\s*(ms|min|s|m|h|d)\s*"

# The JSON Schema cannot see what a validator accepts. This tells it of a table's short form.
TABLE_OR_TEXT: dict[str, Any] = {"type": ["object", "string"]}


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*")
    @classmethod
    def _fits_64_bits(cls, value: Any) -> Any:
        if isinstance(value, int) and abs(value) >= 2**63:
            raise ValueError("this number is too large. Give one of at most 18 digits.")
        return value


def parse_duration(value: Any) -> Any:
    """Seconds, from a number, "1h30m" or "01:30:00"."""
    if not isinstance(value, str):
        return value
    if clock := re.fullmatch(_CLOCK, value.strip()):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if not re.fullmatch(f"(?:{_AMOUNT})+", value):
        raise ValueError(f'{value!r} is not a time. Write "90s", "30m", "1h30m" or "01:30:00".')
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_AMOUNT, value))


Duration = Annotated[
    float,
    BeforeValidator(parse_duration),
    Field(gt=0),
    WithJsonSchema(
        {
            "type": ["number", "string"],
            "exclusiveMinimum": 0,
            "pattern": rf"^(?:\s*{_CLOCK}\s*|(?:{_AMOUNT})+)$",
        }
    ),
]


def validate(model: type[Model], data: Mapping[str, Any], other_keys: Iterable[str] = ()) -> Model:
    """`other_keys` are valid beside the model's own, and so are offered for a misspelt one."""
    _check_digits(data)
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key also shows as a missing one, and the misspelling is the cause.
    error = min(errors, key=lambda e: (e["type"] != "extra_forbidden", -len(e["loc"])))
    place = _place_in(data, error["loc"], missing=error["type"] == "missing")
    if error["type"] == "extra_forbidden":
        known = [*_keys_at(model, place[:-1]), *(other_keys if len(place) == 1 else ())]
        raise InputError(f"unknown key. {suggest(str(place[-1]), known)}", place)
    if error["type"] == "missing":
        raise InputError("this key is required. Add it.", place)
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        raise InputError(cause.message, place + cause.place)
    if cause is not None:
        raise InputError(str(cause), place)
    field = model.model_fields.get(str(place[0])) if len(place) == 1 else None
    if field and error["type"] == "list_type" and field.annotation == list[dict[str, Any]]:
        raise InputError(f"give a list of tables, each under [[{place[0]}]].", place)
    given = re.sub(r"(?<=^.{77}).{4,}", "...", repr(error["input"]))
    if error["type"] == "literal_error":
        options = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        raise InputError(f"unknown value {given}. {suggest(str(error['input']), options)}", place)
    expected = re.sub(r"^Input should be (a valid )?", "", error["msg"]).split(", unable")[0]
    expected = re.sub(r"^(dictionary|instance).*", "table", expected)
    expected = _PLAIN_EXPECTATIONS.get(error["type"], expected)
    raise InputError(f"{given} will not do here. Expected: {expected}.", place)


def _check_digits(data: Any) -> None:
    """An integer that no float can hold would overflow, and may be too long even to print."""
    if isinstance(data, int) and abs(data) > sys.float_info.max:
        raise InputError("this number is too large. The limit is 1.8e308.")
    if isinstance(data, Mapping | list | tuple):
        for key, part in data.items() if isinstance(data, Mapping) else enumerate(data):
            with within(key):
                _check_digits(part)


def _place_in(data: Any, location: Place, missing: bool) -> Place:
    """Drop the names of union members, which pydantic mixes in with the keys."""
    place = []
    for i, key in enumerate(location):
        in_list = isinstance(data, list | tuple) and isinstance(key, int)
        if in_list or (isinstance(data, Mapping) and key in data):
            data = data[key]
            place.append(key)
        elif missing and i == len(location) - 1:
            place.append(key)
    return tuple(place)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for key in place:
        if isinstance(key, str) and key in model.model_fields:
            model = _model_in(model.model_fields[key].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation):
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_model else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)
