"""What a worker is asked to do, and the checks that come before any trial is spent."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from descant.errors import DescantError, InvalidRequest
from descant.execution.runner.reading import DEFAULT_METRIC
from descant.files.study.command import Command, render
from descant.wire.base import shown

_SCRIPT_SUFFIXES: Final = (".py", ".sh", ".r", ".jl", ".js", ".rb", ".pl", ".lua")


@dataclass(frozen=True)
class WorkerOptions:
    command: Command
    jobs: int
    trials: int | None  # runs of the command, over all jobs
    timeout: float | None  # seconds after which no trial is started
    grace: float
    leave: bool
    logs: Path
    gpus: tuple[str, ...] = ()  # the CUDA_VISIBLE_DEVICES of each job in turn
    env: Mapping[str, str] = field(default_factory=dict)

    @property
    def metrics(self) -> tuple[str, ...]:
        """The names to read. Interim results follow the first."""
        return self.command.objectives or (self.command.metric or DEFAULT_METRIC,)


def check_runnable(command: Command, declared: Collection[str], folder: Path | None = None) -> None:
    """Refuse a command that would fail every trial. `folder` is the study file's."""
    if os.name != "posix":
        raise DescantError("running a command needs process groups; use Linux, macOS or WSL, or the Python SDK")
    if not command.argv:
        cure = ", or a `command` list to the file" if folder else ", or use `descant run FILE` for a file's own"
        raise InvalidRequest(f"there is no command to run; add `-- python train.py` at the end of the line{cure}")
    with tempfile.TemporaryDirectory() as scratch:
        words = render(command, declared, {name: f"{{{name}}}" for name in declared}, Path(scratch)).argv
    if len(words) > 1 and Path(words[0]).name == "env" and not words[1].startswith("-") and "=" not in words[1]:
        words = words[1:]
    program = words[0]
    if "{" not in program and shutil.which(program) is None:
        raise InvalidRequest(f"cannot run {shown(program)}: {_why_not(program, folder)}")
    script = next((word for word in words[1:] if word != "-u"), "")
    is_script = script.lower().endswith(_SCRIPT_SUFFIXES) and not script.startswith("-")
    is_plain = not any(mark in script for mark in "{= ")
    if is_script and is_plain and not Path(script).exists() and shutil.which(script) is None:
        raise InvalidRequest(f"cannot run {shown(script)}: {_where_is(script, folder) or 'there is no such file'}")


def _why_not(program: str, folder: Path | None) -> str:
    if os.path.isfile(program):  # noqa: PTH113 - unlike Path.is_file, it takes a name of any length
        if not os.access(program, os.X_OK):
            return "it is not executable; put its interpreter before it, or use chmod +x"
        return f"it is not on PATH; write ./{program}"
    if " " in program:
        return "there is no such program; no shell splits it, so give each argument as a word of its own"
    return _where_is(program, folder) or "there is no such program; check its spelling and PATH"


def _where_is(name: str, folder: Path | None) -> str | None:
    if folder is not None and (folder / name).is_file():
        return f"it is beside the study file, but commands run in the current folder; change to {folder} first"
    return None
