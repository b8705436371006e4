import math
import random

import pytest

from descant.wire.trial import Invalidate
from descant_server.service.analysis import effects
from descant_server.service.analysis.outliers import usual_range
from tests.dashboard.studies import UNIT, add, add_values, create, train

SPACE = dict.fromkeys(["idle", "second", "spare", "first", "third"], UNIT)


def slope(p):
    return 10 * p["first"] + 4 * p["second"] + 1.5 * p["third"]


def bowl(p):
    return 20 * (p["first"] - 0.3) ** 2 + 6 * (p["second"] - 0.7) ** 2 + 1.5 * (p["third"] - 0.35) ** 2


def history(loss, count, space=SPACE):
    draws = random.Random(3)
    points = [{name: draws.random() for name in space} for _ in range(count)]
    return [{"params": point, "value": loss(point)} for point in points]


@pytest.mark.parametrize("loss", [slope, bowl])
@pytest.mark.parametrize(("method", "count"), [("random", 30), ("coordinate-ds", 60), ("auto", 30)])
def test_known_effects_are_ranked(service, loss, method, count):
    study = create(service, SPACE, method=method)
    train(service, study, loss, count)
    assert list(service.get_importance(study).parameters)[:3] == ["first", "second", "third"]


def test_shares_are_those_of_the_variance(service):
    study = create(service, SPACE, direction="maximize")
    add(service, study, history(slope, 60))
    importance = service.get_importance(study)
    expected = {"first": 100, "second": 16, "third": 2.25, "idle": 0, "spare": 0}
    assert importance.parameters == pytest.approx({name: size / 118.25 for name, size in expected.items()}, abs=0.03)
    assert importance.trials == 60
    assert importance.summary.startswith("first matters most")


def test_a_pure_interaction_is_found(service):
    study = create(service, SPACE)
    add(service, study, history(lambda p: (p["first"] - 0.5) * (p["second"] - 0.5), 200))
    shares = service.get_importance(study).parameters
    assert min(shares["first"], shares["second"]) > 0.4


def test_logs_choices_conditions_and_constants(service):
    space = {
        "fixed": {"type": "categorical", "choices": [[1, 2]]},
        "depth": {"type": "int", "low": 1, "high": 8, "when": {"kind": ["b"]}},
        "kind": {"type": "categorical", "choices": ["a", "b", None]},
        "free": {"type": "float", "scale": 1},
        "rate": {"type": "float", "low": 1e-6, "high": 1, "log": True},
    }
    study = create(service, space)
    cost = {"a": 0, "b": 2, None: 0.5}
    train(service, study, lambda p: (math.log10(p["rate"]) + 3) ** 2 + cost[p["kind"]] + p.get("depth", 4) / 5, 80)
    shares = service.get_importance(study).parameters
    assert list(shares)[:3] == ["rate", "kind", "depth"]
    assert shares["fixed"] == 0


@pytest.mark.parametrize("wild", [1e9, 1.7e308, -1.7e308])
def test_a_wild_value_does_not_decide(service, wild):
    study = create(service, SPACE)
    add(service, study, [*history(slope, 100), {"params": dict.fromkeys(SPACE, 0.5) | {"idle": 1}, "value": wild}])
    assert list(service.get_importance(study).parameters)[:2] == ["first", "second"]


@pytest.mark.parametrize(("edge", "fails"), [(0.9, False), (0.65, False), (0.85, True)])
def test_what_makes_trainings_diverge_or_fail_matters_most(service, edge, fails):
    study, rows = create(service, SPACE), history(slope, 80)
    for at, row in enumerate(rows):
        if row["params"]["idle"] > edge:
            row["value"] = None if fails else 10.0 ** (4 + at % 9)
    add(service, study, rows)
    importance = service.get_importance(study)
    assert list(importance.parameters)[:2] == ["idle", "first"]
    assert importance.summary.endswith("failed or gave a wild value, which depends mostly on idle.")


def test_failures_by_chance_are_put_down_to_no_parameter(service):
    study = create(service, SPACE)
    add(service, study, (row | {"value": None} if at % 7 == 0 else row for at, row in enumerate(history(slope, 80))))
    importance = service.get_importance(study)
    assert importance.parameters["first"] > 0.8
    assert importance.summary.endswith("Another 12 failed or gave a wild value, which no parameter explains.")


def test_a_wide_space_is_sampled(service):
    space = SPACE | {f"p{index}": UNIT for index in range(195)}
    study = create(service, space)
    add(service, study, history(slope, 400, space))
    importance = service.get_importance(study)
    assert (list(importance.parameters)[:2], importance.trials) == (["first", "second"], 300)


def test_noise_is_called_a_guess(service):
    study, draws = create(service, SPACE), random.Random(1)
    add(service, study, history(lambda _: draws.random(), 40))
    assert "guess" in service.get_importance(study).summary


@pytest.mark.parametrize(("values", "why"), [([], "Too few"), (range(9), "Too few"), ([2] * 12, "same value")])
def test_it_says_why_it_cannot_tell(service, values, why):
    study = create(service, {"x": UNIT})
    if values:
        add_values(service, study, values)
    importance = service.get_importance(study)
    assert importance.parameters is None
    assert why in importance.summary


def test_an_estimate_is_kept_until_the_trials_change(service, monkeypatch):
    fits, estimate = [], effects.estimate
    monkeypatch.setattr(effects, "estimate", lambda *given: fits.append(len(given[1])) or estimate(*given))
    study = create(service, SPACE)
    add(service, study, history(slope, 20))
    service.get_importance(study).parameters.clear()
    assert len(service.get_importance(study).parameters) == 5
    service.invalidate(study, 0, Invalidate())
    train(service, study, slope, 1)
    service.get_importance(study)
    assert fits == [20, 20]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5], (5, 5)),
        ([1, 2, 3, 4, 5], (1, 5)),
        ([1, 2, 3, 1e6], (1, 3)),
        ([-1e9, *range(10), 1e5, 1e30], (0, 9)),
        ([4.0**-power for power in range(30)], (4.0**-29, 1)),
    ],
)
def test_usual_range(values, expected):
    assert usual_range(values) == expected
