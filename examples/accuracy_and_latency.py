"""Two objectives: trade a random forest's accuracy against its measured latency, then pick one that is fast enough."""

import statistics
import timeit

from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split

import descant

x_train, x_valid, y_train, y_valid = train_test_split(*load_digits(return_X_y=True), random_state=0)

space = {
    "n_estimators": descant.Int(1, 60, log=True),
    "max_depth": descant.Int(2, 16),
    "max_features": descant.Float(0.03, 0.4, log=True),
}


def objective(trial: descant.Trial) -> dict[str, float]:
    forest = RandomForestClassifier(**trial.params, random_state=trial.seed).fit(x_train, y_train)
    # Other work on the machine only ever adds time, so the least of a few tries is the steadiest measure.
    seconds = min(timeit.repeat(lambda: forest.predict(x_valid), number=1, repeat=3))
    return {"accuracy": forest.score(x_valid, y_valid), "latency_ms": 1000 * seconds}


objectives = {"accuracy": {"direction": "maximize", "worst": 0.8}, "latency_ms": "minimize"}
study = descant.create_study("forest", space, objectives=objectives, max_trials=16, seed=0)
study.optimize(objective)

for trial in study.best_trials:
    print("accuracy {:.3f} in {:5.2f} ms".format(*trial.values), trial.params)

limit = statistics.median(trial.values[1] for trial in study.trials)  # a service would have its own, such as 2 ms
picked = study.pick("accuracy", within={"latency_ms": limit})
print(f"within {limit:.2f} ms, best error {1 - picked.values[0]:.4f} in {picked.values[1]:.2f} ms with {picked.params}")
