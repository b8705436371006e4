import math

import numpy as np
import pytest
import yaml

from descant.errors import InvalidRequest
from descant.files.study.file import convert_sweep, describe_space
from descant.wire.space import dump_space
from descant.wire.strict_json import canonical

HEAD = "program: train.py\nmethod: bayes\nmetric: {name: loss}\n"
PARAMETERS = "parameters:\n  x: {min: 0.0, max: 1.0}\n"


def sweep(parameter):
    return f"{HEAD}parameters:\n  x: {{{parameter}}}\n"


def test_a_sweeps_metrics_are_objectives(read):
    file = read(f"method: bayes\nmetrics: [{{name: acc, goal: maximize}}, {{name: ms}}]\n{PARAMETERS}")
    assert [(name, each.direction) for name, each in file.request.objectives.items()] == [
        ("acc", "maximize"),
        ("ms", "minimize"),
    ]


def log_range(low, high):
    return {"type": "float", "low": low, "high": high, "log": True}


@pytest.mark.parametrize(
    ("parameter", "expected"),
    [
        ("min: 0, max: 1", {"type": "int", "low": 0, "high": 1}),
        ("min: 0.0, max: 1.0", {"type": "float", "low": 0.0, "high": 1.0}),
        ("min: 1e-5, max: 1", {"type": "float", "low": 1e-5, "high": 1.0}),
        ("distribution: uniform, min: 0, max: 1", {"type": "float", "low": 0.0, "high": 1.0}),
        ("distribution: int_uniform, min: 1.0, max: 8.0", {"type": "int", "low": 1, "high": 8}),
        ("distribution: log_uniform, min: -9, max: -2", log_range(math.exp(-9), math.exp(-2))),
        ("distribution: inv_log_uniform, min: 2, max: 9", log_range(math.exp(-9), math.exp(-2))),
        ("distribution: log_uniform_values, min: !!float 1e-5, max: 0.1", log_range(1e-5, 0.1)),
        ("distribution: inv_log_uniform_values, min: 1e-5, max: 0.1", log_range(1e-5, 0.1)),
        ("value: [64, 64]", {"type": "categorical", "choices": [[64, 64]]}),
        ("distribution: constant, value: null", {"type": "categorical", "choices": [None]}),
        ("values: [16, 32, 64]", {"type": "ordinal", "choices": [16, 32, 64]}),
        ("values: [true, 1, 1.0]", {"type": "categorical", "choices": [True, 1, 1.0]}),
        ("distribution: q_uniform, min: 0, max: 0.3, q: 0.1", {"type": "float", "low": 0.0, "high": 0.3, "step": 0.1}),
    ],
)
def test_distributions(read, parameter, expected):
    file = read(sweep(parameter))
    assert canonical(dump_space(file.request.space)) == canonical({"x": expected})
    assert (file.is_sweep, file.warnings) == (True, ())


@pytest.mark.parametrize("distribution", ["q_uniform", "q_log_uniform_values", "q_log_uniform"])
@pytest.mark.parametrize(("low", "high", "q"), [(10, 100, 8), (4, 20, 8), (1, 50, 16), (0.05, 0.95, 0.1), (3, 9, 2.0)])
def test_a_quantised_range_has_the_values_to_which_draws_round(read, distribution, low, high, q):
    bounds = (math.log(low), math.log(high)) if distribution == "q_log_uniform" else (low, high)
    spec = read(sweep(f"distribution: {distribution}, min: {bounds[0]}, max: {bounds[1]}, q: {q}")).request.space["x"]
    rounded = np.round(np.linspace(low, high, 10_000)[1:-1] / q) * q
    assert (spec.low, spec.high, spec.step) == pytest.approx((rounded.min(), rounded.max(), q))
    assert spec.type == type(q).__name__
    assert spec.log == ("log" in distribution and rounded.min() > 0)


