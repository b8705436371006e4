"""`DescantSearch`, driven by the calls that Ray Tune makes, so that no cluster is needed.

On a cluster, hand it over instead: `tune.TuneConfig(search_alg=DescantSearch(), metric="error", mode="min")`.
"""

from ray import tune
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from descant.integrations.ray import DescantSearch

images, digits = load_digits(n_class=5, return_X_y=True)

param_space = {"folds": 3, "svm": {"C": tune.loguniform(1e-2, 1e2), "gamma": tune.loguniform(1e-5, 1)}}


def train(config: dict) -> dict:
    return {"error": 1 - cross_val_score(SVC(**config["svm"]), images, digits, cv=config["folds"]).mean()}


searcher = DescantSearch(seed=0)
searcher.set_search_properties("error", "min", param_space)

results = []
for wave in range(5):
    out = {trial_id: searcher.suggest(trial_id) for trial_id in (f"{wave}a", f"{wave}b", f"{wave}c")}
    for trial_id, config in out.items():
        result = train(config)
        searcher.on_trial_complete(trial_id, result)
        results.append((result["error"], config))

error, config = min(results, key=lambda pair: pair[0])
print(f"best error {error:.4f} with {config['svm']}")
