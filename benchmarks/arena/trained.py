"""Bilevel problems trained for real, to a fixed tolerance, on scikit-learn's data. The instance seeds the split."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.linalg import cg
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn import datasets
from sklearn.linear_model import ElasticNet
from sklearn.preprocessing import PolynomialFeatures
from sklearn.svm import SVR

from benchmarks.arena.task import Params, Task, real


def _split(name: str, instance: str, rows: int) -> tuple[np.ndarray, ...]:
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    x = (x - x.mean(0)) / (x.std(0) + 1e-9)
    if name == "diabetes":
        y = (y - y.mean()) / y.std()
    order = np.random.RandomState(int(instance)).permutation(len(y))
    train, valid = order[:rows], order[rows : rows + 400]
    return x[train], y[train], x[valid], y[valid]


def _logistic(x: np.ndarray, sign: np.ndarray, weight: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    def objective(w: np.ndarray) -> tuple[float, np.ndarray]:
        margin = sign * (x @ w)
        value = weight @ np.logaddexp(0, -margin) + penalty @ w**2 / 2
        return value, penalty * w - x.T @ (weight * sign * expit(-margin))

    options = {"gtol": 1e-4, "ftol": 0.0, "maxiter": 500}
    return minimize(objective, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B", options=options).x


def group_logistic(instance: str) -> Task:
    """One L2 penalty for each of ten feature groups."""
    x, y, xv, yv = _split("breast_cancer", instance, 150)
    space = {f"penalty_{i}": real(1e-4, 1e2, log=True) for i in range(10)}

    def loss(params: Params) -> float:
        penalty = np.tile([params[name] for name in space], 3)
        w = _logistic(x, 2.0 * y - 1, np.full(len(y), 1 / len(y)), penalty)
        return float(np.logaddexp(0, -(2.0 * yv - 1) * (xv @ w)).mean())

    return Task(space, loss)


def data_mixture(instance: str) -> Task:
    """One weight for each of six training sources, whose labels are unequally corrupted."""
    x, y, xv, yv = _split("digits", instance, 600)
    random = np.random.RandomState(int(instance))
    source = np.arange(len(y)) % 6
    flipped = random.rand(len(y)) < random.permutation([0, 0.05, 0.1, 0.2, 0.35, 0.5])[source]
    sign = np.where((y % 2 == 0) ^ flipped, 1.0, -1.0)
    sources = [f"weight_{i}" for i in range(6)]
    space = {name: real(1e-3, 1.0, log=True) for name in sources} | {"penalty": real(1e-4, 10.0, log=True)}

    def loss(params: Params) -> float:
        weight = np.array([params[name] for name in sources])[source]
        w = _logistic(x, sign, weight / weight.sum(), np.full(x.shape[1], params["penalty"]))
        return float(np.logaddexp(0, -np.where(yv % 2 == 0, 1.0, -1.0) * (xv @ w)).mean())

    return Task(space, loss)


def kernel_ridge(instance: str) -> Task:
    """One length scale for each of ten features, and a ridge penalty."""
    x, y, xv, yv = _split("diabetes", instance, 150)
    scales = [f"scale_{i}" for i in range(10)]
    space = {name: real(0.3, 100.0, log=True) for name in scales} | {"penalty": real(1e-3, 100.0, log=True)}

    def loss(params: Params) -> float:
        scale = np.array([params[name] for name in scales])
        gram = np.exp(-cdist(x / scale, x / scale, "sqeuclidean") / 2)
        dual, _ = cg(gram + params["penalty"] * np.eye(len(y)), y, rtol=1e-3)
        return float(np.mean((np.exp(-cdist(xv / scale, x / scale, "sqeuclidean") / 2) @ dual - yv) ** 2))

    return Task(space, loss)


def elastic_net(instance: str) -> Task:
    """Nonsmooth: the L1 penalty puts kinks in the validation loss."""
    x, y, xv, yv = _split("diabetes", instance, 150)
    x, xv = (PolynomialFeatures(2, include_bias=False).fit_transform(part) for part in (x, xv))
    space = {
        "l1": real(1e-3, 1.0, log=True),
        "l2": real(1e-3, 100.0, log=True),
        "interactions": real(0.01, 3.0, log=True),
    }

    def loss(params: Params) -> float:
        scale = np.where(np.arange(x.shape[1]) < 10, 1.0, params["interactions"])
        total = params["l1"] + params["l2"]
        model = ElasticNet(total, l1_ratio=params["l1"] / total, tol=1e-3, max_iter=5000).fit(x * scale, y)
        return float(np.mean((model.predict(xv * scale) - yv) ** 2))

    return Task(space, loss)


def svr(instance: str) -> Task:
    x, y, xv, yv = _split("diabetes", instance, 150)
    space = {"C": real(1e-2, 1e2, log=True), "gamma": real(1e-4, 10.0, log=True), "epsilon": real(1e-2, 2.0, log=True)}
    return Task(space, lambda params: float(np.mean((SVR(**params, tol=1e-3).fit(x, y).predict(xv) - yv) ** 2)))


def small_svr(instance: str) -> Task:
    """`svr` with at most 30 support vectors, as when predictions must be quick. The centre has over 120."""
    x, y, xv, yv = _split("diabetes", instance, 150)

    @lru_cache(maxsize=1)
    def train(**params: float) -> SVR:
        return SVR(**params, tol=1e-3).fit(x, y)

    return Task(
        svr(instance).space,
        lambda params: float(np.mean((train(**params).predict(xv) - yv) ** 2)),
        (lambda params: len(train(**params).support_) - 30,),
    )
