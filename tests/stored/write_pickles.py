"""Pickle a release's integrations in mid-search: `python -m tests.stored.write_pickles FOLDER`, with that release."""

import copy
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import optuna
from ray import tune
from ray.tune.impl.placeholder import create_resolvers_map, inject_placeholders
from scipy.stats import loguniform
from sklearn.linear_model import Ridge

import descant
from descant.integrations.optuna import DescantSampler
from descant.integrations.ray import DescantSearch
from descant.integrations.sklearn import DescantSearchCV

TUNE_SPACE = {"batch": tune.choice(np.array([32, 16])), "head": tune.choice([None, {"units": tune.randint(1, 3)}])}
X = np.arange(20.0).reshape(10, 2)


def with_placeholders(resolvers):
    return inject_placeholders(copy.deepcopy(TUNE_SPACE), resolvers)


def write(folder):
    from tests.support.servers import Server

    folder.mkdir()
    space = {"x": descant.Float(2, 4), "size": optuna.distributions.CategoricalDistribution([8, 2, 4])}
    (folder / "sampler.pkl").write_bytes(pickle.dumps(DescantSampler(space, seed=0)))

    searcher = DescantSearch(metric="loss", mode="min", seed=0)
    searcher.set_search_properties(None, None, with_placeholders(create_resolvers_map()))
    configs = [searcher.suggest(trial_id) for trial_id in ("told", "out")]
    searcher.on_trial_complete("told", {"loss": 1})
    searcher.save(str(folder / "searcher-checkpoint.pkl"))
    (folder / "searcher.pkl").write_bytes(pickle.dumps((searcher, configs)))
    with tempfile.TemporaryDirectory() as scratch, Server(f"sqlite:///{scratch}/descant.db") as server:
        searcher = DescantSearch({"x": tune.uniform(0, 1)}, "loss", "min", url=server.url)
        (folder / "served-searcher.pkl").write_bytes(pickle.dumps((searcher, searcher.suggest("out"))))

    space = {"alpha": loguniform(0.1, 10), "tol": descant.Float(1e-5, 1e-3)}
    search = DescantSearchCV(Ridge(), space, n_trials=3, cv=2, random_state=0).fit(X, X[:, 0])
    (folder / "search-cv.pkl").write_bytes(pickle.dumps(search))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
