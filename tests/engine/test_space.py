import itertools
import json
import math

import numpy as np
import pytest

from descant.errors import InvalidRequest
from descant.wire.space import parse_space
from descant_server.engine.space.space import Space
from tests.engine.checked import MIXED, MIXED_BEST, CheckedStudy


def space_of(**specs):
    return Space(parse_space(specs))


def levels(spec):
    kind = space_of(p=spec).parameters["p"]
    return json.dumps([kind.value(level) for level in range(kind.count)])


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ({"type": "int", "low": 1, "high": 8, "step": 3}, "[1, 4, 7]"),
        ({"type": "float", "low": 0, "high": 0.3, "step": 0.1}, "[0.0, 0.1, 0.2, 0.3]"),
        ({"type": "float", "low": -0.2, "high": 0.25, "step": 0.2}, "[-0.2, 0.0, 0.2]"),
        ({"type": "float", "low": 0, "high": 0.7 - 0.4, "step": 0.15}, f"[0.0, 0.15, {0.7 - 0.4}]"),
        ({"type": "int", "low": 4, "high": 4}, "[4]"),
        ({"type": "float", "low": 0.5, "high": 0.5, "log": True}, "[0.5]"),
        ({"type": "categorical", "choices": [True, 1, 1.0, "1", None]}, '[true, 1, 1.0, "1", null]'),
    ],
)
def test_levels_are_exact(spec, expected):
    assert levels(spec) == expected


@pytest.mark.parametrize(
    "spec",
    [
        {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
        {"type": "float", "low": 5e-324, "high": 1.7e308, "log": True},
        {"type": "float", "low": -0.1, "high": 0.7},
        {"type": "float", "low": -8e307, "high": 8e307},
        {"type": "float", "low": 1000, "high": 1001, "step": 1e-9},
        {"type": "float", "low": 0.001, "high": 1, "step": 0.001, "log": True},
        {"type": "int", "low": -(2**53), "high": 2**53},
        {"type": "int", "low": 1, "high": 2**53, "log": True},
    ],
)
def test_the_ends_are_exact_and_every_value_fits(spec):
    kind = space_of(p=spec).parameters["p"]
    assert (kind.from_unit(0), kind.from_unit(1)) == (spec["low"], spec["high"])
    assert (kind.moved(kind.centre, -1), kind.moved(kind.centre, 1)) == (spec["low"], spec["high"])
    for share in [1e-17, 1 - 1e-16, *np.random.default_rng(0).random(50).tolist()]:
        for value in (kind.from_unit(share), kind.quantile(share, None)):
            assert spec["low"] <= value <= spec["high"]
            assert type(value) is {"int": int, "float": float}[spec["type"]]
            assert kind.fit(value) == value


def test_the_centre_of_a_log_range_is_a_round_number():
    assert Space(parse_space(MIXED)).parameters["lr"].centre == 0.001


def test_random_levels_are_equally_likely():
    kind = space_of(p={"type": "int", "low": 1, "high": 4}).parameters["p"]
    assert [kind.quantile((at + 0.5) / 8, None) for at in range(8)] == [1, 1, 2, 2, 3, 3, 4, 4]


def test_a_whole_number_moves_by_at_least_one():
    kind = space_of(p={"type": "int", "low": 0, "high": 100}).parameters["p"]
    assert [kind.moved(50, distance) for distance in (1e-9, -1e-9, 0.25, -2)] == [51, 49, 75, 0]


def test_draws_of_a_real_with_one_bound_are_mirrored_and_not_piled_on_it():
    kind = space_of(p={"type": "float", "low": 2, "scale": 3}).parameters["p"]
    assert kind.centre == 2
    assert kind.quantile(0.2, 2.0) == pytest.approx(kind.quantile(0.8, 2.0))
    assert kind.quantile(0.2, 2.0) > 2


def test_choices_that_python_calls_equal_are_different_points():
    choices = [True, 1, 1.0, "1", None, [1], [True], {"a": 1, "b": 2}]
    space = space_of(b={"type": "categorical", "choices": choices})
    assert json.dumps([space.fit({"b": choice})["b"] for choice in choices]) == json.dumps(choices)
    assert len({space.key({"b": choice}) for choice in choices}) == len(choices)
    assert space.key(space.fit({"b": {"b": 2, "a": 1}})) == space.key({"b": choices[-1]})


def test_fitting_orders_converts_snaps_and_drops():
    given = {**MIXED_BEST, "optimiser": "adam", "layers": 5.0, "batch": 32.0, "dropout": 0.1 * 3, "lr": 0.01}
    assert json.dumps(Space(parse_space(MIXED)).fit(given)) == json.dumps(
        {"lr": 0.01, "optimiser": "adam", "layers": 5, "batch": 32, "dropout": 0.3, "fixed": 4}
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"layer": 2}, "layer: is not a parameter; did you mean layers?"),
        ({"layers": 65}, "layers: 65 is above the range"),
        ({"layers": True}, "layers: must be a number"),
        ({"layers": 2.5}, "layers: must be a whole number"),
        ({"lr": math.nan}, "lr: must be a number"),
        ({"dropout": 0.15}, "dropout: 0.15 is off the grid"),
        ({"optimiser": ["sgd"]}, "optimiser: .* is not a choice"),
        ({"optimiser": "sgd"}, "momentum: is missing"),
    ],
)
def test_a_misfit_is_named(change, words):
    with pytest.raises(InvalidRequest, match=words):
        Space(parse_space(MIXED)).fit({**MIXED_BEST, "lr": 0.01, "optimiser": "adam", **change})


