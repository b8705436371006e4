"""What a study makes of the names that its trials ask for, alone and with the other features."""

import io
import json
import random

import optuna
import pytest

import descant
from descant.wire.inference import Draws, LearnedSpace
from tests.by_run.scripts import SCRIPTS
from tests.by_run.test_suggesting import by_run
from tests.engine.checked import METHODS
from tests.sdk.helpers import EPOCHS, layered

UNIT = {"type": "float", "low": 0.0, "high": 1.0}


def tangled(trial):
    """A loop, a branch, dependent bounds and choices, and a condition that cannot be learned."""
    total, top = layered(trial), trial.suggest_float("top", 0.1, 1)
    total += trial.suggest_float("below", 0, top)
    if (kind := trial.suggest_categorical("kind", ["a", "b", None])) == "a":
        total += trial.suggest_int("n", 1, 9, log=True)
    total += len(trial.suggest_categorical("solver", ["x", "yy"] if kind else ["zzz", "x", "w"]))
    return total + (trial.suggest_float("rare", 0, 1) if top > 0.6 else 0.5)


def in_waves(study, objective, size):
    while trials := study.ask_batch(size):
        for trial, value in [(trial, objective(trial)) for trial in trials]:
            study.tell(trial, value)


def copy_of(study, edit=lambda export: None):
    export = json.loads(b"".join(study.backend.export_study(study.id)))
    edit(export)
    info = study.backend.import_study(io.BytesIO(json.dumps(export).encode()), name=f"{study.name}-copy").study
    return descant.Study(study.backend, info)


def test_a_loop_is_taken_to_go_on_where_no_trial_has_been():
    layers = {"type": "int", "low": 1, "high": 5}
    short, long = Draws({"n": layers}, {"n": 1}, True), Draws({"n": layers, "w": UNIT}, {"n": 3, "w": 0.5}, True)
    assert LearnedSpace.of([short, long]).space["w"]["when"] == {"n": [3, 4, 5]}
    assert LearnedSpace.of([short, long], keep_all=True).space["w"]["when"] == {"n": [3]}


def test_conditions_are_still_known_after_a_parents_range_is_narrowed():
    def trial(most, layers):
        widths = {f"w{at}": UNIT for at in range(layers)}
        return Draws(
            {"n": {"type": "int", "low": 1, "high": most}} | widths, {"n": layers} | dict.fromkeys(widths, 0.5), True
        )

    space = LearnedSpace.of([trial(3, 3), trial(3, 2), trial(2, 1)]).space
    assert {name: spec.get("when") for name, spec in space.items()} == {"n": None, "w0": None, "w1": {"n": [2]}}


def test_it_learns_conditions_and_finds_the_best_in_a_dependent_range():
    def objective(trial):
        top = trial.suggest_float("top", 0, 1)
        loss = (top - 0.8) ** 2 + (trial.suggest_float("below", 0, top) - 0.3) ** 2
        is_fine = trial.suggest_categorical("kind", ["coarse", "fine"]) == "fine"
        return loss + (trial.suggest_float("grain", 0, 1) ** 2 if is_fine else 0.3)

    study = by_run(method="auto", max_trials=35)
    in_waves(study, objective, 4)
    assert study.info.space["grain"] == UNIT | {"when": {"kind": ["fine"]}}
    assert study.best_value < 0.003
    assert objective(study.best_trial) == study.best_value
    assert set(study.importance().parameters) == {"top", "below", "kind", "grain"}


def test_one_at_a_time_it_trains_what_a_declared_space_would():
    def objective(trial):
        return trial.suggest_float("x", 1e-3, 10, log=True) + trial.suggest_int("n", 1, 50, log=True)

    space = {"x": descant.Float(1e-3, 10, log=True), "n": descant.Int(1, 50, log=True)}
    studies = [descant.create_study(None, each, url="sqlite://", seed=3, max_trials=9) for each in (space, None)]
    for study in studies:
        study.optimize(objective)
    assert [trial.params for trial in studies[0].trials] == [trial.params for trial in studies[1].trials]


def test_a_trial_outside_a_narrowed_range_stays_best_and_the_search_keeps_within():
    study = by_run(method="auto")
    study.optimize(lambda trial: trial.suggest_float("x", 0, 10), n_trials=6)
    best = study.best_params
    study.optimize(lambda trial: trial.suggest_float("x", 20, 30) + trial.suggest_float("y", 0, 1), n_trials=10)
    assert study.best_params == best
    assert min(trial.value for trial in study.trials[6:]) < 20.1
    assert study.state.iterate.params["x"] >= 20


def test_trials_that_differ_in_a_name_that_is_gone_are_not_averaged():
    study = by_run()
    study.optimize(lambda trial: trial.suggest_int("n", 1, 1) + trial.suggest_float("gone", 0, 1), n_trials=4)
    best = study.best
    study.optimize(lambda trial: trial.suggest_int("n", 1, 1) + 1 + trial.suggest_float("new", 0, 1), n_trials=14)
    assert "gone" not in study.state.iterate.params
    assert study.best == best


