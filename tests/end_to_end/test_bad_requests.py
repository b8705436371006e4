"""What people send by hand: each mistake gets a 4xx that names the field and the cure, and changes nothing."""

import json

import httpx2
import pytest

from tests.support.driving import MIXED


@pytest.fixture
def api(server):
    with httpx2.Client(base_url=f"{server.url}/v1", trust_env=False, timeout=120, verify=False) as client:
        client.post("/studies", json={"name": "s", "space": MIXED, "method": "random"}).raise_for_status()
        yield client


def study(**parameter):
    return json.dumps({"space": MIXED | parameter})


def settings(**fields):
    return json.dumps({"space": MIXED} | fields)


MISTAKES = [
    ("POST /studies", study(lr={"type": "float", "low": 0, "high": 0.1, "log": True}), "space.lr.low: must be above 0"),
    ("POST /studies", study(lr={"type": "float", "low": -1, "high": 0.1, "log": True}), "space.lr.low: must be above"),
    ("POST /studies", study(lr={"type": "float", "low": 2, "high": 1}), "space.lr.low: 2.0 is above high (1.0); swap"),
    ("POST /studies", study(lr={"type": "float", "low": "1e-5", "high": 1}), "space.lr.low: must be a number"),
    ("POST /studies", study(lr={"type": "float", "low": 0, "high": 1e999}), "space.lr.high: must be a finite"),
    ("POST /studies", study(lr={"type": "float", "low": 0}), "space.lr.high: is required"),
    ("POST /studies", study(lr={"type": "real"}), "space.lr: has the unknown type"),
    ("POST /studies", study(n={"type": "int", "low": 1, "high": 2**60}), "space.n.high: must be at most"),
    ("POST /studies", study(n={"type": "int", "low": 1.5, "high": 3}), "space.n.low: must be a whole number"),
    ("POST /studies", study(b={"type": "categorical", "choices": ["a", "a"]}), "space.b.choices[1]: repeats"),
    ("POST /studies", study(b={"type": "categorical", "choices": []}), "space.b.choices: is empty"),
    (
        "POST /studies",
        study(n=MIXED["n"] | {"when": {"bb": ["a"]}}),
        "space.n.when.bb: is not a parameter; did you mean b",
    ),
    ("POST /studies", study(n=MIXED["n"] | {"when": {"b": ["c"]}}), 'space.n.when.b: "c" is not a choice'),
    ("POST /studies", study(n=MIXED["n"] | {"when": {"n": [1]}}), "space.n.when: forms a cycle"),
    ("POST /studies", settings(max_trails=5), "max_trails: unknown field; did you mean max_trials?"),
    ("POST /studies", settings(name="st_1"), "name: starts with st_"),
    ("POST /studies", settings(name="a\0b"), "name: holds the unprintable character \\x00"),
    ("POST /studies", settings(direction="min"), "direction: must be 'minimize' or 'maximize'"),
    ("POST /studies", settings(start={"n": 9}), "start.n: 9 is above the range"),
    ("POST /studies", settings(options={"shrink": 2}), "options.shrink"),
    ("POST /studies", settings(method="random", options={"shrink": 0.5}), "options.shrink"),
    ("POST /studies", '{"space": {}, "space": {}}', '"space" appears twice'),
    ("POST /studies", "{'space': {}}", "line 1, column 2"),
    ("POST /studies", "[]", "must be a JSON object"),
    ("PATCH /studies/s", '{"max_trials": 5, "method": "auto"}', "method: unknown field"),
    (
        "PATCH /studies/s",
        '{"max_trials": 5, "space": {"n": {"type": "int", "low": 1, "high": 2}}}',
        "cannot be removed",
    ),
    ("POST /studies/s/ask", '{"count": 0}', "count: must be at least 1"),
    ("POST /studies/nope/ask", "", 'none called "nope"'),
    ("POST /studies/%00/ask", "", "none called"),
    ("POST /studies/s/trials/0/tell", '{"value": 1}', "lease: is required"),
    ("POST /studies/s/trials/0/tell", '{"lease": "x", "value": [1, 2]}', "one objective"),
    (
        "POST /studies/s/trials/0/tell",
        '{"lease": "x", "value": 1, "error": "e"}',
        "only one of value, error and pruned",
    ),
    ("POST /studies/s/trials/0/tell", '{"lease": "x", "value": 1}', "no trial 0"),
    ("POST /studies/s/trials/one/tell", '{"lease": "x", "value": 1}', "number: must be a whole number"),
    ("POST /studies/s/trials", '{"trials": [{"params": {}}, {"params": {"m": 1}}]}', "trials[1].params.m"),
    ("POST /studies/s/certify", "", "no best point"),
    ("GET /studies/s/trials?status=failed", "", "status: unknown query field; did you mean state?"),
    ("PUT /studies/s", "", "use another method"),
    ("GET /study", "", "/docs lists them"),
]


