import json
import math
from contextlib import closing

import pytest

from descant.wire import limits
from descant_server.service import Service
from tests.support.driving import LINE, create


def train(study, curve, first_step=1):
    """The step at which the trial was pruned, or None."""
    trial = study.take()
    for step, value in enumerate(curve, first_step):
        answer = study.heartbeat(trial, step=step, value=value)
        if answer.stop:
            assert answer.reason == "pruned"
            assert study.heartbeat(trial).stop
            study.tell(trial, pruned=True)
            return step
    study.tell(trial, value=curve[-1])
    return None


@pytest.mark.parametrize("sign", [1, -1])
def test_the_median_pruner_waits_for_startup_and_warmup(backend, sign):
    pruner = {"type": "median", "startup_trials": 3, "warmup_steps": 2}
    study = create(backend, pruner=pruner, direction="minimize" if sign > 0 else "maximize")
    curves = [[3, 2, 1], [4, 3, 2], [9, 9, 9], [9, 4, 0], [9, 3, 2], [2, 9, 9]]
    assert [train(study, [sign * value for value in curve]) for curve in curves] == [None, None, None, 2, None, None]
    assert [(point.step, point.value) for point in study.trial(3).interim] == [(1, sign * 9), (2, sign * 4)]


def test_asha_keeps_the_top_share_at_each_rung(backend):
    study = create(backend, pruner={"type": "asha", "min_resource": 2, "reduction_factor": 2})
    curves = [[5, 5, 5, 5, 5], [0, 6, 0, 0, 0], [9, 4, 9, 6, 0], [9, 4.5, 9, 4, 4]]
    assert [train(study, curve) for curve in curves] == [None, 2, 4, None]


def test_asha_takes_its_own_rungs_and_a_factor_that_is_not_whole(service):
    listed = create(service, name="listed", pruner={"type": "asha", "rungs": [2, 3]})
    curves = [[5] * 10, [9, 9], [9, 4, 9], [9, 3, 3] + [9] * 7]
    assert [train(listed, curve) for curve in curves] == [None, 2, 3, None]
    gentle = create(service, name="gentle", pruner={"type": "asha", "min_resource": 3, "reduction_factor": 1.5})
    assert [train(gentle, curve) for curve in ([5] * 6, [9, 9, 4, 9], [9, 9, 4.5, 4, 9, 9])] == [None, 4, 6]


def test_a_sweep_joins_the_study_that_was_stored_without_its_rungs(service):
    pruner = {"type": "asha", "min_resource": 3, "reduction_factor": 3}
    for given in (pruner, pruner | {"rungs": [3, 9]}):
        create(service, name="sweep", pruner=given)
    assert repr(service.get_study("sweep").pruner) == repr(pruner)


def test_without_a_pruner_interim_results_are_only_kept(backend):
    study = create(backend)
    trial = study.take()
    for step, value in ((0, 1), (1, math.nan), (0, 2), (2**40, 3)):
        assert not study.heartbeat(trial, step=step, value=value).stop
    assert [(point.step, point.value) for point in study.trial(0).interim] == [(0, 2), (1, None), (2**40, 3)]


def test_a_worker_that_leaves_after_the_advice_is_not_replaced_and_one_that_finishes_is_heard(service, clock):
    study = create(service, pruner={"type": "median"}, lease_seconds=10)
    leaving, finishing = study.ask(count=2).trials
    assert all(study.heartbeat(trial, step=0, value=math.nan).stop for trial in (leaving, finishing))
    assert study.tell(finishing, value=1).state == "complete"
    clock.advance(11)
    assert (study.trial(0).state, study.take().number) == ("pruned", 2)


@pytest.mark.parametrize("pruner", [{"type": "median", "startup_trials": 1}, {"type": "asha"}])
def test_a_trial_that_cannot_be_the_best_has_no_other_pruned(service, pruner):
    study = create(service, LINE, pruner=pruner)
    for x, excess in ((0.1, 1), (0.9, -1)):
        past = {"params": {"x": x}, "value": 0, "constraints": {"size": excess}, "interim": [{"step": 1, "value": 0}]}
        study.add(past)
    assert train(study, [5]) == 1
    study.invalidate(2)
    study.update(space={"x": LINE["x"] | {"high": 0.5}})
    assert train(study, [5]) is None


