"""YAHPO Gym's neural surrogates of real training runs on OpenML data sets.

The models are by Pfisterer, Schneider and others (github.com/slds-lmu/yahpo_data, Apache-2.0), and the `lcbench` runs
by Zimmer, Lindauer and Hutter. `YAHPO_DATA` names the folder of a copy.
"""

from __future__ import annotations

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.arena.task import Params, Task, choice, real, whole


@cache
def _surrogate(scenario: str) -> tuple[Any, dict[str, dict[str, int]]]:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    folder = Path(os.environ["YAHPO_DATA"]) / scenario
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    session = onnxruntime.InferenceSession(str(folder / "model.onnx"), options, providers=["CPUExecutionProvider"])
    return session, json.loads((folder / "encoding.json").read_text())


def instances(scenario: str) -> list[str]:
    """Every data set that a surrogate knows."""
    codes = _surrogate(scenario)[1]
    return [name for name in codes.get("task_id") or codes["OpenML_task_id"] if name != "#na#"]


def _predict(scenario: str, categories: list[str], numbers: list[str], values: Params) -> np.ndarray:
    session, codes = _surrogate(scenario)
    first, second = (tensor.name for tensor in session.get_inputs())
    inputs = {
        first: np.array([[codes[name][values[name]] for name in categories]], np.int32),
        second: np.array([[values.get(name, 0) for name in numbers]], np.float32),
    }
    return session.run(None, inputs)[0][0].astype(float)


IMPUTE = "num.impute.selected.cpo"
IMPUTERS = choice("impute.mean", "impute.median", "impute.hist")
FULL_DATA = {"trainsize": 1.0, "repl": 10}


def mlp(instance: str, share: float = 1.0) -> Task:
    """`share` is of the 52 epochs. For the tasks below, it is of the data."""
    space = {
        "batch_size": whole(16, 512, log=True),
        "learning_rate": real(1e-4, 0.1, log=True),
        "momentum": real(0.1, 0.99),
        "weight_decay": real(1e-5, 0.1),
        "num_layers": whole(1, 5),
        "max_units": whole(64, 1024, log=True),
        "max_dropout": real(0.0, 1.0),
    }

    def outputs(params: Params) -> np.ndarray:
        values = {**params, "epoch": round(52 * share), "OpenML_task_id": instance}
        return _predict("lcbench", ["OpenML_task_id"], ["epoch", *space], values)

    return Task(space, lambda params: 1 - float(outputs(params)[1]) / 100, seconds=lambda params: outputs(params)[0])


def tree(instance: str, share: float = 1.0) -> Task:
    space = {
        "cp": real(0.000912, 1.0, log=True),
        "maxdepth": whole(1, 30),
        "minbucket": whole(1, 100),
        "minsplit": whole(1, 100),
        IMPUTE: IMPUTERS,
    }
    numbers = ["cp", "maxdepth", "minbucket", "minsplit", *FULL_DATA]

    def outputs(params: Params) -> np.ndarray:
        values = {**params, **FULL_DATA, "trainsize": share, "task_id": instance}
        return _predict("rbv2_rpart", ["task_id", IMPUTE], numbers, values)

    return Task(space, lambda params: 1 - float(outputs(params)[0]), seconds=lambda params: outputs(params)[6])


def xgboost(instance: str, share: float = 1.0) -> Task:
    trees, dart = {"booster": ["gbtree", "dart"]}, {"booster": ["dart"]}
    space = {
        "booster": choice("gblinear", "gbtree", "dart"),
        IMPUTE: IMPUTERS,
        "nrounds": whole(7, 2981, log=True),
        "eta": real(0.000912, 1.0, log=True, when=trees),
        "gamma": real(4.54e-5, 7.389, log=True, when=trees),
        "lambda": real(0.000912, 1096.6, log=True),
        "alpha": real(0.000912, 1096.6, log=True),
        "subsample": real(0.1, 1.0),
        "max_depth": whole(1, 15, when=trees),
        "min_child_weight": real(2.719, 148.4, log=True, when=trees),
        "colsample_bytree": real(0.01, 1.0, when=trees),
        "colsample_bylevel": real(0.01, 1.0, when=trees),
        "rate_drop": real(0.0, 1.0, when=dart),
        "skip_drop": real(0.0, 1.0, when=dart),
    }
    numbers = [*list(space)[2:], *FULL_DATA]

    def outputs(params: Params) -> np.ndarray:
        values = {**params, **FULL_DATA, "trainsize": share, "task_id": instance}
        return _predict("rbv2_xgboost", ["task_id", "booster", IMPUTE], numbers, values)

    return Task(space, lambda params: 1 - float(outputs(params)[0]), seconds=lambda params: outputs(params)[6])


def glmnet(instance: str) -> Task:
    def loss(params: Params) -> float:
        values = {**params, "trainsize": 1.0, "task_id": instance}
        return float(_predict("iaml_glmnet", ["task_id"], ["alpha", "s", "trainsize"], values)[0])

    return Task({"alpha": real(0.0, 1.0), "s": real(1e-4, 999.0, log=True)}, loss)
