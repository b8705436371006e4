"""Cross-validate candidates a few at a time, through a hook that scikit-learn made for one large batch."""

from __future__ import annotations

import itertools
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final

from sklearn.exceptions import FitFailedWarning

from descant.errors import InvalidRequest
from descant.wire.base import suggest

Fit = dict[str, Any]  # what scikit-learn records of one candidate on one fold

_ALL_FAILED: Final = re.compile(r"\s*All the (\d+) fits failed\..*?details about the failures:\n(.*)", re.DOTALL)
_BUSY_SHARE: Final = 0.8


def batch_size(jobs: int, folds: int) -> int:
    """The fewest candidates whose fits keep the jobs busy. Fewer are better, as each learns from all before it."""
    rounds = ((size, math.ceil(size * folds / jobs)) for size in itertools.count(1))
    return next(size for size, needed in rounds if size * folds >= _BUSY_SHARE * needed * jobs)


class SameFolds:
    """Splits once. An unseeded shuffle would otherwise give each batch other folds."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, X: Any, y: Any = None, **params: Any) -> Iterator[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(X, y, **params))
        return iter(self._folds)


class Fits:
    """Every candidate and fit so far, with those of batches that failed whole, which scikit-learn throws away."""

    def __init__(self, evaluate: Callable[..., dict[str, Any]], error_score: Any) -> None:
        self._evaluate, self._error_score = evaluate, error_score
        self.folds = 0  # known after the first batch
        self._failures: Counter[str] = Counter()
        self._fits: list[Fit] = []
        self.candidates: list[dict[str, Any]] = []
        self.results: dict[str, Any] = {}
        """The dict that `fit` will take for `cv_results_`."""

    def run(self, candidates: list[dict[str, Any]], **options: Any) -> list[list[Fit]]:
        """Each candidate's fits."""
        try:
            self.results = self._evaluate(candidates, **options)
            fits: list[Fit] = self.results["fits"][len(self._fits) - self._failures.total() :]
        except ValueError as error:
            if self._error_score == "raise" or not (failed := _ALL_FAILED.match(str(error))):
                raise
            count, details = int(failed[1]), failed[2]
            self._failures[details] += count
            fits = [{"fit_error": details, "fit_time": 0.0, "score_time": 0.0, "n_test_samples": 0}] * count
        self.candidates += candidates
        self._fits += fits
        self.folds = len(fits) // len(candidates)
        return [fits[first : first + self.folds] for first in range(0, len(fits), self.folds)]

    def completed(self) -> list[Fit]:
        """All fits, the failed ones scored `error_score`. Warns of those, and raises if there are no others."""
        failed, details = self._failures.total(), "\n".join(self._failures)
        cure = f"To debug them, set error_score='raise'. The failures:\n{details}"
        if failed == len(self._fits):
            raise ValueError(f"All the {failed} fits failed, so the model is very likely misconfigured. {cure}")
        if failed:
            message = f"{failed} fits failed out of a total of {len(self._fits)}, and score {self._error_score}. {cure}"
            warnings.warn(message, FitFailedWarning, stacklevel=2)
        model = next(fit for fit in self._fits if fit["fit_error"] is None)
        scores = {
            key: dict.fromkeys(model[key], self._error_score) if isinstance(model[key], dict) else self._error_score
            for key in model.keys() & {"test_scores", "train_scores"}
        }
        return [scores | fit for fit in self._fits]


def result_of(fits: list[Fit], metric: str | None) -> dict[str, Any]:
    """What to tell of a candidate. A failure is told as one, since `error_score` may look like a good score."""
    if error := next((fit["fit_error"] for fit in fits if fit["fit_error"]), None):
        return {"error": error}
    scores = [fit["test_scores"] for fit in fits]
    if not all(isinstance(score, Mapping) for score in scores):
        # A scorer that gives several scores and then raises leaves one plain `error_score`.
        return {
            "value": float(sum(math.nan if isinstance(score, Mapping) else score for score in scores) / len(scores))
        }
    means = {name: float(sum(score[name] for score in scores) / len(scores)) for name in scores[0]}
    if metric is not None and metric not in means:
        raise InvalidRequest.at(["metric"], f"{metric} is not one of the scorers; {suggest(metric, means)}")
    return {"value": means.pop(metric or next(iter(means))), "metrics": means}
