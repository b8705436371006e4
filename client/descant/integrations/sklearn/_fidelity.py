"""What a cheap fit has less of: rows, or one of the estimator's parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, Final, NamedTuple

import numpy as np
from sklearn.base import is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.multiclass import type_of_target

from descant.errors import InvalidRequest
from descant.support.plain import number, plain
from descant.wire.base import shown, suggest

ROWS: Final = "n_samples"
_SPAN: Final = 27  # full over the default cheapest
_FEW_ROWS: Final = 50  # a fit on fewer says little, and is hardly quicker
_ROWS_OF_A_CLASS: Final = 2


def fidelity_spec(given: Any, estimator: Any, searched: Collection[str], rows: int) -> dict[str, Any]:
    """The study's `fidelity`, with the defaults filled in. The study checks the rest."""
    spec = {"name": ROWS, **plain(given)} if isinstance(given, Mapping) else {"name": given}
    name = str(spec["name"])
    if spec.get("resume"):
        raise InvalidRequest.at(["fidelity", "resume"], "scikit-learn starts each fit from nothing; leave it out")
    if name in searched:
        raise InvalidRequest.at(["fidelity", "name"], f"the search sets {name}; take it out of the space")
    if name == ROWS:
        full = _count("full", spec.get("full", rows), rows)
        few = max(full // _SPAN, min(_FEW_ROWS, math.ceil(full / 3)))
        cheapest = _count("cheapest", spec["cheapest"], rows) if "cheapest" in spec else few
        if cheapest >= full:
            raise InvalidRequest.at(["fidelity", "cheapest"], f"must be below full, which is {ROWS}={full}")
        return spec | {"cheapest": cheapest, "full": full}
    if "full" not in spec:
        spec["full"] = _own_value(name, estimator.get_params())
    if isinstance(spec["full"], int):
        spec.setdefault("cheapest", max(1, spec["full"] // _SPAN))
    return spec


def _count(end: str, given: Any, rows: int) -> int:
    """Up to 1 it is a fraction."""
    amount = number(f"fidelity.{end}", given)
    if not 0 < amount <= rows or (amount > 1 and amount % 1):
        cure = f"give a fraction up to 1, or a whole number up to the {rows} rows of X"
        raise InvalidRequest.at(["fidelity", end], f"cannot be {amount:g} rows; {cure}")
    return int(amount) if amount > 1 else max(1, round(amount * rows))


def _own_value(name: str, params: Mapping[str, Any]) -> Any:
    if name not in params:
        cure = suggest(name, [ROWS, *params])
        raise InvalidRequest.at(["fidelity", "name"], f"{name} is not a parameter of the estimator; {cure}")
    if not isinstance(value := plain(params[name]), (int, float)) or not value > 0:
        raise InvalidRequest.at(["fidelity", "full"], f"is needed, as the estimator's own {name} is {shown(value)}")
    return value


class Folds:
    """Splits once. An unseeded shuffle would otherwise give each batch other folds."""

    def __init__(self, cv: Any, estimator: Any, seed: int) -> None:
        self._cv, self._classifies, self._seed = cv, is_classifier(estimator), seed
        self._folds: list[Any] | None = None

    def split(self, X: Any, y: Any = None, **params: Any) -> list[Any]:
        if self._folds is None:
            self._folds = list(check_cv(self._cv, y, classifier=self._classifies).split(X, y, **params))
        return self._folds

    def sample(self, train: Any, y: Any, share: float) -> Any:
        """That share of each class, in the fold's own order. A larger share holds every row of a smaller one."""
        train = np.flatnonzero(train) if np.asarray(train).dtype == bool else np.asarray(train)
        shuffled = np.random.default_rng(self._seed).permutation(len(train))
        classes = np.zeros(len(train))
        if self._classifies and y is not None and type_of_target(y) in ("binary", "multiclass"):
            classes = np.ravel(y)[train[shuffled]]
        members = (shuffled[classes == each] for each in np.unique(classes))
        kept = np.concatenate([each[: max(_ROWS_OF_A_CLASS, round(share * len(each)))] for each in members])
        return train[np.sort(kept)]


class SampledFolds(NamedTuple):
    """The test folds stay whole, so that scores at all levels measure the same thing."""

    folds: Folds
    share: float

    def split(self, X: Any, y: Any = None, **params: Any) -> Iterator[Any]:
        for train, test in self.folds.split(X, y, **params):
            yield self.folds.sample(train, y, self.share), test
