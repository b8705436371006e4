"""The sets of tasks. A task's name is `family:instance`."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Final

from benchmarks.arena import rugged, surrogates, synthetic, trained
from benchmarks.arena.task import Task

_MODULES: Final = {
    surrogates: ("mlp", "tree", "xgboost", "glmnet"),
    trained: ("group_logistic", "data_mixture", "kernel_ridge", "elastic_net", "svr", "small_svr"),
    rugged: ("svc", "cart", "sgd", "boosting"),
    synthetic: ("hartmann", "branin", "fading", "slanted", "island", "cliff"),
}


def family_of(name: str) -> str:
    return name.partition(":")[0]


def load(name: str) -> Task:
    family, instance = name.split(":")
    [module] = (module for module, families in _MODULES.items() if family in families)
    task: Task = getattr(module, family)(instance)
    return task


def _names(**instances: str) -> tuple[str, ...]:
    return tuple(f"{family}:{instance}" for family, text in instances.items() for instance in text.split())


@dataclass(frozen=True)
class Suite:
    title: str
    tasks: tuple[str, ...]
    noise: float = 0.0  # its deviation, as a share of a task's spread

    def available(self) -> list[str]:
        has_data = bool(os.environ.get("YAHPO_DATA"))
        return [name for name in self.tasks if has_data or family_of(name) not in _MODULES[surrogates]]


_ARENA: Final = _names(
    mlp="167168 189873 189906 3945 126026",
    tree="14 40499 31",
    xgboost="12 1501 16 40499",
    glmnet="1489",
    group_logistic="0",
    data_mixture="0",
    kernel_ridge="0",
    elastic_net="0",
    svr="0",
)
_UNSEEN: Final = _names(
    mlp="167149 167190 168910 189909",
    tree="37 1494",
    xgboost="23 1493 40984",
    glmnet="1067",
    data_mixture="7",
    kernel_ridge="7",
)

SUITES: Final = {
    "arena": Suite("Tuning tasks", _ARENA),
    "unseen": Suite("Tasks kept out of descant's tuning", _UNSEEN),
    "rugged": Suite("Plateaus and cliffs", _names(svc="0 1", cart="0 1", sgd="0 1", boosting="0")),
    "noise": Suite("Noisy losses", _ARENA, noise=0.05),
    "wide": Suite("30 and 100 parameters", _names(hartmann="30 100", branin="30 100", fading="30 100")),
    "constrained": Suite("Constraints and crashes", _names(slanted="5", island="4", cliff="3", small_svr="0")),
}
