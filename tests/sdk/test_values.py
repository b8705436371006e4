"""The values and spaces that users bring."""

import math
from decimal import Decimal

import numpy as np
import pytest

import descant
from tests.sdk.helpers import new_study, states


class Tensor:
    """The part of a torch tensor that matters here. Like one that needs a gradient, it has no NumPy view."""

    def __init__(self, data):
        self._array = np.array(data)
        self.shape = self._array.shape

    def tolist(self):
        return self._array.tolist()

    def numpy(self):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")


@pytest.mark.parametrize(
    "value", [np.float32(3), np.int64(3), np.array(3.0), np.array([[3.0]]), Tensor(3.0), Tensor([3]), Decimal(3), [3]]
)
def test_a_scalar_of_any_library_is_a_plain_number(value):
    study = new_study()
    told = study.tell(study.ask(), value, metrics={"m": value}, constraints={"c": value})
    assert (told.value, told.metrics, told.constraints) == (3.0, {"m": 3.0}, {"c": 3.0})
    assert type(told.value) is float


@pytest.mark.parametrize(
    ("value", "cure"),
    [
        (Tensor([0.5, 0.6]), r"shape \(2,\).*mean"),
        ((0.5, 0.6), r"0\.5, 0\.6.*one objective"),
        ({"loss": 0.5}, "one objective"),
        ("0.5", "must be a number"),
        (True, "must be a number"),
        (object(), "must be a number"),
    ],
)
def test_what_is_not_one_number_is_refused_and_can_be_told_again(value, cure):
    study = new_study()
    trial = study.ask()
    with pytest.raises(descant.InvalidRequest, match=cure):
        study.tell(trial, value)
    assert study.tell(trial, 0.5).state == "complete"


def test_losses_that_are_not_finite_fail_and_the_rest_keep_their_bits(url):
    study = new_study(url)
    for value in [math.nan, math.inf, -math.inf, None, 0.12345678901234566, 1e-300]:
        study.tell(study.ask(), value)
    assert states(study) == ["failed"] * 4 + ["complete"] * 2
    assert [trial.value for trial in study.trials[4:]] == [0.12345678901234566, 1e-300]
    assert study.best_value == 1e-300


def test_numpy_bounds_choices_and_fields_become_plain_json():
    space = {
        "lr": descant.Float(np.float32(0.5), Tensor(2.0), log=np.True_),
        "n": descant.Int(np.int64(1), np.int32(8), step=np.int64(3)),
        "batch": descant.Ordinal(2 ** np.arange(4, 6)),
        "depth": descant.Categorical(range(2)),
        "layers": descant.Categorical([(np.int64(64), 64), None], when={"depth": np.int64(1)}, default=None),
        "raw": {"type": "int", "low": np.int8(0), "high": np.int8(1)},
        "free": descant.Float(scale=np.float64(2)),
    }
    info = new_study(space=space, method="coordinate-ds", max_trials=np.int64(3), start={"n": np.int64(4)}).info
    assert info.space == {
        "lr": {"type": "float", "low": 0.5, "high": 2.0, "log": True},
        "n": {"type": "int", "low": 1, "high": 8, "step": 3},
        "batch": {"type": "ordinal", "choices": [16, 32]},
        "depth": {"type": "categorical", "choices": [0, 1]},
        "layers": {"type": "categorical", "choices": [[64, 64], None], "when": {"depth": [1]}, "default": None},
        "raw": {"type": "int", "low": 0, "high": 1},
        "free": {"type": "float", "scale": 2.0},
    }
    assert (info.max_trials, info.start["n"]) == (3, 4)


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        (descant.Int(1, 8, step=3), [1, 4, 7]),
        (descant.Float(0, 0.3, step=0.1), [0.0, 0.1, 0.2, 0.3]),
        (descant.Int(4, 4), [4]),
        (descant.Categorical([True, 1, 1.0, "1", None]), [True, 1, 1.0, "1", None]),
    ],
)
def test_values_reach_the_objective_and_the_table_with_their_types(server, parameter, values):
    study, seen = new_study(server.url, {"opt/model.depth": parameter}, method="grid"), []
    study.optimize(lambda trial: seen.append(trial.params["opt/model.depth"]) or 0.0)
    assert sorted(map(repr, seen)) == sorted(map(repr, values))
    assert list(map(repr, study.trials_dataframe()["params_opt/model.depth"].tolist())) == list(map(repr, seen))


@pytest.mark.parametrize(
    ("parameter", "complaint"),
    [
        (descant.Float(0, 0.1, log=True), "above 0"),
        (descant.Float(1, 0), "swap"),
        (descant.Int(0.5, 3), "whole"),
        (descant.Categorical("abc"), "list"),
        (descant.Categorical([len]), "not JSON"),
        (descant.Ordinal(range(10**12)), "too many"),
        ([1, 2], "Categorical"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(parameter, complaint):
    with pytest.raises(descant.InvalidRequest, match=rf"space\.lr.*{complaint}"):
        new_study(space={"lr": parameter})


def test_choices_in_a_set_are_refused_because_workers_would_order_them_differently():
    with pytest.raises(descant.InvalidRequest, match="sorted"):
        descant.Categorical({"a", "b"})


def test_parameters_compare_by_their_json():
    assert descant.Float(0, 1, log=False) == descant.Float(0, 1)
    assert len({descant.Categorical([1]), descant.Categorical([True]), descant.Ordinal([1])}) == 3
    assert repr(descant.Int(1, 8, step=3)) == "Int(low=1, high=8, step=3)"


def test_bad_metrics_and_attrs_never_cost_the_value(caplog):
    study = new_study()
    metrics = {"val/loss": 0.25, "curve": np.zeros(3), "note": "text", "nan": math.nan, "early": np.True_}
    told = study.tell(
        study.ask(), 0.5, metrics=metrics, attrs={"model": object(), "big": "x" * 20_000, "top": math.inf}
    )
    assert (told.value, told.metrics, told.attrs) == (0.5, {"val/loss": 0.25, "early": 1.0}, {"top": "Infinity"})
    assert all(name in caplog.text for name in ("curve", "note", "model", "big"))


def test_a_bound_or_choice_is_anything_that_converts_to_a_number():
    half, three = type("Half", (), {"__float__": lambda _: 0.5})(), type("Three", (), {"__index__": lambda _: 3})()
    space = {"x": descant.Float(half, half), "n": descant.Int(three, three), "c": descant.Categorical([three])}
    assert repr(descant.create_study("s", space, url="sqlite://").ask().params) == "{'x': 0.5, 'n': 3, 'c': 3}"
