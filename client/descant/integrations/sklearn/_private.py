"""Cross-validate a few candidates at a time, through hooks that scikit-learn made for one large batch.

This is all that is used of its private names and records.
"""

from __future__ import annotations

import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, Final

import numpy as np
from scipy.stats import rankdata
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import _num_samples

from descant.errors import InvalidRequest
from descant.wire.base import suggest

FoldFit = dict[str, Any]  # what scikit-learn records of one candidate on one fold

_ALL_FAILED: Final = re.compile(r"\s*All the (\d+) fits failed\..*?details about the failures:\n(.*)", re.DOTALL)


class SequentialSearchCV(BaseSearchCV):  # type: ignore[misc]
    _parameter_constraints = {
        **BaseSearchCV._parameter_constraints,
        **{field: [dict, list, tuple, None] for field in ("space", "param_distributions")},
        **{field: [Interval(Integral, 1, None, closed="left"), None] for field in ("n_trials", "n_iter")},
        **{field: [str, None] for field in ("metric", "url", "name")},
        "random_state": ["random_state"],
        "fidelity": [Mapping, str, None],
        "max_cost": [Interval(Real, 1, None, closed="left"), None],
    }

    def fit(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Run the search, and refit the best candidate. `params` go to the estimator, the scorer and the splitter."""
        self._rows = 0 if self.fidelity is None else _num_samples(X)  # the hooks never see X
        return super().fit(X, y, **params)

    @property
    def _splitter(self) -> Any:
        """`cv` may be a generator, which `fit` has used up."""
        return getattr(self, "_checked_cv_orig", self.cv)

    def _search(self, fits: CrossValidation, context: Any) -> None:
        raise NotImplementedError

    def _run_search(self, evaluate_candidates: Callable[..., dict[str, Any]], *, callback_ctx: Any = None) -> None:
        fits = CrossValidation(evaluate_candidates, self.error_score)
        self._search(fits, callback_ctx)
        results = super()._format_results(fits.candidates, fits.folds, fits.completed())
        fits.results.clear()
        fits.results.update(results)
        if fits.fidelity:
            fits.rank_full_results()

    def _select_best_index(self, refit: Any, refit_metric: str, results: dict[str, Any]) -> Any:
        """A callable `refit` is shown the full results alone."""
        if self.fidelity is None:
            return super()._select_best_index(refit, refit_metric, results)
        (rows,) = np.nonzero(results["is_full"])
        full = {key: [each[row] for row in rows] if key == "params" else each[rows] for key, each in results.items()}
        return rows[super()._select_best_index(refit, refit_metric, full)]

    def _format_results(self, candidates: Any, n_splits: int, out: list[FoldFit], more: Any = None) -> dict[str, Any]:
        """scikit-learn calls this after each batch. The table is made once, at the end of `_run_search`."""
        return {"fits": out}


class CrossValidation:
    """Every candidate and fit so far, with those of batches that failed whole, which scikit-learn throws away."""

    def __init__(self, evaluate: Callable[..., dict[str, Any]], error_score: Any) -> None:
        self._evaluate, self._error_score = evaluate, error_score
        self.folds = 0  # known after the first batch
        self._failures: Counter[str] = Counter()
        self._fits: list[FoldFit] = []
        self.candidates: list[dict[str, Any]] = []
        self.fidelity: dict[str, Any] | None = None
        self.levels: list[Any] = []  # of each candidate
        self.results: dict[str, Any] = {}
        """The dict that `fit` will take for `cv_results_`."""

    def run(self, candidates: list[dict[str, Any]], **options: Any) -> list[list[FoldFit]]:
        """Each candidate's fits."""
        try:
            self.results = self._evaluate(candidates, **options)
            fits: list[FoldFit] = self.results["fits"][len(self._fits) - self._failures.total() :]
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

    def completed(self) -> list[FoldFit]:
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

    def rank_full_results(self) -> None:
        """Cheap rows share the last rank."""
        assert self.fidelity is not None
        is_full = np.equal(self.levels, self.fidelity["full"])
        fitted = np.reshape([fit["fit_error"] is None for fit in self._fits], (-1, self.folds)).any(axis=1)
        if not (is_full & fitted).any():
            cure = "Raise the budget, or set error_score='raise' to see why fits fail."
            raise ValueError(f"No candidate was fitted with {self.fidelity['name']}={self.fidelity['full']}. {cure}")
        for key, ranks in self.results.items():
            if key.startswith("rank_test_"):
                ranks[:] = rankdata(np.where(is_full, ranks, math.inf), method="min")
        self.results.update(n_resources=np.array(self.levels), is_full=is_full)


def result_of(fits: list[FoldFit], metric: str | None) -> dict[str, Any]:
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
