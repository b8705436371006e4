"""The parameters of a search space. They are checked when the study is made, where their names are known."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Final, SupportsFloat, SupportsIndex

from descant.errors import InvalidRequest
from descant.support.plain import plain
from descant.wire import strict_json

When = Mapping[str, Any]

_NO_DEFAULT: Final[Any] = object()  # None is a value that a choice may have


class Parameter:
    """The base of `Float`, `Int`, `Categorical` and `Ordinal`."""

    _type: ClassVar[str]

    def __init__(self, when: When | None, default: Any, **fields: Any) -> None:
        self._fields = {name: plain(value) for name, value in fields.items() if value is not None}
        if when is not None:
            self._fields["when"] = _conditions(plain(when))
        if default is not _NO_DEFAULT:
            self._fields["default"] = plain(default)

    def to_json(self) -> dict[str, Any]:
        return {"type": self._type, **plain(self._fields)}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._fields.items())})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parameter):
            return NotImplemented
        return strict_json.canonical(self.to_json()) == strict_json.canonical(other.to_json())

    def __hash__(self) -> int:
        return hash(strict_json.canonical(self.to_json()))


class Float(Parameter):
    """A real number from `low` to `high`, on a grid if `step` is given; or, with `scale`, an unbounded one.

    `also` adds exact values, such as 0 to a log scale.
    """

    _type = "float"

    def __init__(
        self,
        low: SupportsFloat | None = None,
        high: SupportsFloat | None = None,
        *,
        log: bool = False,
        step: SupportsFloat | None = None,
        scale: SupportsFloat | None = None,
        also: Sequence[SupportsFloat] | None = None,
        when: When | None = None,
        default: Any = _NO_DEFAULT,
    ) -> None:
        super().__init__(when, default, low=low, high=high, log=log or None, step=step, scale=scale, also=also)


class Int(Parameter):
    """A whole number among `low`, `low + step`, … up to and including `high`, and those in `also`."""

    _type = "int"

    def __init__(
        self,
        low: SupportsIndex,
        high: SupportsIndex,
        *,
        log: bool = False,
        step: SupportsIndex | None = None,
        also: Sequence[SupportsIndex] | None = None,
        when: When | None = None,
        default: Any = _NO_DEFAULT,
    ) -> None:
        super().__init__(when, default, low=low, high=high, log=log or None, step=step, also=also)


class _Choices(Parameter):
    def __init__(self, choices: Iterable[Any], *, when: When | None = None, default: Any = _NO_DEFAULT) -> None:
        if isinstance(choices, (set, frozenset)):
            raise InvalidRequest.at(["choices"], "are a set, whose order differs between processes; use sorted(...)")
        choices = plain(choices)
        if isinstance(choices, Iterable) and not isinstance(choices, (str, bytes)):
            choices = list(choices)
        super().__init__(when, default, choices=choices)


class Categorical(_Choices):
    """One of several JSON values that have no order."""

    _type = "categorical"


class Ordinal(_Choices):
    """One of several JSON values, listed in order: the search steps to a neighbour."""

    _type = "ordinal"


Space = Mapping[str, Parameter | Mapping[str, Any]]


def space_json(space: Space) -> Any:
    """A space of parameters and dicts as JSON."""
    if not isinstance(space, Mapping):
        example = '{"lr": descant.Float(1e-5, 0.1, log=True)}'
        raise InvalidRequest.at(["space"], f"must be a dict of parameters, such as {example}")
    return {plain(name): _parameter_json(name, parameter) for name, parameter in space.items()}


def _parameter_json(name: str, parameter: object) -> Any:
    if isinstance(parameter, Parameter):
        return parameter.to_json()
    if isinstance(parameter, Mapping):
        return plain(parameter)
    cure = "write descant.Float(low, high), Int(low, high), Categorical([...]) or Ordinal([...])"
    raise InvalidRequest.at(["space", str(name)], f"is a {type(parameter).__name__}, not a parameter; {cure}")


def _conditions(when: Any) -> Any:
    """A lone value stands for the list of it."""
    if not isinstance(when, dict):
        return when
    return {parent: values if isinstance(values, list) else [values] for parent, values in when.items()}
