"""The solvers and the certificate as a user meets them: through the SDK and plain HTTP, on a real server."""

import json
import math
import runpy
from pathlib import Path

import httpx2
import numpy as np
import pytest

import descant
from tests.engine.checked import MIXED, MIXED_BEST, CheckedStudy, bowl, cube, mixed_loss, unbounded
from tests.support.servers import Server

VARIANTS = {
    "coordinate": ("coordinate-ds", {"min_step": 0.03}),
    "random": ("random-ds", {"min_step": 0.03, "patience": 5}),
    "mesh": ("mesh-ds", {"min_step": 0.03}),
    "mesh-nonsmooth": ("mesh-ds", {"min_step": 0.03, "nonsmooth": True, "patience": 5}),
}


def objective(loss):
    return lambda trial: loss(trial.params)


@pytest.mark.parametrize(("method", "options"), VARIANTS.values(), ids=VARIANTS)
def test_many_workers_solve_a_mixed_space_and_certify_the_answer(server, method, options):
    study = descant.create_study("mixed", MIXED, url=server.url, method=method, options=options, seed=1, max_trials=500)
    study.optimize(objective(mixed_loss), n_jobs=6)
    certificate = study.certify(objective(mixed_loss), n_jobs=6)

    assert (study.status, study.reason) == ("finished", "converged")
    assert study.best_params.items() >= MIXED_BEST.items()
    assert study.best_value < 0.01
    assert certificate.kind == "estimate"
    assert certificate.stationarity < 0.5
    assert {neighbour["parameter"] for neighbour in certificate.neighbours} == MIXED_BEST.keys() - {"fixed"}
    assert len({json.dumps(trial.params) for trial in study.trials}) == len(study.trials)


def test_every_solver_resumes_after_the_server_is_killed_in_the_middle_of_a_poll(database_url):
    with Server(database_url) as server:
        studies, held = {}, {}
        for name, (method, options) in VARIANTS.items():
            studies[name] = descant.create_study(name, MIXED, url=server.url, method=method, options=options, seed=3)
            studies[name].optimize(objective(mixed_loss), n_trials=12)
            held[name] = studies[name].ask()
        server.kill()
        server.start()
        for name, study in studies.items():
            study.tell(held[name], mixed_loss(held[name].params))
            study.optimize(objective(mixed_loss), n_trials=12)
            unbroken = CheckedStudy(MIXED, *VARIANTS[name], seed=3)
            unbroken.minimise(mixed_loss, 25)
            assert [trial.params for trial in study.trials] == unbroken.tried()


@pytest.mark.parametrize(("smoothness", "kind"), [(2, "bound"), (None, "estimate"), (0.001, "refuted")])
def test_a_declared_error_stops_a_maximised_unbounded_study_with_a_certificate(server, smoothness, kind):
    options = {"error_bound": 1e-6, "smoothness": smoothness}
    study = descant.create_study(
        "inexact", unbounded(2), url=server.url, method="coordinate-ds", direction="maximize", options=options
    )
    study.optimize(objective(lambda params: 1 - bowl(params) + 1e-6 * math.sin(1e6 * sum(params.values()))))

    state = study.state
    assert (study.reason, state.certificate.kind) == ("converged", kind)
    assert state.step == state.min_step == pytest.approx(2 * math.sqrt(1e-6 / ((smoothness or 1) + 1e-3)))
    assert state.iterate.value > 0.99
    if kind == "bound":
        assert 2 * math.sqrt(bowl(state.certificate.params)) <= state.certificate.stationarity < 0.005


def test_certifying_over_http_after_the_budget_is_spent(server):
    with httpx2.Client(base_url=f"{server.url}/v1/studies", trust_env=False, timeout=120) as http:

        def work():
            while (answer := http.post("/plain/ask", json={"count": 8}).json())["status"] == "trials":
                for trial in answer["trials"]:
                    result = {"lease": trial["lease"], "value": bowl(trial["params"])}
                    http.post(f"/plain/trials/{trial['number']}/tell", json=result).raise_for_status()
            return answer["status"], answer["reason"]

        study = {"name": "plain", "space": cube(3), "method": "random-ds", "max_trials": 15}
        refusal = http.post(f"{server.url}/v1/studies", json={**study, "options": {"nonsmooth": True}})
        assert (refusal.status_code, refusal.json()["errors"][0]["path"]) == (422, ["options", "nonsmooth"])
        options = {"directions": "halton", "patience": None, "error_bound": 0, "smoothness": 2}
        created = http.post(f"{server.url}/v1/studies", json={**study, "options": options}).json()
        assert created["options"].items() >= {**options, "initial_step": 0.25}.items()

        assert work() == ("finished", "budget")
        state, best = http.get("/plain/state").json(), http.get("/plain").json()["best"]
        assert (state["certificate"], state["goldstein"]["radius"]) == (None, 1e-3)
        http.post("/plain/certify").raise_for_status()
        assert work() == ("finished", "budget")
        certificate = http.get("/plain/state").json()["certificate"]
        assert http.get("/plain").json()["max_trials"] == 15 + 6
        assert (certificate["kind"], certificate["params"]) == ("bound", best["params"])
        assert 0 < certificate["stationarity"] <= 2 * math.sqrt(best["value"]) + 2e-3


def test_the_bilevel_example_keeps_its_promises(capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/group_ridge.py"))
    study = example["main"]()

    def exact_loss(params):
        penalties = np.repeat(list(params.values()), list(example["GROUP_SIZES"].values()))
        return example["validation_loss"](np.linalg.solve(example["gram"] + np.diag(penalties), example["moment"]))

    first, *later, again = study.trials
    assert study.reason == "converged"
    assert study.state.certificate.params == again.params
    assert "certificate (estimate)" in capsys.readouterr().out
    assert again.value == pytest.approx(exact_loss(again.params), abs=1e-10)
    assert again.value < first.value - 0.01
    assert len(later) < 150
    for trial in later:
        assert trial.near is not None
        assert abs(trial.value - exact_loss(trial.params)) <= example["error_bound"](example["TOLERANCE"])
    cold = example["train"](later[-1].params, np.zeros(len(example["gram"])), example["TOLERANCE"])
    assert later[-1].metrics["steps"] < cold.steps
