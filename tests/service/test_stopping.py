"""The limits that stop a study which gains nothing, and confirming its best points."""

import io

import pytest

from descant.errors import Conflict, InvalidRequest
from descant.wire.confirmation import Confirm
from descant_server.service.results import gains
from tests.support.driving import LINE, Driver, create

NO_GAIN = ("finished", "no_gain")


def tell_all(study, *values):
    for value in values:
        study.tell(study.take(), value=value)


def copied(study):
    export = io.BytesIO(b"".join(study.backend.export_study(study.id)))
    return Driver(study.backend, study.backend.import_study(export, name="copy").study.id)


def confirm(study, **fields):
    return study.backend.confirm(study.id, Confirm(**fields))


def test_stale_results_finish_a_study_until_the_limit_rises(service):
    study = create(service, max_stale_trials=3)
    tell_all(study, 5, 6, 6, 4, 4, None)
    study.add({"params": {"x": 0.5, "y": 0.5}, "value": 9})
    study.tell(study.take(), pruned=True)
    assert study.info.stale_trials == 2
    tell_all(study, 7)
    assert study.status == copied(study).status == NO_GAIN
    assert "no new best for 3 trials" in study.ask().detail
    study.update(max_stale_trials=5)
    assert len(study.run(lambda _: 8)) == 2


def test_a_stale_study_waits_for_the_trials_that_are_out_and_trains_those_queued(service):
    study = create(service, LINE, max_stale_trials=1)
    first, second, third = study.ask(count=3).trials
    study.tell(first, value=2)
    study.tell(second, value=3)
    assert (study.status, study.ask().reason) == (("active", None), "draining")
    study.tell(third, value=1)
    assert len(study.run(lambda _: 5)) == 1
    study.add({"params": {"x": 0.5}})
    assert [trial.params for trial in study.run(lambda _: 5)] == [{"x": 0.5}]
    assert study.status == NO_GAIN


def test_a_point_is_stale_only_with_all_its_repeats(service):
    assert len(create(service, repeats=3, max_stale_trials=2).run(lambda _: 1)) == 6


def test_cheap_results_are_not_stale(service):
    study = create(service, LINE, fidelity={"cheapest": 1, "full": 9}, max_stale_trials=1)
    study.add({"params": {"x": 0.1}, "value": 1}, {"params": {"x": 0.2}, "fidelity": 1})
    tell_all(study, 2)
    assert study.status == ("active", None)


def test_with_several_objectives_a_new_trade_off_is_a_gain_and_a_tie_is_not(service):
    study = create(service, directions=["minimize"] * 2, max_stale_trials=2)
    for values, stale in [([1, 5], 0), ([2, 6], 1), ([5, 1], 0), ([5, 1], 1), ([6, 6], 2)]:
        study.tell(study.take(), values=values)
        assert study.info.stale_trials == stale
    assert study.status == NO_GAIN


@pytest.mark.parametrize(
    "change",
    [
        lambda study: study.invalidate(0),
        lambda study: study.update(space={"x": LINE["x"] | {"high": 2}}),
        lambda study: study.add({"params": {"x": 0.5}, "value": 0}),
    ],
    ids=["the best is taken back", "a wider space", "a better past result"],
)
def test_a_stale_study_goes_on_when_things_change(service, change):
    study = create(service, LINE, max_stale_trials=2)
    tell_all(study, 1, 2, 3)
    change(study)
    assert study.status == ("active", None)


def test_min_gain_follows_the_forecast_and_costs_other_studies_nothing(service, monkeypatch):
    asked = []
    monkeypatch.setattr(gains, "most_to_gain", lambda _, points, repeats: asked.append(len(points)) or 1 / len(points))
    study = create(service, max_trials=2)
    study.run()
    assert not asked
    assert study.update(min_gain=0.6).reason == "no_gain"
    study.update(min_gain=0.21, max_trials=50)
    assert len(study.run()) == 3
    assert "more than 0.2, which is below min_gain" in study.info.detail
    confirm(study, top=1, repeats=2)
    assert len(study.run()) == 2
    assert study.status == copied(study).status == NO_GAIN
    assert asked == [2, 2, 3, 4, 5]
    assert study.update(min_gain=None).status == "active"


def test_min_gain_stops_a_real_search_once_it_has_found_the_bottom(service):
    study = create(service, LINE, method="auto", min_gain=0.01, max_trials=60)
    study.run()
    assert study.status == NO_GAIN
    assert study.info.best.value < 0.01


def test_confirming_finds_the_point_that_was_only_lucky(service):
    study = create(service, max_trials=4, direction="maximize")
    tell_all(study, 9, 8, 7.5, 1)
    queued = confirm(study, top=2, repeats=2).trials
    assert [trial.origin for trial in queued] == ["confirm"] * 4
    seeds = [trial.seed for trial in queued]
    assert seeds[:2] == seeds[2:]
    assert len({study.trial(0).seed, *seeds}) == 3
    assert confirm(study, top=2, repeats=2).trials == queued
    tell_all(study, 1, 2, 7, 6)
    assert study.status == ("finished", "budget")
    confirmation = service.get_confirmation(study.id)
    first, second = confirmation.points
    assert (first.number, first.mean, first.fresh_mean, first.trials) == (1, 7, 6.5, [1, 6, 7])
    assert (first.standard_error, second.mean) == (pytest.approx(3**-0.5), 4)
    assert "within the noise. The study's best is now trial 2" in confirmation.summary
    assert service.get_confirmation(copied(study).id) == confirmation


def test_confirming_leaves_the_rest_of_the_budget_and_makes_up_for_failures(service):
    study = create(service, max_trials=3, repeats=2)
    study.add({"params": {"x": 0.5, "y": 0.5}, "value": 1})
    confirm(study, repeats=2, request_id="once")
    assert study.info.best.value == 1
    tell_all(study, None, 3)
    assert confirm(study, repeats=2, request_id="once").trials == []
    assert (service.get_confirmation(study.id).points[0].failed, study.info.best.value) == (1, 2)
    assert len(confirm(study, numbers=[0, 2], repeats=2).trials) == 1
    assert len(study.run()) == 4


def test_there_must_be_a_result_to_confirm(service):
    study = create(service)
    tell_all(study, None)
    assert service.get_confirmation(study.id).points == []
    with pytest.raises(Conflict, match="no best point"):
        confirm(study)
    with pytest.raises(InvalidRequest, match="trial 0 has no full result"):
        confirm(study, numbers=[0])
