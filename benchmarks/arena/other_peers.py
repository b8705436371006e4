"""Peers that run one trial at a time and without constraints. Each needs its own package.

NOMAD and PyBADS see the unit cube, with choices as intervals. Ax and HEBO are not told the conditions.
"""

from __future__ import annotations

import contextlib
import io
import logging
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.arena.task import Params, Space, Task, active, centre, decode


def nomad(task: Task, trials: int, seed: int, batch: int) -> None:
    import PyNomad

    def evaluate(point: PyNomad.PyNomadEvalPoint) -> int:
        point.setBBO(repr(float(task.loss(decode(task.space, [point.get_coord(i) for i in range(size)])))).encode())
        return 1

    size = len(task.space)
    settings = ["BB_OUTPUT_TYPE OBJ", f"MAX_BB_EVAL {trials}", "DISPLAY_DEGREE 0", f"SEED {seed + 1}"]
    PyNomad.optimize(evaluate, [0.5] * size, [0.0] * size, [1.0] * size, settings)


def pybads(task: Task, trials: int, seed: int, batch: int) -> None:
    from pybads import BADS

    logging.disable(logging.WARNING)
    ones = np.ones(len(task.space))
    options = {"max_fun_evals": trials, "display": "off", "random_seed": seed, "uncertainty_handling": False}
    with contextlib.redirect_stdout(io.StringIO()):
        bounds = 0 * ones, ones, 0.05 * ones, 0.95 * ones
        BADS(
            lambda point: task.loss(decode(task.space, np.ravel(point))), ones / 2, *bounds, options=options
        ).optimize()


def _flat_centre(space: Space) -> Params:
    return centre({name: {key: value for key, value in spec.items() if key != "when"} for name, spec in space.items()})


def hebo(task: Task, trials: int, seed: int, batch: int) -> None:
    import pandas
    import torch
    from hebo.design_space.design_space import DesignSpace
    from hebo.optimizers.hebo import HEBO

    def describe(name: str, spec: Params) -> Params:
        if spec["type"] == "categorical":
            return {"name": name, "type": "cat", "categories": spec["choices"]}
        kind = {"float": ("num", "pow"), "int": ("int", "pow_int")}[spec["type"]][spec["log"]]
        return {"name": name, "type": kind, "lb": spec["low"], "ub": spec["high"]}

    np.random.seed(seed)
    torch.manual_seed(seed)
    optimiser = HEBO(DesignSpace().parse([describe(*item) for item in task.space.items()]), scramble_seed=seed)
    for done in range(trials):
        point = optimiser.suggest() if done else pandas.DataFrame([_flat_centre(task.space)])
        optimiser.observe(point, np.array([[task.loss(active(task.space, point.to_dict("records")[0]))]]))


def smac(task: Task, trials: int, seed: int, batch: int) -> None:
    import ConfigSpace as cs
    from smac import HyperparameterOptimizationFacade as Facade
    from smac import Scenario

    shape, start = cs.ConfigurationSpace(seed=seed), _flat_centre(task.space)
    for name, spec in task.space.items():
        if spec["type"] == "categorical":
            shape.add(cs.Categorical(name, spec["choices"], default=start[name]))
        else:
            kind = cs.Float if spec["type"] == "float" else cs.Integer
            shape.add(kind(name, (spec["low"], spec["high"]), log=spec["log"], default=start[name]))
    for name, spec in task.space.items():
        for parent, values in spec.get("when", {}).items():
            shape.add(cs.InCondition(shape[name], shape[parent], values))
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            shape,
            deterministic=True,
            n_trials=trials,
            seed=seed,
            use_default_config=True,
            output_directory=Path(folder),
        )
        Facade(scenario, lambda config, seed: task.loss(dict(config)), logging_level=False).optimize()


def ax(task: Task, trials: int, seed: int, batch: int) -> None:
    from ax.api.client import Client
    from ax.api.configs import ChoiceParameterConfig, RangeParameterConfig

    logging.disable(logging.WARNING)
    client = Client(random_seed=seed)
    client.configure_experiment(
        parameters=[
            ChoiceParameterConfig(name, spec["choices"], "str", is_ordered=False)
            if spec["type"] == "categorical"
            else RangeParameterConfig(
                name, (spec["low"], spec["high"]), spec["type"], scaling="log" if spec["log"] else None
            )
            for name, spec in task.space.items()
        ]
    )
    client.configure_optimization(objective="-loss")
    for _ in range(trials):
        for number, params in client.get_next_trials(1).items():
            client.complete_trial(number, {"loss": task.loss(active(task.space, dict(params)))})
