"""`require` and `also`."""

import itertools
import random

import pytest

import descant
from descant.files.study.file import read_study_file
from descant.wire.rules import Rule
from descant.wire.space import parse_space
from descant_server.engine.space.space import Space
from tests.by_run.test_learning import copy_of, in_waves
from tests.engine.checked import METHODS
from tests.sdk.helpers import EPOCHS, new_study

SPECS = parse_space(
    {
        "a": {"type": "int", "low": -3, "high": 3},
        "b": {"type": "float", "low": 0, "high": 2},
        "lambda": {"type": "float", "low": 0, "high": 1},
        "net.größe": {"type": "int", "low": 1, "high": 9},
        "kind": {"type": "categorical", "choices": ["sgd", "adam"]},
        "flag": {"type": "categorical", "choices": [False, True]},
        "cap": {"type": "categorical", "choices": [None, 5, "auto"]},
    }
)
HEADS = {"width": descant.Int(16, 1024, log=True), "heads": descant.Int(2, 16), "a": descant.Float(0, 1)}
HEADS["b"] = descant.Float(0, 1)


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("a + b * 2 <= 1", lambda a, b, **_: a + b * 2 <= 1),
        (" -a ** 2 + 4 > b / 2e0", lambda a, b, **_: -(a**2) + 4 > b / 2),
        ("a % 2 == 0 or not 0 < a // 2 < b", lambda a, b, **_: a % 2 == 0 or not 0 < a // 2 < b),
        ("not (flag and kind == 'sgd')", lambda flag, kind, **_: not (flag and kind == "sgd")),
        ("flag + (a > 0) <= 1 and flag != true", lambda flag, **_: not flag),
        ('a in [1, -1] or kind not in ("adam",)', lambda a, kind, **_: a in (1, -1) or kind != "adam"),
        ("cap == None or cap * 2 > a", lambda cap, **_: cap != "auto"),
        ("b / a > 0", lambda a, b, **_: a > 0 and b > 0),
        ("`net.größe` <= 2 ** a\nand lambda < 1", lambda a, **_: 2**a >= 4),
        ("(a + 9) ** 400 * 10 ** 70 > b", lambda **_: True),
    ],
)
def test_a_rule_means_what_python_would(text, python):
    rule = Rule(text, SPECS)
    values = {"a": range(-3, 4), "b": [0.0, 0.5, 2.0], "kind": ["sgd", "adam"], "flag": [False, True]}
    for chosen in itertools.product(*values.values(), [None, 5, "auto"]):
        params = dict(zip([*values, "cap"], chosen, strict=True)) | {"net.größe": 4, "lambda": 0.5}
        assert (rule.breach(params) == 0) == python(**params), params
    assert rule.breach({}) == 0


@pytest.mark.parametrize(
    ("text", "position", "why"),
    [
        ("a < 9**9**9", 5, "grows too fast"),
        ("a < 9 ** 999", 5, "too large"),
        ("a < 1e999", 5, "too large"),
        ("a < 1 / 0", 5, "has no value"),
        ("a.__class__ == 1", 2, "no attributes"),
        ("__import__('os') == a", 1, "calls nothing"),
        ("a[0] == 1", 1, "not allowed"),
        ("[a for a in [1]] == 1", 4, "cannot be read"),
        ("(a := 1) == 1", 4, "not allowed"),
        ("f'{a}' == kind", 2, "operator or a space"),
        ("'ab' * 999999999 == kind", 1, "not a number"),
        ("kind % a == 1", 1, "not a number"),
        ("a << 99 > 1", 1, "not allowed"),
        ("a > 1 # or not", 7, "not allowed"),
        ("a = 1", 3, "write =="),
        ("a > 1 & b > 1", 7, "write and"),
        ("`net.größe` > 1 and kindd == 'sgd'", 21, "did you mean kind"),
        ("kind == 'sdg'", 9, "not a choice"),
        ("kind == 'sgd", 9, "close the quote"),
        ("a + b", 1, "neither true nor false"),
        ("a in b", 6, "must be a list"),
        ("a <", 4, "cannot be read"),
        ("-" * 400 + "a < 1", 130, "too deeply"),
    ],
)
def test_a_bad_rule_is_refused_with_its_position(text, position, why):
    with pytest.raises(descant.InvalidRequest, match=rf"^require\[1\]: at position {position} of .*{why}"):
        new_study(
            space={name: spec.model_dump(exclude_unset=True) for name, spec in SPECS.items()}, require=["a < 9", text]
        )


