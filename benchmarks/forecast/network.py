"""Ask a short study of a real, noisy network whether to stop, then train on and see whether that was right."""

from __future__ import annotations

import argparse
import logging
import warnings

from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

import descant

SPACE = {
    "learning_rate_init": descant.Float(1e-5, 1, log=True),
    "alpha": descant.Float(1e-6, 10, log=True),
    "momentum": descant.Float(0, 0.99),
    "units": descant.Int(2, 64, log=True),
}
x_train, x_valid, y_train, y_valid = train_test_split(*load_digits(return_X_y=True), test_size=0.5, random_state=0)


def error(trial: descant.Trial) -> float:
    """Each training draws its own weights and batches."""
    settings = dict(trial.params)
    model = MLPClassifier([settings.pop("units")], solver="sgd", max_iter=4, random_state=trial.number, **settings)
    return float(1 - model.fit(x_train / 16, y_train).score(x_valid / 16, y_valid))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast.network", description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--trials", type=int, default=12, help="before the question")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    with threadpool_limits(1):
        for seed in range(options.seeds):
            study = descant.create_study(space=SPACE, url="sqlite://", seed=seed)
            study.optimize(error, options.trials, progress=False)
            before, certificate = study.best_value, study.certify(error, progress=False)
            polled = study.best_value
            study.optimize(error, 20, progress=False)
            print(f"{before:.1%}, with the poll {polled:.1%}, 20 trials later {study.best_value:.1%}")
            print("   ", certificate and certificate.summary)


if __name__ == "__main__":
    main()
