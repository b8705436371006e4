"""Read a study file or a W&B sweep file."""

from __future__ import annotations

import hashlib
import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Final, get_args

from pydantic import Field

from descant.errors import DescantError, FieldError, InvalidRequest
from descant.files import hydra
from descant.files.document import Document, FieldPath
from descant.files.study.command import ArgsStyle, Command, declared_names
from descant.files.text import LEGACY_ENCODING, STANDARD_INPUT, find_encoding, iso_deadline, label_of, open_bytes
from descant.files.wandb import agent, sweep
from descant.files.yaml_text import inline_yaml, read_json, read_yaml
from descant.transport.urls import checked_location
from descant.wire import limits
from descant.wire.base import Name, printable, shown, suggest
from descant.wire.parsing import parse
from descant.wire.space import PARAMETER_TYPES, ParameterSpec, SpaceSpec, dump_space
from descant.wire.strict_json import canonical
from descant.wire.study import ID_PREFIX, CreateStudy, Direction, Method, StudySpec

_LARGEST_BYTES: Final = 2 * limits.BODY_BYTES  # room for comments, and for UTF-16
_WORDS: Final = {"direction": get_args(Direction), "method": get_args(Method), "args": get_args(ArgsStyle)}
_PLACEHOLDER: Final = re.compile(r"(?:[^\s={}]+=)?\{([^\W\d][\w./-]*)\}")


class _Fields(StudySpec):
    space: SpaceSpec  # a command is given its parameters, and cannot ask for them
    command: list[Annotated[str, Field(strict=True)]] = []
    args: ArgsStyle = "flags"
    groups: list[Name] = []
    step: Name | None = None


@dataclass(frozen=True)
class _Source:
    document: Document
    origins: Mapping[FieldPath, FieldPath]

    def locate(self, error: DescantError) -> DescantError:
        if not error.fields:
            return error
        faults = [FieldError(self._origin(path), message) for path, message in error.fields]
        return type(error)(self.document.describe_all(faults), faults)

    def _origin(self, path: FieldPath) -> FieldPath:
        for end in range(len(path), 0, -1):
            if path[:end] in self.origins:
                return self.origins[path[:end]] + path[end:]
        return path


@dataclass(frozen=True)
class StudyFile:
    request: CreateStudy
    command: Command
    declared: list[str]  # what the command gets
    warnings: tuple[str, ...]
    is_sweep: bool
    _fields: Mapping[str, Any]
    _source: _Source

    def locate(self, error: DescantError) -> DescantError:
        """The service's complaint about `request`, with the file and line of each field."""
        return self._source.locate(error)


def read_study_file(path: Path) -> StudyFile:
    """The study and command in a YAML or JSON file. Only the fields that it gives are set, and always the name."""
    document = _read_document(path)
    is_sweep = sweep.is_sweep(document.data)
    data, origins = sweep.study_fields(document) if is_sweep else (dict(document.data), {})
    source = _Source(document, origins)
    _check_words(document, data)
    _check_keys(document)
    if data.get("name") is not None:
        data["name"] = document.spellings.get(("name",), data["name"])
    if isinstance(earlier := data.get("learn_from"), list):  # a study may be called 2030 or 1.10
        data["learn_from"] = [document.spellings.get(("learn_from", at), name) for at, name in enumerate(earlier)]
    elif earlier is not None:
        data["learn_from"] = document.spellings.get(("learn_from",), earlier)
    if "command" in data:
        data["command"] = _arguments(document, data["command"])
    try:
        if data.get("deadline") is not None:
            data["deadline"] = iso_deadline(data["deadline"])
        fields = parse(_Fields, data)
        if fields.checkpoints:
            data["checkpoints"] = checked_location(fields.checkpoints, path.parent.resolve())
    except InvalidRequest as error:
        raise source.locate(error) from None
    command = Command(tuple(fields.command), fields.metric, fields.args, tuple(fields.groups), step=fields.step)
    try:
        command.reading(fields.objectives)
    except InvalidRequest as error:
        raise source.locate(error) from None
    declared = declared_names(fields.space, fields.fidelity.model_dump() if fields.fidelity else None)
    _check_command(document, command, declared)
    if command.args == "hydra":
        _check_overrides(document, fields.space)
    data = {"name": None, **data} | {"name": fields.name or _default_name(path, fields)}
    request = parse(CreateStudy, {key: value for key, value in data.items() if key in CreateStudy.model_fields})
    return StudyFile(request, command, declared, tuple(document.warnings), is_sweep, data, source)


def convert_sweep(path: Path) -> tuple[str, tuple[str, ...]]:
    """A sweep as the text of a study file that runs the same study, and the warnings about it."""
    file = read_study_file(path)
    if not file.is_sweep:
        raise InvalidRequest(f"{label_of(path)}: is a study file already; give it to `descant run`")
    lines = [f"{key}: {inline_yaml(value)}" for key, value in file._fields.items() if key != "space"]
    lines += ["space:", *(f"  {line}" for line in describe_space(file.request.space))]
    return "".join(f"{line}\n" for line in lines), file.warnings


def describe_space(space: Mapping[str, ParameterSpec]) -> list[str]:
    """A printable line for each parameter, as a study file would have it."""
    return [f"{inline_yaml(name)}: {inline_yaml(spec)}" for name, spec in dump_space(space).items()]


