import io
import json
import logging
import re
from contextlib import closing
from types import SimpleNamespace

import pytest
from starlette.testclient import TestClient

from descant.wire.study import CreateStudy
from descant_server.api.app import create_app
from descant_server.api.calls import Calls
from descant_server.dashboard.routes import add_routes as add_pages
from descant_server.service import Service, tokens
from descant_server.settings import Settings
from tests.support.http import refusal

SPACE = {"x": {"type": "float", "low": 0, "high": 1}}
NAME = "their-study"
TOKENS = {
    "ada": ("write", "vision"),
    "ben": ("write", "vision"),
    "eve": ("admin", "speech"),
    "root": ("admin", None),
}


@pytest.fixture
def team(database_url, monkeypatch):
    """The whole application, with a client for each token."""
    monkeypatch.setattr(tokens, "FRESH_SECONDS", 0)
    with closing(Service.open(database_url)) as service, closing(Calls(10)) as calls:
        made = {name: service.tokens.create(name, *rights) for name, rights in TOKENS.items()}
        app = create_app(service, calls, Settings())
        add_pages(app.router, service, calls.view)
        clients = {name: TestClient(app, headers={"Authorization": f"Bearer {made[name]}"}) for name in made}
        yield SimpleNamespace(app=app, service=service, **clients)


def create(http, name=NAME, **fields):
    return http.post("/v1/studies", json={"name": name, "space": SPACE, "method": "random", **fields})


def summaries(http, study=NAME):
    return [(event["by"], event["summary"]) for event in http.get(f"/v1/studies/{study}/events").json()["items"]]


def every_call(app, study, lease):
    """Each route and page, with a body that its own project's token would get past validation."""
    bodies = {
        "create_study": {"name": "own", "if_exists": "error"},
        "tell": {"lease": lease, "value": 1},
        "heartbeat": {"lease": lease},
        "release": {"lease": lease},
        "suggest": {"lease": lease, "name": "x", "parameter": SPACE["x"]},
        "add_trials": {"trials": [{"params": {"x": 0.5}}]},
        "import_history": [{"params": {"x": 0.5}, "value": 1}],
        "update_study": {"status": "paused"},
        "collect_checkpoints": {"stored": [0]},
    }
    for route in sorted(app.routes, key=lambda route: "DELETE" in route.methods):
        for method in sorted(route.methods - {"HEAD"}):
            path = route.path_format.format(study=study, number=1, name="ada")
            yield route, method, path, None if method in ("GET", "DELETE") else bodies.get(route.name, {})


def test_another_projects_study_is_as_if_it_were_not_there(team):
    study = create(team.ada, attrs={"note": "secret"}, metric="secret-loss").json()
    team.ada.post(f"/v1/studies/{NAME}/trials", json={"trials": [{"params": {"x": 0.123}, "value": 4.56}]})
    (trial,) = team.ada.post(f"/v1/studies/{NAME}/ask", json={}).json()["trials"]
    assert create(team.eve, "own").status_code == 201

    def all_that_eve_sees():
        seen = {}
        for reference in (NAME, study["id"]):
            for _, method, path, body in every_call(team.app, reference, trial["lease"]):
                seen[method, path] = team.eve.request(method, path, json=body)
            for query in (f"v1/studies?name={reference}", f"ui/studies?q={reference}", "v1/studies?project=vision"):
                seen[query] = team.eve.get(f"/{query}")
            seen["learn", reference] = create(team.eve, "pupil", learn_from=[reference])
        return {
            call: (answer.status_code, re.sub(r"\d+ (seconds?|s) ago", "", answer.text))
            for call, answer in seen.items()
        }

    before = team.ada.get(f"/v1/studies/{NAME}/export").json()
    while_it_exists = all_that_eve_sees()
    after = team.ada.get(f"/v1/studies/{NAME}/export").json()
    assert (after["study"], after["trials"]) == (before["study"], before["trials"])
    assert [by for by, _ in summaries(team.ada)] == ["ada", "ada"]
    # A refused body would prove nothing, so a new route must be given one that is good.
    for route, method, path, _ in every_call(team.app, NAME, ""):
        if "{study}" in route.path:
            status, text = while_it_exists[method, path]
            assert (status, json.loads(text)["code"]) == (404, "study_not_found"), (method, path, text)
    assert while_it_exists["learn", NAME][0] in (404, 422)

    team.ada.delete(f"/v1/studies/{NAME}")
    team.service.tokens.revoke("ada")
    assert all_that_eve_sees() == while_it_exists


def test_a_name_is_taken_across_projects_and_that_is_all_that_is_said(team):
    study = create(team.ada, request_id="first").json()
    export = team.ada.get(f"/v1/studies/{NAME}/export").content
    answers = [create(team.eve, if_exists=way) for way in ("join", "error", "replace")]
    answers += [create(team.eve, request_id="first"), create(team.eve, direction="maximize")]
    answers += [team.eve.post("/v1/studies/import", content=export)]
    assert {refusal(answer) for answer in answers} == {(409, "study_exists")}
    assert len({answer.text for answer in answers}) == 1 and "vision" not in answers[0].text
    assert team.ben.get(f"/v1/studies/{NAME}").json() == study


