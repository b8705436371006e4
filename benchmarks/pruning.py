"""How many epochs does pruning save, on real models?"""

from __future__ import annotations

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import descant
from benchmarks.epochs import EPOCHS, MODELS

FULL_TRAININGS: Final = 40
BUDGET: Final = EPOCHS * FULL_TRAININGS
MARKS: Final = (BUDGET // 4, BUDGET // 2, BUDGET)
PRUNERS: Final = ("none", "median", "asha")


def run(name: str, pruner: str, seed: int) -> np.ndarray:
    """The best loss of a complete training after each epoch that the study has spent."""
    model, setting = MODELS[name], None if pruner == "none" else {"type": pruner}
    study = descant.create_study("pruning", model.space, url="sqlite://", seed=seed, pruner=setting)
    completed: list[float] = []  # for each epoch, the loss of the training that it completed

    def objective(trial: descant.Trial) -> float:
        for epoch, loss in enumerate(model.train(trial.params), 1):
            completed.append(loss if epoch == EPOCHS else math.inf)
            if setting and epoch < EPOCHS:
                trial.report(loss, epoch)
                if trial.should_prune():
                    raise descant.TrialPruned
        return loss

    with threadpool_limits(1):
        while len(completed) < BUDGET:
            study.optimize(objective, n_trials=1, progress=False)
    return np.minimum.accumulate(completed[:BUDGET])


def _typical(losses: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(np.log(losses).mean(axis=0)))


def _epochs_to(curve: np.ndarray, loss: float) -> str:
    return str(np.argmax(curve <= loss) + 1) if curve[-1] <= loss else "-"


def _print_rows(name: str, runs: dict[str, np.ndarray]) -> None:
    goals = [_typical(runs["none"])[mark - 1] for mark in MARKS]
    for pruner, losses in runs.items():
        curve, at_marks = _typical(losses), np.log(losses[:, np.array(MARKS) - 1])
        errors = at_marks.std(axis=0, ddof=1) / math.sqrt(len(losses))
        reached = (f"{curve[mark - 1]:.4f} ± {error:.0%}" for mark, error in zip(MARKS, errors, strict=True))
        print("|", " | ".join([name, pruner, *reached, *(_epochs_to(curve, goal) for goal in goals)]), "|", flush=True)


def _draw(axes: Axes, name: str, runs: dict[str, np.ndarray]) -> None:
    curves = {pruner: _typical(losses) for pruner, losses in runs.items()}
    for pruner, curve in curves.items():
        axes.plot(np.arange(1, BUDGET + 1), curve, label=pruner)
    axes.axhline(curves["none"][-1], color="grey", linestyle=":")
    axes.set(title=name, xlabel="epochs trained, over all trials", ylabel="best validation loss", xlim=(0, BUDGET))
    axes.set(ylim=(0.9 * min(curve[-1] for curve in curves.values()), 2 * curves["none"][-1]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title="pruner", frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pruning", description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--plot", type=Path, default=Path("benchmarks/runs/pruning.png"))
    options = parser.parse_args()

    figure = Figure(figsize=(5 * len(options.models), 3.8), layout="constrained")
    header = [*(f"loss after {mark}" for mark in MARKS), *(f"epochs to match none's {mark}" for mark in MARKS)]
    print("| model | pruner |", " | ".join(header), "|\n" + "| --- " * (len(header) + 2) + "|")
    with ProcessPoolExecutor() as pool:
        for name, axes in zip(options.models, figure.subplots(1, len(options.models), squeeze=False)[0], strict=True):
            seeds = range(options.seeds)
            runs = {pruner: np.array(list(pool.map(partial(run, name, pruner), seeds))) for pruner in PRUNERS}
            _print_rows(name, runs)
            _draw(axes, name, runs)
    options.plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.plot, dpi=130)


if __name__ == "__main__":
    main()
