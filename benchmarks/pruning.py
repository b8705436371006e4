"""How many epochs does pruning save? A small neural network is tuned on scikit-learn's digits."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Final

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_digits
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

import descant

EPOCHS: Final = 27
FULL_TRAININGS: Final = 40
BUDGET: Final = EPOCHS * FULL_TRAININGS
PRUNERS: Final = ("none", "median", "asha")
SPACE: Final = {
    "learning_rate_init": descant.Float(1e-5, 1.0, log=True),
    "alpha": descant.Float(1e-6, 10.0, log=True),
    "batch_size": descant.Int(32, 512, log=True),
    "hidden_layer_sizes": descant.Int(4, 128, log=True),
    "activation": descant.Categorical(["relu", "tanh", "logistic"]),
    "solver": descant.Categorical(["sgd", "adam"]),
    "momentum": descant.Float(0.0, 0.99, when={"solver": ["sgd"]}),
}


@cache
def _digits() -> tuple[np.ndarray, ...]:
    x, y = load_digits(return_X_y=True)
    train, valid = np.split(np.random.default_rng(0).permutation(len(y)), [900])
    return x[train] / 16, y[train], x[valid] / 16, y[valid]


def train(params: dict[str, Any]) -> Iterator[float]:
    """The validation log loss after each epoch."""
    x, y, xv, yv = _digits()
    model = MLPClassifier(**params, random_state=np.random.RandomState(0))
    for _ in range(EPOCHS):
        chances = model.partial_fit(x, y, classes=range(10)).predict_proba(xv)[np.arange(len(yv)), yv]
        yield float(-np.log(chances.clip(min=1e-15)).mean())


def run(pruner: str, seed: int) -> np.ndarray:
    """The best loss of a complete training after each epoch that the study has spent."""
    setting = None if pruner == "none" else {"type": pruner}
    study = descant.create_study("pruning", SPACE, url="sqlite://", seed=seed, pruner=setting)
    completed: list[float] = []  # for each epoch, the loss of the training that it completed

    def objective(trial: descant.Trial) -> float:
        for epoch, loss in enumerate(train(trial.params), 1):
            completed.append(loss if epoch == EPOCHS else math.inf)
            if setting and epoch < EPOCHS:
                trial.report(loss, epoch)
                if trial.should_prune():
                    raise descant.TrialPruned
        return loss

    while len(completed) < BUDGET:
        study.optimize(objective, n_trials=1, progress=False)
    return np.minimum.accumulate(completed[:BUDGET])


def _epochs_to(curve: np.ndarray, loss: float) -> float:
    return float(np.argmax(curve <= loss) + 1) if curve[-1] <= loss else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pruning", description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--plot", type=Path, default=Path("docs/images/pruning.png"))
    options = parser.parse_args()
    with threadpool_limits(1):
        runs = {pruner: np.array([run(pruner, seed) for seed in range(options.seeds)]) for pruner in PRUNERS}
    curves = {pruner: np.exp(np.log(losses).mean(axis=0)) for pruner, losses in runs.items()}
    marks = [BUDGET // 4, BUDGET // 2, BUDGET]
    goals = [curves["none"][mark - 1] for mark in marks]

    figure = Figure(figsize=(6.25, 4), layout="constrained")
    axes = figure.subplots()
    print("| pruner |", *(f"epochs to a loss of {goal:.4f} |" for goal in goals), "final loss | its range |")
    print("| --- " * (len(goals) + 3) + "|")
    for pruner, curve in curves.items():
        finals = runs[pruner][:, -1]
        epochs = (f"{_epochs_to(curve, goal):.0f} |" for goal in goals)
        print(f"| {pruner} |", *epochs, f"{curve[-1]:.4f} | {finals.min():.4f} to {finals.max():.4f} |")
        axes.plot(np.arange(1, BUDGET + 1), curve, label=pruner)
    axes.axhline(goals[-1], color="grey", linestyle=":")
    axes.set(xlabel="epochs trained, over all trials", ylabel="best validation loss", xlim=(0, BUDGET))
    axes.set(ylim=(0.9 * min(curve[-1] for curve in curves.values()), 2 * goals[-1]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title="pruner", frameon=False)
    figure.savefig(options.plot, dpi=130)


if __name__ == "__main__":
    main()