def test_a_small_space_is_exhausted_only_once_every_branch_is_known():
    def objective(trial):
        return trial.suggest_int("n", 0, 2) if trial.suggest_categorical("kind", ["deep", "flat"]) == "deep" else 9

    study = by_run(method="auto")
    study.optimize(objective, n_trials=1)
    deep = study.ask()
    assert (study.ask(timeout=0), study.wait_reason) == (None, "poll")
    study.tell(deep, objective(deep))
    study.optimize(objective)
    assert (sorted(trial.value for trial in study.trials), study.reason) == ([0, 1, 2, 9], "exhausted")


def test_past_results_count_before_any_name_is_known_and_guide_the_search_after():
    study = by_run(method="auto")
    for x in range(0, 10, 2):
        study.add_trial({"x": x}, (x - 3) ** 2)
    assert study.best_params == {"x": 2}
    study.optimize(lambda trial: (trial.suggest_float("x", 0, 9) - 3) ** 2, n_trials=3)
    assert study.best_value < 0.05


def test_optunas_trials_teach_the_space_at_once(tmp_path):
    objective, path = SCRIPTS["dependent ranges"][0], tmp_path / "optuna.log"
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))
    theirs = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(seed=0))
    theirs.optimize(objective, n_trials=15)
    study = by_run(method="auto")
    assert [study.import_trials(path).added for _ in range(2)] == [15, 0]
    assert list(study.info.space) == list(study.best_params) == list(theirs.best_params)
    assert study.state.iterate.value == theirs.best_value
    study.optimize(objective, n_trials=25)
    assert study.best_value < theirs.best_value


def test_an_enqueued_point_is_trained_once_and_never_leaves_its_range(caplog):
    study = by_run(start={"layers": 1, "width0": 0.25}, method="auto")
    study.optimize(layered, n_trials=1)
    numbers = [study.enqueue_trial({"layers": 2, "width1": 7}).number for _ in range(2)]
    study.optimize(layered, n_trials=1)
    assert numbers == [1, 1]
    assert [trial.params for trial in study.trials] == [
        {"layers": 1, "width0": 0.25},
        {"layers": 2, "width0": 0.5, "width1": 0.5},
    ]
    assert "enqueued with another width1" in caplog.text


def test_a_continuation_has_the_values_of_its_first_training_without_asking():
    def objective(trial):
        if not trial.continues:
            layered(trial)
        return trial.params["width0"] + 1 / trial.fidelity

    study = by_run(method="auto", fidelity=EPOCHS, max_cost=6)
    in_waves(study, objective, 3)
    trials = study.trials
    assert trials[0].fidelity < 4 == study.best_trial.fidelity
    assert (continued := [trial for trial in trials if trial.continues])
    assert all(trial.params == trials[trial.continues.number].params for trial in continued)


def test_repeats_confirming_and_certifying_train_the_same_values():
    study = by_run(method="auto", repeats=2, max_trials=12)
    in_waves(study, layered, 3)
    trials = study.trials
    assert [trial.params for trial in trials[::2]] == [trial.params for trial in trials[1::2]]
    (confirmed,) = study.confirm(layered, top=1, repeats=2)
    assert confirmed.params == study.best_params == study.trials[-1].params
    assert study.certify(layered).params == study.best_params


def test_a_poll_that_finds_a_new_branch_says_to_certify_again(caplog):
    def objective(trial):
        loss = trial.suggest_float("x", 0, 1)
        return loss if trial.suggest_int("layers", 1, 2) == 2 else loss + 1 + trial.suggest_float("new", 0, 1)

    study = by_run(method="auto", max_trials=1)
    study.optimize(objective)
    assert study.certify(objective) is None
    assert "call certify again" in caplog.text
    assert study.certify(objective).params["layers"] == 2


def test_several_objectives_have_a_front_of_what_was_asked_for():
    def objective(trial):
        top = trial.suggest_float("top", 1, 2)
        return (below := trial.suggest_float("below", 0, top)), top - below

    study = by_run(method="auto", directions=["minimize", "minimize"], max_trials=14)
    in_waves(study, objective, 2)
    assert len(study.best_trials) > 2
    assert all(list(objective(trial)) == trial.values for trial in study.best_trials)


@pytest.mark.parametrize("space", [None, {"x": descant.Float(0, 1), "y": descant.Float(0, 1)}])
def test_it_learns_from_an_earlier_study_from_the_first_trial_on(space, server):
    def objective(trial):
        return (trial.suggest_float("x", 0, 1) - 0.9) ** 2 + (trial.suggest_float("y", 0, 1) - 0.1) ** 2

    earlier = descant.create_study(None, space, url=server.url, seed=1, max_trials=12)
    earlier.optimize(objective)
    study = by_run(server.url, method="auto", learn_from=[earlier.name], max_trials=8)
    assert study.state.learned_from.keys() == {earlier.name}
    study.optimize(objective)
    assert study.trials[0].value == earlier.best_value
    assert study.state.learned_from[earlier.name] > 0.3


