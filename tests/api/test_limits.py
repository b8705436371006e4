import json

import pytest

from descant.wire import limits
from tests.support import oversized
from tests.support.driving import LINE, PLANE
from tests.support.http import begin_request, client, new_study, refusal, send, status_of, take
from tests.support.servers import Server

UNIT = LINE["x"]


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def choices(*values):
    return {"space": {"c": {"type": "categorical", "choices": list(values)}}}


def past(count):
    return [{"params": {"x": index / count, "y": 0}, "value": 1} for index in range(count)]


# For each limit: its value, the field that a refusal names, and the request of a given size.
STUDIES = {
    "parameters": (200, "space", lambda size: {"space": {f"p{index}": UNIT for index in range(size)}}),
    "choices": (1000, "space.c.choices", lambda size: choices(*range(size))),
    "depth": (16, "nested", lambda size: choices(nested(size - 4))),
    "bound": (2**53, "space.n.high", lambda size: {"space": {"n": {"type": "int", "low": 0, "high": size}}}),
    "whole choice": (2**53, "space.c.choices[0]", lambda size: choices(-size)),
    "study name": (200, "name", lambda size: {"space": LINE, "name": "é" * size}),
    "parameter name": (128, "space.ééé", lambda size: {"space": {"é" * size: UNIT}}),
}
CALLS = {
    "count": (256, "count", lambda size: ("POST", "ask", {"count": size})),
    "wait": (60, "wait", lambda size: ("POST", "ask", {"wait": size})),
    "worker": (128, "worker", lambda size: ("POST", "ask", {"worker": "w" * size})),
    "page": (1000, "limit", lambda size: ("GET", f"trials?limit={size}", None)),
    "added": (5000, "trials", lambda size: ("POST", "trials", {"trials": past(size)})),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_may_reach_a_limit_and_not_pass_it(http, name):
    limit, field, body = STUDIES[name]
    refused = http.post("/v1/studies", json=body(limit + 1))
    assert refusal(refused)[0] in (400, 422)
    assert field in refused.json()["detail"]
    study = new_study(http, **body(limit))
    assert send(http, study, take(http, study), "tell", value=1).json()["state"] == "complete"
    assert http.post("/v1/studies/import?name=copy", content=http.get(f"{study}/export").content).status_code == 201


@pytest.mark.parametrize("name", CALLS)
def test_a_call_may_reach_a_limit_and_not_pass_it(http, name):
    limit, field, request = CALLS[name]
    study = new_study(http)
    refused, taken = (
        http.request(method, f"{study}/{path}", json=body) for method, path, body in map(request, (limit + 1, limit))
    )
    assert (refusal(refused), taken.status_code) == ((422, "invalid_request"), 200)
    assert refused.json()["errors"][0]["path"] == [field]


def test_a_result_with_too_many_constraints_is_refused_and_its_metrics_and_error_are_trimmed(http):
    study = new_study(http)
    trial, many = take(http, study), {f"m{index}": 0 for index in range(101)}
    assert "at most 32" in send(http, study, trial, "tell", value=1, constraints=dict(list(many.items())[:33])).text
    assert "16384" in send(http, study, trial, "heartbeat", attrs={"a": "x" * 16_384}).text
    told = send(http, study, trial, "tell", value=1, constraints=dict(list(many.items())[:32]), metrics=many).json()
    assert (len(told["constraints"]), len(told["metrics"]), told["value"]) == (32, 100, 1)
    failed = send(http, study, take(http, study), "tell", error="é" * 9000).json()
    assert 8000 < len(failed["error"].encode()) <= 8192


def test_duplicate_keys_and_cycles_are_refused(http):
    assert '"name" appears twice' in http.post("/v1/studies", content='{"name":"a","name":"b"}').json()["detail"]
    space = {name: {"type": "int", "low": 0, "high": 1, "when": {other: [1]}} for name, other in ("ab", "ba")}
    assert "cycle" in http.post("/v1/studies", json={"space": space}).json()["detail"]


@pytest.mark.parametrize(
    ("path", "limit"),
    [("", 2**20), ("/s/ask", 2**20), ("/s/trials", 2**24), ("/s/import", 2**30), ("/import", 2**30)],
)
def test_a_body_that_is_announced_as_too_large_is_refused_before_it_is_sent(server, http, path, limit):
    new_study(http, "s")
    assert status_of(begin_request(server, f"/v1/studies{path}", length=limit + 1)) == 413


@pytest.mark.parametrize(("call", "limit"), [("ask", limits.BODY_BYTES), ("trials", limits.ADD_TRIALS_BYTES)])
def test_a_body_of_unknown_length_is_counted(http, call, limit):
    study = new_study(http)
    body = json.dumps({"trials": past(1)} if call == "trials" else {}).encode().ljust(limit)
    assert refusal(http.post(f"{study}/{call}", content=iter([body, b" "]))) == (413, "too_large")
    assert http.post(f"{study}/{call}", content=iter([body])).status_code == 200


def test_endless_headers_are_cut_off(server):
    with begin_request(server, "/v1/studies") as connection, pytest.raises(ConnectionError):
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nCookie: ")
        for _ in range(1000):
            connection.sendall(b"x" * 2**16)


def test_a_large_export_with_a_long_curve_imports_again(http):
    study = new_study(http)
    curve = [{"step": step, "value": 1 / (step + 1)} for step in range(40_000)]
    http.post(f"{study}/trials", json={"trials": [past(1)[0] | {"interim": curve}]}).raise_for_status()
    export = http.get(f"{study}/export").content
    assert len(export) > limits.BODY_BYTES
    http.post("/v1/studies/import?name=copy", content=export).raise_for_status()
    assert http.get("/v1/studies/copy/trials/0").json()["interim"] == curve


def test_oversized_wide_and_deep_input_is_refused_within_a_gibibyte(sqlite_url):
    with Server(sqlite_url, preexec_fn=oversized.cap_memory) as server, client(server) as http:
        http.post("/v1/studies", json=oversized.STUDY).raise_for_status()
        for name, method, path, body in oversized.requests():
            response = http.request(method, path, content=body)
            assert refusal(response)[0] in (400, 413, 422), (name, path)
            assert len(response.content) < 10_000
        assert http.get(oversized.AT).json()["counts"]["complete"] == 0
        study = new_study(http, space=PLANE, method="auto")
        for value in range(7):  # the model's libraries fit in as well
            send(http, study, take(http, study), "tell", value=value).raise_for_status()
        trial = take(http, study)  # too many attrs are left out, and do not cost the result
        told = http.post(
            f"{study}/trials/{trial['number']}/tell", content=oversized.wide_result(trial["lease"], "attrs")
        )
        assert (told.json()["state"], len(told.content) < 100_000) == ("complete", True)
        assert "Traceback" not in server.log