def test_each_mistake_is_explained_and_changes_nothing(api):
    before = api.get("/studies").json()
    for call, body, words in MISTAKES:
        response = api.request(*call.split(), content=body)
        problem = response.json()
        assert 400 <= response.status_code == problem["status"] < 500, (call, body, problem)
        assert response.headers["content-type"] == "application/problem+json"
        assert words in problem["detail"]
    assert api.get("/studies").json() == before


@pytest.mark.parametrize("loss", ["NaN", '"NaN"', "Infinity", '"-Infinity"', "-Infinity", "null", "1e999", "9" * 400])
def test_a_loss_that_is_not_finite_is_no_http_error_and_answers_stay_valid_json(api, loss):
    def strict(response):
        return json.loads(response.raise_for_status().text, parse_constant=pytest.fail)

    (trial,) = strict(api.post("/studies/s/ask"))["trials"]
    body = (
        f'{{"lease": "{trial["lease"]}", "value": {loss}, "constraints": {{"c": {loss}}}, "metrics": {{"m": {loss}}}}}'
    )
    assert strict(api.post("/studies/s/trials/0/tell", content=body))["state"] == "failed"
    assert strict(api.get("/studies/s"))["best"] is None
    assert len(strict(api.get("/studies/s/export"))["trials"]) == 1


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        ({"type": "int", "low": 1, "high": 8, "step": 3}, "1 4 7"),
        ({"type": "float", "low": 0, "high": 0.3, "step": 0.1}, "0.0 0.1 0.2 0.3"),
        ({"type": "int", "low": 4, "high": 4}, "4"),
        ({"type": "categorical", "choices": [True, 1, 1.0, "1", None]}, 'true 1 1.0 "1" null'),
    ],
)
def test_values_keep_their_exact_json_and_names_are_never_split(api, parameter, values):
    api.post("/studies", json={"name": "t", "space": {"opt/model.depth": parameter}}).raise_for_status()
    trials = api.post("/studies/t/ask", json={"count": 9}).json()["trials"]
    for trial in trials:
        api.post(f"/studies/t/trials/{trial['number']}/tell", json={"lease": trial["lease"], "value": -trial["number"]})
    exported = api.get("/studies/t/export").json()
    spelled = [json.dumps(trial["params"]["opt/model.depth"]) for trial in exported["trials"]]
    assert sorted(spelled) == sorted(values.split())
    assert json.dumps(exported["study"]["best"]["params"]["opt/model.depth"]) == spelled[-1]
    assert exported["study"]["reason"] == "exhausted"


@pytest.mark.parametrize(("spelling", "word"), [("+Infinity", "Infinity"), ('"null"', "null"), ("null", "null")])
def test_every_spelling_of_no_value_fails_the_trial(api, spelling, word):
    lease = api.post("/studies/s/ask").json()["trials"][0]["lease"]
    body = rf'{{"lease": "{lease}", "attrs": {{"note": "\"+Infinity"}}, "value": {spelling}}}'
    told = api.post("/studies/s/trials/0/tell", content=body).json()
    assert (told["state"], told["attrs"]) == ("failed", {"note": '"+Infinity'})
    assert word in told["error"]