def test_an_earlier_study_with_other_names_is_warned_of(server, caplog):
    for name in ("lr", "rate"):
        descant.create_study(name, {name: descant.Float(0, 1)}, url=server.url).add_trial({name: 0.5}, 1)
    study = by_run(server.url, method="auto", learn_from=["lr", "rate"], max_trials=2)
    study.optimize(lambda trial: trial.suggest_float("lr", 0, 1))
    assert caplog.text.count("has no parameter in common") == 1
    assert '"rate" has no parameter in common' in caplog.text


def test_an_imported_study_goes_on_as_the_exported_one_would(emptied_database_url):
    study = by_run(emptied_database_url, method="auto", max_trials=12)
    study.optimize(tangled, n_trials=8)
    study.release(study.ask())
    copy = copy_of(study)
    for each in (study, copy):
        each.optimize(tangled)
    assert [trial.params for trial in copy.trials] == [trial.params for trial in study.trials]


@pytest.mark.parametrize(
    "damage",
    [
        lambda export: export["resume"]["by_run"].update(latest={"other": UNIT}),
        lambda export: export["resume"]["by_run"].update(space={"layers": {"type": "int"}}),
        lambda export: export["resume"]["by_run"].update(space={"layers": {}}, latest={}),
        lambda export: export["resume"].pop("by_run"),
        lambda export: export["trials"][0]["resume"].pop("drawing"),
        lambda export: export["trials"][0]["resume"]["drawing"].update(places={"layers": 7}),
    ],
)
def test_a_damaged_export_is_refused(damage):
    study = by_run()
    study.optimize(layered, n_trials=1)
    with pytest.raises(descant.InvalidRequest, match="resume"):
        copy_of(study, damage)


def check_any_events(seed, steps=45):
    chance, out, got = random.Random(seed), [], {}
    extra = chance.choice([{}, {"fidelity": EPOCHS}, {"repeats": 2}, {"pruner": "auto"}])
    study = by_run(method=METHODS[seed % len(METHODS)], seed=seed, max_failures=None, max_attempts=99, **extra)
    for _ in range(steps):
        event = chance.choice(["ask"] * 4 + ["tell"] * 4 + ["fail", "release", "enqueue", "add", "invalidate", "retry"])
        if event == "ask":
            out += study.ask_batch(chance.choice([1, 1, 3]), timeout=0)
        elif event in ("enqueue", "add"):
            params = {"top": chance.choice([0.2, 0.7]) + 0.01 * (event == "add"), "kind": "b"}
            study.add_trial(params, 9.0) if event == "add" else study.enqueue_trial(params)
        elif event == "retry":
            study.update(retry_failed=True)
        elif event == "invalidate" and (complete := study.get_trials("complete")):
            study.invalidate(chance.choice(complete).number, retry=chance.random() < 0.5)
        elif out:
            trial = out.pop(chance.randrange(len(out)))
            value, _ = layered(trial) if event == "fail" else tangled(trial), trial.fidelity
            assert all(got.setdefault((trial.number, name), given) == given for name, given in trial.params.items())
            study.release(trial) if event == "release" else study.tell(trial, None if event == "fail" else value)
    trained = [trial for trial in study.get_trials("complete") if trial.origin != "import"]
    assert all(tangled(trial) == trial.value for trial in trained)
    full = [trial.value for trial in trained if trial.fidelity in (None, 4)]
    if full and min(full) < 9 and "repeats" not in extra:
        assert study.best_value == pytest.approx(min(full))
    assert copy_of(study).best == study.best


@pytest.mark.parametrize("seed", range(6))
def test_any_events_keep_values_steady_and_the_best_true(seed):
    check_any_events(seed)


def test_optunas_table_keeps_the_names_that_no_trial_has_asked_for_yet(tmp_path):
    def objective(trial):
        if trial.suggest_int("layers", 1, 3) < 3:
            return 2
        return trial.suggest_int("width", 8, 64) / len(trial.suggest_categorical("act", ["relu", "tanh"])) / 8

    (table := tmp_path / "old.csv").write_text("value,params_layers,params_width,params_act\n2,1,,\n0.5,3,16.0,relu\n")
    study = by_run(method="auto", max_trials=6)
    study.optimize(objective, n_trials=1)
    assert list(study.info.space) == ["layers"]
    study.import_trials(table)
    assert json.dumps(study.best_params) == '{"layers": 3, "width": 16, "act": "relu"}'
    study.optimize(objective)
    assert objective(study.get_trial(2)) == 0.5