def test_any_text_is_refused_or_judges_any_point():
    chance, read = random.Random(0), 0
    signs, constants = "+ - * / // % ** < == , ( ) [ ] ` and or not in", "0 2 .5 1e308 'sgd' None true 07 1j"
    words = [*SPECS, *signs.split(), *constants.split()]
    for _ in range(4000):
        text = " ".join(chance.choices(words, k=chance.choice([1, 3, 3]))) + chance.choice([" < a", "== cap", ""])
        try:
            rule = Rule(text, SPECS)
        except ValueError as error:
            assert str(error).startswith(("at position", "names no parameter")), text
        else:
            read += 1
            assert rule.breach({**dict.fromkeys(SPECS, 0), "a": -3, "kind": "sgd", "cap": "auto"}) >= 0, text
    assert read > 50


@pytest.mark.parametrize(
    "require", [["a < 1"] * 33, ["a < 1" + " " * 500], ["1 < 2"], ["a > 2"], ["width == 17", "width % 2 == 0"]]
)
def test_rules_that_are_too_many_too_long_or_never_kept_are_refused(require):
    with pytest.raises(descant.InvalidRequest, match=r"^require"):
        new_study(space=HEADS, require=require)


@pytest.mark.parametrize(
    ("method", "fields"),
    [
        *((method, {}) for method in METHODS),
        ("auto", {"fidelity": EPOCHS}),
        ("auto", {"directions": ["minimize", "maximize"]}),
        ("coordinate-ds", {"fidelity": {"name": "tolerance", "cheapest": 0.1, "full": 0.001}}),
    ],
)
def test_no_method_hands_out_a_point_that_breaks_a_rule(method, fields):
    def objective(trial):
        width, heads, a, b = trial.params.values()
        assert width % heads == 0
        assert a + b <= 0.1
        loss = abs(width - 300) / 1000 - a - b + 1e-3 * (trial.fidelity or 0)
        return [loss, a] if "directions" in fields else loss

    rules = ["width % heads == 0", "a + b <= 0.1"]
    study = new_study(space=HEADS, require=rules, method=method, seed=1, max_trials=24, **fields)
    study.optimize(objective, n_trials=12)
    copy = copy_of(study)
    copy.optimize(objective)
    assert copy.info.require == rules
    assert copy.info.counts.complete == 24 or (method.endswith("-ds") and copy.reason == "converged")
    if not fields:
        assert copy.certify(objective) is not None


def test_the_model_follows_a_rules_edge():
    space = {name: descant.Float(0, 1) for name in "abc"}
    study = new_study(space=space, require="a + b + c <= 1", method="auto", seed=0, max_trials=28)
    in_waves(study, lambda trial: sum((value - 0.6) ** 2 for value in trial.params.values()), 2)
    assert study.best_value < 3 * (0.6 - 1 / 3) ** 2 + 0.01


@pytest.mark.parametrize(
    ("space", "rule"),
    [
        ({f"x{at}": descant.Float(0, 1) for at in range(12)}, " + ".join(f"x{at}" for at in range(12)) + " <= 0.5"),
        ({f"x{at}": descant.Float(0, 1) for at in range(10)}, " > ".join(f"x{at}" for at in range(10))),
        ({name: descant.Int(0, 10**6) for name in "abc"}, "a + b + c == 777777"),
        ({name: descant.Float(0, 1) for name in "ab"}, "a + b == 0.7"),
    ],
)
def test_points_are_found_where_hardly_any_keep_the_rule(space, rule):
    study = new_study(space=space, require=[rule], seed=0)
    points = [trial.params for trial in study.ask_batch(6)]
    assert all(eval(rule, {}, point) for point in points)
    assert len({round(next(iter(point.values())), 3) for point in points}) >= 5


@pytest.mark.parametrize("method", ["auto", "random", "grid"])
def test_a_small_space_is_exhausted_when_all_that_keep_the_rules_are_tried(method):
    space = {"a": descant.Int(1, 12), "b": descant.Int(1, 12), "c": descant.Int(0, 1, when={"a": [1]})}
    study = new_study(space=space, require=["a * b == 12", "c > 0"], method=method, seed=0)
    study.optimize(lambda trial: trial.params["a"])
    assert (sorted(trial.value for trial in study.trials), study.reason) == ([1, 2, 3, 4, 6, 12], "exhausted")
    assert "keeps the rules" in study.info.detail


