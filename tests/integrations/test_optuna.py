import math
import multiprocessing
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

import descant
from descant.integrations.optuna import DescantSampler, _mirror


def new_study(space=None, **settings):
    return optuna.create_study(sampler=DescantSampler(space, seed=0), **settings)


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (
        math.log10(trial.suggest_float("lr", 1e-6, 1, log=True)) + 2
    ) ** 2


def branches(trial):
    if trial.suggest_categorical("kind", ["plain", "deep"]) == "plain":
        return 2 + trial.suggest_int("size", 1, 3)
    layers = trial.suggest_int("layers", 1, 2)
    return sum(abs(trial.suggest_int(f"units{layer}", 1, 3) - 2) for layer in range(layers)) + 2 - layers


def points(study):
    return [tuple(sorted(trial.params.items())) for trial in study.trials]


@pytest.fixture
def reads(monkeypatch):
    """How many trials were read each time that the space was learnt."""
    reads, original = [], _mirror.LearnedSpace.of
    monkeypatch.setattr(
        _mirror.LearnedSpace, "of", lambda past, *rest: reads.append(len(past)) or original(past, *rest)
    )
    return reads


@pytest.mark.parametrize("sign", [1, -1])
def test_it_trains_the_same_points_as_the_sdk(sign, reads):
    direction = "minimize" if sign == 1 else "maximize"
    study = new_study(direction=direction)
    study.optimize(lambda trial: sign * bowl(trial), n_trials=20)
    assert sign * study.best_value < 0.05
    assert sum(reads) == 1

    space = {"x": descant.Float(-5, 5), "lr": descant.Float(1e-6, 1, log=True)}
    own = descant.create_study("bowl", space, url="sqlite://", seed=0, max_trials=8, direction=direction)
    own.optimize(lambda trial: sign * bowl(optuna.trial.FixedTrial(trial.params)))
    for ours, theirs in zip(own.trials, study.trials, strict=False):
        assert ours.params == pytest.approx(theirs.params, rel=1e-3)


def test_nested_conditions_are_learnt_so_a_finite_space_is_covered_before_it_repeats(caplog):
    study = new_study()
    study.optimize(branches, n_trials=18)
    assert len(set(points(study)[:15])) == 3 + 3 + 9
    assert study.best_value == 0
    assert caplog.text.count("every point of the space has been tried") == 1


def test_a_declared_space_is_used_from_the_first_trial_and_the_rest_is_learnt():
    space = {
        "shape": descant.Categorical([(4,), (8, 8)]),
        "x": descant.Float(2, 4, when={"shape": [(8, 8)]}),
        "n": IntDistribution(10, 12),
    }

    def objective(trial):
        wide = trial.suggest_categorical("shape", [(8, 8), (4,)]) == (8, 8)
        x = trial.suggest_float("x", -5, 5) if wide else 9
        return x + trial.suggest_int("n", 0, 99) + (trial.suggest_float("other", 0, 1) - 0.8) ** 2

    study = new_study(space)
    with pytest.warns(UserWarning, match="persistent storage"):
        study.optimize(objective, n_trials=15)
    assert study.trials[0].params == {"shape": (8, 8), "x": 3, "n": 11, "other": 0.5}
    assert all(2 <= trial.params.get("x", 2) <= 4 and 10 <= trial.params["n"] <= 12 for trial in study.trials)
    assert study.best_value < 12.2


def test_a_declared_range_that_the_objective_lacks_is_named(caplog):
    study = new_study({"x": descant.Float(10, 20)})
    study.optimize(bowl, n_trials=3)
    assert caplog.text.count("space.x") == 1
    assert all(-5 <= trial.params["x"] <= 5 for trial in study.trials)


@pytest.mark.parametrize(("space", "field"), [({"x": (0, 1)}, "space.x"), ({"x": descant.Float(2, 1)}, "space.x.low")])
def test_a_bad_space_is_refused_at_once(space, field):
    with pytest.raises(ValueError, match=field):
        DescantSampler(space)


def test_it_follows_a_range_that_is_moved_and_names_that_come_and_go():
    study = new_study()
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1) + trial.suggest_float("old", 0, 1), n_trials=6)
    study.optimize(lambda t: (t.suggest_float("x", 20, 30) - 27) ** 2 + t.suggest_float("new", 0, 1), n_trials=22)
    assert min(trial.value for trial in study.trials[6:]) < 0.05
    assert list(study.sampler._mirror._inferred.space) == ["x", "new"]


def test_a_range_that_depends_on_another_parameter_is_searched_within_itself():
    def objective(trial):
        top = trial.suggest_float("top", 1, 10)
        return (top - 7) ** 2 + (trial.suggest_float("below", 0, top) - 2) ** 2

    study = new_study()
    study.optimize(objective, n_trials=25)
    assert study.best_value < 0.1


