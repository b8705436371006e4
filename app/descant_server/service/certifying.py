"""Queue the poll that a certificate needs."""

from __future__ import annotations

from descant.errors import Conflict
from descant.wire import limits
from descant.wire.trial import Certify
from descant_server.service.leases import collect_overdue
from descant_server.service.lifecycle import OPEN
from descant_server.service.open_study import OpenStudy
from descant_server.service.placing import Placing
from descant_server.service.requests import already_done, note_done
from descant_server.service.updating import change_settings
from descant_server.store.records import TrialRecord


def certify(study: OpenStudy, request: Certify) -> list[TrialRecord]:
    """The poll's trials that have no result yet. The budget rises by those that it would not have paid for."""
    collect_overdue(study)
    if (numbers := already_done(study, request)) is not None:
        return [trial for trial in study.trials.numbered(numbers) if trial.state in OPEN]
    study.save()
    if study.record.best is None:
        raise Conflict("study: it has no best point to certify; complete a feasible trial first")
    spec, space = study.definition.spec, study.definition.space
    (best,) = study.history.load([study.record.best["point"]])
    poll = {space.key(params): params for params in study.engine.certify(best, study.history)}
    first_new = study.trial_count
    trials: list[TrialRecord] = []
    with Placing(study, study.points.keyed(poll)) as placing:
        for key, params in poll.items():
            point = placing.point(key, params)
            missing = spec.repeats if not point.trials else point.owed if point.fate is None else 0
            for _ in range(missing):
                placing.new_trial(point, "poll", spec.tolerance)
            trials += [trial for trial in placing.trials_of(point) if trial.state in OPEN]
        promoted = [trial for trial in trials if not trial.certifying]
        for trial in promoted:
            with study.changing(trial):
                trial.certifying = True
    study.trials.save([trial for trial in promoted if trial.number < first_new])
    cost = sum(not trial.charged for trial in promoted)
    if cost and spec.max_trials is not None:
        budget = max(spec.max_trials, study.record.spent) + cost
        change_settings(study, {"max_trials": min(budget, limits.LARGEST_INTEGER)})
    note_done(study, request, [trial.number for trial in trials])
    return trials
