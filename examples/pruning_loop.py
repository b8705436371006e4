"""Prune a plain training loop, with ask and tell: softmax regression by gradient descent, reported after each epoch."""

from collections.abc import Iterator

import numpy as np
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

import descant

images, digits = load_digits(return_X_y=True)
x_train, x_valid, y_train, y_valid = train_test_split(images / 16, digits, random_state=0)


def validation_errors(lr: float, decay: float, batch_size: int) -> Iterator[float]:
    weights = np.zeros((64, 10))
    for _ in range(9):
        for first in range(0, len(x_train), batch_size):
            x, y = x_train[first : first + batch_size], y_train[first : first + batch_size]
            scores = x @ weights
            odds = np.exp(scores - scores.max(axis=1, keepdims=True))
            residuals = odds / odds.sum(axis=1, keepdims=True) - np.eye(10)[y]
            weights -= lr * (x.T @ residuals / len(x) + decay * weights)
        yield np.mean((x_valid @ weights).argmax(axis=1) != y_valid)


space = {
    "lr": descant.Float(1e-3, 10, log=True),
    "decay": descant.Float(1e-6, 0.1, log=True),
    "batch_size": descant.Ordinal([16, 32, 64, 128]),
}
study = descant.create_study("softmax", space, max_trials=20, pruner={"type": "asha"}, seed=0)

while trial := study.ask():
    for epoch, error in enumerate(validation_errors(**trial.params), start=1):
        trial.report(error, epoch)
        if trial.should_prune():
            study.tell(trial, pruned=True)
            break
    else:
        study.tell(trial, error)

print(f"best error {study.best_value:.4f} with {study.best_params}; {study.info.counts.pruned} pruned")
