"""The bookkeeping of the forecast's benchmark."""

import numpy as np
import pytest

from benchmarks.forecast import calibration, confirming, report
from benchmarks.forecast.questions import questions
from benchmarks.forecast.runs import NOISE, Search, Trial, run, spread_of
from descant_server.engine.forecast.rule import AT_MOST, LIKELY
from descant_server.engine.forecast.signs import Signs

SEARCH = Search("arena", "hartmann:30", NOISE, 2, "random")


@pytest.fixture(scope="module")
def trials():
    return run(SEARCH)


def test_a_gain_is_in_the_true_losses_which_the_search_never_saw(trials, tmp_path):
    asked = {(each.asked, each.horizon): each for each in questions(SEARCH, trials)}
    true = [trial.true / spread_of(SEARCH.task) for trial in trials]
    assert asked[20, 60].gain == pytest.approx(min(true[:20]) - min(true))
    assert max(moment + horizon for moment, horizon in asked) == len(trials)
    answers = report.answered(list(asked.values()), {SEARCH.task: (LIKELY, AT_MOST)})
    assert f"| all | {len(asked)} |" in report.summary({"all": answers})


def test_calibration_finds_a_known_rule(trials):
    random, question = np.random.default_rng(0), next(questions(SEARCH, trials))._replace(horizon=20, unit=1.0)
    signs = [Signs(*row) for row in random.normal(size=(300, len(Signs._fields)))]
    asked = [question._replace(signs=each, gain=np.exp(each.doubt + random.uniform(-1, 1))) for each in signs]
    median, upper = calibration.rules_for(asked)
    assert (median.intercept, upper.intercept) == pytest.approx((0, 0.82), abs=0.2)
    assert upper.weights == pytest.approx([1, 0, 0, 0, 0, 0], abs=0.15)


def test_confirming_sees_through_a_lucky_result(trials):
    lucky = [Trial(trials[at].params, true, seen, {}) for at, (true, seen) in enumerate([(3, 0), (1, 1), (2, 2)])]
    assert confirming.regrets(SEARCH, lucky) == pytest.approx((2 / spread_of(SEARCH.task), 0))
