"""The points that are tried before there is a model."""

import numpy as np
import pytest

from descant_server.engine.in_memory import MemoryStudy

SPACE = {
    "rate": {"type": "float", "low": 0.0, "high": 1.0},
    "layers": {"type": "int", "low": 1, "high": 1000, "log": True},
    "kind": {"type": "categorical", "choices": ["a", "b", "c", "d"]},
    "shift": {"type": "float", "scale": 1.0},
}


def asked(seed, count):
    """The points after the start."""
    study = MemoryStudy(SPACE, seed=seed)
    return [study.ask().params for _ in range(1 + count)][1:]


def test_the_first_four_often_reach_a_wall_and_lie_on_both_sides():
    rates = np.sort([[params["rate"] for params in asked(seed, 4)] for seed in range(100)])
    assert np.isin(rates, [0.0, 1.0]).mean() == pytest.approx(0.23, abs=0.05)
    assert (np.diff(rates) > 0).all() and (rates[:, :2] < 0.5).all() and (rates[:, 2:] >= 0.5).all()


@pytest.mark.parametrize("seed", range(20))
def test_what_has_no_walls_is_not_stretched(seed):
    points = asked(seed, 4)
    assert {params["kind"] for params in points} == set("abcd")
    assert all(abs(params["shift"]) < 5 and 1 <= params["layers"] <= 1000 for params in points)


def test_the_later_points_of_a_wide_study_do_not_pile_up_on_the_walls():
    rates = [params["rate"] for params in asked(0, 12)[4:]]
    assert sorted(int(8 * rate) for rate in rates) == list(range(8))