def test_a_users_points_keep_the_rules_too():
    with pytest.raises(descant.InvalidRequest, match=r"^start: .*breaks the rule"):
        new_study(space=HEADS, require=["a + b <= 1"], start={"a": 0.9, "b": 0.9})
    study = new_study(space=HEADS, require=["width % heads == 0"])
    assert study.enqueue_trial({"width": 49}).params["heads"] == 7
    point = {"width": 50, "heads": 7, "a": 0, "b": 0}
    for add in (study.enqueue_trial, lambda params: study.add_trial(params, 1.0)):
        with pytest.raises(descant.InvalidRequest, match=r'"width": 50, "heads": 7. breaks the rule "width % heads'):
            add(point)
    with pytest.raises(descant.InvalidRequest, match="no point was found"):
        study.update(space=HEADS | {"width": descant.Int(17, 17)})
    study.update(space=HEADS | {"new": descant.Int(0, 9, default=0)})
    assert all(trial.params["width"] % trial.params["heads"] == 0 for trial in study.ask_batch(5))


EXTRAS = [
    {"type": "float", "low": 1e-6, "high": 0.1, "log": True, "also": [0]},
    {"type": "float", "low": -1, "high": 1, "also": [9, 0, -1, 1, -5]},
    {"type": "float", "low": 0.1, "high": 0.5, "step": 0.1, "also": [0, 1]},
    {"type": "float", "low": 1, "high": 1, "also": [0]},
    {"type": "int", "low": 2, "high": 500, "log": True, "also": [-1, 0, 9999]},
]


@pytest.mark.parametrize("spec", EXTRAS)
def test_exact_values_lie_on_the_axis_in_order_and_get_their_share(spec):
    (kind,) = Space(parse_space({"x": spec})).parameters.values()
    values, drawn = [kind.from_unit(at / 500) for at in range(501)], [kind.quantile(at / 500, 0) for at in range(500)]
    assert values == sorted(values)
    assert all(drawn.count(extra) >= 25 for extra in spec["also"])
    for value in {*values, *drawn, *spec["also"], spec["low"], spec["high"]}:
        assert kind.from_unit(kind.to_unit(kind.fit(value))) == pytest.approx(value, rel=1e-9, abs=1e-15)
        assert kind.spec.position(kind.fit(value)) in (None, hasattr(kind, "level") and kind.level(value))
    assert all({kind.moved(extra, -1e-4), kind.moved(extra, 1e-4)} != {extra} for extra in spec["also"])


@pytest.mark.parametrize("method", ["auto", "coordinate-ds", "grid"])
def test_the_search_finds_an_exact_value(method):
    space = {"decay": descant.Float(1e-6, 0.1, log=True, also=[0]), "depth": descant.Int(2, 64, log=True, also=[-1])}
    study = new_study(space=space, method=method, seed=0, max_trials=20)
    study.optimize(lambda trial: trial.params["decay"] ** 0.1 + trial.params["depth"] / 64)
    assert study.best_params == copy_of(study).best_params == {"decay": 0.0, "depth": -1}


def test_an_exact_value_may_be_added_to_a_running_study():
    study = new_study(space={"x": descant.Float(1, 2)})
    study.optimize(lambda trial: trial.params["x"], n_trials=3)
    study.update(space={"x": descant.Float(1, 2, also=[0])})
    assert study.enqueue_trial(study.best_params).number == study.best.number
    study.add_trial({"x": 0}, 0.0)
    with pytest.raises(descant.InvalidRequest, match=r"use at least 1.0, or one of \[0.0\]"):
        study.add_trial({"x": 0.5}, 0.0)


@pytest.mark.parametrize(
    "parameter",
    [
        descant.Float(0, 1, also=[2, 2]),
        descant.Int(1, 9, also=[3]),
        descant.Float(scale=1, also=[0]),
        descant.Float(0, 1, also=[None]),
    ],
)
def test_exact_values_that_make_no_sense_are_refused(parameter):
    with pytest.raises(descant.InvalidRequest, match=r"^space\.x\.also"):
        new_study(space={"x": parameter})


SWEEP = """
method: random
program: train.py
require: ["`opt.momentum` + decay < 1"]
parameters:
  decay: {distribution: log_uniform_values, min: 1e-6, max: 0.1, also: [0]}
  opt:
    parameters:
      name: {values: [adam, sgd]}
      momentum: {min: 0.0, max: 1.0, when: {opt.name: sgd}}
"""


def test_a_sweep_file_takes_conditions_exact_values_and_rules(tmp_path):
    (path := tmp_path / "sweep.yaml").write_text(SWEEP)
    request = read_study_file(path).request
    assert (request.space["opt.momentum"].when, request.space["decay"].also) == ({"opt.name": ["sgd"]}, [0])
    assert request.require == ["`opt.momentum` + decay < 1"]
    path.write_text(SWEEP.replace("opt.name: sgd", "name: sgd"))
    with pytest.raises(descant.InvalidRequest, match=r"10.*momentum\.when\.name: is not a parameter.*opt\.name"):
        read_study_file(path)
