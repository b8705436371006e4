"""The base classes and field types that all wire models share."""

from __future__ import annotations

import difflib
import json
import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from descant.wire import limits, strict_json

# Control codes, line separators, text-direction overrides and lone surrogates.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_VALUE_DEPTH = limits.JSON_DEPTH - 4  # a choice or a parameter's value lies four levels down in its request


class BadField(ValueError):
    """A validator's complaint about a field below the one that it checks."""

    def __init__(self, path: Iterable[str | int], message: str) -> None:
        super().__init__(message)
        self.path = tuple(path)


def shown(value: Any, width: int = 80) -> str:
    """A user's value, short and printable, for a message."""
    try:
        text = json.dumps(value, ensure_ascii=False)
    except (TypeError, ValueError, RecursionError):
        text = f"a {type(value).__name__}"
    return printable(text if len(text) <= width else f"{text[: width - 1]}…")


def printable(text: str) -> str:
    """`text` with its control codes spelled out."""
    return UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def storable(text: str) -> str:
    """`text` with the characters that a database cannot hold replaced."""
    return _UNSTORABLE.sub("\ufffd", text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(name: object, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else the list of them."""
    names = list(known)
    if near := difflib.get_close_matches(str(name)[: limits.NAME_LENGTH], names, n=1):
        return f"did you mean {near[0]}?"
    return f"use one of {', '.join(names[:25])}{', …' if len(names) > 25 else ''}" if names else "leave it out"


class Request(BaseModel):
    """Something sent to the service. Send it as `model_dump(exclude_unset=True)`: absent and null differ."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = cls.model_fields
            for name in data:
                if name not in known:
                    raise BadField([str(name)], f"unknown field; {suggest(name, known)}")
        return data


class Answer(BaseModel):
    """Something that the service answers. Unknown fields are ignored, and enumerations are plain text."""

    model_config = ConfigDict(extra="ignore", defer_build=True)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """An earlier release's pickle lacks the fields that were added since, which all have defaults."""
        super().__setstate__(state)
        fields = type(self).model_fields
        for name in fields.keys() - self.__dict__.keys():
            self.__dict__[name] = fields[name].get_default(call_default_factory=True)

    def __getitem__(self, name: str) -> Any:
        """A field, for code that treats an answer as the JSON that it is over HTTP."""
        return self.__dict__[name]

    def __contains__(self, name: object) -> bool:
        return name in self.__dict__

    def get(self, name: str, default: Any = None) -> Any:
        return self.__dict__.get(name, default)


Item = TypeVar("Item")


class Page(Answer, Generic[Item]):
    items: list[Item]
    next: str | None = Field(None, description="The `cursor` of the next page, or null on the last.")


def _check_printable(text: str) -> str:
    if not text.strip():
        raise ValueError("is blank; write a name")
    if found := UNPRINTABLE.search(text):
        raise ValueError(f"holds the unprintable character {printable(found[0])}; remove it")
    return text


def at_most(entries: int) -> BeforeValidator:
    """Pydantic counts an object's entries only after it has complained about each, which for a million is slow."""

    def check(value: Any) -> Any:
        if isinstance(value, dict) and len(value) > entries:
            raise ValueError(f"has too many entries; give at most {entries}")
        return value

    return BeforeValidator(check)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _check_moment(moment: datetime) -> datetime:
    if moment.tzinfo is None:
        raise ValueError("has no time zone; write it like 2026-01-05T09:30:00+00:00, or in Python add .astimezone()")
    if not 1970 <= moment.year < 9999:
        raise ValueError(f"lies in the year {moment.year}; give a time from 1970 on")
    return moment


def plain_json(value: Any, max_depth: int = _VALUE_DEPTH) -> Any:
    """`value` as JSON that survives a round trip through any client and database. Tuples become lists."""
    if isinstance(value, (dict, list, tuple)) and strict_json.is_deeper(value, max_depth):
        raise ValueError(f"is nested more than {max_depth} levels deep; flatten it")
    return _plain(value)


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        if _UNSTORABLE.search(value):
            raise ValueError("holds a NUL or a lone surrogate; remove it")
        return value
    if isinstance(value, int):
        if abs(value) > limits.LARGEST_INTEGER:
            raise ValueError("holds an integer beyond ±2^53; write it as text")
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f'holds {value}, which JSON does not have; write it as text, such as "{value}"')
        return float(value)
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise ValueError("holds a dict whose keys are not text; make them text")
        return {_plain(key): _plain(item) for key, item in value.items()}
    raise ValueError(f"holds a {type(value).__name__}, which is not JSON; use a name for it, and look that up")


Printable = AfterValidator(_check_printable)
Whole = BeforeValidator(_whole)

Name = Annotated[str, Field(strict=True, min_length=1, max_length=limits.NAME_LENGTH), Printable]
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Seconds = Annotated[Number, Field(gt=0, le=limits.LONGEST_SECONDS)]
Integer = Annotated[int, Field(strict=True, ge=-limits.LARGEST_INTEGER, le=limits.LARGEST_INTEGER), Whole]
Natural = Annotated[int, Field(strict=True, ge=0, le=limits.LARGEST_INTEGER), Whole]
Count = Annotated[int, Field(strict=True, ge=1, le=limits.LARGEST_INTEGER), Whole]
Json = Annotated[Any, AfterValidator(lambda value: plain_json(value))]
NamedValues = Annotated[dict[Name, Json], at_most(limits.PARAMETERS)]
Time = Annotated[datetime, PlainSerializer(datetime.isoformat, return_type=str, when_used="json")]
Moment = Annotated[Time, AfterValidator(_check_moment)]

Params = dict[str, Any]
