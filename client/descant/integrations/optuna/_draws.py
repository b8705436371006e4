"""Optuna's names, distributions and values in the terms of a space."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from contextlib import suppress

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from descant.integrations._dimensions import Choices, Dimension
from descant.wire import limits
from descant.wire.inference import Draws


def key_of(name: str) -> str:
    """descant's name for a parameter. Optuna allows any text."""
    is_allowed = name.strip() and name.isprintable() and len(name) <= limits.NAME_LENGTH
    return name if is_allowed else hashlib.sha256(ascii(name).encode()).hexdigest()


def dimension_of(distribution: BaseDistribution) -> Dimension:
    if isinstance(distribution, CategoricalDistribution):
        return Choices(distribution.choices)
    kind = "int" if isinstance(distribution, IntDistribution) else "float"
    fields = {key: getattr(distribution, key) for key in ("low", "high", "log", "step")}
    return Dimension({"type": kind} | {key: value for key, value in fields.items() if value is not None})


def draws_of(trial: FrozenTrial, declared: Mapping[str, Dimension]) -> Draws:
    ranges, values = {}, {}
    for name, distribution in trial.distributions.items():
        dimension = declared.get(key := key_of(name)) or dimension_of(distribution)
        ranges[key] = dimension.spec
        with suppress(ValueError):  # it is not among the declared choices
            values[key] = dimension.encode(trial.params[name])
    return Draws(ranges, values, trial.state == TrialState.COMPLETE)
