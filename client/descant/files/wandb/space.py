"""A W&B sweep's `parameters` as a space."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Final

from descant.errors import FieldError, InvalidRequest
from descant.files.document import Document, FieldPath
from descant.wire.base import shown
from descant.wire.strict_json import canonical

_RANGE: Final = ("min", "max")
_OURS: Final = ("when", "also")
_KEYS: Final = {
    "constant": ("value",),
    "categorical": ("values",),
    "int_uniform": _RANGE,
    "uniform": _RANGE,
    "log_uniform": _RANGE,
    "log_uniform_values": _RANGE,
    "inv_log_uniform": _RANGE,
    "inv_log_uniform_values": _RANGE,
    "q_uniform": (*_RANGE, "q"),
    "q_log_uniform": (*_RANGE, "q"),
    "q_log_uniform_values": (*_RANGE, "q"),
}
_NEAREST: Final = {
    "normal": "uniform with min: {low:.6g} and max: {high:.6g}",
    "q_normal": "q_uniform with min: {low:.6g} and max: {high:.6g}",
    "log_normal": "log_uniform with min: {low:.6g} and max: {high:.6g}",
    "q_log_normal": "q_log_uniform with min: {low:.6g} and max: {high:.6g}",
    "beta": "uniform with min: 0.0 and max: 1.0",
    "q_beta": "q_uniform with min: 0.0 and max: 1.0",
    "categorical_w_probabilities": "the same values without probabilities",
}
_SWEEP_NAMES: Final = {"low": "min", "high": "max", "step": "q", "choices": "values"}
_KEYWORDS: Final = ("method", "goal", "impute", "type", "distribution")
_SYNONYMS: Final = {"bayesian": "bayes"} | {
    short + ending: f"{short}imize" for short in ("min", "max") for ending in ("", "imise")
}
_NUMBERS: Final = (*_RANGE, "q", "mu", "sigma", "run_cap", "target", "min_iter", "max_iter", "s", "eta")
_LARGEST_EXPONENT: Final = 700
_LARGEST_LIKELY_EXPONENT: Final = 20


@dataclass
class SweepSpace:
    """A group's members are named `group.member`. `origins` leads from a study's field to the sweep's."""

    document: Document
    space: dict[str, dict[str, Any]] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)
    origins: dict[FieldPath, FieldPath] = field(default_factory=dict)
    faults: list[FieldError] = field(default_factory=list)

    def add(self, path: FieldPath, parameters: Any, prefix: str = "") -> None:
        members = self.document.mapping(path, parameters)
        groups = [key for key, settings in members.items() if isinstance(settings, dict) and "parameters" in settings]
        for key, settings in members.items():
            here, name = (*path, key), prefix + key
            try:
                if clash := next((group for group in groups if key.startswith(f"{group}.")), None):
                    raise self.document.error(here, f"reads as a member of the group {clash}; move it there")
                if key in groups:
                    self.groups.append(name)
                    inner = self.document.mapping(here, settings, ["parameters"])["parameters"]
                    self.add((*here, "parameters"), inner, f"{name}.")
                    continue
                own = {k: v for k, v in settings.items() if k not in _OURS} if isinstance(settings, dict) else settings
                self.space[name] = _parameter(self.document, here, own) | _additions(self.document, here, settings)
            except InvalidRequest as error:
                self.faults += error.fields
                continue
            self.origins["space", name] = here
            self.origins |= {("space", name, ours): (*here, theirs) for ours, theirs in _SWEEP_NAMES.items()}


def _parameter(document: Document, path: FieldPath, settings: Any) -> dict[str, Any]:
    if not isinstance(settings, dict):
        cure = f"{{{'values' if isinstance(settings, list) else 'value'}: {shown(settings)}}}"
        raise document.error(path, f"needs value, values, or min and max; write {cure}")
    settings = as_meant(settings)
    distribution = _distribution(document, path, settings)
    if "q" in settings and "q" not in _KEYS[distribution]:
        raise document.error((*path, "q"), "needs the distribution q_uniform or q_log_uniform_values; or leave it out")
    document.mapping(path, settings, ("distribution", *_KEYS[distribution]))
    for key in _KEYS[distribution]:
        if key not in settings and key != "q":
            raise document.error((*path, key), f"is required for {distribution}; add it")
    if distribution == "constant":
        return {"type": "categorical", "choices": [settings["value"]]}
    if distribution == "categorical":
        return _choices(document, (*path, "values"), settings["values"])
    low, high = _bounds(document, path, settings, distribution)
    log = {"log": True} if "log" in distribution else {}
    if distribution.startswith("q_"):
        return _quantised(document, path, low, high, settings.get("q", 1), log=bool(log))
    if distribution == "int_uniform":
        return {"type": "int", "low": low, "high": high}
    return {"type": "float", "low": float(low), "high": float(high), **log}


def _additions(document: Document, path: FieldPath, settings: dict[str, Any]) -> dict[str, Any]:
    """What descant allows beyond W&B. A parent in a group goes by its full name, and a lone value for its list."""
    given = {key: settings[key] for key in _OURS if settings.get(key) is not None}
    if "when" in given:
        parents = document.mapping((*path, "when"), given["when"])
        given["when"] = {name: values if isinstance(values, list) else [values] for name, values in parents.items()}
    if "also" in given and settings.keys() & {"value", "values"}:
        raise document.error((*path, "also"), "is for a range; add these to values instead")
    return given


