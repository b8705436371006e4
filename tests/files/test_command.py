import json
import sys
from pathlib import Path

import pytest

from descant.files.command import Command, render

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