def proposal_after(backend, optimum, sign=1, change=lambda study: None):
    """The sixth trial of a study with one complete trial in the middle, and pruned ones to either side."""
    study = create(backend, LINE, method="auto", seed=1, direction="minimize" if sign > 0 else "maximize")
    for x in (0.5, 0.1, 0.3, 0.7, 0.9):
        lag = 10 * (x - optimum) ** 2
        interim = [{"step": step, "value": sign * (1 + 4 / step + lag)} for step in range(1, 99 if x == 0.5 else 7)]
        ending = {"value": interim[-1]["value"]} if x == 0.5 else {"state": "pruned"}
        study.add({"params": {"x": x}, "interim": interim, **ending})
    change(study)
    proposed = study.take().params["x"]
    backend.delete_study(study.id)
    return proposed


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_turns_to_the_side_whose_pruned_trials_came_closer(backend, sign):
    assert 0.3 < proposal_after(backend, 0.42, sign) < 0.5 < proposal_after(backend, 0.58, sign) < 0.7


def test_curves_outlive_a_new_space(service):
    def widen(study):
        study.update(space={"x": LINE["x"] | {"high": 1.01}})

    assert proposal_after(service, 0.42, change=widen) < 0.5
    assert proposal_after(service, 0.58, change=widen) > 0.5


def test_a_step_reported_twice_in_one_attempt_keeps_its_last_value_with_a_warning(backend):
    study = create(backend)

    def warned(trial, reports):
        return [bool(study.heartbeat(trial, step=step, value=value).warnings) for step, value in reports]

    first = study.take()
    assert warned(first, [(1, 9), (2, 8), (2, 8), (1, 7), (2, 6)]) == [False, False, False, True, True]
    study.release(first)
    assert warned(study.take(), [(1, 5), (2, 4), (2, 3)]) == [False, False, True]
    assert [(point.step, point.value) for point in study.trial(0).interim] == [(1, 5), (2, 3)]
    assert study.trial(0).interim_count == 2


def test_a_pruner_that_gets_no_steps_says_so_after_three_trials(backend):
    study = create(backend, pruner={"type": "asha"})
    assert [bool(trial.warnings) for trial in study.run(most=4)] == [False, False, True, True]
    train(study, [1])
    assert not study.run(most=1)[0].warnings
    assert not create(backend, name="no pruner").run(most=4)[-1].warnings


def long_trial(steps, x=0.5):
    return {"params": {"x": x}, "value": 1, "interim": [{"step": step, "value": 9.0} for step in range(steps)]}


@pytest.mark.parametrize("pruner", [{"type": "median", "startup_trials": 1}, {"type": "asha"}])
def test_a_report_does_no_more_work_late_in_a_curve_than_early(pruner):
    with closing(Service.open("sqlite://")) as service:
        study, work = create(service, LINE, pruner=pruner), []
        study.add(long_trial(300))
        trial = study.take()
        with service.gateway.database.read() as transaction:
            transaction.connection.connection.set_progress_handler(lambda: work.append(work.pop() + 1), 1)
            work.append(0)
        for step in range(300):
            work.append(0)
            assert not study.heartbeat(trial, step=step, value=1 / (step + 1)).stop
        assert work[-1] <= work[11]


def test_an_answer_holds_a_bounded_number_of_interim_results(service, monkeypatch):
    monkeypatch.setattr(limits, "INTERIMS", 100)
    study = create(service, LINE)
    added = study.add(*(long_trial(steps, x=steps / 999) for steps in (40, 60, 1, 500, 0)))
    assert sum(len(trial.interim) for trial in added) <= 100
    pages = [service.list_trials(study.id)]
    while pages[-1].next:
        pages.append(service.list_trials(study.id, cursor=pages[-1].next))
    assert [[trial.interim_count for trial in page.items] for page in pages] == [[40, 60], [1], [500], [0]]
    assert [len(trial.interim) for trial in pages[0].items] == [40, 60]
    thinned = pages[2].items[0].interim
    assert (len(thinned) <= 100, thinned[0].step, thinned[-1].step) == (True, 0, 499)
    exported = json.loads(b"".join(service.export_study(study.id)))["trials"][3]
    assert len(study.trial(3).interim) == len(exported["interim"]) == 500
