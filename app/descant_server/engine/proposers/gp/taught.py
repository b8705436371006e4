"""A Gaussian process whose prior comes from earlier studies, as far as the results bear them out.

Up to an offset and a scale, the loss is taken to be r times an earlier study's, plus √(1 − r²) times a function of its
own. That earlier loss is known only as its model's mean and doubt. The results say how probable each study and each
likeness r is, 0 included, and the prior has the mean and the covariance of that mixture.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

import numpy as np
from scipy.special import softmax

from descant_server.engine.proposers.gp import beliefs, tuning
from descant_server.engine.proposers.gp.encoding import Array, Inputs
from descant_server.engine.proposers.gp.kernel import inverse_factor
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.targets import Target
from descant_server.engine.proposers.gp.teachers import Opinion, Teacher

_LOG_SCALES: Final = np.linspace(-3, 3, 41)
_FREE_OFFSET: Final = 100.0  # a variance


def _hypotheses(teachers: int) -> tuple[Array, Array, Array]:
    """Each one's likeness, its share of each teacher, and its prior chance. The first is that all are useless."""
    shares, chances = np.eye(teachers), np.full(teachers, 1 / teachers)
    if teachers > 1:  # or the study is one more of their kind
        shares = np.vstack([shares, chances])
        chances = np.r_[(1 - beliefs.POOLED) * chances, beliefs.POOLED]
    likeness, odds = np.array(beliefs.LIKENESS).T
    return (
        np.r_[0.0, np.repeat(likeness, len(shares))],
        np.vstack([shares[-1], np.tile(shares, (len(likeness), 1))]),
        np.r_[1 - odds.sum(), np.outer(odds, chances).ravel()],
    )


