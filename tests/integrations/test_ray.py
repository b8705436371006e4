"""Through Ray's own searcher classes and search spaces. No cluster is started."""

import copy
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import ray
from ray import tune
from ray.tune.experiment import Experiment
from ray.tune.impl.placeholder import create_resolvers_map, inject_placeholders, resolve_placeholders
from ray.tune.search import ConcurrencyLimiter, Repeater, Searcher, SearchGenerator

import descant
from descant.integrations.ray import DescantSearch
from descant.integrations.ray._space import ConfigSpace

SPACE = {"x": tune.uniform(-5, 5), "optimizer": {"lr": tune.loguniform(1e-6, 1), "name": "sgd"}}


@pytest.fixture(autouse=True)
def _no_cluster(monkeypatch):
    """Many of Ray's calls would start one by themselves."""
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setattr(ray, "init", lambda *args, **kwargs: pytest.fail("a cluster was about to start"))


def bowl(config):
    return (config["x"] - 1) ** 2 + (math.log10(config["optimizer"]["lr"]) + 2) ** 2


def drive(searcher, trials, loss=bowl, metric="loss", prefix=""):
    configs = []
    for number in range(trials):
        if (config := searcher.suggest(f"{prefix}{number}")) == Searcher.FINISHED:
            break
        configs.append(config)
        searcher.on_trial_complete(f"{prefix}{number}", {metric: loss(config), "done": True})
    return configs


@pytest.mark.parametrize(("metric", "mode", "sign"), [("loss", "min", 1), (None, "max", -1)])
def test_it_homes_in_on_a_space_that_the_tuner_gives(metric, mode, sign):
    searcher = DescantSearch(seed=0)
    assert SearchGenerator(searcher).set_search_properties(metric, mode, SPACE, num_samples=20)
    configs = drive(searcher, 20, lambda config: sign * bowl(config), metric or "_metric")
    assert min(map(bowl, configs)) < 0.05
    assert configs[0] == {"x": 0, "optimizer": {"lr": pytest.approx(1e-3), "name": "sgd"}}


def test_several_metrics_are_several_objectives(sqlite_url):
    known = {"points_to_evaluate": [{"x": 0}], "evaluated_rewards": [(1, 2)]}
    searcher = DescantSearch({"x": tune.uniform(-5, 5)}, ["loss", "speed"], ["min", "max"], url=sqlite_url, **known)
    searcher.suggest("a")
    searcher.on_trial_result("a", {"speed": 4})
    searcher.on_trial_complete("a", {"loss": 3})
    searcher.suggest("b")
    searcher.on_trial_complete("b", {"loss": 0})
    study = descant.load_study(descant.list_studies(url=sqlite_url)[0].id, url=sqlite_url)
    assert [trial.values for trial in study.best_trials] == [[1, 2], [3, 4]]
    assert "never reported the metric speed" in study.get_trial(2).error


def test_a_searcher_with_its_own_space_keeps_it():
    searcher = DescantSearch({"n": descant.Int(1, 1), "m": {"type": "int", "low": 2, "high": 2}})
    assert not searcher.set_search_properties("loss", "min", SPACE)
    assert searcher.suggest("a") == {"n": 1, "m": 2}


@pytest.mark.parametrize(
    "domain",
    [
        tune.randint(1, 4),
        tune.lograndint(1, 5),
        tune.qrandint(1, 10, 5),
        tune.qrandint(1, 4),
        tune.qlograndint(2, 8, 2),
        tune.quniform(0.3, 0.7, 0.1),
        tune.qloguniform(0.25, 1, 0.25),
        tune.choice([3, 1, 2]),
    ],
)
def test_a_finite_domain_gives_just_the_values_that_tune_draws(domain):
    drawn = {round(value, 9) for value in domain.sample(size=500, random_state=0)}
    values = [config["v"] for config in drive(DescantSearch({"v": domain}, "loss", "min"), 20, lambda _: 0)]
    assert sorted(values) == sorted(drawn)
    assert {type(value) for value in values} == {type(domain.sample())}


def test_a_normal_distribution_is_searched_three_deviations_either_side():
    space = ConfigSpace({"a": tune.randn(10, 2), "b": tune.qrandn(0, 1, 2)}).json
    assert [(spec["low"], spec["high"], spec.get("step")) for spec in space.values()] == [(4, 16, None), (-2, 2, 2)]


