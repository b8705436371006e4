"""Queue the poll that a certificate needs."""

from __future__ import annotations

from descant.errors import Conflict, InvalidRequest
from descant.wire.trial import Certify
from descant_server.service.lifecycle import OPEN
from descant_server.service.open_study import OpenStudy
from descant_server.service.requests import already_done, note_done
from descant_server.service.trials.grouping import Grouping
from descant_server.service.trials.leases import collect_overdue
from descant_server.store.records import TrialRecord


def certify(study: OpenStudy, request: Certify) -> list[TrialRecord]:
    """The poll's trials that have no result yet. The budget rises by those that it would not have paid for."""
    collect_overdue(study)
    if (numbers := already_done(study, request)) is not None:
        return [trial for trial in study.trials.numbered(numbers) if trial.state in OPEN]
    study.save()
    (centre,) = study.history.load([_centre(study, request.number)])
    if study.budget.is_past_deadline:
        raise Conflict("deadline: it has passed, so the poll would never be handed out; move or remove it first")
    spec = study.definition.spec
    poll = study.engine.certify(centre)
    first_new = study.trials.total
    trials: list[TrialRecord] = []
    with Grouping(study, study.points.keyed(poll)) as grouping:
        for key, params in poll.items():
            point = grouping.point(key, params)
            missing = spec.repeats if not grouping.trials_at(point, None) else 0 if point.at(None) else point.owed
            for _ in range(missing):
                grouping.new_trial(point, "poll", spec.tolerance)
            trials += [trial for trial in grouping.trials_at(point, None) if trial.state in OPEN]
        promoted = study.trials.put_first(trials)
    study.trials.save([trial for trial in promoted if trial.number < first_new])
    study.row.change_limits(study.budget.raised_for(promoted))
    if promoted:
        study.row.note("queued", trials=len(promoted), purpose="certify")
    note_done(study, request, [trial.number for trial in trials])
    return trials


def _centre(study: OpenStudy, number: int | None) -> int:
    """The point to poll around."""
    if study.record.best is None:
        raise Conflict("study: it has no best point to certify; complete a feasible trial first")
    best: int = study.record.best["point"]
    if not study.definition.spec.objectives:
        if number is not None and study.trials.require(number).point != best:
            why = f"trial {number} is not the best, which is trial {study.record.best['number']}; leave it out"
            raise InvalidRequest.at(["number"], why)
        return best
    if number is None:
        raise InvalidRequest.at(["number"], "is required with several objectives; name a trial on the front")
    point = study.trials.require(number).point
    siblings = [] if point is None else study.trials.of_points([point])
    if point is None or not study.front.among(trial.number for trial in siblings):
        raise InvalidRequest.at(["number"], f"trial {number} is not on the front; name one of best_trials")
    return point
