"""From a point's trials to the one value that the search sees."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

from descant_server.engine.history import Fate, Outcome, Point
from descant_server.service.curves import curve_of
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import OPEN, State
from descant_server.store.interims import Interims
from descant_server.store.records import PointRecord, TrialRecord


def summarise(
    point: PointRecord, trials: Sequence[TrialRecord], definition: Definition, interims: Interims
) -> PointRecord:
    """The point as its trials now stand."""
    repeats = definition.spec.repeats
    imported = any(trial.origin == "import" for trial in trials)
    owed = 0 if imported else max(0, repeats - len({trial.repeat for trial in trials}))
    summary = PointRecord(point.number, point.key, point.params, len(trials), owed)
    complete = [trial for trial in trials if trial.state == State.COMPLETE]
    fate = Fate.COMPLETE if len(complete) >= repeats else _fate_when_short(trials, owed)
    summary.fate = None if fate is None else fate.value
    if fate is Fate.COMPLETE:
        _average(summary, _tightest(complete, definition.spec.tolerance))
    summary.curve = curve_of(summary, trials, interims)
    return summary


def as_engine_point(point: PointRecord, sign: float, constraint_names: Sequence[str]) -> Point:
    curve = [(step, sign * value) for step, value in point.curve or ()]
    if point.fate is None:
        outcome = None
    elif point.value is None:
        outcome = Outcome(Fate(point.fate), curve=curve)
    else:
        constraints = {name: (point.constraints or {}).get(name) for name in constraint_names}
        violation = sum(math.inf if excess is None else max(excess, 0.0) for excess in constraints.values())
        outcome = Outcome(Fate.COMPLETE, sign * point.value, violation, constraints, curve)
    return Point(point.number, point.key, point.params, outcome)


def _fate_when_short(trials: Sequence[TrialRecord], owed: int) -> Fate | None:
    """The fate of a point with fewer results than repeats. One failed or pruned repeat rejects it."""
    states = {trial.state for trial in trials}
    if any(trial.state == State.FAILED and trial.result for trial in trials):
        return Fate.FAILED
    if State.PRUNED in states:
        return Fate.PRUNED
    if State.FAILED in states:
        return Fate.LOST
    if states & OPEN or (owed and State.COMPLETE in states):
        return None
    return Fate.COMPLETE if State.COMPLETE in states else Fate.LOST


def _tightest(trials: list[TrialRecord], usual: float | None) -> list[TrialRecord]:
    def tolerance(trial: TrialRecord) -> float:
        return next(given for given in (trial.tolerance, usual, math.inf) if given is not None)

    least = min(map(tolerance, trials))
    return [trial for trial in trials if tolerance(trial) == least]


def _average(point: PointRecord, trials: list[TrialRecord]) -> None:
    values = [trial.value for trial in trials if trial.value is not None]
    names = dict.fromkeys(name for trial in trials for name in trial.constraints)
    point.trial = trials[0].number
    point.value = _mean(values)
    point.constraints = {name: _mean([trial.constraints.get(name) for trial in trials]) for name in names} or None
    if len(values) > 1:
        # Halved first, so that losses near the largest float do not overflow.
        point.standard_error = statistics.stdev(value / 2 for value in values) / math.sqrt(len(values)) * 2
        point.standard_error = point.standard_error if math.isfinite(point.standard_error) else None


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        return None
    return known[0] if len(known) == 1 else statistics.mean(known)
