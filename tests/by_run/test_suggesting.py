"""`trial.suggest_*`, as a worker sees it."""

import pickle

import httpx2
import pytest

import descant
from descant.wire import limits
from tests.sdk.helpers import Network, layered, new_study


def by_run(url="sqlite://", **fields):
    return new_study(url, space=None, **{"seed": 0} | fields)


def test_a_known_name_costs_no_request(server):
    network = Network()
    study = by_run(server.url, transport=network, max_trials=12)
    study.optimize(layered)
    assert len(network.times("suggest")) == len(study.info.space) == 4
    assert len(network.times("heartbeat")) == 0
    assert all(trial.value == layered(trial) for trial in study.trials)


def test_plain_http_suggests_and_gets_what_the_sdk_would(server):
    def train(study, trial):
        def suggest(name, **parameter):
            answer = http.post(f"{path}/suggest", json={"lease": trial["lease"], "name": name, "parameter": parameter})
            return answer.raise_for_status().json()["value"]

        path = f"{study}/trials/{trial['number']}"
        layers = range(suggest("layers", type="int", low=1, high=3))
        value = sum(suggest(f"width{layer}", type="float", low=0, high=1) for layer in layers)
        refused = {"lease": trial["lease"], "name": "layers", "parameter": {"type": "int", "low": 7, "high": 9}}
        assert "already has" in http.post(f"{path}/suggest", json=refused).json()["detail"]
        assert http.post(f"{path}/suggest", json=refused | {"lease": "another"}).status_code == 409
        return http.post(f"{path}/tell", json={"lease": trial["lease"], "value": value}).json()["params"]

    with httpx2.Client(base_url=server.url) as http:
        assert http.post("/v1/studies", json={"name": "plain", "seed": 0, "method": "random"}).json()["by_run"]
        told = [train("/v1/studies/plain", http.post("/v1/studies/plain/ask").json()["trials"][0]) for _ in range(6)]
        old = http.post("/v1/studies/plain/ask", headers={"user-agent": "descant"})
        assert "defined by running" in old.json()["detail"]
    study = by_run(max_trials=6)
    study.optimize(layered)
    assert told == [trial.params for trial in study.trials]


def test_params_hold_what_was_asked_for_and_nothing_else():
    study = by_run()
    study.optimize(layered, n_trials=4)
    trial = study.ask()
    assert trial.params == {}
    width = trial.suggest_float("width0", 0, 1)
    trial.report(1.0, 0)
    assert trial.params == study.get_trial(4).params == {"width0": width}
    assert study.tell(trial, -1.0).params == study.best_params == {"width0": width}


@pytest.mark.parametrize("earlier", [0, 5])
def test_a_later_attempt_gets_the_same_values_though_the_space_has_changed(earlier):
    study = by_run(method="auto")
    study.optimize(layered, n_trials=earlier)
    first, other = study.ask_batch(2)
    copy = pickle.loads(pickle.dumps(first._lease.suggestions))  # as in a process that dies with no word
    layered(first), first.suggest_float("new", 0, 1)
    first._lease.suggestions = copy
    study.tell(other, other.suggest_float("width0", -5, 5) + other.suggest_int("newer", 0, 9))
    study.release(first)
    again = study.ask()
    layered(again), again.suggest_float("new", 0, 1)
    assert (again.number, again.params) == (first.number, first.params)


def test_an_attempt_by_a_mended_script_gets_values_in_its_ranges():
    study = by_run(method="auto")
    first = study.ask()
    kept = first.suggest_int("kept", 0, 99), first.suggest_float("rate", 10, 20), first.suggest_int("gone", 0, 9)
    study.release(first)
    again = study.ask()
    told = study.tell(again, again.suggest_int("kept", 0, 99) + again.suggest_float("rate", 0, 1))
    assert told.params == {"kept": kept[0], "rate": 0.5}


def test_trials_that_meet_a_name_at_once_spread_over_its_range(url):
    study = by_run(url, method="auto")
    trials = study.ask_batch(13)
    values = [trial.suggest_float("x", 0, 8) for trial in trials]
    assert values[0] == 4
    assert sorted(int(value / 2) for value in values[1:5]) == [0, 1, 2, 3]
    assert sorted(map(int, values[5:])) == list(range(8))
    for trial, value in zip(trials, values, strict=True):
        study.tell(trial, value)
    assert study.best_params == {"x": min(values)}


