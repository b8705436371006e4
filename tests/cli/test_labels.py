"""Whose study is whose, and what became of it."""

from descant.errors import InvalidRequest, NotFound
from descant.transport.http_backend import HttpBackend


def test_joining_with_another_command_warns_and_the_command_is_not_stored(descant, study_file, on_server):
    file = study_file()
    descant("create", file)
    assert "another command" not in descant("run", file).err
    assert "s was made with another command" in descant("run", file, "--", "echo", "loss=1").err
    assert "train.sh" not in descant("export", "s").out


def test_the_log_says_what_was_done(descant, study_file, on_server):
    descant("create", study_file())
    descant("update", "s", "--max-trials", 7)
    descant("update", "s", "--pause")
    events = descant.json("log", "s")["items"]
    assert [event["action"] for event in events] == ["created", "changed", "paused"]
    lines = descant("log", "s").out.splitlines()[1:]
    assert [line.partition(" UTC  -")[2].strip() for line in lines] == [event["summary"] for event in events]


def test_projects_and_attrs_are_set_listed_and_shown(descant, study_file):
    descant("create", study_file(name="plain"))
    assert "PROJECT" not in descant("list").out
    descant("create", study_file(project="speech", attrs={"data": "v1"}), "--project", "vision")
    header, plain, ours = (line.split() for line in descant("list").out.splitlines())
    assert (header[-1], plain[-1], ours[-1]) == ("PROJECT", "-", "vision")
    assert [each["name"] for each in descant.json("list", "--project", "vision")["items"]] == ["s"]
    assert 'no studies in the project "speech"' in descant("list", "--project", "speech").err

    descant("update", "s", "--attr", "rows=5", "--attr", "note=\x1b[2J")
    shown = descant("show", "s").out
    assert all(line in shown for line in ("project  vision\n", "  data  v1\n", "  rows  5\n"))
    assert "\x1b" not in shown
    assert descant.json("update", "s", "--project", "none")["project"] is None


def test_a_server_of_release_0_1_runs_and_shows_a_study(descant, study_file, on_server, monkeypatch):
    create_study = HttpBackend.create_study

    def refuse_the_digest(backend, request):
        if "command_digest" in request.model_fields_set:
            raise InvalidRequest.at(["command_digest"], "unknown field")
        return create_study(backend, request)

    def no_such_call(*_, **__):
        raise NotFound("there is no such call")

    monkeypatch.setattr(HttpBackend, "create_study", refuse_the_digest)
    for call in ("get_forecast", "get_confirmation", "list_front", "list_events"):
        monkeypatch.setattr(HttpBackend, call, no_such_call)
    assert "Best value" in descant("run", study_file()).out
    assert descant.json("show", "s")["command_digest"] is None
    assert all("Best value" in descant(command, "s").out for command in ("show", "best"))
