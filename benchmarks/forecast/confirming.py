"""Does `confirm` put a better point first than the best single result is?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np

import descant
from benchmarks.arena.report import table
from benchmarks.arena.suites import load
from benchmarks.forecast.runs import NOISE, Search, Trial, spread_of

_TOP: Final = 3


def regrets(search: Search, trials: Sequence[Trial]) -> tuple[float, float]:
    """Of the best single result and of `confirm`'s first, against the best point tried, as shares of the spread."""
    task, spread = load(search.task), spread_of(search.task)
    random = np.random.default_rng([search.seed, *search.task.encode()])
    leaders = sorted(trials, key=lambda trial: trial.seen)[:_TOP]  # the others have no part in it
    study = descant.create_study(space=task.space, url="sqlite://", method="random")
    true = {study.add_trial(trial.params, trial.seen).number: trial.true for trial in leaders}

    def train(trial: descant.Trial) -> float:
        (loss,) = (leader.true for leader in leaders if leader.params == trial.params)
        return loss + search.noise * spread * random.normal()

    first = study.confirm(train, top=_TOP, repeats=3, progress=False)[0]
    least = min(trial.true for trial in trials)
    return (leaders[0].true - least) / spread, (true[first.number] - least) / spread


def summary(runs: Mapping[Search, Sequence[Trial]]) -> str:
    noisy = (search for search in runs if search == Search("arena", search.task, NOISE, search.seed))
    single, confirmed = 100 * np.array([regrets(search, runs[search]) for search in noisy]).T
    gains = single - confirmed
    gain = f"{gains.mean():.2f} ± {gains.std(ddof=1) / np.sqrt(len(gains)):.2f}"
    row = [str(len(gains)), f"{single.mean():.2f}", f"{confirmed.mean():.2f}", gain]
    return table(["searches", "best single result", "first after `confirm`", "gain"], [row])