def test_a_space_that_never_settles_is_not_read_again_at_every_trial(reads, monkeypatch):
    monkeypatch.setattr(_mirror, "_FREE_READS", 0)
    monkeypatch.setattr(_mirror, "_READS_PER_TRIAL", 1)
    study = new_study()
    study.optimize(lambda trial: trial.suggest_float(f"x{trial.number}", 0, 1), n_trials=30)
    assert 0 < sum(reads) <= 2 * 30


def test_enqueued_and_added_trials_are_learnt_from():
    study = new_study()
    ranges = {"x": FloatDistribution(-5, 5), "lr": FloatDistribution(1e-6, 1, log=True)}
    for params in ({"x": x, "lr": lr} for x in (-4, 0, 2, 4) for lr in (1e-5, 3e-3, 0.3)):
        value = bowl(optuna.trial.FixedTrial(params))
        study.add_trial(optuna.create_trial(params=params, distributions=ranges, value=value))
    study.enqueue_trial({"x": 3.0})
    study.enqueue_trial({"x": 99.0, "lr": 0.1})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(bowl, n_trials=6)
    assert [trial.params["x"] for trial in study.trials[12:14]] == [3, 99]
    assert study.best_value < 0.3
    assert len(study.sampler._mirror._search.held) == 1


@pytest.mark.parametrize("ending", [RuntimeError, optuna.TrialPruned])
def test_it_keeps_away_from_trials_that_fail_or_are_pruned(ending):
    def objective(trial):
        if trial.suggest_float("x", -5, 5) <= 0:
            raise ending  # the first trial does, before it has drawn lr
        return bowl(trial)

    later = []
    for seed in range(5):
        study = optuna.create_study(sampler=DescantSampler(seed=seed))
        study.optimize(objective, n_trials=22, catch=RuntimeError)
        assert study.best_value < 0.2
        later += study.trials[10:]
    assert sum(trial.state != TrialState.COMPLETE for trial in later) <= len(later) / 3  # by chance, half would


@pytest.mark.parametrize("is_own", [True, False], ids=["its own trials", "past trials"])
@pytest.mark.parametrize("optimum", [0.42, 0.58])
def test_it_learns_from_how_far_behind_pruned_trials_were(optimum, is_own):
    def objective(trial):
        lag = 10 * (trial.suggest_float("x", 0, 1) - optimum) ** 2
        for step in range(500):
            trial.report(lag + 1 / (step + 1), step)
            if trial.number and step == 20:
                raise optuna.TrialPruned
        return lag

    sampler = DescantSampler({"x": descant.Float(0, 1)}, seed=0)
    study = optuna.create_study(sampler=sampler if is_own else None)
    for x in () if is_own else (0.5, 0.1, 0.3, 0.7, 0.9):
        study.enqueue_trial({"x": x})
    study.optimize(objective, n_trials=5)
    study.sampler = sampler
    assert (study.ask().suggest_float("x", 0, 1) < 0.5) == (optimum < 0.5)