def _distribution(document: Document, path: FieldPath, settings: dict[str, Any]) -> str:
    if "probabilities" in settings:
        path, distribution = (*path, "probabilities"), "categorical_w_probabilities"
    elif "distribution" in settings:
        path, distribution = (*path, "distribution"), settings["distribution"]
    elif "value" in settings or "values" in settings:
        return "categorical" if "values" in settings else "constant"
    else:
        document.mapping(path, settings, ["value", "values", *_RANGE, "q", "distribution", "parameters", *_OURS])
        return "int_uniform" if all(isinstance(settings.get(key), int) for key in _RANGE) else "uniform"
    if isinstance(distribution, str) and distribution in _NEAREST:
        mu, sigma = settings.get("mu", 0), settings.get("sigma", 1)
        mu, sigma = (mu, sigma) if is_number(mu) and is_number(sigma) else (0, 1)
        nearest = _NEAREST[distribution].format(low=mu - 3 * sigma, high=mu + 3 * sigma)
        raise document.error(path, f"{distribution} has no equal in descant; the nearest is {nearest}")
    return document.word(path, distribution, _KEYS)


def as_meant(fields: dict[str, Any]) -> dict[str, Any]:
    """A part of a sweep, with its keywords in lower case and its quoted numbers as numbers."""
    meant = dict(fields)
    for key, value in fields.items():
        if isinstance(value, str) and key in _KEYWORDS:
            word = value.strip().lower()
            meant[key] = _SYNONYMS.get(word, word)
        elif isinstance(value, str) and key in _NUMBERS:
            with suppress(ValueError):
                meant[key] = int(value) if value.strip().lstrip("+-").isdigit() else float(value)
    return meant


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e308


def _choices(document: Document, path: FieldPath, values: Any) -> dict[str, Any]:
    if not isinstance(values, list):
        raise document.error(path, f"must be a list; write [{shown(values)}], or use value for a constant")
    choices = list({canonical(value): value for value in values}.values())
    if len(choices) < len(values):
        document.warn(path, "repeats a value, which is tried once; set repeats in a study file to train again")
    ordered = len(choices) > 2 and all(map(is_number, choices)) and sorted(choices) in (choices, choices[::-1])
    return {"type": "ordinal" if ordered else "categorical", "choices": choices}


def _bounds(document: Document, path: FieldPath, settings: dict[str, Any], distribution: str) -> tuple[float, float]:
    """The least and greatest values, which some distributions give as natural exponents."""
    for key in _KEYS[distribution]:
        if key in settings and not is_number(settings[key]):
            raise document.error((*path, key), f"must be a finite number, not {shown(settings[key])}")
    low, high = settings["min"], settings["max"]
    if low > high:
        raise document.error((*path, "min"), f"{low} is above max ({high}); swap them")
    if distribution.endswith("_values") and low <= 0:
        raise document.error((*path, "min"), f"must be above 0 on a log scale, not {low}; raise it")
    if not distribution.endswith("log_uniform"):
        return low, high
    cure = f"for bounds as they are written, use {distribution}_values"
    for key in _RANGE:
        if abs(settings[key]) > _LARGEST_EXPONENT:
            message = f"{distribution} takes natural exponents, and exp({settings[key]}) overflows; {cure}"
            raise document.error((*path, key), message)
    look_like_values = 0 < low < 1 or high > _LARGEST_LIKELY_EXPONENT
    low, high = map(math.exp, (-high, -low) if distribution.startswith("inv_") else (low, high))
    if look_like_values:
        document.warn(path, f"{distribution} takes natural exponents, so this means {low:.6g} to {high:.4g}; {cure}")
    return low, high


def _quantised(document: Document, path: FieldPath, low: float, high: float, q: float, *, log: bool) -> dict[str, Any]:
    """Every multiple of `q` to which a draw from the range can round."""
    if q <= 0:
        raise document.error((*path, "q"), f"must be above 0, not {q}")
    # In decimal, and without the last digits, which exp() leaves inexact. A tie at an end is never drawn.
    step, start, end = (
        Fraction(f"{number:.14g}" if isinstance(number, float) else number) for number in (q, low, high)
    )
    first = math.floor(start / step + Fraction(1, 2))
    last = max(first, math.ceil(end / step - Fraction(1, 2)))
    if first == last and low < high:
        raise document.error(
            (*path, "q"), f"is {q}, so every value rounds to {float(first * step):g}; give a smaller q"
        )
    kind = type(q)
    least, greatest = kind(first * step), kind(last * step)
    if first * step < start or last * step > end:
        document.warn(path, f"W&B rounds to multiples of q counted from 0, so this runs from {least} to {greatest}")
    spec = {"type": kind.__name__, "low": least, "high": greatest, "step": q}
    if log and first == 0:
        document.warn(path, "can round to 0, so it is searched on a linear scale; raise min to q for a log scale")
    return spec | {"log": True} if log and first > 0 else spec
