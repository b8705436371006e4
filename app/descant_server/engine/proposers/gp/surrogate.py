"""The models of one moment in a study, and what they make of a candidate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from descant.wire.base import Params
from descant_server.engine.comparison import Score
from descant_server.engine.proposers.gp import beliefs, tuning
from descant_server.engine.proposers.gp.acquisition import Region, best_candidates
from descant_server.engine.proposers.gp.discrepancy import doubted
from descant_server.engine.proposers.gp.encoding import Array, Inputs, Window
from descant_server.engine.proposers.gp.fitting import Claim, Fit, is_noisy
from descant_server.engine.proposers.gp.kernel import evened
from descant_server.engine.proposers.gp.lawful import keeping_rules
from descant_server.engine.proposers.gp.outlook import Outlook
from descant_server.engine.proposers.gp.posterior import Posterior, log_chance_below, log_expected_improvement
from descant_server.engine.proposers.gp.readings import Reading
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL, NOISY, Losses, limit_targets, losses_of
from descant_server.engine.proposers.gp.taught import Taught
from descant_server.engine.proposers.gp.teachers import Teachers
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.proposers.gp.vicinity import Vicinity
from descant_server.engine.space.space import Values
from descant_server.engine.state import ModelState


class Surrogate:
    def __init__(
        self,
        readings: Sequence[Reading],
        window: Window,
        centre: Values,
        model: ModelState,
        is_graded: bool,
        teachers: Teachers | None = None,
        vicinity: Vicinity | None = None,
        results: int = 0,
    ) -> None:
        """`centre` supplies values for the parameters that points lack. `is_graded` if readings can be cheap ones.

        `results` is how many the study has had, for the teachers' influence to wane by.
        """
        self._window, self._centre, self._settings = window, centre, model.settings
        self._exactness = tuning.EXACTNESS_PROOF if model.exactness is None else model.exactness
        self._encoding = window.encoding
        self._outcomes = [reading.outcome for reading in readings]
        self._scores = {at: score for at, seen in enumerate(self._outcomes) if (score := seen and seen.score)}
        self._latest = {reading.point.id: at for at, reading in enumerate(readings) if reading.outcome}
        self._ids = [reading.point.id for reading in readings]
        self._depths = np.array([reading.depth for reading in readings])
        self._rows = window.inside(self._encoding.rows([reading.point for reading in readings]))
        self._teachers, self._results, self.vicinity = teachers, results, vicinity
        self._inputs = self._inputs_at(self._rows, self._depths if is_graded else None)
        self._is_graded = is_graded
        self._is_bold = not is_graded and self._inputs.width <= tuning.MOST_FOR_BOLDNESS
        self._losses: dict[str, Posterior | None] = {}
        self.aim = 0.0  # the depth at which to improve
        self.ambition = 0.0  # a smaller gain than this counts for nothing
        self.is_sceptical = False  # of cheap results, whatever the fit says
        self.handicap: Callable[[Inputs], Array] | None = None  # taken off a candidate's merit

    def fit_job(self, claim: Claim) -> Fit:
        with np.errstate(all="ignore"):
            losses, limits = self._told(), limit_targets(self._outcomes)
        inputs = replace(self._inputs, lent=self._teachers.lent(self.trust())) if self._teachers else self._inputs
        return Fit(claim, inputs, losses, limits, self._settings, self._exactness)

    def has_hints(self, view: str) -> bool:
        with one_thread, np.errstate(all="ignore"):
            return self._loss(view) is not None

    def proposals(self, view: str, random: np.random.Generator) -> Iterator[Params]:
        """Candidates, the most promising first. None while the results give no hint."""
        with one_thread, np.errstate(all="ignore"):
            if (loss := self._loss(view)) is None:
                return iter(())
            reaches = tuning.BOLD_REACH if self._is_bold else tuning.LOCAL_REACH
            reach = np.exp(random.uniform(*np.log(reaches))) if view == LOCAL else 1.0
            leaders, merit = self._leaders(loss), self._merit(loss)
            region = Region(leaders[0], reach, self._encoding.unordered, random, self.vicinity)
            rows = best_candidates(keeping_rules(self._window, merit), region, leaders, self._is_graded)
        return (self._encoding.params(self._window.outside(row), self._centre) for row in rows)

    def rank(self, candidates: Sequence[Params], view: str = LOCAL, known_too: bool = False) -> list[int]:
        with one_thread, np.errstate(all="ignore"):
            if not candidates or (loss := self._loss(view)) is None:
                return list(range(len(candidates)))
            merits = self._merit(loss, known_too)(self._window.rows_of(candidates))
            return [int(position) for position in np.argsort(-merits, kind="stable")]

    def expected_scores(self) -> dict[int, Score]:
        """By id, for the points whose latest reading is complete. Empty while the results give no hint."""
        with one_thread, np.errstate(all="ignore"):
            scores = self._expected_scores(loss) if (loss := self._loss(LOCAL)) else {}
        return {point: scores[at] for point, at in self._latest.items() if at in scores}

    def outlook(self, view: str, candidates: Sequence[Params], depths: Sequence[float]) -> Outlook:
        """What training each of the candidates as far as each of the depths would be worth."""
        with one_thread, np.errstate(all="ignore"):
            loss, rows = self._loss(view), self._window.rows_of(candidates)
            assert loss is not None
            mean, deviation = loss.predict(inputs := self._aimed(rows), known_too=True)
            looks = self._inputs_at(np.repeat(rows, len(depths), axis=0), np.tile(depths, len(rows)))
            shifts = tuning.DOUBT * loss.shifts(looks).reshape(len(rows), -1)
            safety = self._with_limits(np.zeros(len(rows)), inputs, known_too=True)
            return Outlook(self._best(loss) - mean, tuning.DOUBT * deviation, shifts, safety)

    def prospects(self, view: str, own: int) -> tuple[float, float]:
        """For the point of the last few readings: its chance to be best, and the log of what they did to its merit."""
        with one_thread, np.errstate(all="ignore"):
            loss, inputs = self._loss(view), self._aimed(self._rows[-1:])
            assert loss is not None
            mean, deviation = np.hstack([loss.predict_without(inputs, own), loss.predict_without(inputs, 0)])
            gain, deviation = self._best(loss) - mean, tuning.DOUBT * deviation
            before, after = log_expected_improvement(gain, deviation)
            return float(np.exp(log_chance_below(0, -gain, deviation))[1]), float(after - before)

    def trust(self, as_credit: bool = False) -> Array:
        """In each of the teachers, from 0 to 1."""
        assert self._teachers is not None
        with one_thread, np.errstate(all="ignore"):
            losses = [loss for view in (GLOBAL, LOCAL) if isinstance(loss := self._loss(view), Taught)]
        found = [loss.credit if as_credit else loss.trust for loss in losses]
        return np.mean(found, axis=0) if found else np.zeros(len(self._teachers.positions))

    def _inputs_at(self, rows: Array, depths: Array | None) -> Inputs:
        inputs = self._window.inputs(rows, depths)
        if self._teachers:
            inputs = replace(inputs, units=self._window.outside(rows), lent=self._teachers.lent())
        return self.vicinity.informed(inputs, rows) if self.vicinity else inputs

    def _aimed(self, rows: Array) -> Inputs:
        return self._inputs_at(rows, None if self._inputs.depths is None else np.full(len(rows), self.aim))

    def _told(self) -> Losses | None:
        return losses_of(self._outcomes, self._depths, self._ids)

    def _loss(self, view: str) -> Posterior | None:
        """Under noise the local view would only magnify luck."""
        if view not in self._losses:
            losses, noisy = self._told(), is_noisy(self._exactness)
            magnified = view == LOCAL and not noisy
            target = losses.target(magnified=magnified, with_crashes=view != LOCAL) if losses else None
            settings = self._settings.get(NOISY if noisy else view)
            settings = doubted(settings) if settings and self.is_sceptical else settings
            # Where several results are all alike, or all crashes, the teachers have led nowhere.
            if self._teachers and (target or len(self._latest) < tuning.FEWEST_RESULTS):
                teachers = self._teachers.of(magnified)
                self._losses[view] = Taught(self._inputs, target, settings, teachers, self._results)
            else:
                youth = 0.0 if self._is_graded else max(1 - len(self._scores) / tuning.YOUNG_UNTIL, 0.0)
                settings = settings and evened(settings, self._inputs, youth * tuning.EVENING)
                trend = youth * tuning.TREND_VARIANCE if self._is_bold else 0.0
                self._losses[view] = Posterior(self._inputs, target, settings, trend) if target else None
        return self._losses[view]

    @cached_property
    def _limits(self) -> list[tuple[Posterior, float]]:
        return [
            (Posterior(self._inputs, limiting, self._settings.get(name)), limiting.limit)
            for name, limiting in limit_targets(self._outcomes).items()
        ]

    def _means(self, posterior: Posterior) -> Array:
        """At the depth that is aimed at, for the point of each reading."""
        return posterior.predict(self._aimed(self._rows))[0] if self._depths.any() else posterior.means

    def _expected_scores(self, loss: Posterior) -> dict[int, Score]:
        means, latest = self._means(loss), set(self._latest.values()).intersection(self._scores) or self._scores
        return {at: score._replace(loss=means[at]) for at, score in self._scores.items() if at in latest}

    def _leaders(self, loss: Posterior) -> Array:
        """The best points, with every parameter filled in. Under noise, or from cheap results, the model says which."""
        scores = self._expected_scores(loss) if is_noisy(self._exactness) or self._depths.any() else self._scores
        rows = self._rows[sorted(scores, key=scores.__getitem__)[: tuning.LEADERS]]
        if self._teachers and isinstance(loss, Taught):
            rows = np.vstack([rows, self._window.inside(self._teachers.leaders(loss.trust))])
        return np.where(np.isnan(rows), self._window.inside(self._encoding.row(self._centre)), rows).clip(0, 1)

    def _best(self, loss: Posterior) -> float:
        """The loss to improve on: of the results at the depth that is aimed at, if there are any, and of those out."""
        if not self._scores:  # only earlier studies have anything to say
            return float(self._means(loss).min())
        is_rival = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in self._limits:
            is_rival &= posterior.means <= limit
        aimed = {at: score for at, score in self._scores.items() if self._depths[at] == self.aim}
        scores = aimed or self._scores
        least = min(scores.values()).violation
        is_rival[[at for at, score in scores.items() if score.violation == least]] = True
        return float((loss.means if aimed else self._means(loss))[is_rival].min()) - self.ambition

    def _with_limits(self, merits: Array, inputs: Inputs, known_too: bool) -> Array:
        for posterior, limit in self._limits:
            merits += tuning.CAUTION * log_chance_below(limit, *posterior.predict(inputs, known_too))
        return merits

    def _merit(self, loss: Posterior, known_too: bool = False) -> Callable[[Array], Array]:
        """For settled rows, the logarithm of the expected improvement, discounted by the risk of breaking a limit."""
        best, is_eager = self._best(loss), self._teachers and self._results in beliefs.EAGER_RESULTS
        doubt = beliefs.EAGER_DOUBT if is_eager else tuning.DOUBT

        def merit(rows: Array) -> Array:
            inputs = self._aimed(rows)
            mean, deviation = loss.predict(inputs, known_too)
            merits = self._with_limits(log_expected_improvement(best - mean, doubt * deviation), inputs, known_too)
            if self.handicap:
                merits -= self.handicap(inputs)
            return np.where(deviation > 0, merits, -np.inf)

        return merit
