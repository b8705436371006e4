"""Find the most probable settings of a kernel."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy.optimize import minimize

from descant_server.engine.model import tuning
from descant_server.engine.model.encoding import Array, Inputs
from descant_server.engine.model.kernel import Kernel, Prior, inverse_factor
from descant_server.engine.model.targets import Target, View
from descant_server.engine.model.threads import one_thread

logger = logging.getLogger(__name__)

Settings = dict[str, list[float]]  # by the name of their model
NOISY: Final = "noisy"  # the one model of a noisy loss, for every view

_DECIMALS = 3


def surprise(settings: Array, inputs: Inputs, target: Target, prior: Prior) -> tuple[float, Array]:
    """The negative log posterior of a kernel's settings, up to a constant, and its gradient."""
    kernel = Kernel(settings, inputs.axes.shape[1])
    squares = kernel.squared_distances(inputs, inputs)
    decline, covariance = kernel.decline(squares), kernel.covariance(squares)
    whitening = inverse_factor(covariance, kernel.noise + kernel.roughness * target.roughness)
    misfit = whitening.T @ whitening
    weights = misfit @ target.values
    misfit -= np.outer(weights, weights)  # twice the derivative in the covariance

    pull, bent = misfit * decline, kernel.bent(inputs.axes)
    drift = 2 * kernel.axis_weights * (pull.sum(axis=1)[:, None] * bent - pull @ bent)
    signal = np.vdot(misfit, covariance) - tuning.OFFSET_VARIANCE * misfit.sum()
    noise, roughness = kernel.noise * misfit.trace(), kernel.roughness * (misfit.diagonal() @ target.roughness)
    gradient = np.concatenate(
        [
            (drift * bent).sum(axis=0),
            kernel.choice_weights * [np.vdot(pull, levels[:, None] != levels) for levels in inputs.choices.T],
            [signal / 2, noise / 2, roughness / 2],
            -(drift * kernel.bend_slopes(inputs.axes, bent)).sum(axis=0),
        ]
    )
    deviations = (settings - prior.mean) / prior.deviation
    value = (target.values @ weights + deviations @ deviations) / 2 - np.log(whitening.diagonal()).sum()
    return float(value), gradient + deviations / prior.deviation


def fit(inputs: Inputs, target: Target, previous: list[float] | None, noisy: bool = False) -> tuple[list[float], float]:
    """The settings and their surprise. A few steps suffice from the previous settings; a first fit gets more."""
    prior, steps = Prior(inputs, noisy), tuning.FIT_STEPS * (1 if previous else 3)
    start = prior.mean + (1 - tuning.FORGETTING) * (np.array(previous) - prior.mean) if previous else prior.mean
    found = minimize(
        surprise,
        start,
        args=(inputs[target.known], target, prior),
        jac=True,
        method="L-BFGS-B",
        bounds=prior.bounds.tolist(),
        options={"maxiter": steps, "maxfun": steps + 4, "ftol": 1e-4},
    )
    return [round(setting, _DECIMALS) for setting in found.x.tolist()], float(found.fun)


@dataclass(frozen=True)
class Fitted:
    claim: list[int]
    settings: Settings
    is_noisy: bool


@dataclass(frozen=True)
class Fit:
    """The fit of every model, with all that it needs, so that it can run with no lock held."""

    claim: list[int]
    inputs: Inputs
    losses: Mapping[View, Target]
    limits: Mapping[str, Target]
    previous: Settings

    def run(self) -> Fitted:
        in_use = {NOISY, *self.losses, *self.limits}
        settings = {name: found for name, found in self.previous.items() if name in in_use}
        with one_thread, np.errstate(all="ignore"):
            is_noisy = self._refit_losses(settings)
            for name, target in self.limits.items():
                self._refit(name, target, settings)
        return Fitted(self.claim, settings, is_noisy)

    def _refit_losses(self, settings: Settings) -> bool:
        """Read the loss twice, as exact and as noisy, and say whether it is noisy.

        One fit cannot decide that: once it has put noise down to short lengths, no gradient leads it back.
        """
        views = dict(self.losses)
        if (plain := views.pop("plain", None)) is not None:
            # Only crashes set the global view apart from the plain one, and their cliffs would pass for noise.
            twin: View = "global" if np.array_equal(plain.known, views["global"].known) else "plain"
            views.pop(twin, None)
            as_exact, as_noisy = self._refit(twin, plain, settings), self._refit(NOISY, plain, settings)
            if as_noisy < as_exact + tuning.EXACTNESS_PROOF:
                return True
        for view, target in views.items():
            self._refit(view, target, settings)
        return False

    def _refit(self, name: str, target: Target, settings: Settings) -> float:
        """Replace one model's settings, and give their surprise."""
        try:
            settings[name], how_surprising = fit(self.inputs, target, settings.pop(name, None), noisy=name == NOISY)
        except (ArithmeticError, ValueError) as error:
            logger.warning("the model %r could not be fitted (%r); it goes back to its priors", name, error)
            return math.inf
        return how_surprising
