"""Coordinate-DS over plain HTTP, with the server killed in the middle of each run."""

import json
import math
from pathlib import Path

import httpx2
import pytest

from tests.support.servers import Server

TRACES = json.loads((Path(__file__).parents[1] / "data" / "coordinate_traces.json").read_text())["traces"]


def test_every_trace_survives_a_killed_server(database_url):
    points = {trace["name"]: [] for trace in TRACES}

    def post(path, body):
        return client.post(f"{server.url}/v1/studies{path}", json=body).raise_for_status().json()

    def ask(trace):
        return post(f"/{trace['name']}/ask", {"request_id": str(len(points[trace["name"]]))})

    def work(trace, until):
        seen = points[trace["name"]]
        while len(seen) < until and (answer := ask(trace))["status"] == "trials":
            (trial,) = answer["trials"]
            seen.append(list(trial["params"].values()))
            value = eval(trace["formula"], {"x": seen[-1], "math": math})
            post(f"/{trace['name']}/trials/{trial['number']}/tell", {"lease": trial["lease"], "value": value})

    with Server(database_url) as server, httpx2.Client(trust_env=False, timeout=120) as client:
        for trace in TRACES:
            bounds = enumerate(zip(trace["low"], trace["high"], strict=True))
            space = {f"x{index}": {"type": "float", "low": low, "high": high} for index, (low, high) in bounds}
            start = dict(zip(space, trace["start"], strict=True))
            settings = {"method": "coordinate-ds", "options": trace["options"], "start": start, "max_trials": 120}
            post("", {"name": trace["name"], "space": space, **settings})
            work(trace, until=len(trace["points"]) // 2)
            ask(trace)  # its answer is lost with the server
        server.kill()
        server.start()
        for trace in TRACES:
            work(trace, until=math.inf)
            study = f"{server.url}/v1/studies/{trace['name']}"
            values = [trial["value"] for trial in client.get(f"{study}/trials?limit=1000").json()["items"]]
            assert points[trace["name"]] == trace["points"]
            assert values == pytest.approx(trace["values"], rel=1e-12, abs=1e-12)
            assert client.get(study).json()["reason"] == trace["stop"]