def test_any_objects_may_be_choices():
    choices = [(64, 64), None, abs, float("inf"), object(), object(), {"a": 1}, True, 1]
    study, seen = by_run(method="grid"), []
    study.optimize(lambda trial: seen.append(trial.suggest_categorical("c", choices)) or 0.0)
    assert {id(choice) for choice in seen} == {id(choice) for choice in choices}
    assert study.reason == "exhausted"
    assert study.info.space["c"]["choices"][:5] == [[64, 64], None, "abs", "inf", "<object object>"]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda trial: trial.suggest_float("y", 2, 1), r"y\.low: 2.0 is above high"),
        (lambda trial: trial.suggest_float("y", 0, 1, log=True), r"y\.low: must be above 0"),
        (lambda trial: trial.suggest_int("y", 0, 1.5), r"y\.high: must be a whole number"),
        (lambda trial: trial.suggest_float("y", None, 1), r"y\.low: is required"),
        (lambda trial: trial.suggest_categorical("y", []), r"y\.choices: is empty"),
        (lambda trial: trial.suggest_categorical("y", "abc"), r"y\.choices: must be a list"),
        (lambda trial: trial.suggest_categorical("y", {1, 2}), "are a set"),
        (lambda trial: trial.suggest_categorical("y", range(10**12)), "at most 1000"),
        (lambda trial: trial.suggest_float(3, 0, 1), "name: must be text"),
        (lambda trial: trial.suggest_int("epochs", 1, 9), "read trial.fidelity"),
        (lambda trial: trial.suggest_categorical("x", ["a"]), "both a number and a choice"),
        (lambda trial: (trial.suggest_float("x", 0, 1), trial.suggest_float("x", 2, 3)), "already has"),
    ],
)
def test_a_bad_request_names_the_parameter(ask, message):
    study = by_run(fidelity={"name": "epochs", "cheapest": 1, "full": 9})
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=1)
    with pytest.raises(descant.InvalidRequest, match=message):
        ask(study.ask())


def test_a_script_that_invents_a_name_for_every_trial_is_told_why_it_stops():
    study = by_run()
    with pytest.raises(descant.InvalidRequest, match=r"at most 200.*x19_9.*leave the trial's number"):
        study.optimize(lambda trial: sum(trial.suggest_float(f"x{trial.number}_{at}", 0, 1) for at in range(10)))
    assert len(study.info.space) == limits.PARAMETERS
    assert study.best_value == min(trial.value for trial in study.get_trials("complete"))


def test_a_declared_space_answers_if_the_range_agrees(server):
    space = {
        "kind": descant.Ordinal(["b", "a"]),
        "n": descant.Int(0, 10, step=3, when={"kind": "a"}),
        "x": descant.Float(1, 9, log=True),
    }
    network = Network()
    study = new_study(server.url, space, transport=network, start={"kind": "b"})
    trial = study.ask()
    assert trial.suggest_categorical("kind", ["a", "b"]) == "b"
    assert trial.suggest_float("x", 1, 9, log=True) == trial.params["x"] == 3
    assert not network.times("suggest")
    with pytest.raises(descant.InvalidRequest, match=r'x: .*"high": 9.0, "log": true.*asks for .*"high": 9.0}'):
        trial.suggest_float("x", 1, 9)
    with pytest.raises(descant.InvalidRequest, match="n: is not active"):
        trial.suggest_int("n", 0, 9, step=3)
    with pytest.raises(descant.InvalidRequest, match="did you mean kind"):
        trial.suggest_int("kinds", 0, 9)
    descant.load_study(study.name, url=server.url).update(space=space | {"x": descant.Float(1, 99, log=True)})
    assert study.ask().suggest_float("x", 1, 99, log=True) >= 1


def test_a_forgotten_space_is_pointed_out(caplog):
    study = by_run()
    with pytest.raises(KeyError):
        study.optimize(lambda trial: trial.params["x"])
    assert "no trial has asked for a parameter" in caplog.text
    study.optimize(lambda trial: len(dict(**trial.params)), n_trials=1)
    assert "no trial has asked for a parameter" in study.info.warnings[0]


def test_what_does_not_go_with_it_is_refused(server):
    study = by_run(server.url)
    with pytest.raises(descant.InvalidRequest, match="space: is defined by running"):
        study.update(space={"x": descant.Float(0, 1, default=0)})
    with pytest.raises(descant.StudyMismatch, match="defined by running"):
        descant.create_study(study.name, {"x": descant.Float(0, 1)}, url=server.url)
    with pytest.raises(descant.InvalidRequest, match="require: needs space"):
        by_run(require=["x < 1"])
    with pytest.raises(descant.InvalidRequest, match="space: is empty"):
        new_study(space={})
