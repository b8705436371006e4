"""From a point's trials to its observations: one for each fidelity, however many repeats it took."""

from __future__ import annotations

import math
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from descant.wire.outline import outline
from descant_server.engine.comparison import violation
from descant_server.engine.history import Fate
from descant_server.service.budget import measured_cost
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import CONFIRMING, OPEN, TrialState
from descant_server.store.interims import Interims
from descant_server.store.records import ObservationRecord, PointRecord, TrialRecord


def observe(
    point: PointRecord, trials: Sequence[TrialRecord], definition: Definition, interims: Interims
) -> PointRecord:
    """The point as its trials now stand."""
    by_fidelity = defaultdict(list)
    for trial in trials:
        by_fidelity[trial.fidelity].append(trial)
    after = PointRecord(point.number, point.key, point.params, len(trials))
    for fidelity in sorted(by_fidelity, key=definition.fidelity.price if definition.fidelity else bool):
        alike = by_fidelity[fidelity]
        repeats = definition.spec.repeats if fidelity is None else 1
        imported = any(trial.origin == "import" for trial in alike)
        owed = 0 if imported else max(0, repeats - len({trial.repeat for trial in alike}))
        seen = _observation(alike, repeats, owed, definition, interims)
        after.observations.append(seen if fidelity is None else {"fidelity": fidelity, **seen})
        after.owed, after.is_out = after.owed + owed, after.is_out or "fate" not in seen
    return after


def feasible_results(
    points: Iterable[PointRecord], constraint_names: Sequence[str]
) -> Iterator[tuple[PointRecord, ObservationRecord]]:
    """Those that can be best: complete at full fidelity, and within every constraint."""
    for point in points:
        seen = point.at(None)
        if "values" in seen and not violation(seen.get("constraints", {}), constraint_names):
            yield point, seen


def _observation(
    trials: Sequence[TrialRecord], repeats: int, owed: int, definition: Definition, interims: Interims
) -> ObservationRecord:
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    if complete:  # a confirmation adds results, and takes none away
        trials = [trial for trial in trials if trial.origin != CONFIRMING or trial.state == TrialState.COMPLETE]
    if (fate := Fate.COMPLETE if len(complete) >= repeats else _fate_when_short(trials, owed)) is None:
        return {}
    seen: ObservationRecord = {"fate": fate.value}
    deciding = [trial for trial in trials if trial.state == TrialState.PRUNED and fate is Fate.PRUNED]
    if fate is Fate.COMPLETE:
        deciding = tightest(complete, definition.spec.tolerance)
        seen |= average(deciding)
        if any(can_be_continued(trial, definition) and not trial.repeat for trial in deciding):
            seen["resumable"] = True
        if (cost := measured_cost(first := deciding[0], definition.spec.cost_unit)) is not None:
            whole_price = definition.fidelity.price(first.fidelity) if definition.fidelity else 1.0
            seen["cost"] = min(cost * whole_price / first.price, sys.float_info.max)
    if deciding and (curve := _curve_of(deciding[0], interims)):
        seen["curve"] = curve
    return seen


def can_be_continued(trial: TrialRecord, definition: Definition) -> bool:
    """A past trial left nothing here to go on from."""
    resumes = definition.fidelity is not None and definition.fidelity.resumes and trial.fidelity is not None
    return resumes and trial.state == TrialState.COMPLETE and trial.origin != "import" and not trial.checkpoint_lost


def _curve_of(trial: TrialRecord, interims: Interims) -> list[list[float]] | None:
    """A few steps with their values. None if the trial has none, or ended by diverging."""
    results = [] if trial.last_step is None else interims.of_trials([trial.number])
    if not results or results[-1].value is None:
        return None
    return outline([[result.step, result.value] for result in results if result.value is not None])


def _fate_when_short(trials: Sequence[TrialRecord], owed: int) -> Fate | None:
    """The fate of a point with fewer results than repeats. One failed or pruned repeat rejects it."""
    states = {trial.state for trial in trials}
    if any(trial.state == TrialState.FAILED and trial.result for trial in trials):
        return Fate.FAILED
    if TrialState.PRUNED in states:
        return Fate.PRUNED
    if TrialState.FAILED in states:
        return Fate.LOST
    if states & OPEN or (owed and TrialState.COMPLETE in states):
        return None
    return Fate.COMPLETE if TrialState.COMPLETE in states else Fate.LOST


def tightest(trials: list[TrialRecord], usual: float | None) -> list[TrialRecord]:
    def tolerance(trial: TrialRecord) -> float:
        return next(given for given in (trial.tolerance, usual, math.inf) if given is not None)

    least = min(map(tolerance, trials))
    return [trial for trial in trials if tolerance(trial) == least]


def average(trials: list[TrialRecord]) -> ObservationRecord:
    by_objective = list(zip(*(trial.all_values for trial in trials), strict=True))
    seen: ObservationRecord = {"trial": trials[0].number, "values": [mean(values) for values in by_objective]}
    for name in dict.fromkeys(name for trial in trials for name in trial.constraints):
        known = [excess for trial in trials if (excess := trial.constraints.get(name)) is not None]
        seen.setdefault("constraints", {})[name] = mean(known) if len(known) == len(trials) else None
    if (error := standard_error(by_objective[0])) is not None:
        seen["standard_error"] = error
    return seen


def standard_error(values: Sequence[float]) -> float | None:
    if len(values) < 2:
        return None
    # Halved first, so that losses near the largest float do not overflow.
    error = statistics.stdev(value / 2 for value in values) / math.sqrt(len(values)) * 2
    return error if math.isfinite(error) else None


def mean(values: Sequence[float]) -> float:
    return values[0] if len(values) == 1 else statistics.mean(values)
