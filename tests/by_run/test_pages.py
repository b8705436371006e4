"""The dashboard, for spaces that are unknown yet, have grown, or have exact values."""

import httpx2

import descant
from tests.by_run.test_learning import tangled
from tests.by_run.test_suggesting import by_run
from tests.sdk.helpers import new_study


def show(server, study):
    with httpx2.Client(base_url=server.url, timeout=120, trust_env=False) as http:
        pages = ["", "/parameters", "/trials", "/new-point"] + ["/trials/0"] * bool(study.trials)
        return "".join(http.get(f"/ui/studies/{study.id}{page}").raise_for_status().text for page in pages)


def test_a_space_that_is_defined_by_running_is_shown_at_every_stage(server):
    study = by_run(server.url)
    assert "width0" not in show(server, study)
    study.add_trial({"top": -7, "kind": "other", "unheard": 1}, -1.0)
    show(server, study)
    study.optimize(tangled, n_trials=14)
    study.enqueue_trial({"top": 0.5})
    assert "width0" in show(server, study)


def test_zero_has_a_place_beside_a_log_scale(server):
    space = {"decay": descant.Float(1e-6, 0.1, log=True, also=[0]), "depth": descant.Int(1, 99, also=[-1])}
    study = new_study(server.url, space, start={"decay": 0, "depth": -1}, seed=0, max_trials=12)
    study.optimize(lambda trial: trial.params["decay"] + trial.params["depth"])
    assert ", log, or 0" in show(server, study)
    axis = study.plots()["slice:decay"].layout.xaxis
    assert axis.ticktext[0] == "0"
    assert 10 ** axis.range[0] < axis.tickvals[0] < 1e-6
