"""Call a server without the SDK."""

import socket
from contextlib import closing

import httpx2

from tests.support.driving import PLANE


def client(server, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return httpx2.Client(base_url=server.url, headers=headers, trust_env=False, verify=False, timeout=120)


def new_study(http, name="study", **fields):
    """The study's path."""
    response = http.post("/v1/studies", json={"name": name, "space": PLANE, "method": "random"} | fields)
    return f"/v1/studies/{response.raise_for_status().json()['id']}"


def take(http, study, **fields):
    (trial,) = http.post(f"{study}/ask", json=fields).raise_for_status().json()["trials"]
    return trial


def send(http, study, trial, call, **fields):
    return http.post(f"{study}/trials/{trial['number']}/{call}", json={"lease": trial["lease"]} | fields)


def refusal(response):
    """The status and code of an answer that must be a whole problem document."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    problem = response.json()
    assert problem["status"] == response.status_code
    assert problem["detail"]
    return response.status_code, problem["code"]


def begin_request(server, path, body=b"", length=None):
    """A socket on which a POST has been sent, with a Content-Length that may promise more."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=120)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length or len(body)}\r\n\r\n"
    connection.sendall(head.encode() + body)
    return connection


def status_of(connection):
    with closing(connection), connection.makefile("rb") as answer:
        return int(answer.readline().split()[1])


def metric(http, sample):
    lines = http.get("/metrics").raise_for_status().text.splitlines()
    return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(f"{sample} "))
