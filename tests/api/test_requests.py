import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.driving import LINE, MIXED
from tests.support.http import begin_request, metric, new_study, refusal, send, status_of, take
from tests.support.servers import wait_until


def test_plain_curl_is_enough(server):
    def curl(path, *arguments):
        command = ["curl", "-sS", "--noproxy", "*", "--fail-with-body", *arguments, f"{server.url}/v1/studies{path}"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    curl("", "-d", json.dumps({"name": "s", "space": LINE}))
    (trial,) = curl("/s/ask", "-X", "POST")["trials"]
    # An offer to upgrade to HTTP/2, as Java's client makes by default, must not cost the body.
    assert (
        curl("/s/trials/0/tell", "--http2", "-d", json.dumps({"lease": trial["lease"], "value": 0.5}))["value"] == 0.5
    )


@pytest.mark.parametrize(
    ("method", "path", "body", "expected", "words"),
    [
        ("GET", "/v1/nothing", "", (404, "not_found"), "/docs"),
        ("PUT", "/v1/studies", "", (405, "method_not_allowed"), "another method"),
        ("GET", "/v1/studies/%00", "", (404, "study_not_found"), "create it"),
        ("POST", "/v1/studies/st_%ff/ask", "", (404, "study_not_found"), "create it"),
        ("GET", f"/v1/studies/s/trials/{10**30}", "", (404, "trial_not_found"), "none yet"),
        ("GET", "/v1/studies/s/trials/one", "", (422, "invalid_request"), "number: must be a whole number"),
        ("GET", "/v1/studies?limt=1", "", (422, "invalid_request"), "did you mean limit?"),
        ("GET", "/v1/studies?cursor=x", "", (422, "invalid_request"), "cursor"),
        ("POST", "/v1/studies/s/ask", '{"cont": 1}', (422, "invalid_request"), "did you mean count?"),
        ("POST", "/v1/studies/s/ask", "count=1", (400, "malformed_json"), "line 1, column 1"),
        ("POST", "/v1/studies/s/ask", "{} {}", (400, "malformed_json"), "column 4"),
        ("POST", "/v1/studies/s/ask", b'{"worker": "\xe9"}', (400, "malformed_json"), "UTF-8"),
        ("POST", "/v1/studies/s/ask", "[]", (422, "invalid_request"), "object"),
        ("POST", "/v1/studies/s/import", '{"trials": [\n{},\n{"a" 1}]}', (400, "malformed_json"), "line 3"),
    ],
)
def test_every_mistake_gets_a_problem_document(http, method, path, body, expected, words):
    new_study(http, "s")
    response = http.request(method, path, content=body)
    assert refusal(response) == expected
    assert words in response.json()["detail"]


def test_a_request_id_joins_an_answer_to_its_line_in_the_log(server, http):
    assert http.get("/v1/studies", headers={"X-Request-Id": "job-7"}).headers["x-request-id"] == "job-7"
    made = http.get("/v1/studies/two%0Alines", headers={"X-Request-Id": "not plain"}).headers["x-request-id"]
    wait_until(lambda: f"[{made}] GET /v1/studies/two\\nlines 404" in server.log)
    assert re.search(r"^\S+\+00:00 INFO \[job-7\] GET /v1/studies 200 [\d.]+ ms$", server.log, re.MULTILINE)
    assert not re.search("^GET ", server.log, re.MULTILINE), "each request is logged once"


def test_metrics_count_requests_by_route_and_trials_by_state(http):
    tells = 'descant_http_requests_total{route="tell",status="200"}'
    before, study = metric(http, tells), new_study(http, "never a label")
    send(http, study, take(http, study), "tell", value=1)
    take(http, study)
    assert metric(http, tells) == before + 1
    assert metric(http, 'descant_http_request_seconds_count{route="ask"}') >= 2
    assert [metric(http, f'descant_trials{{state="{state}"}}') for state in ("complete", "running")] == [1, 1]
    assert metric(http, 'descant_studies{status="active"}') == 1
    assert study.rpartition("/")[2] not in http.get("/metrics").text


def test_a_held_ask_is_answered_when_a_trial_is_free_and_not_before(http):
    study = new_study(http, max_running=1, max_trials=4)
    trial = take(http, study)
    assert http.post(f"{study}/ask", json={"wait": 0.05}).json()["reason"] == "max_running"

    def work(_):
        answer = http.post(f"{study}/ask", json={"wait": 60}).json()
        for leased in answer["trials"]:
            send(http, study, leased, "tell", value=1)
        return answer["status"]

    with ThreadPoolExecutor(20) as pool:
        statuses = pool.map(work, range(20))
        # More asks wait than the server has threads, and it still answers.
        assert http.post(f"{study}/ask", json={"wait": 0.2}).json()["status"] == "wait"
        send(http, study, trial, "tell", value=1)
        assert sorted(statuses) == ["finished"] * 17 + ["trials"] * 3


def test_nothing_is_leased_to_a_waiting_worker_that_has_gone(server, http):
    study, asks = new_study(http, max_running=1), 'descant_http_request_seconds_count{route="ask"}'
    trial, before = take(http, study), metric(http, asks)
    with begin_request(server, f"{study}/ask", b'{"wait": 60}'):
        http.get(study)
    wait_until(lambda: metric(http, asks) > before, seconds=50)
    send(http, study, trial, "tell", value=1)
    assert http.get(study).json()["spent"] == 1


def test_an_upload_that_breaks_off_imports_nothing(server, http):
    study, row = new_study(http, space=LINE), b'{"params": {"x": 0.5}, "value": 1}\n'
    begin_request(server, f"{study}/import", row, length=2 * len(row)).close()
    assert status_of(begin_request(server, f"{study}/import", row.replace(b"0.5", b"0.7"))) == 200
    assert [trial["params"] for trial in http.get(f"{study}/trials").json()["items"]] == [{"x": 0.7}]


def test_an_export_whose_keys_were_sorted_goes_on_with_the_same_trials(http):
    study = new_study(http, space=MIXED, method="coordinate-ds")
    for value in (2, 3):
        send(http, study, take(http, study), "tell", value=value)
    body = json.dumps(http.get(f"{study}/export").json(), sort_keys=True)
    assert list(http.post("/v1/studies/import?name=copy", content=body).json()["space"]) == list(MIXED)
    assert take(http, "/v1/studies/copy")["params"] == take(http, study)["params"]


def test_times_are_the_servers_and_in_utc(http):
    study = new_study(http, space=LINE)
    response = http.post(f"{study}/ask", json={"lease_seconds": 90}, headers={"Date": "Mon, 01 Jan 1990 00:00:00 GMT"})
    (trial,) = response.json()["trials"]
    started, expires = (datetime.fromisoformat(trial[name]) for name in ("started_at", "lease_expires_at"))
    assert trial["started_at"].endswith("+00:00")
    assert abs(started - datetime.now(UTC)) < timedelta(minutes=10)
    assert (expires - started).total_seconds() == pytest.approx(90)
    row = {"params": {"x": 0.25}, "value": 1, "finished_at": "2026-01-05T18:30:00+09:00"}
    (added,) = http.post(f"{study}/trials", json={"trials": [row]}).json()["trials"]
    assert added["finished_at"] == "2026-01-05T09:30:00+00:00"


@pytest.mark.parametrize(
    ("extra", "kept"),
    [
        (b'"metrics": {"m": 1, "m": 2, "n": 3}', {"metrics": {"m": 2, "n": 3}}),
        (b'"metrics": {"m": 1}, "metrics": {"m": 2}', {"metrics": {"m": 2}}),
        (b'"metrics": {"n": 3, "m": ' + b"9" * 5_000 + b"}", {"metrics": {"n": 3}}),
        (b'"metrics": ' + b"[" * 50 + b"]" * 50, {"metrics": {}}),
        (
            b'"attrs": {"a": 1, "a": {"k": 1, "k": 2}, "path": "caf\xe9"}',
            {"attrs": {"a": {"k": 2}, "path": "caf\ufffd"}},
        ),
        (b'"attrs": {"a": NaN, "b": "\\u0000", "c": 1, "d": "' + b"x" * 20_000 + b'"}', {"attrs": {"c": 1}}),
        (b'"attrs": [1]', {"attrs": {}}),
        (b'"constraints": {"c": 1, "c": -1, "d": "low", "e": -1}', {"constraints": {"c": None, "d": None, "e": -1}}),
    ],
    ids=range(8),
)
def test_what_comes_with_a_value_does_not_cost_it(http, extra, kept):
    study = new_study(http)
    body = b'{"lease": "%s", %s, "value": 0.5}' % (take(http, study)["lease"].encode(), extra)
    told = http.post(f"{study}/trials/0/tell", content=body).raise_for_status().json()
    assert told["warnings"]
    assert http.get(f"{study}/trials/0").json() == told | kept | {"value": 0.5, "warnings": []}


def test_a_value_given_twice_is_refused(http):
    study = new_study(http)
    body = f'{{"lease": "{take(http, study)["lease"]}", "value": 1, "value": 2}}'
    assert refusal(http.post(f"{study}/trials/0/tell", content=body)) == (400, "malformed_json")


def test_a_curve_is_read_a_page_at_a_time(http):
    study = new_study(http)
    curve = [{"step": step, "value": 0.5} for step in (0, 2**40, 2**41)]
    http.post(f"{study}/trials", json={"trials": [{"params": {"x": 0, "y": 0}, "value": 1, "interim": curve}]})
    first = http.get(f"{study}/trials/0/interim?limit=2").json()
    assert first["items"] == curve[:2]
    assert http.get(f"{study}/trials/0/interim?cursor={first['next']}").json() == {"items": curve[2:], "next": None}
