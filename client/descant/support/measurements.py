"""What goes with a value: constraints, which must be right, and metrics and attrs, which must never cost it."""

from __future__ import annotations

import math
import traceback
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from descant.errors import InvalidRequest
from descant.support.logs import log
from descant.support.plain import number, plain
from descant.wire import limits
from descant.wire.base import Request, shown
from descant.wire.parsing import parse
from descant.wire.trial import Attrs, Constraints, spell_reading


class _Measurements(Request):
    constraints: Constraints = {}
    attrs: Attrs = {}


def checked_values(field: str, given: Any, objectives: Collection[str] | None) -> list[float]:
    """A result as a number for each objective. A lone None or NaN stands for all of them, since it fails the trial."""
    if not objectives:
        cure = "keep one and give the rest to set_metric, or create the study with objectives={name: direction, ...}"
        return [number(field, given, f"the study has one objective, so {cure}")]
    values = plain(dict(given.items()) if hasattr(given, "items") else given)
    if values is None or (isinstance(values, float) and not math.isfinite(values)):
        return [math.nan if values is None else values] * len(objectives)
    if isinstance(values, list) and len(values) == len(objectives):
        values = dict(zip(objectives, values, strict=True))
    cure = "give a tuple in that order, or a dict by name"
    if isinstance(values, dict):
        if missing := [name for name in objectives if name not in values]:
            cure = f"add {shown(missing[0])}"
        elif further := [name for name in values if name not in objectives]:
            cure = f"give {shown(further[0])} to trial.set_metric"
        else:
            return [number(f"{field}.{name}", values[name]) for name in objectives]
    wanted = f"a number for each of the objectives {shown(list(objectives), 400)}"
    raise InvalidRequest.at([field], f"must be {wanted}, not {shown(values, 200)}; {cure}")


def as_result(values: Sequence[float]) -> dict[str, Any]:
    """The field of a tell. A server of release 0.1 knows only `value`."""
    return {"value": values[0]} if len(values) == 1 else {"values": list(values)}


def checked_constraints(constraints: Mapping[str, Any]) -> dict[str, float]:
    if not isinstance(constraints, Mapping):
        raise InvalidRequest.at(["constraints"], 'must be a dict of names and numbers, such as {"latency": -0.2}')
    numbers = {plain(name): number(f"constraints.{name}", value) for name, value in constraints.items()}
    return parse(_Measurements, {"constraints": numbers}).constraints


def checked_attrs(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return parse(_Measurements, {"attrs": _spelled(plain(attrs))}).attrs


def usable_metrics(metrics: object) -> dict[str, float]:
    usable = {}
    for name, value in _items("metrics", metrics):
        try:
            usable[str(name)] = float(value) if _is_flag(value) else number(f"metrics.{name}", value)
        except Exception as why:
            log.warning("a metric is left out: %s", why)
    return usable


def usable_attrs(attrs: object) -> dict[str, Any]:
    usable: dict[str, Any] = {}
    for name, value in _items("attrs", attrs):
        try:
            usable = checked_attrs({**usable, name: value})
        except Exception as why:
            log.warning("the attr %s is left out: %s", shown(name), why)
    return usable


def usable_cost(cost: object) -> float | None:
    try:
        amount = None if cost is None else number("cost", cost)
        if amount is None or 0 <= amount <= limits.COST:
            return amount
        log.warning("a cost is left out: it must be from 0 to %g, not %s", limits.COST, amount)
    except Exception as why:
        log.warning("a cost is left out: %s", why)
    return None


def error_text(error: str | BaseException) -> str:
    """An exception's one line first, as lists show only the start of an error, and then its traceback."""
    if not isinstance(error, BaseException):
        return str(error)
    summary = "".join(traceback.format_exception_only(error)).strip()
    if error.__traceback__ is None:
        return summary
    return f"{summary}\n\n{''.join(traceback.format_exception(error)).strip()}"


def _items(field: str, given: Any) -> list[tuple[Any, Any]]:
    if hasattr(given, "items"):
        return list(given.items())
    if given is not None:
        log.warning("%s are left out: they must be a dict, not a %s", field, type(given).__name__)
    return []


def _is_flag(value: Any) -> bool:
    return getattr(value, "shape", ()) == () and isinstance(plain(value), bool)


def _spelled(value: Any) -> Any:
    """JSON has no NaN, and a number that diverged must not end a training; so it becomes text."""
    if isinstance(value, float) and not math.isfinite(value):
        return spell_reading(value)
    if isinstance(value, dict):
        return {key: _spelled(item) for key, item in value.items()}
    return [_spelled(item) for item in value] if isinstance(value, list) else value
