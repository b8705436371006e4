"""What an earlier release pickled still loads, and goes on."""

import pickle
from pathlib import Path

import optuna
import pytest
from ray.tune.impl.placeholder import create_resolvers_map
from ray.tune.search import Searcher
from sklearn.base import clone

from descant.integrations.ray import DescantSearch
from tests.stored.write_pickles import X, with_placeholders

pytestmark = pytest.mark.parametrize(
    "folder", sorted((Path(__file__).parents[1] / "stored").glob("*/pickles")), ids=lambda folder: folder.parent.name
)


def load(path):
    return pickle.loads(path.read_bytes())


def test_a_sampler_keeps_its_declared_space(folder):
    study = optuna.create_study(sampler=load(folder / "sampler.pkl"))
    study.optimize(lambda t: t.suggest_float("x", 0, 9) + t.suggest_categorical("size", [8, 2, 4]), n_trials=3)
    assert study.trials[0].params == {"x": 3, "size": 4}
    assert all(2 <= trial.params["x"] <= 4 for trial in study.trials)


@pytest.mark.parametrize("by_checkpoint", [False, True])
def test_a_searcher_hands_out_just_the_points_that_are_left(folder, by_checkpoint):
    searcher, configs = load(folder / "searcher.pkl")
    if by_checkpoint:
        searcher = DescantSearch()
        searcher.restore(str(folder / "searcher-checkpoint.pkl"))
    resolvers = create_resolvers_map()
    assert searcher.set_search_properties(None, None, with_placeholders(resolvers))
    configs += map(searcher.suggest, "abcd")
    for trial_id in ["out", *"abcd"]:
        searcher.on_trial_complete(trial_id, {"loss": 2})
    assert len(set(map(repr, configs))) == 2 * 3
    assert searcher.suggest("e") == Searcher.FINISHED


def test_a_searcher_on_a_server_keeps_its_trial(folder):
    searcher, config = load(folder / "served-searcher.pkl")
    assert searcher.suggest("out") == config


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_fitted_search_predicts_and_fits_again(folder):
    search = load(folder / "search-cv.pkl")
    assert search.predict(X) == pytest.approx(X[:, 0], abs=0.5)
    assert len(clone(search).fit(X, X[:, 0]).cv_results_["params"]) == 3
    assert len(search.fit(X, X[:, 0]).cv_results_["params"]) == 3
