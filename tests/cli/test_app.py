"""The command as a whole: help, start-up, mistakes, and the server's commands."""

import os
import re
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
import typer

from descant.cli.app import app
from descant.cli.exits import ExitCode

REFERENCE = Path(__file__).parents[2] / "docs" / "reference" / "cli.md"


def leaves(command, path=()):
    if not hasattr(command, "commands"):
        return [(path, command)]
    return [leaf for name, below in command.commands.items() for leaf in leaves(below, (*path, name))]


def test_help_loads_nothing_heavy(descant):
    command = [sys.executable, "-X", "importtime", "-m", "descant", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded and "Tune a command" in done.stdout
    assert not loaded & {"numpy", "descant_server", "sqlalchemy", "fastapi", "httpx2", "ruamel"}


def test_every_command_flag_and_exit_code_has_help_and_is_in_the_reference(descant):
    reference = REFERENCE.read_text()
    for path, command in leaves(typer.main.get_command(app)):
        assert command.help.split()[0] in descant(*path, "--help").out
        assert f"descant {' '.join(path)}" in reference
        for parameter in command.params:
            assert parameter.help, (path, parameter.name)
            assert all(re.search(rf"{flag}(?![\w-])", reference) for flag in parameter.opts if flag.startswith("-"))
    assert all(f"| {code.value} |" in reference for code in ExitCode)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["shwo"], "Did you mean 'show'"),
        (["agent", "x"], "descant run sweep.yaml"),
        (["best"], "STUDY"),
        (["list", "\x1b[2J"], "x1b[2J"),
        (["run", "missing.yaml"], "missing.yaml"),
        (["list", "--url", "localhost:8080"], "http://localhost:8080"),
        (["run", "study.json", "python", "train.py", "--epochs", "3"], "put -- before"),
    ],
)
def test_a_mistake_gets_a_message_and_exit_2(descant, arguments, message):
    answer = descant(*arguments, code=2)
    assert message in answer.err and "\x1b" not in answer.err and not answer.out


@pytest.mark.parametrize("url", ["http://127.0.0.1:{}", "postgresql://me:hunter2-secret@127.0.0.1:{}/db"])
def test_an_absent_server_is_exit_5_and_shows_no_password(descant, url, monkeypatch):
    monkeypatch.setattr("descant.transport.connection.FIRST_CONTACT_SECONDS", 0.05)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        answer = descant("list", "--url", url.format(unused.getsockname()[1]), code=5)
    assert "127.0.0.1" in answer.err and "hunter2" not in answer.err


def test_a_closed_pipe_is_quiet(descant, spawn):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("--version", stdout=writer)
    os.close(writer)
    assert (process.wait(60), process.stderr.read()) == (141, "")


@pytest.mark.parametrize(("typed", "offered"), [("descant tri", "trials"), ("descant best m", "mnist")])
@pytest.mark.usefixtures("on_server")
def test_the_shell_completes_commands_and_studies(descant, study_file, spawn, typed, offered):
    descant("create", study_file(name="mnist"))
    request = {"_DESCANT_COMPLETE": "complete_bash", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert spawn(env=os.environ | request).communicate(timeout=60)[0].split() == [offered]


def test_a_setting_that_a_command_does_not_use_cannot_break_it(descant, study_file, monkeypatch):
    unused = {"PORT": "tcp://10.0.0.1:8080", "PROCESSES": "many", "LOG_LEVEL": "loud", "TOKEN": "schlüssel"}
    for name, value in unused.items():
        monkeypatch.setenv(f"DESCANT_{name}", value)
    for command in ("migrate", "token create a", "token list", "token revoke a", "backup copy.db", "list"):
        descant(*command.split())
    assert "enableServiceLinks" in descant("serve", code=2).err


def test_looking_for_tokens_creates_no_database(descant):
    assert "descant.db" in descant("token", "list").err
    descant("token", "revoke", "workers", code=3)
    assert not any(Path().iterdir())


def test_serve_with_a_token_and_a_backup(descant, study_file, spawn, monkeypatch):
    descant("migrate")
    token = descant("token", "create", "workers").out.strip()
    assert token not in (listed := descant("token", "list").out) and "workers" in listed
    url = spawn("serve", "--port", "0").stdout.readline().split()[-1]
    assert urllib.request.urlopen(f"{url}/healthz").status == 200
    descant("list", "--url", url, code=6)
    monkeypatch.setenv("DESCANT_TOKEN", token)
    descant("run", study_file(), "--url", url)
    descant("backup", "copy.db")
    assert descant.json("best", "s", "--url", "sqlite:///copy.db")["number"] == 0
    descant("token", "revoke", "workers")
    assert "workers" not in descant("token", "list", "--json").out
