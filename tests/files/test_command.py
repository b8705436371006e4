import json
import sys
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import example, given, settings
from hypothesis import strategies as st

from descant.errors import InvalidRequest
from descant.files.study.command import Command, render
from descant.wire.strict_json import canonical

PARAMS = {"x": -0.5, "text": "two words", "layers": [64, 64], "amp": True, "off": False, "none": None}


def argv(command, params, tmp_path, declared=()):
    return render(command, [*params, *declared], params, tmp_path).argv


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("flags", ["--x=-0.5", "--text=two words", "--layers=[64,64]", "--amp=true", "--off=false", "--none=null"]),
        ("switches", ["--x=-0.5", "--text=two words", "--layers=[64,64]", "--amp"]),
        ("hydra", ["x=-0.5", "text=two words", "layers=[64,64]", "amp=true", "off=false", "none=null"]),
        ("none", []),
    ],
)
def test_each_value_is_one_argument(style, expected, tmp_path):
    assert argv(Command(("train",), args=style), PARAMS, tmp_path) == ["train", *expected]


def read_by_hydra(arguments):
    overrides = OverridesParser.create().parse_overrides(arguments)
    assert not any(override.is_sweep_override() for override in overrides)
    return [override.value() for override in overrides]


def texts(*pieces):
    return st.lists(st.sampled_from([*"\\ \t,:=()[]{}$*?.-+_/a01e", "null", "True", "inf", *pieces]), max_size=5).map(
        "".join
    )


TEXT = texts(*"'\"&#\né", "${a.b}", "range(1,3)", "\\'") | st.text(max_size=4)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | TEXT,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(texts().map("k{}".format) | texts().map("{}k".format), inner, max_size=2)
    ),
    max_leaves=5,
)


@given(st.lists(TEXT | VALUES, min_size=3, max_size=3))
@example(
    ["x&y", "step=5.pt", "a,b", {"k": 1}, "", "1", "1e-5", "1_0", "-.5", "007", "a\\", "\\'", {"1.5.0": {"007": 1}}]
)
@settings(max_examples=60, derandomize=True, deadline=None)
def test_hydra_reads_each_value_as_it_is(values):
    params = {f"model.p{index}": value for index, value in enumerate(values)}
    arguments = argv(Command(("+placed={model.p0}",), args="hydra"), params, Path())
    assert repr(read_by_hydra(arguments)) == repr(values)


@pytest.mark.parametrize("key", ["0", "-1.5e3", "null", "TRUE", "", "a&b", "größe", "it's"])
def test_a_key_that_hydra_cannot_read_is_refused(key, tmp_path):
    with pytest.raises(InvalidRequest, match="cannot carry the key"):
        argv(Command(args="hydra"), {"x": {key: 1}}, tmp_path)


@pytest.mark.parametrize(("macro", "start"), [("${args_append_hydra}", "+a="), ("${args_override_hydra}", "++a=")])
def test_a_sweeps_hydra_macros_are_quoted_unless_the_sweep_did_it(macro, start, tmp_path):
    params = {"a": "a,b", "b": None, "opt.name": "x&y", "opt.amp": True, "c": "[1,2]", "d": "'x=y'"}
    arguments = argv(Command((macro,), args="wandb", groups=("opt",)), params, tmp_path)
    assert arguments[0].startswith(start)
    assert canonical(read_by_hydra(arguments)) == canonical(["a,b", None, {"name": "x&y", "amp": True}, [1, 2], "x=y"])


def test_placeholders_are_filled_once_and_only_for_declared_names(tmp_path):
    command = Command(("train", "{a}", "out/{opt/lr}-{b}", "${a}", "{other}", '{"k": 1}'))
    params = {"a": "{b}; $(rm x)", "b": 2, "opt/lr": 0.12345678901234566, "rest": 1e-300}
    assert argv(command, params, tmp_path) == [
        *("train", "{b}; $(rm x)", "out/0.12345678901234566-2", "${a}", "{other}", '{"k": 1}', "--rest=1e-300")
    ]


def test_an_inactive_parameter_takes_its_option_with_it(tmp_path):
    command = Command(("train", "--degree", "{d}", "--d={d}", "d={d}", "run-{d}-{c}", "--c", "{c}"))
    assert argv(command, {"c": 1}, tmp_path, declared=["d"]) == ["train", "run--1", "--c", "1"]


@pytest.mark.parametrize(
    ("macro", "expected"),
    [
        ("${args}", ["--amp=True", "--off=False", "--a.b=None", "--opt={'lr': 1e-05, 'sgd': {'m': [1, 'x']}}"]),
        ("${args_no_hyphens}", ["amp=True", "off=False", "a.b=None", "opt={'lr': 1e-05, 'sgd': {'m': [1, 'x']}}"]),
        ("${args_no_boolean_flags}", ["--amp", "--a.b=None", "--opt={'lr': 1e-05, 'sgd': {'m': [1, 'x']}}"]),
    ],
)
def test_sweeps_use_pythons_spelling_and_pass_groups_whole(macro, expected, tmp_path):
    params = {"amp": True, "off": False, "a.b": None, "opt.lr": 1e-5, "opt.sgd.m": [1, "x"]}
    command = Command((macro,), args="wandb", groups=("opt.sgd", "opt"))
    assert argv(command, params, tmp_path) == expected


def test_the_other_macros(tmp_path, monkeypatch):
    monkeypatch.setenv("DATA", "/my data")
    monkeypatch.setenv("PATH", str(tmp_path))
    template = ("${env}", "${interpreter}", "--in=${envvar:DATA}/${envvar:NOT_SET}", "{lr}", "${args_json_file}")
    *start, file = argv(Command(template, args="wandb"), {"lr": 0.5}, tmp_path)
    assert start == ["/usr/bin/env", sys.executable, "--in=/my data/NOT_SET", "{lr}"]
    assert json.loads(Path(file).read_text()) == {"lr": 0.5}


def test_a_typed_command_gets_a_sweeps_parameters(tmp_path):
    command = Command(("old",), "loss", "wandb").overridden(argv=["train", "{a}"], metric="error")
    assert command.metric == "error"
    assert argv(command, {"a": "${args}", "b": True}, tmp_path) == ["train", "${args}", "--b=True"]
