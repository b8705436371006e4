"""What the model makes of a pruned trial's interim results."""

import math
import sys

import numpy as np
import pytest

from descant.wire.outline import outline
from descant_server.engine.history import Fate, Observation
from descant_server.engine.proposers.gp.forecast import forecasts
from descant_server.engine.proposers.gp.targets import losses_of


def curve(final, last):
    return outline([(step, final * (1 + 6 / step - 6 / 100)) for step in range(1, last + 1)])


def complete(final, **more):
    return Observation(Fate.COMPLETE, (final,), curve=curve(final, 100), **more)


def pruned(final, last):
    return Observation(Fate.PRUNED, curve=curve(final, last))


GUIDES = [complete(1.0), complete(1.1), complete(1.3)]


@pytest.mark.parametrize("last", [1, 3, 9, 50])
def test_forecasts_keep_the_order_and_are_close_near_the_best_whenever_the_trials_stopped(last):
    found = forecasts([*GUIDES, *(pruned(final, last) for final in (1.05, 1.2, 2.0, 20.0))])[3:]
    assert found[:2] == pytest.approx([1.05, 1.2], abs=0.07)
    assert found[0] < found[1] < 1.3 < found[2] < found[3]


def test_a_near_miss_ranks_among_the_complete_trials_and_a_hopeless_one_last():
    values = losses_of([*GUIDES, pruned(1.2, 1), pruned(9.0, 27)]).target(magnified=True).values
    assert list(np.argsort(values)) == [0, 1, 3, 2, 4]


def test_a_trial_that_was_stopped_in_the_lead_counts_as_middling():
    assert forecasts([*GUIDES, pruned(0.2, 3)])[-1] == 1.1
    assert math.isnan(forecasts([GUIDES[0], pruned(0.2, 3)])[-1])


def test_only_feasible_trials_with_curves_guide():
    others = [complete(0.01, violation=1.0), Observation(Fate.COMPLETE, (0.02,)), Observation(Fate.FAILED), None]
    assert np.isnan(forecasts([*others, pruned(2.0, 3)])).all()
    assert forecasts([*others, *GUIDES, pruned(2.0, 3)])[-1] == forecasts([*GUIDES, pruned(2.0, 3)])[-1]


@pytest.mark.parametrize("guide", [[(1, 5.0), (9, 5.0)], [(1, 1.0), (9, 5.0)]], ids=["flat", "overfitting"])
def test_a_lag_stays_as_it_is_where_training_gains_nothing(guide):
    behind = Observation(Fate.PRUNED, curve=[(1, guide[0][1] + 2)])
    assert forecasts([Observation(Fate.COMPLETE, (5.0,), curve=guide), behind])[-1] == 7.0


def test_interim_values_that_overflow_leave_the_targets_finite():
    huge = sys.float_info.max
    outcomes = [Observation(Fate.COMPLETE, (-huge,), curve=[(1, huge), (2, -huge)]), *GUIDES[:1], pruned(1e307, 1)]
    with np.errstate(all="ignore"):
        assert np.isfinite(losses_of(outcomes).target(with_crashes=True).values).all()


def test_an_outline_is_short_and_keeps_both_ends():
    kept = outline(range(10**6))
    assert (kept[:3], kept[-1], outline([]), outline([7])) == ([0, 1, 2], 10**6 - 1, [], [7])
    assert len(kept) < 45
