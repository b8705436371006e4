import pickle
import warnings

import numpy as np
import pytest
from joblib import parallel_config
from scipy import stats
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import make_classification
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GroupKFold, KFold, RandomizedSearchCV, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import estimator_checks_generator

import descant
from descant.integrations.sklearn import DescantSearchCV, batch_size
from descant.integrations.sklearn._space import SearchSpace

X, Y = make_classification(60, 5, random_state=0)
STRENGTH = {"C": stats.loguniform(1e-3, 1e3)}


class Bowl(BaseEstimator):
    """Scores best at x = 0.7, and cannot be fitted above `limit`."""

    def __init__(self, x=0.0, limit=np.inf, thing=None):
        self.x, self.limit, self.thing = x, limit, thing

    def fit(self, X, y):
        if self.x > self.limit:
            raise RuntimeError("over the limit")
        return self

    def score(self, X, y):
        return -((self.x - 0.7) ** 2)


def fitted(estimator, space, **settings):
    return DescantSearchCV(estimator, space, **{"cv": 2, "random_state": 0, **settings}).fit(X, Y)


def needs_only_what_is_here(check):
    """The array API checks come in a variant for each array library and GPU. NumPy's is the one that always runs."""
    return "array_api" not in check.func.__name__ or check.keywords.get("array_namespace") == "numpy"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "space", "fidelity", "excused"),
    [
        (LogisticRegression(), {"C": [0.1, 1.0]}, "n_samples", set()),
        (Ridge(), {"alpha": [0.1, 1.0]}, None, {"check_supervised_y_2d"}),
    ],
)
def test_it_passes_the_estimator_checks_that_randomized_search_does(estimator, space, fidelity, excused, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    search = DescantSearchCV(estimator, space, n_iter=2, cv=2, error_score="raise", random_state=0, fidelity=fidelity)
    checks = [(each, check) for each, check in estimator_checks_generator(search) if needs_only_what_is_here(check)]
    assert len(checks) > 40
    failed = {}
    for each, check in checks:
        try:
            check(each)
        except Exception as error:  # a check that skips itself counts as failed
            failed[check.func.__name__] = error
    assert failed.keys() == excused, failed


def test_its_results_have_the_shape_of_randomized_searchs():
    settings = {
        "n_iter": 3,
        "cv": 2,
        "scoring": ["accuracy", "roc_auc"],
        "refit": "roc_auc",
        "return_train_score": True,
    }
    ours = DescantSearchCV(SVC(), param_distributions=STRENGTH, **settings).fit(X, Y)
    theirs = RandomizedSearchCV(SVC(), param_distributions=STRENGTH, **settings).fit(X, Y)
    shapes = [{key: (type(each), len(each)) for key, each in search.cv_results_.items()} for search in (ours, theirs)]
    assert shapes[0] == shapes[1]
    assert ours.best_score_ == max(ours.cv_results_["mean_test_roc_auc"])
    assert ours.best_estimator_.get_params()["C"] == ours.best_params_["C"]
    assert (pickle.loads(pickle.dumps(ours)).predict(X) == ours.predict(X)).all()
    assert theirs.get_params().keys() <= ours.get_params().keys()


def test_it_homes_in_and_a_random_state_repeats_it():
    search = fitted(Bowl(), {"x": stats.uniform(-5, 10)}, n_trials=12)
    assert search.best_params_["x"] == pytest.approx(0.7, abs=0.05)
    assert clone(search).fit(X, Y).cv_results_["params"] == search.cv_results_["params"]
    other = clone(search).set_params(random_state=np.random.RandomState(1), n_trials=2).fit(X, Y)
    assert other.cv_results_["params"] != search.cv_results_["params"][:2]


@pytest.mark.parametrize(
    ("settings", "best"), [({"refit": "low"}, 0), ({"refit": False}, 1), ({"refit": "high", "metric": "low"}, 0)]
)
def test_one_of_several_scorers_steers(settings, best):
    scoring = {"high": lambda model, X, y: model.x, "low": lambda model, X, y: -model.x}
    search = fitted(Bowl(), {"x": descant.Float(0, 1)}, n_trials=7, scoring=scoring, **settings)
    assert best in search.cv_results_["param_x"]
    assert abs(search.cv_results_["param_x"][-1] - best) < 0.25  # the opening may reach both walls


def test_a_list_of_dicts_with_estimators_and_conditions_is_covered_once():
    pipeline = Pipeline([("scale", StandardScaler()), ("model", SVC())])
    space = [
        {"scale": [MinMaxScaler(), "passthrough", None], "model": [LogisticRegression()]},
        {"model__kernel": ["rbf", "poly"], "model__degree": descant.Int(2, 3, when={"model__kernel": "poly"})},
        {},
    ]
    with pytest.warns(UserWarning, match="only 7 candidates, fewer than 10"):
        search = fitted(pipeline, space)
    assert len(set(map(repr, search.cv_results_["params"]))) == 7
    assert {"model__kernel": "rbf"} in search.cv_results_["params"]
    assert not hasattr(space[0]["model"][0], "coef_")


def test_listed_objects_arrive_as_they_are():
    things = [(64, 64), [64, 64], None, True, 1, 1.0, np.float32(0.1), np.nan, {0: 1}, np.ones(2), np.ones(2), len]
    search = fitted(Bowl(), {"thing": [*things, None, (64, 64)]}, n_trials=len(things))
    assert sorted(repr(params["thing"]) for params in search.cv_results_["params"]) == sorted(map(repr, things))


@pytest.mark.parametrize(
    ("given", "spec"),
    [
        (np.array([64, 16, 32]), {"type": "ordinal", "choices": [16, 32, 64]}),
        ([None, 3], {"type": "categorical", "choices": [None, 3]}),
        (range(0, 10**9, 5), {"type": "int", "low": 0, "high": 10**9 - 5, "step": 5}),
        (np.linspace(0, 1, 5000), {"type": "int", "low": 0, "high": 4999}),
        (stats.randint(2, 10), {"type": "int", "low": 2, "high": 9}),
        (stats.poisson(4), {"type": "int", "low": 0, "high": 10}),
        (stats.rv_discrete(values=([1, 8], [0.5, 0.5])), {"type": "ordinal", "choices": [1, 8]}),
        (stats.uniform(loc=1, scale=4), {"type": "float", "low": 1, "high": 5}),
        (stats.loguniform(1e-3, 10), {"type": "float", "low": 1e-3, "high": 10, "log": True}),
        (stats.loguniform(1e-3, 10, loc=1), {"type": "float", "low": 0.005, "high": 0.995}),
        ({"type": "int", "low": 1, "high": 3}, {"type": "int", "low": 1, "high": 3}),
    ],
)
def test_what_each_kind_of_value_becomes(given, spec):
    found = SearchSpace({"x": given}, "space").json["x"]
    assert found == (pytest.approx(spec) if spec["type"] == "float" else spec)


def test_a_distributions_ends_are_never_trained_and_others_go_by_quantile():
    space = SearchSpace({"C": stats.uniform(0, 4), "gamma": stats.expon(scale=2)}, "space")
    assert 0 < space.json["C"]["low"] < space.json["C"]["high"] < 4
    assert space.candidate({"C": 1, "gamma": 0.5})["gamma"] == pytest.approx(2 * np.log(2))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space": {"x": stats.dirichlet([1, 1])}}, "space.x: dirichlet_frozen has no quantile function"),
        ({"space": {"x": stats.loguniform(0, 1)}}, "space.x: loguniform has arguments"),
        ({"param_distributions": {"x": "rbf"}}, "param_distributions.x: is a str; give a list"),
        ({"space": {"x": []}}, "space.x: is empty"),
        ({"space": {"x": descant.Float(1, 0)}}, "space.x.low"),
        ({}, "space: must be a dict"),
        ({"space": {"x": [1]}, "n_iter": 1, "n_trials": 1}, "another name for n_trials"),
        ({"space": {"y": [1]}}, "Invalid parameter 'y'"),
        ({"space": {"x": [1]}, "scoring": {"a": Bowl.score}, "refit": False, "metric": "b"}, "metric: b is not one"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        DescantSearchCV(Bowl(), **settings).fit(X, Y)


@pytest.mark.parametrize("scoring", [None, lambda model, X, y: {"score": model.score(X, y), "other": 0}])
@pytest.mark.parametrize("error_score", [np.nan, 5])
def test_failed_candidates_are_listed_and_avoided(error_score, scoring):
    settings = {"error_score": error_score, "scoring": scoring, "refit": False, "return_train_score": True}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = fitted(Bowl(limit=1.5), {"x": descant.Float(0, 4)}, n_trials=12, **settings).cv_results_
    failed = np.asarray(results["param_x"] > 1.5)
    assert len(failed) == 12 and failed[0] and failed[6:].sum() <= 2
    np.testing.assert_equal(results["mean_train_score"][failed], error_score)
    assert results["mean_test_score"][~failed].max() > -0.05
    (warning,) = (each for each in caught if each.category is FitFailedWarning)
    assert "over the limit" in str(warning.message)


@pytest.mark.parametrize(("error_score", "raised"), [("raise", RuntimeError), (np.nan, ValueError)])
def test_a_search_in_which_nothing_fits_raises_the_cause(error_score, raised):
    with pytest.raises(raised, match="over the limit"):
        fitted(Bowl(limit=-1), {"x": descant.Float(0, 1)}, n_trials=12, error_score=error_score)


@pytest.mark.parametrize("make_cv", [lambda: KFold(3, shuffle=True), lambda: KFold(3, shuffle=True).split(X)])
def test_all_candidates_share_the_folds(make_cv):
    search = fitted(Bowl(), {"x": descant.Float(0, 1)}, n_trials=3, cv=make_cv(), scoring=lambda _, X, y: X.sum())
    assert len(set(search.cv_results_["split0_test_score"])) == 1


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_fit_parameters_work_as_in_randomized_search(routing):
    extras = {"groups": np.arange(60) % 4, "sample_weight": np.linspace(0.1, 5, 60)}
    with config_context(enable_metadata_routing=routing):
        model = SVC().set_fit_request(sample_weight=True).set_score_request(sample_weight=True) if routing else SVC()
        scores = [
            search(model, {"C": [0.1, 1]}, n_iter=2, cv=GroupKFold(2))
            .fit(X, Y, **extras)
            .cv_results_["mean_test_score"]
            for search in (DescantSearchCV, RandomizedSearchCV)
        ]
    assert sorted(scores[0]) == sorted(scores[1])


def test_it_nests_in_cross_validation():
    search = DescantSearchCV(LogisticRegression(), STRENGTH, n_trials=3, cv=2, random_state=0)
    assert cross_val_score(search, X, Y, cv=2, error_score="raise").mean() > 0.7


@pytest.mark.parametrize(("jobs", "folds", "size"), [(1, 5, 1), (2, 5, 1), (4, 5, 2), (8, 3, 5), (64, 5, 11)])
def test_a_batch_is_just_large_enough_to_keep_the_jobs_busy(jobs, folds, size):
    assert batch_size(jobs, folds) == size


def test_jobs_get_batches_and_the_budget_is_kept(capsys):
    with parallel_config(backend="threading"):
        search = fitted(Bowl(), {"x": descant.Float(0, 1)}, n_trials=7, n_jobs=6, verbose=1)
    assert len(set(search.cv_results_["param_x"])) == 7
    assert capsys.readouterr().out.count("each of 3 candidates") == 2


def test_callbacks_see_every_fit():
    ended = []

    class Recorder:
        def setup(self, estimator, context): ...
        def teardown(self, estimator, context): ...
        def on_fit_task_begin(self, estimator, context): ...
        def on_fit_task_end(self, estimator, context):
            ended.append(context.task_name)

    DescantSearchCV(SVC(), STRENGTH, n_trials=3, cv=2).set_callbacks(Recorder()).fit(X, Y)
    assert (ended.count("candidate-split-evaluation"), ended.count("search")) == (3 * 2, 1)


def test_with_a_url_each_fit_is_a_study_and_an_error_leaves_none_running(server):
    search = fitted(Bowl(), {"x": [0.5, 1], "thing": [SVC(C=2)]}, n_trials=2, url=server.url, name="bowl")
    with pytest.raises(RuntimeError):
        clone(search).set_params(estimator__limit=0, error_score="raise").fit(X, Y)
    good, broken = descant.list_studies(url=server.url)
    assert good.name.startswith("bowl-")
    assert (good.best.params, good.best.value) == ({"x": 0.5, "thing": "SVC(C=2)"}, search.best_score_)
    assert (good.status, broken.status, broken.counts.running) == ("finished", "finished", 0)