@pytest.mark.parametrize("as_the_tuner_does", [False, True])
def test_lists_objects_functions_and_choices_of_spaces(as_the_tuner_does):
    space = {
        "sizes": [tune.choice([8, 16]), 4],
        "activation": tune.choice([np.tanh]),
        "optimizer": tune.choice([{"name": "adam"}, {"name": "sgd", "momentum": tune.choice([0.0, 0.9])}]),
        "double": tune.sample_from(lambda config: 2 * config["sizes"][0]),
        "data": range(3),
    }
    searcher, resolvers = DescantSearch(seed=0), create_resolvers_map()
    searcher.set_search_properties(
        "loss", "min", inject_placeholders(copy.deepcopy(space), resolvers) if as_the_tuner_does else space
    )
    configs = drive(searcher, 10, lambda _: 0)
    for config in configs:
        resolve_placeholders(config, resolvers)
        assert (config["activation"], config["data"], config["sizes"][1]) == (np.tanh, range(3), 4)
        assert config["double"] == 2 * config["sizes"][0]
    assert len(configs) == len(set(map(repr, configs))) == 2 * 3
    assert {"name": "adam"} in [config["optimizer"] for config in configs]


def test_points_to_evaluate_come_first_and_may_be_partial_or_flat():
    space = {**SPACE, "head": tune.choice([None, {"units": tune.randint(1, 9)}]), "shape": tune.choice([(1, 2), (3,)])}
    points = [{"x": 2, "optimizer": {"lr": 0.1}, "head": {"units": 7}, "shape": (3,)}, {"optimizer/lr": 0.5}]
    first, second = drive(DescantSearch(space, "loss", "min", points), 2)
    assert first == {"x": 2, "optimizer": {"lr": 0.1, "name": "sgd"}, "head": {"units": 7}, "shape": (3,)}
    assert (second["x"], second["optimizer"]["lr"]) == (0, 0.5)


class Scaler:
    def __init__(self, factor):
        self.factor = factor


def as_tune_runs(searcher, space, trials):
    """The configs that the trainings get, by the steps of `tune.run` and its controller."""
    resolvers = create_resolvers_map()
    config = inject_placeholders(copy.deepcopy(space), resolvers)
    generator = SearchGenerator(searcher)
    assert generator.set_search_properties("loss", "min", config)
    generator.add_configurations(
        Experiment("run", bowl, config=config, num_samples=trials, storage_path=str(Path.cwd()))
    )
    configs = []
    while trial := generator.next_trial():
        trial.resolve_config_placeholders(resolvers)
        generator.on_trial_complete(trial.trial_id, {"loss": len(configs)})
        configs.append(trial.config)
    return configs


def test_points_to_evaluate_name_the_objects_behind_tunes_placeholders():
    space = {
        "batch": tune.choice(np.array([64, 16, 32])),
        "rate": tune.choice(np.array([0.1, 0.2], dtype=np.float32)),
        "activation": tune.choice([np.tanh, np.sin, None]),
        "scalers": tune.choice([(Scaler(1), 1), (Scaler(2), 1)]),
        "model": tune.choice([{"class": dict, "n": tune.randint(1, 5)}, {"class": list, "n": tune.randint(1, 5)}]),
        "data": np.arange(2),
        "double": tune.sample_from(lambda config: 2 * config["batch"]),
    }
    point = {"batch": 64, "rate": 0.1, "activation": np.sin, "model": {"class": list, "n": 4}, "double": 128}
    earlier_run = create_resolvers_map()
    inject_placeholders({"batch": tune.choice(np.array([1, 64, 3]))}, earlier_run)
    points = [point | {"scalers": (Scaler(2), 1), "data": np.arange(2)}, {"batch": np.int64(16)}]
    first, second, _ = as_tune_runs(DescantSearch(points_to_evaluate=points), space, 3)
    assert {name: first[name] for name in point} == point
    assert (first["scalers"][0].factor, second["batch"]) == (2, 16)
    with pytest.raises(ValueError, match=r"batch: 48 is not a choice; use one of \[16, 32, 64\]"):
        as_tune_runs(DescantSearch(points_to_evaluate=[{"batch": 48}]), space, 1)


def test_numpys_numbers_are_searched_as_numbers():
    space = {"batch": tune.choice(np.array([64, 16, 32])), "n": tune.randint(np.int64(1), np.int64(2))}
    searcher = DescantSearch()
    assert sorted(config["batch"] for config in as_tune_runs(searcher, space, 9)) == [16, 32, 64]
    assert searcher._space.json["batch"] == {"type": "ordinal", "choices": [16, 32, 64]}


