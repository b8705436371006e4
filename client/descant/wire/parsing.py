"""Validate a request, and say what is wrong in words that name the field and the cure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Final, TypeVar

from pydantic import BaseModel, ValidationError

from descant.errors import FieldError, InvalidRequest
from descant.wire import limits
from descant.wire.base import BadField, printable, shown

Model = TypeVar("Model", bound=BaseModel)

_MOST_REPORTED: Final = 5
_MESSAGES: Final = {
    "missing": "is required; add it",
    "float_type": "must be a number, not {input}",
    "float_parsing": "must be a number, not {input}",
    "finite_number": "must be a finite number, not {input}",
    "int_type": "must be a whole number, not {input}",
    "int_parsing": "must be a whole number, not {input}",
    "bool_type": "must be true or false, not {input}",
    "string_type": "must be text, not {input}",
    "string_unicode": "holds a lone surrogate; remove it",
    "list_type": "must be a list, not {input}",
    "dict_type": "must be an object, not {input}",
    "model_type": "must be an object, not {input}",
    "model_attributes_type": "must be an object, not {input}",
    "literal_error": "must be {expected}, not {input}",
    "enum": "must be {expected}, not {input}",
    "greater_than": "must be above {gt}, not {input}",
    "greater_than_equal": "must be at least {ge}, not {input}",
    "less_than": "must be below {lt}, not {input}",
    "less_than_equal": "must be at most {le}, not {input}",
    "string_too_short": "is empty; write some text",
    "string_too_long": "is too long; use at most {max_length} characters",
    "too_short": "is empty; give at least {min_length}",
    "too_long": "has too many entries; give at most {max_length}",
    "union_tag_not_found": 'needs a "type" that says what kind it is',
    "union_tag_invalid": "has the unknown type {tag}; use one of {expected_tags}",
}


def parse(model: type[Model], data: Any) -> Model:
    """`data` as a `model`, or an `InvalidRequest`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False), data) from None


def invalid_request(errors: Iterable[Mapping[str, Any]], data: Any) -> InvalidRequest:
    """One error for pydantic's complaints about `data`."""
    complaints = list(errors)
    fields = [_explain(error, data) for error in complaints[:_MOST_REPORTED]]
    detail = ". ".join(str(field if field.path else f"the request {field}") for field in fields)
    if len(complaints) > len(fields):
        detail += f" (and {len(complaints) - len(fields)} more)"
    return InvalidRequest(detail, fields)


def _explain(error: Mapping[str, Any], data: Any) -> FieldError:
    path, context = _path_in(data, error["loc"]), error.get("ctx", {})
    if isinstance(cause := context.get("error"), ValueError):
        path += cause.path if isinstance(cause, BadField) else ()
        message = str(cause)
    elif template := _MESSAGES.get(error["type"]):
        # A lease is a secret, even when it is sent in the wrong shape.
        given = "that" if "lease" in path else shown(error.get("input"))
        message = template.format(**{**context, "input": given, "tag": shown(context.get("tag"))})
    else:
        message = error["msg"]
    safe_path = (printable(part[: limits.NAME_LENGTH]) if isinstance(part, str) else part for part in path)
    return FieldError(tuple(safe_path), message)


def _path_in(data: Any, location: Iterable[str | int]) -> tuple[str | int, ...]:
    """Pydantic's location without the steps that it adds for a union's tag and for a key."""
    path: list[str | int] = []
    tag = None
    for part in location:
        if part in (tag, "[key]"):
            tag = None
            continue
        path.append(part)
        try:
            data = data[part]
        except (KeyError, IndexError, TypeError):
            data = None
        tag = data.get("type") if isinstance(data, dict) else None
    return tuple(path)
