"""Which stored checkpoints are still of use. Workers list and delete them: the service never opens their location."""

from __future__ import annotations

from typing import Final

from descant.wire.trial import CollectCheckpoints, Discarded
from descant_server.engine.comparison import Score
from descant_server.engine.history import Point
from descant_server.service.lifecycle import OPEN, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import can_be_continued
from descant_server.store.records import TrialRecord

_MOST_CHEAP: Final = 200  # the newest that wait to be continued; the model sees no more points than that


def collect(study: OpenStudy, request: CollectCheckpoints) -> Discarded:
    if (keep := study.definition.spec.keep_checkpoints) is None:
        return Discarded(discard=[])
    trials = study.trials.numbered(number for number in request.stored if number < study.trials.total)
    # One that ran out of attempts may yet be told by its worker, and one outside the space may come back.
    ended = [trial for trial in trials if trial.state not in OPEN and trial.point is not None]
    ended = [trial for trial in ended if trial.state != TrialState.FAILED or trial.result or _is_over(study)]
    points = {point.id: point for point in study.history.load({trial.point or 0 for trial in ended})}
    scores: list[tuple[Score, int]] = sorted((point.score, id_) for id_, point in points.items() if point.score)
    best = {id_ for _, id_ in scores[:keep]}
    if keep and study.definition.spec.objectives and study.record.front_size:  # any of them may be picked
        standing = {study.history.trial_of(points[id_]): id_ for _, id_ in scores}
        best = {standing[trial] for trial in study.front.among(standing)}
    waiting = [trial.number for trial in ended if _may_go_on(study, trial, points[trial.point or 0])][-_MOST_CHEAP:]
    discarded = [
        trial
        for trial in ended
        if trial.number not in waiting
        and not (trial.state == TrialState.COMPLETE and points[trial.point or 0].out)
        and not (trial.state == TrialState.COMPLETE and trial.fidelity is None and trial.point in best)
    ]
    for trial in discarded:
        if can_be_continued(trial, study.definition):
            trial.checkpoint_lost = True
            study.save_trial(trial)
    return Discarded(discard=[trial.number for trial in discarded])


def _is_over(study: OpenStudy) -> bool:
    return study.record.status == "finished"


def _may_go_on(study: OpenStudy, trial: TrialRecord, point: Point) -> bool:
    """Whether it is the furthest training of its point that can be taken up, in a study that goes on."""
    if _is_over(study) or point.score or not can_be_continued(trial, study.definition):
        return False
    return [seen.fidelity for seen in point.observations if seen.resumable][-1:] == [trial.fidelity]
