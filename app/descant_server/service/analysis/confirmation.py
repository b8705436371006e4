"""How the points of the latest `confirm` stand, and a sentence on which to ship."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import Final

from descant.wire.base import plural
from descant.wire.confirmation import Confirmation, Confirmed
from descant_server.engine.comparison import violation
from descant_server.service import views
from descant_server.service.lifecycle import CONFIRMING, OPEN, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import average, standard_error, tightest
from descant_server.store.records import TrialRecord

_CLEAR_LEAD: Final = 2.0  # standard errors of the difference


def confirmation(study: OpenStudy) -> Confirmation:
    numbers = dict.fromkeys(trial.point for trial in study.trials.numbered(study.record.confirmed))
    groups = [study.trials.of_points([number]) for number in numbers if number is not None]
    points = [point for trials in groups if (point := _confirmed(study, trials))]
    points.sort(key=lambda point: (not point.feasible, study.definition.losses(point.means), point.number))
    pending = [trial for trials in groups for trial in trials if trial.origin == CONFIRMING and trial.state in OPEN]
    pending.sort(key=lambda trial: trial.number)
    summary = _summary(study, points, len(pending))
    return Confirmation(points=points, trials=views.trial_infos(study, pending), summary=summary)


def _confirmed(study: OpenStudy, trials: Sequence[TrialRecord]) -> Confirmed | None:
    if not (complete := [trial for trial in trials if trial.state == TrialState.COMPLETE and trial.fidelity is None]):
        return None
    complete = tightest(complete, study.definition.spec.tolerance)
    seen, fresh = average(complete), [trial for trial in complete if trial.origin == CONFIRMING]
    errors = [standard_error(values) for values in zip(*(trial.all_values for trial in complete), strict=True)]
    return Confirmed(
        number=seen["trial"],
        params=deepcopy(study.definition.refit(complete[0].params) or complete[0].params),
        mean=seen["values"][0],
        standard_error=errors[0],
        means=seen["values"],
        standard_errors=errors,
        fresh_mean=average(fresh)["values"][0] if fresh else None,
        trials=[trial.number for trial in complete],
        failed=sum(trial.origin == CONFIRMING and trial.state == TrialState.FAILED for trial in trials),
        feasible=not violation(seen.get("constraints", {}), study.record.constraint_names),
    )


def _summary(study: OpenStudy, points: Sequence[Confirmed], pending: int) -> str:
    if pending:
        return f"The confirmation waits for {plural(pending, 'trial')}."
    if not points:
        return "No point has been confirmed; confirm trains the best few again on fresh seeds."
    first, best, several = points[0], study.record.best, study.definition.spec.objectives
    if not first.feasible:
        return "On fresh seeds, each of these points breaks a constraint; confirm others, or tune on."
    spread = "" if first.standard_error is None else f" ± {first.standard_error:.2g}"
    named = f"{study.definition.names[0]} " if several else ""
    seeds = plural(len(first.trials), "seed")
    sentences = [f"Trial {first.number} comes first, with {named}{first.mean:.4g}{spread} over {seeds}."]
    if len(points) > 1 and points[1].feasible:
        noise = math.hypot(first.standard_error or 0.0, points[1].standard_error or 0.0)
        is_clear = abs(first.mean - points[1].mean) > _CLEAR_LEAD * noise
        if first.fresh_mean is not None and points[1].fresh_mean is not None:
            sentences.append(
                f"Its lead over trial {points[1].number} is {'beyond' if is_clear else 'within'} the noise."
            )
    if first.failed:
        sentences.append(f"But it failed on {plural(first.failed, 'fresh seed')}.")
    if best and not several and all(best["number"] != point.number for point in points):
        sentences.append(f"The study's best is now trial {best['number']}, which is not among these and may be lucky.")
    return " ".join(sentences)
