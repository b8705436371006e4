"""Start a program as W&B's agent would: its macros, its spelling of values, and its `wandb.config`."""

from __future__ import annotations

import json
import os
import re
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, Final

from descant.files import hydra

_HOOK_FOLDER: Final = Path(__file__).with_name("hook")
_ENVIRONMENT_VARIABLE: Final = re.compile(r"\$\{envvar:(\w*)\}")

# Formatting a value gives Python's spelling of it (True, None, [64, 64]), which is W&B's.
_FLAG_MACROS: Final[Mapping[str, Callable[[str, Any], list[str]]]] = {
    "${args}": lambda name, value: [f"--{name}={value}"],
    "${args_no_hyphens}": lambda name, value: [f"{name}={value}"],
    "${args_no_equals}": lambda name, value: [f"--{name}", f"{value}"],
    "${args_no_boolean_flags}": lambda name, value: (
        [f"--{name}"] * value if isinstance(value, bool) else [f"--{name}={value}"]
    ),
    "${args_append_hydra}": lambda name, value: [f"+{name}={_for_hydra(value)}"],
    "${args_override_hydra}": lambda name, value: [f"++{name}={_for_hydra(value)}"],
}
_PARAMETER_MACROS: Final = (*_FLAG_MACROS, "${args_json}", "${args_json_file}")
MACROS: Final = ("${env}", "${interpreter}", *_PARAMETER_MACROS)


def _for_hydra(value: Any) -> str:
    """W&B quotes nothing, so sweeps write lists and the like as text in Hydra's grammar. That text stays as it is."""
    return value if isinstance(value, str) and hydra.is_spelled(value) else hydra.spell(value)


def passes_parameters(argv: Iterable[str]) -> bool:
    return any(argument in _PARAMETER_MACROS for argument in argv)


def is_unknown_macro(argument: str) -> bool:
    is_macro = re.fullmatch(r"\$\{[^{}]*\}", argument) and not _ENVIRONMENT_VARIABLE.fullmatch(argument)
    return bool(is_macro) and argument not in MACROS


def unset_variables(argument: str) -> list[str]:
    return [name for name in _ENVIRONMENT_VARIABLE.findall(argument) if name not in os.environ]


def grouped(params: Mapping[str, Any], groups: Collection[str]) -> dict[str, Any]:
    """`params` with each group's members gathered in a dict. Other dotted names stay whole."""
    config: dict[str, Any] = {}
    outermost_first = sorted(groups, key=len)
    for name, value in params.items():
        level, start = config, 0
        for group in outermost_first:
            if name.startswith(f"{group}."):
                level, start = level.setdefault(group[start:], {}), len(group) + 1
        level[name[start:]] = value
    return config


def expand_macro(macro: str, config: Mapping[str, Any], scratch: Path) -> list[str]:
    """The arguments for one of `MACROS`."""
    if macro in _FLAG_MACROS:
        return [flag for name, value in config.items() for flag in _FLAG_MACROS[macro](name, value)]
    if macro == "${env}":
        return [] if os.name == "nt" else ["/usr/bin/env"]
    if macro == "${interpreter}":
        return ["python" if shutil.which("python") else sys.executable]
    if macro == "${args_json}":
        return [json.dumps(config)]
    path = scratch / "args.json"
    path.write_text(json.dumps(config), encoding="ascii")
    return [str(path.absolute())]


def expand_variables(text: str) -> str:
    return _ENVIRONMENT_VARIABLE.sub(lambda found: os.environ.get(found[1], found[1]), text)


def environment(config: Mapping[str, Any], metrics: Iterable[str], scratch: Path) -> dict[str, str]:
    """The variables that fill `wandb.config` and load the hook that reads `wandb.log`."""
    from descant.files.yaml_text import inline_yaml  # `descant --help` loads this module, and need not load YAML

    path = scratch / "wandb-config.yaml"
    # wandb opens the file in the locale's encoding; YAML reads these escapes.
    text = inline_yaml({name: {"value": value} for name, value in config.items()})
    path.write_text(text, encoding="ascii", errors="backslashreplace")
    return {
        "WANDB_SWEEP_PARAM_PATH": str(path.absolute()),
        "WANDB_MODE": os.environ.get("WANDB_MODE") or "offline",
        "WANDB_ERROR_REPORTING": os.environ.get("WANDB_ERROR_REPORTING") or "false",
        "DESCANT_WANDB_METRIC": "\n".join(metrics),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(_HOOK_FOLDER), os.environ.get("PYTHONPATH")])),
    }
