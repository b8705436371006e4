"""Which parameters matter, from a bounded sample of a study's complete trials."""

from __future__ import annotations

import math
from typing import Final

from descant.wire.base import Params
from descant.wire.study import Importance
from descant_server.engine.space.space import Space
from descant_server.service.analysis.outliers import usual_range
from descant_server.service.analysis.sampling import affordable_points, spread
from descant_server.service.gateway import Gateway
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy

_FEWEST: Final = 10
_SPARE: Final = 5  # trials beyond one for each parameter
_FEWEST_WILD: Final = 3  # fewer wild values cannot point to their cause, and are left out
_MOST: Final = 1_000
_MOST_READ: Final = 20_000
_EVERY_TRIAL_UP_TO: Final = 100  # from there on, an estimate lasts until the trials have grown by `_GROWTH`
_GROWTH: Final = 1.05
_CACHED_STUDIES: Final = 128
_WEAK_FIT: Final = 0.3


class Importances:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._latest: dict[tuple[str, int], tuple[tuple[int, int], Importance]] = {}

    def of(self, reference: str, objective: str | None = None) -> Importance:
        with self._gateway.reading(reference) as study:
            at = 0 if objective is None else study.definition.position(objective, ["objective"])
            version = (study.record.epoch, _generation(study.trials.count(TrialState.COMPLETE)))
            cached = self._latest.get((study.record.id, at))
            if cached is not None and cached[0] == version:
                return cached[1].model_copy(deep=True)
            points, values = _sample(study, at)
        effect = f"the effect on {study.definition.names[at]}" if study.definition.spec.objectives else "the effect"
        importance = _importance(study.definition.shown_space, points, values, effect)
        if len(self._latest) >= _CACHED_STUDIES:
            self._latest.clear()
        self._latest[study.record.id, at] = (version, importance)
        return importance.model_copy(deep=True)


def _generation(complete: int) -> int:
    if complete <= _EVERY_TRIAL_UP_TO:
        return complete
    return _EVERY_TRIAL_UP_TO + math.ceil(math.log(complete / _EVERY_TRIAL_UP_TO, _GROWTH))


def _sample(study: OpenStudy, objective: int) -> tuple[list[Params], list[float]]:
    limit, complete = min(_MOST, affordable_points(study)), study.trials.count(TrialState.COMPLETE)
    if complete <= limit:
        numbers = study.samples.newest(TrialState.COMPLETE, limit)
    else:  # `spread` may give only half its limit
        numbers = spread(study.trials.total, min(2 * limit * study.trials.total // complete, _MOST_READ))
    trials = [trial for trial in study.samples.numbered(numbers) if trial.state == TrialState.COMPLETE]
    kept = [trials[index] for index in sorted({step * len(trials) // limit for step in range(limit)}) if trials]
    fitted = [
        (study.definition.refit(trial.params), trial.values[objective] if trial.values else trial.value)
        for trial in kept
    ]
    usable = [(params, value) for params, value in fitted if params is not None and value is not None]
    return [params for params, _ in usable], [value for _, value in usable]


def _importance(space: Space, points: list[Params], values: list[float], effect: str) -> Importance:
    def unknown(why: str) -> Importance:
        return Importance(parameters=None, trials=len(points), summary=why)

    needed = max(_FEWEST, len(space.parameters) + _SPARE)
    if len(points) < needed:
        return unknown(f"Too few trials: importance needs {needed} complete ones, and there are {len(points)}.")
    low, high = usual_range(values)
    if low == high:
        return unknown("Every trial has the same value, so no parameter has made a difference yet.")
    usual = [index for index, value in enumerate(values) if low <= value <= high]
    if len(values) - len(usual) < _FEWEST_WILD:
        points, values = [points[index] for index in usual], [values[index] for index in usual]
    varied = {
        name: parameter
        for name, parameter in space.parameters.items()
        if len({parameter.to_unit(point[name]) for point in points if name in point}) > 1
    }
    if not varied:
        return unknown("Every trial has the same parameters, so there is nothing to compare yet.")

    from descant_server.service.analysis.effects import estimate  # scikit-learn takes a second to import

    sizes, explained = estimate(varied, points, values)
    if not (total := sum(sizes.values())):
        return unknown("No parameter explains the differences between the values.")
    shares = {name: sizes.get(name, 0.0) / total for name in space.parameters}
    ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
    leader = next(iter(ranked))
    summary = f"{leader} matters most, with {ranked[leader]:.0%} of {effect}, judging by {len(points):,} trials."
    if explained < _WEAK_FIT:
        summary += " The parameters predict the values poorly so far, so take the order as a guess."
    return Importance(parameters=ranked, trials=len(points), summary=summary)
