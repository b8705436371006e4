import itertools

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.datasets import make_classification
from sklearn.model_selection import GroupKFold, KFold
from sklearn.svm import SVC

import descant
from descant.integrations.sklearn import DescantSearchCV

ROWS = np.arange(540)
X, Y = ROWS[:, None], np.array(["common"] * 8 + ["rare"])[ROWS % 9]
LINE = {"x": descant.Float(0, 1)}


class Flatterer(ClassifierMixin, BaseEstimator):
    """Scores best at x = 0.7, and better the less it is trained."""

    def __init__(self, x=0.0, epochs=27, tol=1e-4, limit=None):
        self.x, self.epochs, self.tol, self.limit = x, epochs, tol, limit

    def fit(self, X, y, sample_weight=None):
        if self.limit and self.epochs > self.limit:
            raise MemoryError
        self.rows_, self.weights_ = X[:, 0], sample_weight
        return self

    def score(self, X, y, sample_weight=None):
        return -((self.x - 0.7) ** 2) - self.epochs / 27 - len(self.rows_) / 270 + self.tol


def searching(fidelity, space=LINE, **settings):
    return DescantSearchCV(Flatterer(), space, fidelity=fidelity, **{"cv": 2, "random_state": 0, **settings})


@pytest.mark.parametrize("jobs", [1, 6])
@pytest.mark.parametrize(("fidelity", "full"), [("n_samples", 540), ("epochs", 27)])
def test_only_full_results_count_and_the_budget_holds(fidelity, full, jobs):
    with parallel_config(backend="threading"):
        search = searching(fidelity, max_cost=5, n_jobs=jobs).fit(X, Y)
    levels, is_full, scores, ranks = map(
        search.cv_results_.get, ["n_resources", "is_full", "mean_test_score", "rank_test_score"]
    )
    assert (is_full == (levels == full)).all() and len(levels) > 5
    assert 4 <= levels.sum() / full <= 5 + 1e-9
    assert scores == pytest.approx(-((search.cv_results_["param_x"].data - 0.7) ** 2) - levels / full - 1, abs=0.01)
    assert search.best_score_ == scores[is_full].max() < scores.max()
    assert ranks[search.best_index_] == 1 and set(ranks[~is_full]) == {is_full.sum() + 1}
    assert (search.best_estimator_.epochs, len(search.best_estimator_.rows_)) == (27, 540)
    assert search.best_params_["x"] == pytest.approx(0.7, abs=0.1)


def test_samples_are_stratified_nested_seeded_and_leave_the_test_folds_whole():
    fits, groups = [], ROWS // 54

    def spy(model, X, y, sample_weight=None):
        fits.append((tuple(X[:, 0]), tuple(model.rows_)))
        assert (model.weights_ == model.rows_ + 1).all()
        return model.score(X, y)

    search = searching({"cheapest": 0.1}, max_cost=3, cv=GroupKFold(2), scoring=spy, error_score="raise")
    search.fit(X, Y, groups=groups, sample_weight=ROWS + 1)
    first, fits[:] = fits[:], []
    clone(search).fit(X, Y, groups=groups, sample_weight=ROWS + 1)
    assert fits == first
    for train, test in GroupKFold(2).split(X, Y, groups):
        samples = sorted({rows for tested, rows in fits if tested == tuple(test)}, key=len)
        assert len(samples) > 1 and samples[-1] == tuple(train)
        for smaller, larger in itertools.pairwise(samples):
            assert set(smaller) < set(larger) and list(smaller) == sorted(smaller)
            assert (Y[list(smaller)] == "rare").sum() == pytest.approx(len(smaller) / 9, abs=1)


def test_a_precomputed_kernel_is_cut_on_both_sides():
    X, y = make_classification(200, 5, random_state=0)
    settings = {"fidelity": "n_samples", "n_iter": 4, "random_state": 0, "error_score": "raise"}
    kernel, linear = (
        DescantSearchCV(SVC(kernel=name), {"C": [0.1, 1, 10]}, cv=KFold(2).split(X), **settings).fit(data, y)
        for name, data in [("precomputed", X @ X.T), ("linear", X)]
    )
    assert not kernel.cv_results_["is_full"].all()
    assert kernel.cv_results_["mean_test_score"] == pytest.approx(linear.cv_results_["mean_test_score"])


def test_a_callable_refit_chooses_among_the_full_results():
    search = searching("epochs", max_cost=3, refit=lambda results: results["mean_test_score"].argmax()).fit(X, Y)
    assert search.best_params_["epochs"] == 27
    assert search.cv_results_["rank_test_score"][search.best_index_] == 1


@pytest.mark.parametrize(
    ("fidelity", "ends"),
    [
        ({"cheapest": 0.05, "full": 1}, (27, 540)),
        ({"cheapest": np.int64(30), "full": 0.5}, (30, 270)),
        ("n_samples", (50, 540)),
        ({"name": "epochs", "full": 81}, (3, 81)),
        ({"name": "tol", "cheapest": 0.1}, (0.1, 1e-4)),
    ],
)
def test_the_ends_of_a_fidelity(fidelity, ends):
    search = searching(fidelity, n_iter=2, url="sqlite:///fits.db").fit(X, Y)
    (study,) = descant.list_studies(url="sqlite:///fits.db")
    assert (study.fidelity["cheapest"], study.fidelity["full"]) == ends
    assert search.cv_results_["n_resources"][search.best_index_] == ends[1]


@pytest.mark.parametrize(
    ("fidelity", "budget", "rows"),
    [
        ("epochs", {"n_iter": 4, "max_cost": 9}, 4),
        ("epochs", {"n_iter": 9, "max_cost": 1}, 1),
        (None, {"max_cost": 3.5}, 3),
    ],
)
def test_the_first_limit_ends_the_search(fidelity, budget, rows):
    assert len(searching(fidelity, **budget).fit(X, Y).cv_results_["params"]) == rows


def test_a_small_space_ends_with_its_best_in_full():
    assert searching("epochs", {"x": [0.1, 0.7, 1]}).fit(X, Y).best_params_ == {"x": 0.7, "epochs": 27}


@pytest.mark.filterwarnings("ignore")
def test_cheap_results_never_stand_in_for_full_ones_that_fail():
    with pytest.raises(ValueError, match="No candidate was fitted with epochs=27"):
        searching("epochs", max_cost=3).set_params(estimator__limit=26).fit(X, Y)


@pytest.mark.parametrize(
    ("fidelity", "settings", "message"),
    [
        ("epoch", {}, "fidelity.name: epoch is not a parameter.*epochs"),
        ("x", {"space": [LINE, {}]}, "fidelity.name: the search sets x"),
        ("limit", {}, "fidelity.full: is needed"),
        ("tol", {}, "fidelity.cheapest"),
        ({"name": "epochs", "resume": True}, {}, "fidelity.resume"),
        ({"name": "epochs", "cheapets": 1}, {}, "fidelity.cheapets"),
        ({"full": 541}, {}, "fidelity.full: .*540 rows"),
        ({"cheapest": "few"}, {}, "fidelity.cheapest: must be a number"),
        ({"cheapest": 0.9, "full": 0.5}, {}, "fidelity.cheapest: .*below full"),
        ("epochs", {"max_cost": 0.5}, "'max_cost' parameter"),
    ],
)
def test_a_mistake_is_named(fidelity, settings, message):
    with pytest.raises(ValueError, match=message):
        searching(fidelity, **settings).fit(X, Y)
