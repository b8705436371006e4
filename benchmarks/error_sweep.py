"""How the guarantee, the true accuracy and the cost of Coordinate-DS follow the error of training."""

from __future__ import annotations

import argparse
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.figure import Figure

from descant.wire.base import Params
from descant_server.engine.in_memory import MemoryStudy
from descant_server.service.analysis.certificate import certificate as certificate_of

ERRORS: Final = tuple(10.0**power for power in range(-8, -1))
SIZE: Final = 4
SMOOTHNESS: Final = 8.0
PAPER_FLOOR: Final = 1e-6
_BUDGET: Final = 10_000  # never reached: every run converges


@dataclass(frozen=True)
class Ending:
    trainings: int
    gradient_norm: float  # of the true loss, at the answer
    excess: float  # the true loss above its minimum
    certificate: float
    bound: float  # the theory's, for this floor


def run(error: float, number: int, floor: float | None) -> Ending:
    """One random quadratic and start. Each loss is off by up to `error`, erratically but repeatably."""
    random = np.random.default_rng(number)
    rotation = np.linalg.qr(random.normal(size=(SIZE, SIZE)))[0]
    hessian = rotation * np.geomspace(SMOOTHNESS / 4, SMOOTHNESS, SIZE) @ rotation.T
    minimiser, start = random.uniform(0.3, 0.7, SIZE), random.random(SIZE)

    def offset(params: Params) -> np.ndarray:
        return np.asarray(list(params.values()) - minimiser)

    def loss(params: Params) -> float:
        gap = offset(params)
        return float(gap @ hessian @ gap / 2) + error * (zlib.crc32(gap.tobytes()) / 2**31 - 1)

    space = {f"x{index}": {"type": "float", "low": 0, "high": 1} for index in range(SIZE)}
    options = {"error_bound": error, "smoothness": SMOOTHNESS, "min_step": floor}
    search = MemoryStudy(space, "coordinate-ds", options, dict(zip(space, start.tolist(), strict=True)))
    reason = search.minimise(loss, _BUDGET)
    certificate = certificate_of(search.engine, search.history)
    if reason != "converged" or certificate is None or certificate.stationarity is None:
        raise RuntimeError(f"run {number} at error {error} ended as {reason}, with the certificate {certificate}")
    gap, step = offset(certificate.params), certificate.step
    bound = math.sqrt(SIZE) * ((SMOOTHNESS + search.setup.options.decrease) * step / 2 + 2 * error / step)
    norm, excess = float(np.linalg.norm(hessian @ gap)), float(gap @ hessian @ gap / 2)
    return Ending(len(search.history), norm, excess, certificate.stationarity, bound)


def sweep(starts: int, floor: float | None) -> dict[str, np.ndarray]:
    """Each field of `Ending`, with a row for each error and a column for each start."""
    endings = [[vars(run(error, number, floor)) for number in range(starts)] for error in ERRORS]
    return {name: np.array([[ending[name] for ending in row] for row in endings]) for name in endings[0][0]}


def slope(values: np.ndarray) -> float:
    """Of the median against the error, on logarithmic axes."""
    return float(np.polyfit(np.log(ERRORS), np.log(np.median(values, axis=1)), 1)[0])


def report(derived: dict[str, np.ndarray], tiny: dict[str, np.ndarray]) -> str:
    columns = {
        "trainings, derived floor": (derived["trainings"], ".0f"),
        "trainings, 1e-6": (tiny["trainings"], ".0f"),
        "gradient, derived floor": (derived["gradient_norm"], ".1e"),
        "gradient, 1e-6": (tiny["gradient_norm"], ".1e"),
        "bound, derived floor": (derived["bound"], ".1e"),
        "bound, 1e-6": (tiny["bound"], ".1e"),
    }
    lines = [f"| error | {' | '.join(columns)} |", "| --- " * (len(columns) + 1) + "|"]
    for row, error in enumerate(ERRORS):
        cells = (format(np.median(values[row]), shape) for values, shape in columns.values())
        lines.append(f"| {error:.0e} | {' | '.join(cells)} |")
    in_errors = [np.median(runs["excess"] / np.array(ERRORS)[:, None]) for runs in (derived, tiny)]
    return "\n".join(
        [
            *lines,
            f"\nslope of the bound {slope(derived['bound']):.3f}",
            f"slope of the median gradient {slope(derived['gradient_norm']):.3f}",
            f"largest gradient over its certificate: {(derived['gradient_norm'] / derived['certificate']).max():.2f}",
            f"trainings saved by the derived floor: {1 - derived['trainings'].sum() / tiny['trainings'].sum():.0%}",
            f"median ratio of the gradients: {np.median(derived['gradient_norm'] / tiny['gradient_norm']):.2f}",
            f"median excess loss, in errors: {in_errors[0]:.2f} with the derived floor, {in_errors[1]:.2f} with 1e-6",
        ]
    )


def draw(derived: dict[str, np.ndarray], tiny: dict[str, np.ndarray], path: Path) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    accuracy, cost = figure.subplots(1, 2, sharex=True)
    accuracy.loglog(ERRORS, derived["bound"][:, 0], "k-", label="bound at the derived floor")
    accuracy.loglog(ERRORS, np.median(derived["certificate"], axis=1), "k:", label="certificate, median")
    accuracy.loglog(ERRORS, derived["gradient_norm"], ".", color="C0", alpha=0.35)
    for runs, style, label in ((derived, "C0-", "derived floor"), (tiny, "C1--", "floor 1e-6")):
        accuracy.loglog(ERRORS, np.median(runs["gradient_norm"], axis=1), style, label=f"{label}, median")
        cost.semilogx(ERRORS, np.median(runs["trainings"], axis=1), style, label=f"{label}, median")
    accuracy.set(xlabel="error bound", ylabel="true gradient norm at the answer")
    cost.set(xlabel="error bound", ylabel="trainings", ylim=(0, None))
    for axes in (accuracy, cost):
        axes.legend()
        axes.grid(alpha=0.3)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.error_sweep", description=__doc__)
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("--image", type=Path, default=Path(__file__).parents[1] / "docs/images/error-sweep.png")
    given = parser.parse_args(argv)
    if given.starts < 1:
        parser.error("--starts must be at least 1")
    derived, tiny = sweep(given.starts, None), sweep(given.starts, PAPER_FLOOR)
    draw(derived, tiny, given.image)
    print(report(derived, tiny))


if __name__ == "__main__":
    main()