class Taught(Posterior):
    """With no `target`, the teachers alone speak. `results` is how many the study has had."""

    def __init__(
        self,
        inputs: Inputs,
        target: Target | None,
        settings: list[float] | None,
        teachers: Sequence[Teacher],
        results: int,
    ) -> None:
        self._teachers = teachers
        ages = [results / max(teacher.points, beliefs.SHORTEST_STUDY) for teacher in teachers]
        self._waning = np.interp(ages, beliefs.WANING, [1, beliefs.WANED])
        self._fading = min(1.0, (beliefs.FADED_BY - results) / (beliefs.FADED_BY - beliefs.FADING_FROM))
        super().__init__(inputs, target or Target(np.zeros(len(inputs), bool), np.empty(0), np.empty(0)), settings)

    def _adapt(self, values: Array, noise: Array) -> None:
        assert self._inputs.units is not None
        opinions = [teacher.opinion(self._inputs.units) for teacher in self._teachers]
        signals = np.array([teacher.kernel.signal for teacher in self._teachers])
        signals = np.sqrt(signals * tuning.SIGNAL_PRIOR[0])  # a fitted signal is uncertain, so it is drawn to the prior
        sizes = np.sqrt(self.kernel.signal / signals)  # of each teacher's unit, in the kernel's
        likeness, shares, chances = _hypotheses(len(opinions))
        odds = np.log(chances)[:, None] - (_LOG_SCALES / beliefs.SCALE_DEVIATION) ** 2 / 2
        if len(values):
            odds = odds + self._evidence(values, noise, opinions, sizes, likeness, shares)
        joint = softmax(odds)
        chances, likeness = joint.sum(axis=1), self._fading * likeness

        self.trust: Array = chances * likeness @ shares
        # Trust in all together is credited by how each does alone, or a misleading one would hide among the rest.
        is_lone = (shares.max(axis=1) == 1) & (likeness > 0)
        credit = softmax(odds[is_lone]).sum(axis=1) * likeness[is_lone] @ shares[is_lone]
        self.credit: Array = self.trust.sum() * credit / credit.sum()

        influence, most = self.trust * self._waning, self._waning.max()
        heard = np.sort(np.argsort(-influence, kind="stable")[: beliefs.MOST_TEACHERS])
        heard = heard[influence[heard] > beliefs.LEAST_TRUST * max(influence.max(), 0.5)]
        boost = influence.sum() / (influence[heard].sum() or 1.0)  # they speak for the rest
        squares = boost * (chances * likeness**2 @ shares * self._waning**2)[heard]
        scale = float(np.exp(most * self._fading * joint[1:].sum(axis=0) @ _LOG_SCALES))
        sizes = scale * sizes[heard]
        self._own = scale**2 * max(1 - squares.sum(), 1 - (most * likeness.max()) ** 2)
        self._slopes, self._energies = boost * influence[heard] * sizes, squares * sizes**2
        # Not knowing the weights is itself a source of variance, along each teacher's advice.
        excess = max(1.0, float((self._slopes**2 / self._energies).sum()))  # the boost must not make it negative
        self._spread = beliefs.SPREAD * (np.diag(self._energies) - np.outer(self._slopes, self._slopes) / excess)
        self._offset = float(self._energies.sum())
        self._teachers, self._opinions = [self._teachers[at] for at in heard], [opinions[at] for at in heard]
        self._middles = np.array([opinion.means[: len(values) or None].mean() for opinion in self._opinions])
        self._asked = self._inputs.units, self._opinions
        self._advice_at_inputs = self._advice(self._inputs)

    def _evidence(
        self, values: Array, noise: Array, opinions: list[Opinion], sizes: Array, likeness: Array, shares: Array
    ) -> Array:
        """The log likelihood of each hypothesis, at each scale."""
        count, inputs = len(values), self._inputs
        own = self.kernel.covariance(self._squares(inputs))[0][:count, :count]
        rest = np.zeros((len(inputs), len(inputs)))
        rest = self._discrepancy.covariance(rest, inputs, inputs) if self._discrepancy else rest
        rest, slopes = rest[:count, :count] + _FREE_OFFSET, self._gains(inputs)[:count]
        means = np.array([opinion.means[:count] for opinion in opinions]) * sizes[:, None]
        means -= means.mean(axis=1, keepdims=True)
        pairs = zip(self._teachers, opinions, strict=True)
        doubts = np.array([teacher.doubt(opinion, opinion)[:count, :count] for teacher, opinion in pairs])
        doubts *= sizes[:, None, None] ** 2
        pooled = doubts.mean(axis=0) + beliefs.SPREAD * np.cov(means.T, bias=True)
        found = np.empty((len(likeness), len(_LOG_SCALES)))
        for at, (like, share) in enumerate(zip(likeness, shares, strict=True)):
            doubt = doubts[share.argmax()] if share.max() == 1 else pooled
            covariance = (like**2 * doubt + (1 - like**2) * own) * slopes[:, None] * slopes + rest
            whitening = inverse_factor(covariance, noise[:count])
            misses = np.outer(np.exp(-_LOG_SCALES), whitening @ values) - whitening @ (like * share @ means * slopes)
            found[at] = np.log(whitening.diagonal()).sum() - (count - 1) * _LOG_SCALES - (misses**2).sum(axis=1) / 2
        return found

    def _gains(self, inputs: Inputs) -> Array:
        """How much of the loss at full shows at each one's depth."""
        if self._discrepancy is None or inputs.depths is None:
            return np.ones(len(inputs))
        return self._discrepancy.slopes(inputs.depths)

    def _opinions_on(self, candidates: Inputs) -> list[Opinion]:
        assert candidates.units is not None
        if self._asked[0] is not candidates.units:
            self._asked = candidates.units, [teacher.opinion(candidates.units) for teacher in self._teachers]
        return self._asked[1]

    def _advice(self, candidates: Inputs) -> Array:
        means = np.array([opinion.means for opinion in self._opinions_on(candidates)]).reshape(-1, len(candidates))
        return np.asarray(means.T - self._middles)

    def _expected(self, candidates: Inputs) -> Array:
        return np.asarray(self._advice(candidates) @ self._slopes * self._gains(candidates))

    def _shared(self, candidates: Inputs, squares: Array) -> Array:
        shared = self._own * super()._shared(candidates, squares) + self._offset
        shared += self._advice(candidates) @ self._spread @ self._advice_at_inputs.T
        for at, opinion in enumerate(self._opinions_on(candidates)):
            shared += self._energies[at] * self._teachers[at].doubt(opinion, self._opinions[at])
        return np.asarray(shared)

    def _shared_variance(self, candidates: Inputs) -> Array:
        advice = self._advice(candidates)
        variance = self._own * super()._shared_variance(candidates) + self._offset
        variance += np.einsum("ij,ij->i", advice @ self._spread, advice)
        for square, opinion in zip(self._energies, self._opinions_on(candidates), strict=True):
            variance += square * opinion.variances
        return np.asarray(variance)
