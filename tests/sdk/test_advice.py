"""Learning from earlier studies, the forecast, and confirming the best."""

import random
import statistics

import pytest

import descant
from tests.sdk.helpers import TRADE, new_study, square, trade


def noisy(trial):
    return square(trial) + random.Random(f"{trial.seed} {trial.params}").gauss(0, 0.1)


def test_earlier_studies_are_named_or_given_themselves(sqlite_url):
    first, second = new_study(sqlite_url, max_trials=6), new_study(sqlite_url, max_trials=6)
    first.optimize(square)
    second.optimize(square)
    study = new_study(sqlite_url, method="auto", learn_from=[first, second.name])
    assert (list(study.state.learned_from), study.trials) == ([first.name, second.name], [])
    assert new_study(sqlite_url, method="auto", learn_from=first).info.learn_from == [first.name]


def test_the_progress_display_ends_with_the_forecast(capsys):
    study = new_study(max_trials=15)
    study.optimize(lambda trial: trial.params["x"], progress=True)
    forecast = study.forecast()
    assert capsys.readouterr().err.splitlines()[-1] == forecast.summary
    assert 0 <= forecast.likely <= forecast.at_most
    with pytest.raises(descant.InvalidRequest, match="trials"):
        study.forecast(0)


def test_confirming_trains_the_best_points_on_fresh_seeds_beyond_the_budget(url):
    study = new_study(url, max_trials=5, seed=0)
    study.optimize(noisy)
    lowest = sorted(study.trials, key=lambda trial: trial.value)[:2]
    points = study.confirm(noisy, top=2, repeats=2, n_jobs=2)
    assert {point.number for point in points} == {trial.number for trial in lowest}
    assert points[0].mean <= points[1].mean
    for point in points:
        trials = [study.get_trial(number) for number in point.trials]
        assert len({trial.seed for trial in trials}) == 3
        assert point.mean == pytest.approx(statistics.mean(trial.value for trial in trials))
        assert point.standard_error == pytest.approx(statistics.stdev(trial.value for trial in trials) / 3**0.5)
    assert (len(study.trials), study.status) == (9, "finished")


def test_a_picked_trial_is_confirmed_in_every_objective():
    study = new_study(objectives=TRADE, max_trials=4)
    study.optimize(trade)
    picked = study.pick("latency")
    (point,) = study.confirm(trade, numbers=[picked.number], repeats=1)
    assert (point.means, len(point.trials)) == (picked.values, 2)


def test_a_bad_argument_of_confirm_queues_nothing():
    study = new_study(max_trials=2)
    study.optimize(square)
    for arguments in ({"objective": 3}, {"objective": square, "n_jobs": 0}, {"objective": square, "timeout": "1h"}):
        with pytest.raises(descant.InvalidRequest):
            study.confirm(**arguments)
    assert len(study.trials) == 2