def _read_document(path: Path) -> Document:
    label = label_of(path)
    with open_bytes(path) as file:
        content = file.read(_LARGEST_BYTES + 1)
        if len(content) > _LARGEST_BYTES:
            raise InvalidRequest(f"{label}: is over 2 MiB, too large for a study; load trials with `descant import`")
        encoding = find_encoding(file, label)
    text = re.sub("\r+\n?", "\n", content.decode(encoding)).lstrip("\ufeff").removesuffix("\x1a")
    if text.lstrip().startswith("```"):
        raise InvalidRequest(f"{label}: is wrapped in Markdown's ``` lines; remove them")
    try:
        document, is_yaml = read_json(text, label), False
    except InvalidRequest:
        if path.suffix.lower() == ".json" and text.strip():
            raise
        document, is_yaml = read_yaml(text, label), True
    if sweep.is_sweep(_unwrapped(document).data) and is_yaml:
        document = _unwrapped(read_yaml(text, label, (1, 1)))  # as W&B reads it
    if encoding == LEGACY_ENCODING:
        document.warnings.append(f"{label}: is not UTF-8, so it was read as Windows-1252")
    return document


def _unwrapped(document: Document) -> Document:
    """A project's configuration often holds its sweep or study under a key."""
    if document.data is None:
        raise document.error((), "the file is empty; write at least a space")
    data, marks = document.mapping((), document.data), {"space", "parameters"}
    for key, inner in data.items():
        if isinstance(inner, dict) and marks & inner.keys() and not marks & data.keys():
            if len(data) > 1:
                raise document.error((key,), "holds the study; move its fields up a level, or to a file of their own")
            document.descend(key)
    return document


def _check_keys(document: Document) -> None:
    """Values travel as JSON, whose keys are text. W&B makes them text too, so a sweep's script expects that."""
    for path in document.non_text_keys:
        if path[0] == "parameters" and {"value", "values"} & set(path[2:-1]):
            document.warn(path, "this key reaches the script as text, as it does in W&B; put it in quotes to say so")
        elif (path[0] == "space" and path[2:3] in [("choices",), ("default",)]) or (path[0] == "start" and path[2:]):
            raise document.error(path, "is a key that is not text, and would arrive as text; put it in quotes")


def _check_overrides(document: Document, space: Mapping[str, ParameterSpec]) -> None:
    for name, spec in space.items():
        if not hydra.NAME.fullmatch(name):
            document.warn(("space", name), "is no name that Hydra reads; use ASCII letters, digits, _ and dots")
        try:
            hydra.spell(getattr(spec, "choices", None))
        except InvalidRequest as error:
            raise document.error(("space", name, "choices"), error.detail) from None


def _check_words(document: Document, data: dict[str, Any]) -> None:
    """Catch misspelt words early, to suggest the nearest."""
    if "parameters" in data:
        raise document.error(("parameters",), "is a sweep file's field; a study file has space in its place")
    if isinstance(data.get("fidelity"), str):
        raise document.error(("fidelity",), "needs its ends; write it like {name: epochs, cheapest: 1, full: 27}")
    if isinstance(data.get("objectives"), list | str):
        raise document.error(("objectives",), "needs directions; write it like {accuracy: maximize, latency: minimize}")
    for key, known in _WORDS.items():
        if key in data:
            document.word((key,), data[key], known)
    for name, spec in data["space"].items() if isinstance(data.get("space"), dict) else ():
        if isinstance(spec, dict) and "type" in spec:
            document.word(("space", name, "type"), spec["type"], PARAMETER_TYPES)


def _arguments(document: Document, command: Any) -> Any:
    """The command with each argument as it was typed, whatever YAML took it for."""
    if isinstance(command, str):
        try:
            words = shlex.split(command)
        except ValueError:
            words = command.split()
        raise document.error(("command",), f"must be a list, since no shell reads it; write {shown(words, 400)}")
    if not isinstance(command, list):
        return command
    arguments = []
    for index, argument in enumerate(command):
        path = ("command", index)
        if isinstance(argument, dict) and list(argument.values()) == [None]:
            argument = f"{{{next(iter(argument))}}}"  # {lr} without quotes is a mapping
        elif isinstance(argument, (dict, list)):
            raise document.error(path, f"must be one argument, not {shown(argument)}; put quotes around it")
        elif not isinstance(argument, str):
            argument = document.spellings.get(path, canonical(argument))
        if "\0" in argument:
            raise document.error(path, "holds a NUL, which no argument can; remove it")
        arguments.append(argument)
    return arguments


def _check_command(document: Document, command: Command, space: Collection[str]) -> None:
    if command.groups and command.args != "wandb":
        raise document.error(("groups",), "works only with args: wandb; add that, or leave it out")
    for index, group in enumerate(command.groups):
        if group in space:
            raise document.error(("groups", index), f"{group} is also a parameter; rename one of them")
    for index, argument in enumerate(command.argv):
        path = ("command", index)
        if command.args == "wandb":
            if agent.is_unknown_macro(argument):
                raise document.error(path, f"{argument} is not a macro; {suggest(argument, agent.MACROS)}")
            for name in agent.unset_variables(argument):
                document.warn(path, f"the variable {name} is not set here, so its name stands in for it, as in W&B")
        elif argument in agent.MACROS:
            document.warn(path, f"{argument} is passed as it is; add args: wandb to expand W&B's macros")
        elif (found := _PLACEHOLDER.fullmatch(argument)) and found[1] not in space:
            document.warn(path, f"{{{found[1]}}} is no parameter, so it is passed as it is; {suggest(found[1], space)}")


def _default_name(path: Path, fields: _Fields) -> str:
    """The same for the same file on any machine, and different for another project's `sweep.yaml`."""
    essence = [dump_space(fields.space), fields.command, fields.metric, fields.direction, fields.method]
    essence += [[name, each.direction] for name, each in (fields.objectives or {}).items()] + (fields.learn_from or [])
    stem = "study" if path == STANDARD_INPUT else printable(path.stem)[:100].replace(ID_PREFIX, "st-", 1)
    return f"{stem}-{hashlib.sha256(canonical(essence).encode()).hexdigest()[:6]}"
