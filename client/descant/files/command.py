"""Turn a command's description and a trial's parameters into arguments and an environment."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from descant.files import wandb_agent

ArgsStyle = Literal["flags", "switches", "hydra", "none", "wandb"]

_OPTION = re.compile(r"--?[^\W\d][\w./-]*")
_ASSIGNMENT = re.compile(r"[^\s={}]+=")


@dataclass(frozen=True)
class Command:
    """A program to train with. `groups` names the dotted prefixes that W&B passes as one dict."""

    argv: tuple[str, ...] = ()
    metric: str | None = None
    args: ArgsStyle = "flags"
    groups: tuple[str, ...] = ()

    def overridden(
        self, *, argv: Sequence[str] = (), metric: str | None = None, args: ArgsStyle | None = None
    ) -> Command:
        """This command with what was typed on the command line in place of what the file says."""
        style = args or self.args
        if argv and style == "wandb" and not wandb_agent.passes_parameters(argv):
            argv = [*argv, "${args}"]
        return replace(self, argv=tuple(argv) or self.argv, metric=metric or self.metric, args=style)


@dataclass(frozen=True)
class Invocation:
    """One attempt's arguments, and the variables to add to its environment."""

    argv: list[str]
    env: dict[str, str]


def render(command: Command, declared: Collection[str], params: Mapping[str, Any], scratch: Path) -> Invocation:
    """What to run for `params`. `declared` has the space's names; `scratch` is a folder for this attempt's files."""
    if command.args == "wandb":
        config = wandb_agent.grouped(params, command.groups)
        argv = wandb_agent.expand_macros(command.argv, config, scratch)
        return Invocation(argv, wandb_agent.environment(config, command.metric, scratch))
    argv, placed = _substitute(command.argv, declared, params)
    for name, value in params.items():
        if name not in placed:
            argv += _appended(command.args, name, value)
    return Invocation(argv, {})


def _spell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _substitute(
    template: Sequence[str], declared: Collection[str], params: Mapping[str, Any]
) -> tuple[list[str], set[str]]:
    """The arguments with each `{name}` filled in, and the names that were."""
    names = "|".join(map(re.escape, sorted(declared, key=len, reverse=True)))
    placeholder = re.compile(rf"(?<!\$)\{{({names})\}}")
    argv: list[str] = []
    for before, argument in zip(("", *template), template, strict=False):
        key = _ASSIGNMENT.match(argument)
        only = placeholder.fullmatch(argument, key.end() if key else 0)
        if only and only[1] not in params:
            # An inactive parameter takes its option with it, so that the program's default applies.
            if not key and _OPTION.fullmatch(before):
                argv.pop()
        else:
            argv.append(placeholder.sub(lambda found: _spell(params.get(found[1], "")), argument))
    return argv, {name for argument in template for name in placeholder.findall(argument)}


def _appended(style: ArgsStyle, name: str, value: Any) -> list[str]:
    if style == "none":
        return []
    if style == "switches" and (value is None or isinstance(value, bool)):
        return [f"--{name}"] if value else []
    return [f"{'' if style == 'hydra' else '--'}{name}={_spell(value)}"]
