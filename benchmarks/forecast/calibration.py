"""Fit the forecast's rules by quantile regression."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import QuantileRegressor

from benchmarks.forecast.questions import Question
from descant.wire.forecast import HORIZON
from descant_server.engine.forecast.rule import Rule, stretch
from descant_server.engine.forecast.signs import Signs

Array = NDArray[np.float64]

_MEDIAN: Final = 0.5
_UPPER: Final = 0.91  # a rule covers less on new tasks than on those that it was fitted to
_NOTHING: Final = 1e-4  # in units: a gain of zero needs a logarithm
_FOLDS: Final = 5


def rules_for(asked: Sequence[Question]) -> tuple[Rule, Rule]:
    return _fitted(asked, _MEDIAN), _fitted(asked, _UPPER)


def _fitted(asked: Sequence[Question], level: float) -> Rule:
    """On a log scale small forecasts count as much as large ones. A second pass gives the large ones more weight."""
    usual, others = ([each for each in asked if (each.horizon == HORIZON) == is_usual] for is_usual in (True, False))
    signs, model = (
        np.array([each.signs for each in usual]),
        QuantileRegressor(quantile=level, alpha=0, solver="highs-ipm"),
    )
    first = np.exp(model.fit(signs, _logs(usual)).predict(signs)) * [each.unit for each in usual]
    model.fit(signs, _logs(usual), sample_weight=np.sqrt(first))
    rule = Rule(round(float(model.intercept_), 3), Signs._make(model.coef_.round(3).tolist()), 0.0)
    if not others:
        return rule
    misses = _logs(others) - model.predict(np.array([each.signs for each in others]))
    stretches = [[stretch(each.signs, each.horizon)] for each in others]
    patience = (
        QuantileRegressor(quantile=level, alpha=0, solver="highs-ipm", fit_intercept=False)
        .fit(stretches, misses)
        .coef_[0]
    )
    return rule._replace(patience=round(float(patience), 3))


def _logs(asked: Sequence[Question]) -> Array:
    return np.log([each.gain / each.unit + _NOTHING for each in asked])


def crossed(asked: Sequence[Question]) -> dict[str, tuple[Rule, Rule]]:
    """For each task, rules that were fitted without it."""
    tasks, rules = list(dict.fromkeys(each.search.task for each in asked)), {}
    for left_out in (tasks[fold::_FOLDS] for fold in range(min(_FOLDS, len(tasks)))):
        rules |= dict.fromkeys(left_out, rules_for([each for each in asked if each.search.task not in left_out]))
    return rules