def test_hyperbands_brackets_share_one_search(reads):
    def objective(trial):
        value = bowl(trial)
        for step in range(1, 10):
            trial.report(value, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = new_study(study_name="brackets", pruner=optuna.pruners.HyperbandPruner(1, 9))
    study.optimize(objective, n_trials=10)
    assert sum(reads) == 1
    assert len(set(points(study))) == 10


@pytest.mark.parametrize("by_function", [True, False])
def test_constraints_steer_the_search(by_function):
    def objective(trial):
        x = trial.suggest_float("x", 0, 10)
        if not by_function:
            trial.set_constraint("floor", 3 - x)
        return x

    function = (lambda trial: [3 - trial.params["x"]]) if by_function else None
    study = optuna.create_study(sampler=DescantSampler(seed=0, constraints_func=function))
    study.optimize(objective, n_trials=15)
    assert 3 <= study.best_value < 3.2


def test_a_stepped_real_has_one_spelling():
    study = new_study()
    study.optimize(lambda trial: trial.suggest_float("x", 0, 0.6, step=0.1), n_trials=12)  # the last five repeat
    assert {trial.params["x"] for trial in study.trials} == {0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6}


def test_another_samplers_spelling_of_a_stepped_real_is_the_same_point():
    def objective(trial):
        return trial.suggest_int("n", 1, 3) if round(trial.suggest_float("x", 0.2, 0.4, step=0.1), 9) == 0.3 else 0

    study = new_study()
    for params in ({"x": 0.2}, {"x": 0.4}, {"x": 3 * 0.1, "n": 1}):
        study.enqueue_trial(params)
    study.optimize(objective, n_trials=5)
    assert sorted(points(study)[3:]) == [(("n", 2), ("x", 0.3)), (("n", 3), ("x", 0.3))]
    assert study.sampler._mirror._inferred.space["n"]["when"] == {"x": [0.3]}


def test_odd_names_and_values_work():
    def objective(trial):
        trial.suggest_categorical("line\nbreak" * 30, [None, math.nan, math.inf, "a\tb", 2**70])
        trial.suggest_int("", 0, 2**62)
        level = trial.suggest_float("step", 0.1, 0.7, step=0.2)
        return math.inf if level > 0.6 else level

    study = new_study()
    study.optimize(objective, n_trials=8)
    assert study.best_value == 0.1
    assert math.inf in [trial.value for trial in study.trials]


@pytest.mark.parametrize("renew", [lambda old: DescantSampler(seed=0), lambda old: pickle.loads(pickle.dumps(old))])
def test_a_resumed_study_goes_on_without_replay(renew):
    storage = optuna.storages.InMemoryStorage()
    first = new_study(storage=storage, study_name="resumed")
    first.optimize(bowl, n_trials=10)
    bowl(first.ask())  # its process dies
    study = optuna.load_study(storage=storage, study_name="resumed", sampler=renew(first.sampler))
    study.optimize(bowl, n_trials=10)
    assert len(set(points(study))) == 21
    assert study.best_value < 0.05


def test_one_sampler_serves_two_studies_of_one_name():
    sampler = DescantSampler(seed=0)
    studies = [optuna.create_study(study_name="same", sampler=sampler) for _ in range(2)]
    for study in studies:
        study.optimize(bowl, n_trials=4)
    assert points(studies[0]) == points(studies[1])


def test_threads_never_train_one_point_twice():
    study = new_study({"a": IntDistribution(1, 4), "b": CategoricalDistribution("wxyz")})
    study.optimize(lambda t: t.suggest_int("a", 1, 4) + ord(t.suggest_categorical("b", "wxyz")), n_trials=16, n_jobs=4)
    assert len(set(points(study))) == 16


def test_two_samplers_that_choose_at_the_same_instant_get_different_points(monkeypatch):
    storage = optuna.storages.InMemoryStorage()
    one = new_study(storage=storage, study_name="race")
    one.optimize(bowl, n_trials=1)
    other = optuna.load_study(storage=storage, study_name="race", sampler=DescantSampler(seed=0))
    write = storage.set_trial_system_attr

    def let_the_other_in(*claim):
        monkeypatch.undo()
        bowl(other.ask())
        write(*claim)

    with monkeypatch.context() as monkeypatch:
        monkeypatch.setattr(storage, "set_trial_system_attr", let_the_other_in)
        bowl(one.ask())
    assert len(set(points(one))) == 3


def test_of_two_that_see_each_others_claim_the_earlier_keeps_the_point(monkeypatch):
    storage = optuna.storages.InMemoryStorage()
    studies = [new_study(study_name="shared", storage=storage, load_if_exists=True) for _ in range(2)]
    studies[0].optimize(bowl, n_trials=1)
    trials, claims, both = [study.ask() for study in studies], [], threading.Barrier(2, timeout=120)

    def claim_together(*arguments, claim=storage.set_trial_system_attr):
        claims.append(arguments[-1])
        is_first = len(claims) <= 2
        if is_first:
            both.wait()
        claim(*arguments)
        if is_first:
            both.wait()

    monkeypatch.setattr(storage, "set_trial_system_attr", claim_together)
    monkeypatch.setattr(_mirror, "_WAIT_FOR_RIVAL", 120)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(bowl, trials))
    assert trials[0].params == claims[0] == claims[1] != trials[1].params


def test_processes_with_one_seed_share_a_study_without_repeats():
    def objective(trial):
        return trial.suggest_int("a", 1, 5) + trial.suggest_int("b", 1, 5)

    def work():
        study = optuna.load_study(study_name="shared", storage="sqlite:///optuna.db", sampler=DescantSampler(seed=0))
        both_ready.wait(timeout=120)
        study.optimize(objective, n_trials=8)

    study = new_study(study_name="shared", storage="sqlite:///optuna.db")
    study.optimize(objective, n_trials=2)
    forking = multiprocessing.get_context("fork")  # a new interpreter would spend most of the test on imports
    both_ready, workers = forking.Barrier(2), [forking.Process(target=work) for _ in range(2)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0, 0]
    assert len(set(points(study))) == 18


def test_it_finds_the_front_of_several_objectives():
    def objective(trial):
        x, waste = trial.suggest_float("x", 0, 1), abs(trial.suggest_float("y", -1, 4))
        return x + waste, x - waste

    study = new_study(directions=["minimize", "maximize"])
    study.optimize(objective, n_trials=25)
    assert sum(abs(trial.params["y"]) < 0.25 for trial in study.trials) >= 8  # at random, 2.5


def test_too_many_objectives_are_refused_with_what_to_do():
    with pytest.raises(ValueError, match=r"up to 6 objectives.*NSGAIIISampler"):
        new_study(directions=["minimize"] * 7).optimize(bowl, n_trials=1)
