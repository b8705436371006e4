import math

import pytest

from descant.errors import InvalidRequest
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.methods import options_json
from tests.engine.checked import METHODS, MIXED, cube, unbounded


def options(space, method, **given):
    return options_json(MemoryStudy(space, method, given).setup)


def test_defaults_in_a_box():
    assert options(cube(2), "coordinate-ds") == {
        "initial_step": 0.25,
        "min_step": 1e-3,
        "shrink": 0.5,
        "expand": 2,
        "decrease": 1e-3,
        "extrapolate": True,
        "directions": "coordinate",
        "patience": 1,
        "error_bound": None,
        "smoothness": None,
    }


@pytest.mark.parametrize(
    ("space", "method", "given", "expected"),
    [
        (unbounded(2), "mesh-ds", {}, {"initial_step": 1, "min_step": 1e-6, "patience": 1, "nonsmooth": False}),
        ({**unbounded(2), **cube(1)}, "random-ds", {}, {"initial_step": 0.25, "directions": "pair", "patience": 20}),
        (cube(2), "mesh-ds", {"nonsmooth": True}, {"patience": 20}),
        (cube(2), "random-ds", {"directions": "coordinate"}, {"patience": 1}),
        (cube(2), "random-ds", {"patience": None, "shrink": None}, {"patience": None, "shrink": 0.5}),
        (cube(2), "coordinate-ds", {"initial_step": 1e-4}, {"min_step": 1e-4}),
        (cube(2), "auto", {}, {"stop_on_convergence": False}),
    ],
)
def test_defaults_follow_the_space_and_the_variant(space, method, given, expected):
    assert options(space, method, **given).items() >= expected.items()


@pytest.mark.parametrize("method", METHODS)
def test_options_that_are_read_back_can_be_given_again(method):
    filled = options(MIXED, method, error_bound=1e-6)
    assert options(MIXED, method, **filled) == filled


@pytest.mark.parametrize(
    ("space", "method", "given", "floor"),
    [
        (cube(4), "coordinate-ds", {"error_bound": 1e-6, "smoothness": 4}, 2 * math.sqrt(1e-6 / 4.001)),
        (cube(4), "random-ds", {"error_bound": 1e-6}, 2 * math.sqrt(1e-6 / 1.001)),
        (cube(4), "mesh-ds", {"error_bound": 1e-6, "smoothness": 4}, 2 * math.sqrt(1e-6 / (2 / 3 * 8 / 3 * 4))),
        (cube(4), "coordinate-ds", {"error_bound": 1}, 0.1),
        (cube(4), "coordinate-ds", {"error_bound": 1, "initial_step": 0.05}, 0.05),
        (unbounded(4), "coordinate-ds", {"error_bound": 1e308}, 1),
        (cube(4), "coordinate-ds", {"error_bound": 1, "min_step": 1e-5}, 1e-5),
        (cube(4), "coordinate-ds", {"error_bound": 0}, 1e-3),
    ],
)
def test_the_error_bound_sets_the_floor(space, method, given, floor):
    assert options(space, method, **given)["min_step"] == pytest.approx(floor)


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        *[("coordinate-ds", "shrink", value) for value in (0, 1, "half", True)],
        *[("coordinate-ds", "initial_step", value) for value in (0, 1.5)],
        *[("coordinate-ds", "min_step", value) for value in (-1, 0.3)],
        *[("coordinate-ds", "patience", value) for value in (0, 1.5)],
        ("coordinate-ds", "expand", 0.9),
        ("coordinate-ds", "decrease", 0),
        ("coordinate-ds", "extrapolate", 1),
        ("coordinate-ds", "error_bound", -1),
        ("coordinate-ds", "smoothness", 0),
        ("coordinate-ds", "nonsmooth", True),
        ("coordinate-ds", "stop_on_convergence", True),
        ("coordinate-ds", "shrnik", 0.5),
        *[("random-ds", "directions", value) for value in ("all", 3, [], [[]], [1, 2], [[1, "0"]], [[0, 0]], {})],
        ("random-ds", "directions", [[1, 0], [0, 1], [-1, 0]]),
        ("random-ds", "directions", [[1, 1], [-1, -1]]),
        ("random-ds", "directions", [[1, 0], [-1]]),
        ("random-ds", "directions", [[1], [-1]]),
        ("mesh-ds", "expand", 1.5),
        ("mesh-ds", "decrease", 0.1),
        ("mesh-ds", "directions", "pair"),
        ("random", "shrink", 0.5),
        ("grid", "min_step", 2),
    ],
)
def test_a_bad_option_is_refused_by_name(method, name, value):
    with pytest.raises(InvalidRequest) as refusal:
        MemoryStudy(cube(2), method, {name: value})
    assert refusal.value.fields[0].path[:2] == ("options", name)


@pytest.mark.parametrize(
    ("arguments", "path"),
    [
        ((MIXED, "auto", {}, {"lr": 1}), ("start", "lr")),
        ((MIXED, "auto", {}, {"rate": 1}), ("start", "rate")),
        ((MIXED, "simplex"), ("method",)),
        ((unbounded(1), "grid"), ("method",)),
    ],
)
def test_a_bad_start_or_method_is_refused_by_name(arguments, path):
    with pytest.raises(InvalidRequest) as refusal:
        MemoryStudy(*arguments)
    assert refusal.value.fields[0].path == path


def test_a_partial_point_is_completed_from_the_start():
    setup = MemoryStudy(MIXED, start={"lr": 0.01, "momentum": 0.9, "optimiser": "adam"}).setup
    assert "momentum" not in setup.complete({})
    assert setup.complete({"optimiser": "sgd"}).items() >= {"lr": 0.01, "momentum": 0.9, "nesterov": True}.items()