@pytest.mark.parametrize(
    ("parameter", "warning"),
    [
        ("distribution: log_uniform, min: 1e-5, max: 0.1", "this means 1.00001 to 1.105; for bounds as they are"),
        ("value: {0: 5}", "x.value.0: this key reaches the script as text, as it does in W&B"),
        ("distribution: q_uniform, min: 10, max: 101, q: 8", "runs from 8 to 104"),
        ("values: [a, a, b]", "repeats a value"),
    ],
)
def test_surprises_are_warned_of(read, parameter, warning):
    first = read(sweep(parameter), "sweep.yaml").warnings[0]
    assert first.startswith("sweep.yaml:5: parameters.x")
    assert warning in first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sweep("distribution: log_uniform, min: 1, max: 1000"), ":5: parameters.x.max: log_uniform takes natural"),
        (sweep("distribution: normal, mu: 10, sigma: 2"), "normal has no equal in descant; the nearest is uniform wi"),
        (sweep("distribution: log_normal, mu: -5"), "log_uniform with min: -8 and max: -2"),
        *((sweep(f"distribution: {name}"), f"{name} has no equal") for name in ("q_normal", "q_log_normal", "q_beta")),
        (sweep("values: [1, 2], probabilities: [0.1, 0.9]"), "parameters.x.probabilities: categorical_w_prob"),
        (sweep("distribution: loguniform, min: 1, max: 2"), "did you mean log_uniform?"),
        (sweep("vaules: [1]"), "parameters.x.vaules: unknown field; did you mean values?"),
        (sweep("min: 1"), "parameters.x.max: is required"),
        (sweep("min: one, max: 2"), "parameters.x.min: must be a finite number"),
        (sweep("min: 1, max: 9, q: 2"), "parameters.x.q: needs the distribution q_uniform"),
        (sweep("distribution: q_log_uniform_values, min: 1e-5, max: 0.1"), "every value rounds to 0"),
        (sweep("distribution: int_uniform, min: 0.5, max: 2"), ":5: parameters.x.min: must be a whole number"),
        (sweep("values: []"), ":5: parameters.x.values: is empty"),
        (sweep("parameters: {a: {value: 1}}") + "  x.b: {value: 1}", "reads as a member of the group x"),
        (HEAD + "parameters:\n  epochs: 10", "write {value: 10}"),
        (HEAD.replace("bayes", "custom") + PARAMETERS, ":2: method: custom has no equal"),
        (HEAD.replace("loss", "loss, impute: best") + PARAMETERS, ":3: metric.impute: has no equal"),
        *(
            (f"{HEAD}{key}: x\n{PARAMETERS}", f":4: {key}: has no equal")
            for key in ("controller", "scheduler", "job", "image_uri")
        ),
        (HEAD + PARAMETERS + "run_cap: -1", ":6: run_cap: must be at least 0"),
        (HEAD + PARAMETERS + "runcap: 1", "did you mean run_cap?"),
        (HEAD + PARAMETERS + "early_terminate: {type: hyperband, max_iter: 27}", "needs min_iter, or max_iter and s"),
        (HEAD + PARAMETERS + "early_terminate: {max_iter: 2, s: 1}", "max_iter: leaves no bracket"),
        (HEAD + PARAMETERS + "early_terminate: {min_iter: 2, eta: 1}", "eta: must be a number from 1.1"),
        ("seed: 1\nsweep: {parameters: {}}", ":2: sweep: holds the study; move its fields up"),
        ("sweep:\n  parameters:\n    x: {min: 1}", ":3: parameters.x.max: is required"),
        (HEAD + PARAMETERS + "command: [a, '${arg}']", "command[1]: ${arg} is not a macro; did you mean ${args}?"),
        (PARAMETERS + "command: ['${program}']", "program: must name the script"),
    ],
    ids=lambda text: "" if "\n" in text else text[:40],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, content, message):
    with pytest.raises(InvalidRequest) as caught:
        read(content)
    assert message in caught.value.detail


def test_all_faults_are_reported_at_once(read):
    with pytest.raises(InvalidRequest) as caught:
        read(sweep("distribution: beta") + "  y: {distribution: normal}\njob: x\n")
    assert sorted(line.split(":")[1] for line in caught.value.detail.splitlines()) == ["5", "6", "7"]


