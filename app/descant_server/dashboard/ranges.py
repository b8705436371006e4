"""Where a point lies in its ranges, and which range to try when the best one sits on a bound."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Final, NamedTuple

from descant.wire.base import Params
from descant.wire.inference import levels_of, step_of
from descant.wire.study import StudyInfo
from descant_server.dashboard.wording import brief, number

Spec = Mapping[str, Any]  # a parameter's JSON

_NEAR: Final = 0.01  # of a range
_MOST_LISTED: Final = 6
_FEWEST_LEVELS: Final = 3  # of two levels, either is a bound


class Notice(NamedTuple):
    name: str
    side: str  # `lower` or `upper`
    bound: str
    advice: str


def share(spec: Spec, value: Any) -> float | None:
    """How far up its range a value lies, from 0 to 1. None where there is no range or no order."""
    if spec["type"] == "ordinal":
        choices = spec["choices"]
        return choices.index(value) / (len(choices) - 1) if len(choices) > 1 and value in choices else None
    low, high = spec.get("low"), spec.get("high")
    if low is None or high is None or not isinstance(value, (int, float)) or not low <= value <= high:
        return None
    low, high, value = map(math.log if spec.get("log") else float, (low, high, value))
    return (value - low) / (high - low) if high > low else None


def describe(spec: Spec) -> str:
    if "choices" in spec:
        return _listed(spec["choices"], ", ", spec)
    low, high = spec.get("low"), spec.get("high")
    if low is None or high is None:
        return f"from {brief(low)}" if low is not None else f"up to {brief(high)}" if high is not None else "any number"
    also = "".join(f", or {brief(extra)}" for extra in spec.get("also", ()))
    usual = 1 if spec["type"] == "int" else None
    steps = f" in steps of {brief(spec['step'])}" if spec.get("step") not in (None, usual) else ""
    return f"{brief(low)} to {brief(high)}{steps}{', log' * bool(spec.get('log'))}{also}"


def condition(spec: Spec, space: Mapping[str, Spec]) -> str:
    return " and ".join(
        f"{parent} is {_listed(values, ' or ', space[parent])}" for parent, values in spec["when"].items()
    )


def _listed(values: Sequence[Any], joint: str, owner: Spec) -> str:
    shown = [brief(value, owner.get("choices", ())) for value in values[:_MOST_LISTED]]
    more = len(values) - len(shown)
    return joint.join([*shown, f"{more:,} more"] if more else shown)


def bound_notices(study: StudyInfo) -> list[Notice]:
    params: Params = study.best.params if study.best else {}
    known = ((name, study.space[name], value) for name, value in params.items() if name in study.space)
    return [notice for each in known if (notice := _notice(*each))]


def _notice(name: str, spec: Spec, value: Any) -> Notice | None:
    if spec["type"] == "categorical" or (side := _side(spec, value)) is None:
        return None
    if spec["type"] == "ordinal":
        return Notice(name, side, brief(value), f"Try a choice {'before' if side == 'lower' else 'after'} it.")
    bound = spec["low" if side == "lower" else "high"]
    if spec.get("scale"):
        further = bound + spec["scale"] * (-1 if side == "lower" else 1)
        return Notice(name, side, brief(bound), f"Try a bound of {number(further)}.")
    low, high = (_lowered(spec), spec["high"]) if side == "lower" else (spec["low"], _raised(spec))
    if (low, high) == (spec["low"], spec["high"]) or not math.isfinite(high - low):
        return None
    leaves_the_usual = low <= 0 <= spec["low"] if side == "lower" else spec["high"] == 1
    proviso = f", if values {'below' if side == 'lower' else 'above'} {brief(bound)} make sense" * leaves_the_usual
    return Notice(name, side, brief(bound), f"Try the range {_written(low)} to {_written(high)}{proviso}.")


def _written(bound: float) -> str:
    return str(bound) if isinstance(bound, int) else number(bound)


def _side(spec: Spec, value: Any) -> str | None:
    if spec.get("scale"):
        bound = spec.get("low") if spec.get("high") is None else spec["high"]
        is_near = bound is not None and abs(value - bound) <= _NEAR * spec["scale"]
        return ("lower" if spec.get("high") is None else "upper") if is_near else None
    step, place = step_of(spec), share(spec, value)
    if place is None or levels_of(spec) < _FEWEST_LEVELS:
        return None
    is_last_level = step is not None and value + step * (1 - _NEAR) > spec["high"]
    return "lower" if place <= _NEAR else "upper" if place >= 1 - _NEAR or is_last_level else None


def _raised(spec: Spec) -> Any:
    low, high, step = spec["low"], spec["high"], step_of(spec)
    wanted = high * 10 if spec.get("log") else high + (high - low) / 2
    if high < 1 < wanted and low >= 0:  # it may be a rate or a probability
        wanted = (high + 1) / 2 if step is None else 1
    return wanted if step is None or not math.isfinite(wanted) else high + step * max(1, round((wanted - high) / step))


def _lowered(spec: Spec) -> Any:
    low, high, step = spec["low"], spec["high"], step_of(spec)
    wanted = low / 10 if spec.get("log") else low - (high - low) / 2
    if low > 0:  # a range that is positive probably has to be
        wanted = max(wanted, low / 10)
    if step is None or not math.isfinite(wanted):
        return wanted
    lowered = low - step * max(1, math.floor((low - wanted) / step))
    return low if spec.get("log") and lowered <= 0 else lowered
