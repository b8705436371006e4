"""Find the most probable settings of a kernel."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.discrepancy import Discrepancy, couplings
from descant_server.engine.proposers.gp.encoding import Array, Inputs
from descant_server.engine.proposers.gp.kernel import Kernel, Prior, inverse_factor
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL, NOISY, PLAIN, Losses, Target
from descant_server.engine.proposers.gp.threads import one_thread

logger = logging.getLogger(__name__)

Settings = dict[str, list[float]]  # by the name of their model
Claim = tuple[int, int]  # the model's resets and results when the fit began

_DECIMALS = 3


class _Term:
    """One kernel's part in the covariance of the inputs."""

    def __init__(self, kernel: Kernel, inputs: Inputs) -> None:
        self._kernel, self._inputs, self._places = kernel, inputs, kernel.places(inputs.axes)
        self.covariance, self._decline = kernel.covariance(kernel.squared_distances(inputs, inputs, self._places))

    def gradient(self, misfit: Array) -> Array:
        """In the kernel's settings, from twice the derivative in this covariance. The noises get 0."""
        kernel, inputs, places, pull = self._kernel, self._inputs, self._places, misfit * self._decline
        drift = (pull.sum(axis=1)[:, None] * places - pull @ places) / 3
        signal = np.vdot(misfit, self.covariance) - tuning.OFFSET_VARIANCE * misfit.sum()
        return np.concatenate(
            [
                (drift * places).sum(axis=0),
                kernel.choice_weights * [np.vdot(pull, levels[:, None] != levels) / 6 for levels in inputs.choices.T],
                [signal / 2, 0.0, 0.0],
                -(drift * kernel.bend_slopes(inputs.axes, places)).sum(axis=0),
            ]
        )


def negative_log_posterior(settings: Array, inputs: Inputs, target: Target, prior: Prior) -> tuple[float, Array]:
    """Of a kernel's settings, up to a constant, with its gradient."""
    kernel = Kernel(settings[: inputs.kernel_settings], inputs.axes.shape[1])
    shared = _Term(kernel, inputs)
    covariance, noise = shared.covariance, kernel.noise + kernel.roughness * target.roughness
    if (depths := inputs.depths) is not None:
        discrepancy = Discrepancy(settings, inputs)
        drift, slopes = _Term(discrepancy.kernel, inputs), discrepancy.slopes(depths)
        (drifts, offsets), gains = couplings(depths, depths), slopes[:, None] * slopes
        covariance, noise = gains * covariance + drifts * drift.covariance + offsets, noise + discrepancy.noise * depths
    whitening = inverse_factor(covariance, noise)
    misfit = whitening.T @ whitening
    weights = misfit @ target.values
    misfit -= weights[:, None] * weights  # twice the derivative in the covariance

    signal = inputs.width
    if depths is None:
        gradient = shared.gradient(misfit)
    else:
        own = drift.gradient(misfit * drifts)
        cheap_noise = discrepancy.noise * (misfit.diagonal() @ depths) / 2
        lost_slope = -np.sqrt(depths) @ (misfit * shared.covariance) @ slopes
        gradient = np.concatenate([shared.gradient(misfit * gains) + own, own[: signal + 1], [cheap_noise, lost_slope]])
    gradient[signal + 1] = kernel.noise * misfit.trace() / 2
    gradient[signal + 2] = kernel.roughness * (misfit.diagonal() @ target.roughness) / 2
    deviations = (settings - prior.mean) / prior.deviation
    value = (target.values @ weights + deviations @ deviations) / 2 - np.log(whitening.diagonal()).sum()
    return float(value), gradient + deviations / prior.deviation


def fit(inputs: Inputs, target: Target, previous: list[float] | None, noisy: bool = False) -> tuple[list[float], float]:
    """The settings and their negative log posterior. A few steps suffice from the last ones; a first fit gets more."""
    prior, steps = Prior(inputs, noisy), tuning.FIT_STEPS * (1 if previous else 3)
    start = prior.mean + (1 - tuning.FORGETTING) * (np.array(previous) - prior.mean) if previous else prior.mean
    given = inputs[target.known], target, prior
    options = {"maxiter": steps, "maxfun": steps + 4, "ftol": 1e-4}
    descend = partial(
        minimize,
        negative_log_posterior,
        args=given,
        jac=True,
        method="L-BFGS-B",
        bounds=prior.bounds.tolist(),
        options=options,
    )
    found = descend(start)
    # No gradient leads to the reading that cheap results are mere noise. A few results of any kind would fit it.
    if inputs.depths is not None and np.count_nonzero(inputs.depths) >= tuning.FEWEST_USELESS:
        useless = np.r_[prior.mean[:-2], tuning.USELESS]
        if negative_log_posterior(useless, *given)[0] < found.fun + tuning.USELESS_HEAD_START:
            found = min(found, descend(useless), key=lambda result: float(result.fun))
    return [round(setting, _DECIMALS) for setting in found.x.tolist()], float(found.fun)


def is_noisy(exactness: float) -> bool:
    return exactness < tuning.EXACTNESS_PROOF


@dataclass(frozen=True)
class Fitted:
    claim: Claim
    settings: Settings
    exactness: float


@dataclass(frozen=True)
class Fit:
    """The fit of every model, with all that it needs, so that it can run with no lock held."""

    claim: Claim
    inputs: Inputs
    losses: Losses | None
    limits: Mapping[str, Target]
    previous: Settings
    exactness: float  # the log odds that the loss has no noise

    def run(self) -> Fitted:
        in_use = {GLOBAL, LOCAL, PLAIN, NOISY, *self.limits}
        settings = {name: found for name, found in self.previous.items() if name in in_use}
        with one_thread, np.errstate(all="ignore"):
            exactness = self._refit_losses(self.losses, settings) if self.losses else self.exactness
            for name, target in self.limits.items():
                self._refit(name, target, settings)
        return Fitted(self.claim, settings, exactness)

    def _refit_losses(self, losses: Losses, settings: Settings) -> float:
        """Read the loss twice, as exact and as noisy, and give the log odds that it is exact.

        One fit cannot decide that: once it has put noise down to short lengths, no gradient leads it back.
        """
        pending = {GLOBAL: losses.target(with_crashes=True), LOCAL: losses.target(magnified=True)}
        exactness = self.exactness / 2
        if self.exactness < tuning.CLEAR_EXACTNESS:
            plain = losses.target() if losses.crashed.any() else pending.pop(GLOBAL)
            as_exact = self._refit(PLAIN if GLOBAL in pending else GLOBAL, plain, settings)
            odds = self._refit(NOISY, plain, settings) - as_exact
            exactness = round(odds, _DECIMALS) if math.isfinite(odds) else tuning.EXACTNESS_PROOF
        if not is_noisy(exactness):
            for name, target in pending.items():
                self._refit(name, target, settings)
        return exactness

    def _refit(self, name: str, target: Target | None, settings: Settings) -> float:
        """Replace one model's settings, and give their negative log posterior."""
        if target is None:
            return math.inf
        try:
            settings[name], misfit = fit(self.inputs, target, settings.pop(name, None), noisy=name == NOISY)
        except (ArithmeticError, ValueError) as error:
            logger.warning("the model %r could not be fitted (%r); it goes back to its priors", name, error)
            return math.inf
        return misfit