def test_known_results_are_not_trained_again():
    searcher = DescantSearch(points_to_evaluate=[{"n": 0}], evaluated_rewards=[1.0])
    searcher.add_evaluated_point({"n": 1, "epochs": 3}, None, error=True)
    searcher.set_search_properties("loss", "min", {"n": tune.randint(0, 5)})
    out = searcher.suggest("out")["n"]
    known, last = {2, 3, 4} - {out}
    searcher.add_evaluated_point({"n": known}, 0.5)
    assert searcher.suggest("last") == {"n": last}
    assert searcher.suggest("none") is None
    for trial_id in ("out", "last"):
        searcher.on_trial_complete(trial_id, {"loss": 1})
    assert searcher.suggest("none") == Searcher.FINISHED


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space": {"a": {"b": tune.grid_search([1, 2])}}}, "space.a/b: is a grid_search.*tune.choice"),
        ({"space": {"a": tune.uniform(2, 1)}}, "space.a.low"),
        ({"space": {"a": 1}}, "space: has nothing to search"),
        ({"mode": None}, "mode: is not set"),
        ({"mode": "minimize"}, 'mode: must be "min" or "max"'),
        ({"metric": ["a", "b"], "mode": "min"}, "for each metric"),
        ({"points_to_evaluate": [{}, {"x": 9}]}, r"points_to_evaluate\[1\].x: 9 is above the range"),
        ({"points_to_evaluate": [{"optimiser": {}}]}, "did you mean optimizer"),
        ({"points_to_evaluate": [{}], "evaluated_rewards": []}, "one value for each"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        DescantSearch(**{"space": SPACE, "metric": "loss", "mode": "min", **settings}).suggest("a")


def test_each_ending_of_a_trial_is_recorded(server, caplog):
    searcher = DescantSearch(SPACE, "loss", "min", url=server.url, name="endings")
    endings = [
        ({"loss": 1.0}, {"error": True}),
        ({"loss": 1.0}, {}),
        ({"loss": 1.0}, {"result": {"loss": np.float32(0.5), "done": True}}),
        ({"loss": 0.25}, {"result": {"done": True}}),
        ({}, {"result": {"loss": math.nan}}),
        ({}, {"result": {"los": 1}}),
    ]
    for number, (interim, ending) in enumerate(endings):
        searcher.suggest(str(number))
        searcher.on_trial_result(str(number), interim)
        searcher.on_trial_complete(str(number), **ending)
    searcher.on_trial_complete("unknown", {"loss": 0})
    (info,) = descant.list_studies(url=server.url)
    found = [trial.value or trial.state for trial in descant.load_study(info.name, url=server.url).trials]
    assert found == ["failed", "pruned", 0.5, 0.25, "failed", "failed"]
    assert "never reported the metric loss" in caplog.text


def test_failures_never_pause_the_search():
    searcher = DescantSearch(SPACE, "loss", "min")
    assert all(drive(searcher, 15, lambda _: math.nan))


def test_it_works_inside_rays_wrappers():
    limited = ConcurrencyLimiter(DescantSearch(), max_concurrent=2)
    limited.set_search_properties("loss", "min", SPACE)
    first, second, third = map(limited.suggest, "abc")
    assert first != second and third is None
    limited.on_trial_complete("a", {"loss": 1})
    assert limited.suggest("c") not in (first, second, None)

    repeated = drive(Repeater(DescantSearch(SPACE, "loss", "min"), repeat=2, set_index=False), 4)
    assert repeated[0] == repeated[1] != repeated[2] == repeated[3]


def by_checkpoint(searcher):
    SearchGenerator(ConcurrencyLimiter(searcher, 8)).save_to_dir(".", "session")
    restored = DescantSearch()
    SearchGenerator(ConcurrencyLimiter(restored, 8)).restore_from_dir(".")
    return restored


@pytest.mark.parametrize("revive", [by_checkpoint, lambda searcher: pickle.loads(pickle.dumps(searcher))])
def test_a_restored_search_with_trials_out_goes_on_as_the_original_does(revive):
    searcher = revive(DescantSearch(metric="loss", mode="min", seed=3))
    searcher.set_search_properties(None, None, SPACE)
    drive(searcher, 7)
    out = {trial_id: searcher.suggest(trial_id) for trial_id in "ab"}
    restored = revive(searcher)
    assert restored.set_search_properties(None, None, SPACE)
    futures = []
    for each in (searcher, restored):
        futures.append([each.suggest("c")])
        each.on_trial_complete("a", {"loss": bowl(out["a"])})
        each.on_trial_complete("b", error=True)
        futures[-1] += drive(each, 4, prefix="later")
    assert futures[0] == futures[1]


def test_an_old_checkpoint_of_a_stored_study_loses_no_point(server):
    searcher = DescantSearch(SPACE, "loss", "min", url=server.url)
    searcher.suggest("a")
    searcher.save("checkpoint")
    searcher.on_trial_complete("a", {"loss": 1})
    forgotten = searcher.suggest("b")
    searcher.restore("checkpoint")
    searcher.on_trial_complete("a", {"loss": 2})
    assert searcher.suggest("c") == forgotten
