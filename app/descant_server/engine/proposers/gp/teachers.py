"""The models of earlier studies, asked about the points of this one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Final, NamedTuple

import numpy as np

from descant.wire.base import Params
from descant_server.engine.earlier import Earlier, Lesson, View
from descant_server.engine.proposers.gp import beliefs, tuning
from descant_server.engine.proposers.gp.acquisition import Region, best_candidates
from descant_server.engine.proposers.gp.encoding import Array, Encoding, Inputs, Window, encoding_of
from descant_server.engine.proposers.gp.kernel import Prior
from descant_server.engine.proposers.gp.lawful import keeping_rules
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.targets import Target
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.proposers.gp.translation import Translation
from descant_server.engine.space.space import Space, Values

_LEAST_STRETCH: Final = 0.3


def window_around(best: Params, encoding: Encoding) -> Window:
    centre = {name: kind.centre for name, kind in encoding.space.parameters.items()} | best
    return Window(encoding, centre, centre)


class Opinion(NamedTuple):
    """What a teacher makes of some points."""

    means: Array
    variances: Array
    inputs: Inputs
    whitened: Array  # their covariance with what it has seen


class Teacher(Posterior):
    """One view of an earlier study's loss."""

    def __init__(self, view: View, rows: Array, window: Window, translation: Translation, points: int) -> None:
        self._window, self._translation, self.points = window, translation, points
        inputs, losses = window.inputs(window.inside(rows)), np.array(view.losses)
        prior, ranks = Prior(inputs), (losses.argsort().argsort() + 0.5) / len(losses)
        settings = np.clip(view.settings, *prior.bounds.T)
        self.findings = settings - prior.mean
        super().__init__(
            inputs, Target(np.ones(len(losses), bool), losses, ranks**tuning.ROUGHNESS_POWER), settings.tolist()
        )

    def opinion(self, units: Array) -> Opinion:
        inputs = self._window.inputs(self._window.inside(self._translation(units)))
        covariance, variances = self._prior(inputs, self._squares(inputs))
        whitened = covariance @ self._whitening
        variances -= np.einsum("ij,ij->i", whitened, whitened)
        return Opinion(whitened @ self._surprises, variances.clip(0), inputs, whitened)

    def doubt(self, ones: Opinion, others: Opinion) -> Array:
        """The covariance of its errors."""
        squares = self.kernel.squared_distances(ones.inputs, others.inputs, self.kernel.places(others.inputs.axes))
        prior = self.kernel.covariance(squares)[0]
        if self._rise is not None:
            prior += self._rise_at(ones.inputs)[:, None] * self._rise_at(others.inputs)
        return np.asarray(prior - ones.whitened @ others.whitened.T)


class _Course:
    """An earlier study's lesson, in terms of this study's space."""

    def __init__(self, lesson: Lesson, theirs: Encoding, ours: Encoding) -> None:
        rows, window = np.array(lesson.rows, float), window_around(lesson.best, theirs)
        usual = np.where(np.isnan(rows[0]), window.outside(np.full(rows.shape[1], 0.5)), rows[0])
        there, back = Translation(ours, theirs, usual), Translation(theirs, ours, np.full(len(ours.kinds), np.nan))
        self.views = [Teacher(view, rows, window, there, lesson.points) for view in (lesson.whole, lesson.magnified)]
        self.rows = back(rows)

        self.matters = bool(there.stretches)

        findings, width = np.mean([view.findings for view in self.views], axis=0), len(theirs.kinds)
        places = np.argsort(np.argsort(theirs.unordered, kind="stable"))  # of each column among a kernel's lengths
        self.lengths, self.bends = np.zeros((2, len(ours.kinds)))  # by our columns, against their priors
        for column, (source, stretch) in there.stretches.items():
            has_scale = ours.bounded[source] and not (ours.unordered[source] or theirs.unordered[column])
            self.lengths[source] = findings[places[column]] - (np.log(max(stretch, _LEAST_STRETCH)) if has_scale else 0)
            if has_scale and ours.kinds[source].spec == theirs.kinds[column].spec:
                self.bends[source] = findings[width + 3 + places[column]]


class Teachers:
    """The earlier studies that have something to say about one objective. `positions` are theirs in `learn_from`."""

    def __init__(self, courses: dict[int, _Course], encoding: Encoding) -> None:
        self.positions, self._courses, self._encoding = list(courses), list(courses.values()), encoding
        lengths = np.mean([course.lengths for course in self._courses], axis=0)
        self._lengths = beliefs.LENDING * lengths[np.argsort(encoding.unordered, kind="stable")]
        self._bends = np.array([course.bends[~encoding.unordered] for course in self._courses])

    def lent(self, trust: Array | None = None) -> Array:
        """A change to the prior of a kernel's settings. A bend has a direction, so it is lent only on trust."""
        bends = np.zeros(self._bends.shape[1]) if trust is None else trust @ self._bends
        return np.concatenate([self._lengths, np.zeros(3), bends])

    def of(self, magnified: bool) -> list[Teacher]:
        return [course.views[magnified] for course in self._courses]

    def leaders(self, trust: Array) -> Array:
        """The best points of the most trusted, with NaN for what they say nothing about."""
        trusted = np.argsort(-trust, kind="stable")[: tuning.LEADERS // 2]
        return np.vstack([self._courses[at].rows[: tuning.LEADERS // 2 // len(trusted)] for at in trusted])

    @cached_property
    def favourite(self) -> Values:
        """The values that they expect most of, taken together, for the parameters that they know."""
        encoding, rows = self._encoding, np.vstack([course.rows[: tuning.LEADERS] for course in self._courses])
        is_known = [not np.isnan(column).all() for column in np.vstack([course.rows for course in self._courses]).T]
        rows = np.where(np.isnan(rows), 0.5 * encoding.bounded, rows)
        centre = {kind.name: kind.from_unit(unit) for kind, unit in zip(encoding.kinds, rows[0].tolist(), strict=True)}
        window = Window(encoding, centre, centre)

        def merit(rows: Array) -> Array:
            units = window.outside(rows)
            opinions = [teacher.opinion(units) for teacher in self.of(magnified=True)]
            doubt = np.sqrt(np.mean([opinion.variances for opinion in opinions], axis=0))
            return np.asarray(-np.mean([opinion.means for opinion in opinions], axis=0) - beliefs.PESSIMISM * doubt)

        lawful = keeping_rules(window, merit)
        with one_thread, np.errstate(all="ignore"):
            rows = window.inside(rows).clip(0, 1)
            leaders = rows[np.argsort(-lawful(rows), kind="stable")[: tuning.LEADERS]]
            region = Region(leaders[0], 1.0, encoding.unordered, np.random.default_rng(0))
            finalists = np.vstack([leaders[0], best_candidates(lawful, region, leaders)[0]])
            row = window.outside(finalists[lawful(finalists).argmax()])
        pairs = zip(encoding.kinds, row.tolist(), is_known, strict=True)
        return {kind.name: kind.from_unit(unit) for kind, unit, known in pairs if known}


@lru_cache(maxsize=32)
def teachers_of(earlier: Sequence[Earlier], space: Space, objective: int) -> Teachers | None:
    ours = encoding_of(space)
    with one_thread, np.errstate(all="ignore"):
        lessons = {at: lesson for at, study in enumerate(earlier) if (lesson := study.lesson(objective))}
        courses = {at: _Course(lesson, Encoding(earlier[at].space), ours) for at, lesson in lessons.items()}
    courses = {at: course for at, course in courses.items() if course.matters}
    return Teachers(courses, ours) if courses else None
