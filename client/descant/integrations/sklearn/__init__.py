"""`DescantSearchCV`, which stands in for scikit-learn's `RandomizedSearchCV`."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Final

from descant.integrations import needing

with needing("scikit-learn"):
    from joblib import effective_n_jobs
    from sklearn.utils import check_random_state

from descant.errors import DescantError, InvalidRequest
from descant.integrations._search import Held, Search
from descant.integrations.sklearn._fidelity import ROWS, Folds, SampledFolds, fidelity_spec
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
        Two names for the number of candidates. With a fidelity, each level of a candidate counts.
    fidelity : dict or str, optional
        What a cheap fit has less of: `{"name": ..., "cheapest": ..., "full": ...}`, or just the name, which is
        `"n_samples"` or a parameter of the estimator. `cv_results_["n_resources"]` has each row's level.
    max_cost : float, optional
        The budget, in cross-validations at `full`. With a fidelity and no `n_trials`, it is 10.
    metric : str, optional
        Which of several scorers steers the search. By default the one that `refit` names, else the first.
    url, name : str, optional
        Where to keep a study of each `fit`, so that a dashboard shows it. With neither, nothing is stored.
    """

    fidelity: Any = None  # for pickles that lack them
    max_cost: float | None = None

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
        fidelity: Mapping[str, Any] | str | None = None,
        max_cost: float | None = None,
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
        self.fidelity, self.max_cost = fidelity, max_cost

    def _search(self, fits: CrossValidation, context: Any) -> None:
        field = self._given("space", "param_distributions")
        space, budget = SearchSpace(getattr(self, field), field), self._budget()
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        if self.fidelity is not None:
            fits.fidelity = fidelity_spec(self.fidelity, self.estimator, space.names, self._rows)
        settings = {"direction": "maximize", "seed": seed, "fidelity": fits.fidelity, **budget}
        search = Search(space.json, url=self.url, name=self.name, **settings)
        try:
            self._evaluate_batches(search, space, fits, Folds(self._splitter, self.estimator, seed), context)
        except BaseException:
            with suppress(DescantError):
                search.abandon()
            raise
        tried, wanted = len(fits.candidates), budget["max_trials"] or 0
        if search.end_reason == "exhausted" and tried < wanted and not fits.fidelity:
            message = f"The space has only {tried} candidates, fewer than {wanted}, and all were tried."
            warnings.warn(message, UserWarning, stacklevel=2)

    def _budget(self) -> dict[str, Any]:
        trials, cost = getattr(self, self._given("n_trials", "n_iter")), self.max_cost
        if trials is None and cost is None:
            trials, cost = (_DEFAULT_TRIALS, None) if self.fidelity is None else (None, _DEFAULT_TRIALS)
        return {"max_trials": trials, "max_cost": cost}

    def _evaluate_batches(
        self, search: Search, space: SearchSpace, fits: CrossValidation, cv: Folds, context: Any
    ) -> None:
        jobs = effective_n_jobs(self.n_jobs)
        # Older releases set it only afterwards, and so begin with one candidate.
        folds = getattr(self, "n_splits_", jobs)
        metric = self.metric or (self.refit if isinstance(self.refit, str) else None)
        trials, resource = self._budget()["max_trials"], (fits.fidelity or {}).get("name", "")
        batches = math.ceil(trials / batch_size(jobs, folds)) if trials and not resource else None
        with self._task(context, "search", max_subtasks=batches) as searching:
            while held := _next_batch(search, batch_size(jobs, fits.folds or folds)):
                # One call has one set of folds, so it takes those that train on as many rows as the first.
                level = next(iter(held.values())).fidelity
                batch = {key: each for key, each in held.items() if resource != ROWS or each.fidelity == level}
                splitter = SampledFolds(cv, level / self._rows) if resource == ROWS and level else cv
                candidates = [
                    space.candidate(each.params) | ({} if resource in ("", ROWS) else {resource: each.fidelity})
                    for each in batch.values()
                ]
                fits.levels += [each.fidelity for each in batch.values()]
                with self._task(searching, "batch", max_subtasks=len(batch) * folds, sequential_subtasks=False) as task:
                    outcomes = fits.run(candidates, cv=splitter, **({} if task is None else {"callback_ctx": task}))
                for key, outcome in zip(batch, outcomes, strict=True):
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


def batch_size(jobs: int, folds: int) -> int:
    """The fewest candidates whose fits keep the jobs busy. Fewer are better, as each learns from all before it."""
    rounds = ((size, math.ceil(size * folds / jobs)) for size in itertools.count(1))
    return next(size for size, needed in rounds if size * folds >= _BUSY_SHARE * needed * jobs)


def _next_batch(search: Search, size: int) -> dict[Any, Held]:
    """The trials that are held, oldest first, after topping them up to `size`."""
    while len(search.held) < size:
        if search.ask(object()) is None:
            if search.held or search.end_reason:
                break
            time.sleep(_PAUSE_SECONDS)  # the study was paused on its server
    return search.held