@pytest.mark.parametrize(
    ("rule", "first", "factor", "rungs"),
    [
        ("min_iter: 3", 3, 3, None),
        ("min_iter: 2, eta: 1.5", 2, 1.5, None),
        ("max_iter: 27, s: 2", 3, 3, [3, 9]),
        ("max_iter: 100, s: 3, min_iter: 1", 3, 3, [3, 11, 33]),
        ("max_iter: 100, s: 50, eta: 4, strict: true", 1, 4, [1, 6, 25]),
        ("max_iter: '6', s: 4, eta: 1.5", 1, 1.5, [1, 2, 4]),
        ("min_iter: 3, max_iter: 27", 3, 3, [3, 9]),
    ],
)
def test_hyperbands_brackets_become_rungs(read, rule, first, factor, rungs):
    pruner = read(f"{HEAD}{PARAMETERS}early_terminate: {{type: hyperband, {rule}}}").request.pruner
    assert (pruner.type, pruner.min_resource, pruner.reduction_factor, pruner.rungs) == ("asha", first, factor, rungs)


@pytest.mark.parametrize("template", ["values: [{}]", "values:\n      - {}"])
def test_values_are_read_as_wandb_reads_them(read, template):
    words = "no,Yes,ON,off,y,n,010,08,0x1f,0b11,1_000,1:30,1:30.5,~,'no',a:b,http://a/b,.5,!!str on"
    for word in words.split(","):
        content = f"{HEAD}parameters:\n  n:\n    {template.format(word)}\n"
        file, theirs = read(content), yaml.safe_load(content)["parameters"]["n"]["values"]
        assert canonical(file.request.space["n"].choices) == canonical(theirs), word


def test_case_quotes_and_a_key_around_the_sweep_change_nothing(read):
    clean = """\
method: bayes
program: train.py
metric: {name: Loss, goal: maximize, target: 0.5}
run_cap: 9
early_terminate: {type: hyperband, min_iter: 2}
parameters:
  lr: {distribution: log_uniform_values, min: 1e-4, max: 1}
  n: {min: 1, max: 8}
  amp: {values: [false, Max, "1"]}
"""
    loose = """\
sweep:
  method: Bayes
  program: train.py
  metric: {name: Loss, goal: MAXIMISE, target: "0.5"}
  run_cap: "9"
  early_terminate: {type: Hyperband, min_iter: "2"}
  parameters:
    lr: {distribution: Log_Uniform_Values, min: "1e-4", max: '1'}
    n: {min: "1", max: "8"}
    amp: {values: [no, Max, "1"]}
"""
    assert (read(loose).request, read(loose).warnings) == (read(clean).request, ())


def test_a_converted_sweep_is_the_same_study_and_command(read, save):
    content = """\
program: my train.py
method: random
project: vision
description: >
  Two lines
  of text
metric: {name: "AP@[IoU=0.5]", goal: maximize, target: 0.9}
run_cap: 20
early_terminate: {type: hyperband, min_iter: 2}
command:
  - ${env}
  - ${interpreter}
  - ${program}
  - --epochs
  - 10
  - ${args_no_hyphens}
parameters:
  model.depth: {values: [no, "1e-5", 1e-5, größe]}
  opt:
    parameters:
      lr: {distribution: log_uniform, min: -9, max: -2}
      sgd:
        parameters:
          momentum: {value: 0.9}
"""
    original = read(content, "sweep.yaml")
    text, warnings = convert_sweep(save("sweep.yaml", content))
    converted = read(text)
    assert (converted.request, converted.command) == (original.request, original.command)
    assert (converted.warnings, len(warnings)) == ((), 1)
    request = original.request
    assert (request.method, request.direction, request.target, request.max_trials) == ("random", "maximize", 0.9, 20)
    assert original.command.argv[2:5] == ("my train.py", "--epochs", "10")
    assert original.command.groups == ("opt", "opt.sgd")
    assert describe_space(request.space)[-1] == "opt.sgd.momentum: {type: categorical, choices: [0.9]}"
