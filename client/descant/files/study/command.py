"""Turn a command's description and a trial's parameters into arguments and an environment."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from descant.errors import InvalidRequest
from descant.files import hydra
from descant.files.wandb import agent
from descant.wire.base import shown

ArgsStyle = Literal["flags", "switches", "hydra", "none", "wandb"]

_OPTION = re.compile(r"--?[^\W\d][\w./-]*")
_ASSIGNMENT = re.compile(r"[^\s={}]+=")
_OVERRIDE = re.compile(rf"(?!-){hydra.NAME.pattern}=")


@dataclass(frozen=True)
class Command:
    """A program to train with. `groups` names the dotted prefixes that W&B passes as one dict."""

    argv: tuple[str, ...] = ()
    metric: str | None = None
    args: ArgsStyle = "flags"
    groups: tuple[str, ...] = ()
    is_typed: bool = False  # `argv` came from the command line, so even a sweep's has `{name}` filled in
    step: str | None = None  # the printed counter that makes a line an interim result
    objectives: tuple[str, ...] = ()  # to read in place of `metric`, if the study has several

    @property
    def digest(self) -> str | None:
        """Enough to tell two commands apart, and too little to give away what either holds."""
        return hashlib.sha256(json.dumps(self.argv).encode()).hexdigest()[:6] if self.argv else None

    def overridden(
        self,
        *,
        argv: Sequence[str] = (),
        metric: str | None = None,
        args: ArgsStyle | None = None,
        step: str | None = None,
    ) -> Command:
        """This command with what was typed on the command line in place of what the file says."""
        style = args or self.args
        if argv and style == "wandb" and not agent.passes_parameters(argv):
            argv = [*argv, "${args}"]
        command = replace(self, argv=tuple(argv), is_typed=True) if argv else self
        return replace(command, metric=metric or self.metric, args=style, step=step or self.step)

    def reading(self, objectives: Collection[str] | None) -> Command:
        """This command for a study with these objectives."""
        if objectives and self.metric:
            cure = f"leave it out, and print each of {shown(list(objectives), 400)} by name"
            raise InvalidRequest.at(["metric"], f"does not go with objectives; {cure}")
        return replace(self, objectives=tuple(objectives or ()))


@dataclass(frozen=True)
class Invocation:
    """One attempt's arguments, and the variables to add to its environment."""

    argv: list[str]
    env: dict[str, str]


def declared_names(space: Collection[str], fidelity: Mapping[str, Any] | None) -> list[str]:
    """A command gets the fidelity like a parameter."""
    return [*space, fidelity["name"]] if fidelity else list(space)


def render(command: Command, declared: Collection[str], params: Mapping[str, Any], scratch: Path) -> Invocation:
    """What to run for `params`. `declared` is `declared_names`; `scratch` is a folder for this attempt's files."""
    is_sweep = command.args == "wandb"
    placeholder = _placeholder(declared if command.is_typed or not is_sweep else ())
    placed = {name for argument in command.argv for name in placeholder.findall(argument)}
    others = {name: value for name, value in params.items() if name not in placed}
    argv: list[str] = []
    for argument in _without_inactive(command.argv, placeholder, params):
        if is_sweep and argument in agent.MACROS:
            argv += agent.expand_macro(argument, agent.grouped(others, command.groups), scratch)
            continue
        pieces = placeholder.split(argument)
        pieces[::2] = map(agent.expand_variables if is_sweep else str, pieces[::2])
        is_override = command.args == "hydra" and _OVERRIDE.fullmatch(pieces[0]) and pieces[2:] == [""]
        spell = hydra.spell if is_override else str if is_sweep else _spell
        pieces[1::2] = (spell(params.get(name, "")) for name in pieces[1::2])
        argv.append("".join(pieces))
    if is_sweep:
        config = agent.grouped(params, command.groups)
        return Invocation(argv, agent.environment(config, command.objectives or [command.metric or ""], scratch))
    return Invocation(argv + [flag for item in others.items() for flag in _appended(command.args, *item)], {})


def _spell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _placeholder(declared: Collection[str]) -> re.Pattern[str]:
    names = "|".join(map(re.escape, sorted(declared, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<!\$)\{{({names})\}}")


def _without_inactive(template: Sequence[str], placeholder: re.Pattern[str], params: Mapping[str, Any]) -> list[str]:
    """An inactive parameter takes its option with it, so that the program's own default applies."""
    kept: list[str] = []
    for before, argument in zip(("", *template), template, strict=False):
        key = _ASSIGNMENT.match(argument)
        only = placeholder.fullmatch(argument, key.end() if key else 0)
        if not only or only[1] in params:
            kept.append(argument)
        elif not key and _OPTION.fullmatch(before):
            kept.pop()
    return kept


def _appended(style: ArgsStyle, name: str, value: Any) -> list[str]:
    if style == "none":
        return []
    if style == "switches" and (value is None or isinstance(value, bool)):
        return [f"--{name}"] if value else []
    return [f"{name}={hydra.spell(value)}" if style == "hydra" else f"--{name}={_spell(value)}"]
