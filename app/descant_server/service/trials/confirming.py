"""Queue the best few points again, on seeds that had no part in choosing them."""

from __future__ import annotations

import heapq

from descant.errors import Conflict, InvalidRequest
from descant.wire.confirmation import Confirm
from descant_server.service.lifecycle import CONFIRMING, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.requests import already_done, note_done
from descant_server.service.results.observations import feasible_results
from descant_server.service.trials.grouping import Grouping
from descant_server.service.trials.leases import collect_overdue
from descant_server.store.records import TrialRecord


def confirm(study: OpenStudy, request: Confirm) -> None:
    """Like a certificate's poll, the trials go out even from a finished study, and the budget rises by them."""
    collect_overdue(study)
    if already_done(study, request) is not None:
        return
    study.save()
    chosen = _named(study, request.numbers) if request.numbers else _best(study, request.top)
    if not chosen:
        raise Conflict("study: it has no best point to confirm; complete a feasible trial first")
    if study.budget.is_past_deadline:
        raise Conflict("deadline: it has passed, so the trials would never be handed out; move or remove it first")
    points = study.points.numbered(trial.point or 0 for trial in chosen)
    first_new, fresh = study.trials.total, list[TrialRecord]()
    with Grouping(study, points) as grouping:
        earlier = [trial for point in points for trial in grouping.trials_of(point) if trial.origin != CONFIRMING]
        first_repeat = 1 + max((trial.repeat for trial in earlier), default=0)  # the points share their fresh seeds
        for point, standing in zip(points, chosen, strict=True):
            own = [trial for trial in grouping.trials_of(point) if trial.origin == CONFIRMING]
            kept = [trial for trial in own if trial.state not in (TrialState.FAILED, TrialState.INVALID)]
            tolerance = study.definition.spec.tolerance if standing.tolerance is None else standing.tolerance
            repeat = max([first_repeat, *(trial.repeat + 1 for trial in own)])
            missing = range(repeat, repeat + request.repeats - len(kept))
            fresh += kept + [grouping.new_trial(point, CONFIRMING, tolerance, each) for each in missing]
        promoted = study.trials.put_first(fresh)
    study.trials.save([trial for trial in promoted if trial.number < first_new])
    study.row.change_limits(study.budget.raised_for(promoted))
    if promoted:
        study.row.note("queued", trials=len(promoted), purpose="confirm")
    study.record.confirmed = [trial.number for trial in chosen]
    note_done(study, request, [])


def _best(study: OpenStudy, top: int) -> list[TrialRecord]:
    if study.definition.spec.objectives:
        ranked = ((standing.losses, standing.trial) for standing in study.front.stored.front())
    else:
        results = feasible_results(study.points.scan(), study.record.constraint_names)
        ranked = ((study.definition.losses(seen["values"]), seen["trial"]) for _, seen in results)
    return [study.trials.require(number) for _, number in heapq.nsmallest(top, ranked)]


def _named(study: OpenStudy, numbers: list[int]) -> list[TrialRecord]:
    """One trial for each point."""
    by_point = {}
    for at, number in enumerate(numbers):
        trial = study.trials.require(number)
        if trial.state != TrialState.COMPLETE or trial.fidelity is not None or trial.point is None:
            why = f"trial {number} has no full result in the present space; name a complete one"
            raise InvalidRequest.at(["numbers", at], why)
        by_point[trial.point] = trial
    return list(by_point.values())