def test_a_tokens_studies_go_to_its_project_and_stay_there(team):
    study = create(team.ada).json()
    assert (study["project"], study["created_by"]) == ("vision", "ada")
    assert create(team.ben).status_code == 200
    assert refusal(create(team.ada, "other", project="speech")) == (403, "forbidden")
    for project in ("speech", None):
        assert refusal(team.ada.patch(f"/v1/studies/{NAME}", json={"project": project})) == (403, "forbidden")
    export = team.ada.get(f"/v1/studies/{NAME}/export").content
    copy = team.eve.post("/v1/studies/import?name=copy", content=export).json()
    assert (copy["project"], copy["created_by"]) == ("speech", "eve")
    create(team.root, "unfiled")
    assert create(team.root, if_exists="replace").json()["project"] == "vision"

    def names(http, query=""):
        return [study["name"] for study in http.get(f"/v1/studies{query}").json()["items"]]

    assert [names(team.ada), names(team.eve), names(team.root)] == [[NAME], ["copy"], ["copy", "unfiled", NAME]]
    assert names(team.root, "?project=speech") == ["copy"]
    assert 'descant_studies{status="active"} 1.0' in team.ada.get("/metrics").text
    assert 'descant_studies{status="active"} 3.0' in team.root.get("/metrics").text
    team.root.patch(f"/v1/studies/{NAME}", json={"project": "speech"})
    assert [names(team.ada), names(team.eve)] == [[], ["copy", NAME]]


def test_a_projects_admin_manages_only_its_tokens(team):
    made = team.eve.post("/v1/tokens", json={"name": "helper", "role": "admin"}).json()
    assert made["project"] == "speech"
    wider = team.eve.post("/v1/tokens", json={"name": "wider", "role": "read", "project": "vision"})
    assert refusal(wider) == (403, "forbidden")
    assert [token["name"] for token in team.eve.get("/v1/tokens").json()["items"]] == ["eve", "helper"]
    assert [team.eve.delete(f"/v1/tokens/{name}").status_code for name in ("ada", "root", "helper")] == [404, 404, 204]
    listed = team.root.get("/v1/tokens").json()["items"]
    assert {token["name"]: (token["role"], token["project"]) for token in listed} == TOKENS


def test_events_say_who_did_what(team):
    url = f"/v1/studies/{NAME}"
    create(team.ada, max_trials=5, max_failures=1)
    create(team.ben, max_trials=9)
    team.ben.post(f"{url}/trials", json={"trials": [{"params": {"x": 0.5}, "value": 1}]})
    team.ada.post(f"{url}/import", json=[{"params": {"x": x}, "value": x} for x in (0.1, 0.2)])
    for _ in range(2):  # what changes nothing is no event
        team.ben.post(f"{url}/trials/0/invalidate", json={})
        team.ada.patch(url, json={"status": "paused", "max_trials": 9})
    team.root.patch(url, json={"status": "active", "merge_attrs": {"a\x1b[2J": 1}})
    (trial,) = team.ben.post(f"{url}/ask", json={}).json()["trials"]
    team.ben.post(f"{url}/trials/{trial['number']}/tell", json={"lease": trial["lease"], "error": "no memory"})
    team.ada.patch(url, json={"retry_failed": True})
    team.ada.patch(url, json={"space": {"x": SPACE["x"] | {"high": 2}}})
    assert refusal(team.ada.patch(url, json={"max_trials": 3, "project": "speech"})) == (403, "forbidden")
    team.ada.patch(url, json={"status": "finished"})
    assert summaries(team.ben) == [
        ("ada", "created the study"),
        ("ben", "changed max_trials from 5 to 9"),
        ("ben", "added trial 0"),
        ("ada", "imported 2 trials"),
        ("ben", "invalidated trial 0"),
        ("ada", "paused the study"),
        ("root", 'changed attrs: "a\\u001b[2J"'),
        ("root", "resumed the study"),
        (None, "paused the study, as too many trials failed in a row"),
        ("ada", "retried 1 trial"),
        ("ada", "resumed the study"),
        ("ada", 'changed space: "x"'),
        ("ada", "stopped the study"),
    ]
    first = team.ben.get(f"{url}/events?limit=2").json()
    assert first["items"][1]["detail"] == {"max_trials": {"from": 5, "to": 9}}
    rest = team.ben.get(f"{url}/events?cursor={first['next']}").json()
    assert [event["number"] for event in first["items"] + rest["items"]] == list(range(13)) and not rest["next"]


def test_events_need_no_token(backend):
    backend.create_study(CreateStudy(name="a", space=SPACE))
    backend.import_study(io.BytesIO(b"".join(backend.export_study("a"))), name="b")
    backend.create_study(CreateStudy(name="a", space=SPACE, if_exists="replace"))
    assert [(event.by, event.summary) for study in "ab" for event in backend.list_events(study).items] == [
        (None, "created the study, in place of one with its name"),
        (None, "imported the study, with 0 trials"),
    ]


def test_the_log_names_the_token_and_the_deleted_study(team, caplog):
    caplog.set_level(logging.INFO)
    first = create(team.ada).json()["id"]
    second = create(team.ben, if_exists="replace").json()["id"]
    team.root.delete(f"/v1/studies/{second}")
    assert f'deleting the study "{NAME}" ({first}) by "ben"' in caplog.messages
    assert f'deleting the study "{NAME}" ({second}) by "root"' in caplog.messages
    assert re.search(rf'DELETE /v1/studies/{second} 204 \S+ ms by "root"', caplog.text)
