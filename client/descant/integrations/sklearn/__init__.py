"""`DescantSearchCV`, which stands in for scikit-learn's `RandomizedSearchCV`."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final

from descant.integrations import needing

with needing("scikit-learn"):
    from joblib import effective_n_jobs
    from sklearn.utils import check_random_state

from descant.errors import DescantError, InvalidRequest
from descant.integrations._search import Search
from descant.integrations.sklearn._private import CrossValidation, SequentialSearchCV, result_of
from descant.integrations.sklearn._space import SearchSpace

__all__ = ["DescantSearchCV"]

_DEFAULT_TRIALS: Final = 10  # as in RandomizedSearchCV
_PAUSE_SECONDS: Final = 1.0
_BUSY_SHARE: Final = 0.8


class DescantSearchCV(SequentialSearchCV):
    """A cross-validated search in which each candidate is chosen from the scores of those before it.

    The arguments and fitted attributes are those of `RandomizedSearchCV`, and:

    space, param_distributions : dict or list of dicts
        Two names for one argument. Values are lists, SciPy distributions, or descant's `Float`, `Int` and so on.
    n_trials, n_iter : int, default=10
        Two names for the number of candidates.
    metric : str, optional
        Which of several scorers steers the search. By default the one that `refit` names, else the first.
    url, name : str, optional
        Where to keep a study of each `fit`, so that a dashboard shows it. With neither, nothing is stored.
    """

    def __init__(
        self,
        estimator: Any,
        space: Any = None,
        n_trials: int | None = None,
        *,
        param_distributions: Any = None,
        n_iter: int | None = None,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = math.nan,
        return_train_score: bool = False,
        metric: str | None = None,
        url: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.space, self.param_distributions = space, param_distributions
        self.n_trials, self.n_iter = n_trials, n_iter
        self.random_state, self.metric, self.url, self.name = random_state, metric, url, name

    def _search(self, fits: CrossValidation, context: Any) -> None:
        field = self._given("space", "param_distributions")
        space = SearchSpace(getattr(self, field), field)
        budget = getattr(self, self._given("n_trials", "n_iter")) or _DEFAULT_TRIALS
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        search = Search(space.json, url=self.url, name=self.name, direction="maximize", max_trials=budget, seed=seed)
        try:
            self._evaluate_batches(search, space, fits, budget, context)
        except BaseException:
            with suppress(DescantError):
                search.abandon()
            raise
        if search.end_reason == "exhausted" and len(fits.candidates) < budget:
            message = f"The space has only {len(fits.candidates)} candidates, fewer than {budget}, and all were tried."
            warnings.warn(message, UserWarning, stacklevel=2)

    def _evaluate_batches(
        self, search: Search, space: SearchSpace, fits: CrossValidation, budget: int, context: Any
    ) -> None:
        jobs = effective_n_jobs(self.n_jobs)
        # Older releases set it only afterwards, and so begin with one candidate.
        folds = getattr(self, "n_splits_", jobs)
        cv = _SameFolds(self.cv) if hasattr(self.cv, "split") else None  # a number or a list of folds cannot vary
        metric = self.metric or (self.refit if isinstance(self.refit, str) else None)
        with self._task(context, "search", max_subtasks=math.ceil(budget / batch_size(jobs, folds))) as searching:
            while points := _next_batch(search, batch_size(jobs, fits.folds or folds)):
                count = len(points) * folds
                with self._task(searching, "batch", max_subtasks=count, sequential_subtasks=False) as batch:
                    options = {} if batch is None else {"callback_ctx": batch}
                    outcomes = fits.run([space.candidate(point) for point in points], cv=cv, **options)
                for key, outcome in enumerate(outcomes):
                    search.tell(key, **result_of(outcome, metric))

    def _given(self, ours: str, theirs: str) -> str:
        if getattr(self, ours) is not None and getattr(self, theirs) is not None:
            raise InvalidRequest.at([theirs], f"is another name for {ours}; give only one of them")
        return ours if getattr(self, theirs) is None else theirs

    @contextmanager
    def _task(self, parent: Any, name: str, **options: Any) -> Iterator[Any]:
        """A step as callbacks see it. scikit-learn has had them since 1.9."""
        task = None if parent is None else parent.subcontext(task_name=name, **options)
        if task is not None:
            task.call_on_fit_task_begin(estimator=self)
        yield task
        if task is not None:
            task.call_on_fit_task_end(estimator=self)


class _SameFolds:
    """Splits once. An unseeded shuffle would otherwise give each batch other folds."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, X: Any, y: Any = None, **params: Any) -> Iterator[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(X, y, **params))
        return iter(self._folds)


def batch_size(jobs: int, folds: int) -> int:
    """The fewest candidates whose fits keep the jobs busy. Fewer are better, as each learns from all before it."""
    rounds = ((size, math.ceil(size * folds / jobs)) for size in itertools.count(1))
    return next(size for size, needed in rounds if size * folds >= _BUSY_SHARE * needed * jobs)


def _next_batch(search: Search, size: int) -> list[dict[str, Any]]:
    points: list[dict[str, Any]] = []
    while len(points) < size:
        if (point := search.ask(len(points))) is not None:
            points.append(point)
        elif points or search.end_reason:
            break
        else:
            time.sleep(_PAUSE_SECONDS)  # the study was paused on its server
    return points
