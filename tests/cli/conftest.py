import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from descant.cli.app import invoke


class Answer(NamedTuple):
    code: int
    out: str
    err: str


class Descant:
    """The command line, called in this process."""

    def __init__(self, capture):
        self._capture = capture

    def __call__(self, *arguments, code=0):
        self._capture.readouterr()
        answer = Answer(invoke([str(argument) for argument in arguments]), *self._capture.readouterr())
        assert answer.code == code, answer.out + answer.err
        return answer

    def json(self, command, *arguments):
        return json.loads(self(command, "--json", *arguments).out)

    def trials(self, *arguments):
        return self.json("trials", "s", *arguments)["items"]


@pytest.fixture
def descant(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for name in [name for name in os.environ if name.startswith("DESCANT_")]:
        monkeypatch.delenv(name)
    return Descant(capsys)


@pytest.fixture
def on_server(descant, server, monkeypatch):
    """A process that talks to a server starts in a fraction of the time that it takes to open a database."""
    monkeypatch.setenv("DESCANT_URL", server.url)


@pytest.fixture
def study_file(descant):
    """Writes `study.json` for a study named s, and `train.sh` as its command."""

    def write(script="echo loss=$1", **fields):
        Path("train.sh").write_text(script + "\n")
        defaults = {
            "name": "s",
            "method": "random",
            "seed": 1,
            "max_trials": 1,
            "space": {"x": {"type": "float", "low": 0, "high": 1}},
            "command": ["sh", "train.sh", *([] if "space" in fields else ["{x}"])],
        }
        Path("study.json").write_text(json.dumps(defaults | fields))
        return "study.json"

    return write


@pytest.fixture
def spawn(descant):
    """Starts the command line as a real process, which ends with the test."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([sys.executable, "-m", "descant", *arguments], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