def test_a_missing_parameter_takes_its_default_even_if_that_is_null():
    space = space_of(**{"opt/lr": {"type": "categorical", "choices": [1, None], "default": None}})
    assert space.fit({}) == {"opt/lr": None}


def test_keys_absorb_rounding_error_and_no_more():
    space = space_of(x={"type": "float", "low": 0, "high": 1}, y={"type": "float", "scale": 1e-300})
    key = space.key({"x": 0.3, "y": 0.0})
    assert space.key({"x": 0.1 + 0.2, "y": -0.0}) == key != space.key({"x": 0.3 + 1e-11, "y": 0.0})
    assert space.key({"x": 0.3, "y": 1e308}) != space.key({"x": 0.3, "y": 1.1e308})


def random_conditional_space(random):
    specs = {}
    for index in range(random.integers(1, 7)):
        parents = random.permutation(list(specs))[: random.integers(3)]
        when = {str(name): list(set(random.integers(specs[name]["high"] + 1, size=2).tolist())) for name in parents}
        specs[f"p{index}"] = {"type": "int", "low": 0, "high": int(random.integers(3)), "when": when or None}
    return {str(name): specs[name] for name in random.permutation(list(specs))}


@pytest.mark.parametrize("method", ["random", "grid"])
def test_finite_spaces_are_counted_and_exhausted_exactly(method):
    for seed in range(40):
        run = CheckedStudy(random_conditional_space(np.random.default_rng(seed)), method, seed=seed)
        space = run.setup.space
        every = itertools.product(*(range(kind.count) for kind in space.discretes.values()))
        keys = {space.key(space.active(dict(zip(space.parameters, values, strict=True)))) for values in every}
        assert run.minimise(lambda params: 0.0, 10_000, batch=10) == "exhausted"
        assert {point.key for point in run.history.points} == keys


def test_huge_and_tangled_spaces_are_not_counted_to_the_end():
    random, flag = np.random.default_rng(0), {"type": "categorical", "choices": [0, 1]}
    tangled = {f"f{index}": flag for index in range(60)}
    for index in range(140):
        tangled[f"c{index}"] = {**flag, "when": {f"f{parent}": [1] for parent in random.integers(60, size=3)}}
    assert not space_of(**tangled).is_covered_by(100_000)
    chain = space_of(p0=flag, **{f"p{index}": {**flag, "when": {f"p{index - 1}": [1]}} for index in range(1, 200)})
    assert chain.is_covered_by(201)
    assert not chain.is_covered_by(200)
    huge = space_of(n={"type": "int", "low": 1, "high": 2**53}, b=flag)
    assert huge.is_covered_by(2**54)
    assert not huge.is_covered_by(2**54 - 1)
