"""Which parameters matter, from a bounded sample of a study's trials: for the value, and for whether a trial breaks."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

from descant.wire.base import Params, plural
from descant.wire.study import Importance
from descant_server.engine.space.space import Space
from descant_server.service.analysis.outliers import usual_range
from descant_server.service.analysis.sampling import affordable_points, generation, spread
from descant_server.service.gateway import Gateway
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy

_FEWEST: Final = 10
_SPARE: Final = 5  # trials beyond one for each parameter
_FEWEST_WILD: Final = 3  # fewer wild values cannot point to their cause, and are left out
_MOST_WILD: Final = 0.45  # of the distinct values, if those are many
_PENALTY: Final = 2.0  # a trial that breaks counts as so many times the range of the usual values worse
_MOST: Final = 1_000
_MOST_READ: Final = 20_000
_CACHED_STUDIES: Final = 128
_WEAK_FIT: Final = 0.3


class _Sample(NamedTuple):
    points: list[Params]
    losses: list[float]
    failed: list[Params]


class Importances:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._latest: dict[tuple[str, int], tuple[tuple[int, ...], Importance]] = {}

    def of(self, reference: str, objective: str | None = None) -> Importance:
        with self._gateway.reading(reference) as study:
            at = 0 if objective is None else study.definition.position(objective, ["objective"])
            counts = map(study.trials.count, (TrialState.COMPLETE, TrialState.FAILED))
            version, cached = (study.record.epoch, *map(generation, counts)), self._latest.get((study.record.id, at))
            sample = _Sample([], [], []) if cached and cached[0] == version else _sample(study, at)
        if cached is None or cached[0] != version:
            effect = f"the effect on {study.definition.names[at]}" if study.definition.spec.objectives else "the effect"
            if len(self._latest) >= _CACHED_STUDIES:
                self._latest.clear()
            cached = version, _importance(study.definition.shown_space, sample, effect)
            self._latest[study.record.id, at] = cached
        importance = cached[1].model_copy(deep=True)
        if pruned := study.trials.count(TrialState.PRUNED):
            importance.summary += f" It leaves out {plural(pruned, 'pruned trial')}, so early losers count too little."
        return importance


def _sample(study: OpenStudy, objective: int) -> _Sample:
    states, limit = (TrialState.COMPLETE, TrialState.FAILED), min(_MOST, affordable_points(study))
    if (ended := sum(map(study.trials.count, states))) <= limit:
        numbers = [number for state in states for number in study.samples.newest(state, limit)]
    else:  # `spread` may give only half its limit
        numbers = spread(study.trials.total, min(2 * limit * study.trials.total // ended, _MOST_READ))
    trials = [trial for trial in study.samples.numbered(numbers) if trial.state in states and trial.fidelity is None]
    sample = _Sample([], [], [])
    for trial in (trials[at] for at in sorted({step * len(trials) // limit for step in range(limit)}) if trials):
        if (params := study.definition.refit(trial.params)) is None:
            continue
        if trial.value is None:
            sample.failed.append(params)
        else:
            sample.points.append(params)
            sample.losses.append(study.definition.losses(trial.values or [trial.value])[objective])
    return sample


def _importance(space: Space, sample: _Sample, effect: str) -> Importance:
    def unknown(why: str) -> Importance:
        return Importance(parameters=None, trials=len(sample.points), summary=why)

    needed = max(_FEWEST, len(space.parameters) + _SPARE)
    if len(sample.points) < needed:
        return unknown(f"Too few trials: importance needs {needed} complete ones, and there are {len(sample.points)}.")
    low, high = usual_range(sample.losses)
    if len(set(sample.losses)) > _FEWEST:
        high = usual_range(sample.losses, _MOST_WILD)[1]
    if sum(loss < low for loss in sample.losses) >= _FEWEST_WILD:
        low = -math.inf
    results = list(zip(sample.points, sample.losses, strict=True))
    sound = [(point, loss) for point, loss in results if low <= loss <= high]
    broken = [point for point, loss in results if loss > high] + sample.failed
    points, losses = [point for point, _ in sound], [loss for _, loss in sound]
    sizes, explained = _effects(space, points, losses)
    causes = _causes(space, points, broken)
    if not sizes and not causes:
        if len(set(losses)) < 2:
            return unknown("Every trial has the same value, so no parameter has made a difference yet.")
        return unknown("Every trial has the same parameters, so there is nothing to compare yet.")
    sizes = {name: sizes.get(name, 0.0) + _PENALTY**2 * causes.get(name, 0.0) for name in space.parameters}
    if not (total := sum(sizes.values())):
        return unknown("No parameter explains the differences between the values.")
    ranked = {name: sizes[name] / total for name in sorted(sizes, key=lambda name: -sizes[name])}
    leader, used = next(iter(ranked)), len(points) + len(broken) * bool(causes)
    summary = f"{leader} matters most, with {ranked[leader]:.0%} of {effect}, judging by {used:,} trials."
    if causes:
        cause = max(causes, key=causes.__getitem__)
        summary += f" Of those, {len(broken):,} failed or gave a wild value, which depends mostly on {cause}."
    elif len(broken) >= _FEWEST_WILD:
        summary += f" Another {len(broken):,} failed or gave a wild value, which no parameter explains."
    if explained < _WEAK_FIT and not causes:
        summary += " The parameters predict the values poorly so far, so take the order as a guess."
    return Importance(parameters=ranked, trials=used, summary=summary)


def _causes(space: Space, sound: list[Params], broken: list[Params]) -> dict[str, float]:
    """Each parameter's effect on the chance that a trial breaks. None if that seems to be luck."""
    if len(broken) < _FEWEST_WILD:
        return {}
    sizes, explained = _effects(space, sound + broken, [0.0] * len(sound) + [1.0] * len(broken))
    return sizes if explained >= _WEAK_FIT else {}


def _effects(space: Space, points: list[Params], values: list[float]) -> tuple[dict[str, float], float]:
    varied = {
        name: parameter
        for name, parameter in space.parameters.items()
        if len({parameter.to_unit(point[name]) for point in points if name in point}) > 1
    }
    if not varied or len(set(usual_range(values))) < 2:
        return {}, 0.0

    from descant_server.service.analysis.effects import estimate  # scikit-learn takes a second to import

    return estimate(varied, points, values)
