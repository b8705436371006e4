"""The real frameworks, on tiny models. They are imported within the tests, so that collecting stays quick."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import descant
from descant.errors import InvalidRequest

X = np.linspace(-1, 1, 64, dtype="float32").reshape(-1, 1)
Y = 2 * X[:, 0]


@pytest.fixture(autouse=True)
def _offline(monkeypatch, tmp_path):
    for name, value in {"HF_HUB_OFFLINE": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "KERAS_BACKEND": "torch"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("KERAS_HOME", str(tmp_path))


def good_then_bad(name=None, parameter="lr", good=0.1, url="sqlite://", **fields):
    """The second trial learns next to nothing, and may be pruned from step 2 on."""
    pruner = {"type": "median", "startup_trials": 1, "warmup_steps": 2}
    fields = {"method": "random", "max_trials": 2, "pruner": pruner, "url": url, **fields}
    study = descant.create_study(name, {parameter: descant.Float(0, 1)}, **fields)
    for value in (good, 1e-9):
        study.enqueue_trial({parameter: value})
    return study


def fates(study):
    return [(trial.state, [interim.step for interim in trial.interim]) for trial in study.trials]


ONE_PRUNED = [("complete", [1, 2, 3, 4]), ("pruned", [1, 2])]


def with_lightgbm(trial, metric="l2", length=4, **options):
    import lightgbm

    from descant.integrations.lightgbm import DescantCallback

    model = lightgbm.LGBMRegressor(n_estimators=length, learning_rate=trial.params["lr"], n_jobs=1, verbosity=-1)
    model.fit(X, Y, eval_X=X + 0, eval_y=Y, callbacks=[DescantCallback(trial, metric, **options)])
    return model.best_score_["valid_0"]["l2"]


def with_lightgbm_cv(trial, metric="valid-l2", length=4):
    import lightgbm

    from descant.integrations.lightgbm import DescantCallback

    params = {"learning_rate": trial.params["lr"], "metric": "l2", "num_threads": 1, "verbosity": -1, "min_data": 2}
    callbacks = [DescantCallback(trial, metric)]
    curves = lightgbm.cv(params, lightgbm.Dataset(X, Y), length, nfold=2, stratified=False, callbacks=callbacks)
    return curves["valid l2-mean"][-1]


def with_xgboost(trial, metric="rmse", length=4, **options):
    import xgboost

    from descant.integrations.xgboost import DescantCallback

    callbacks = [DescantCallback(trial, metric, **options)]
    model = xgboost.XGBRegressor(n_estimators=length, learning_rate=trial.params["lr"], n_jobs=1, callbacks=callbacks)
    model.fit(X, Y, eval_set=[(X, -Y), (X, Y)], verbose=False)
    return model.evals_result()["validation_1"]["rmse"][-1]


def with_xgboost_cv(trial, metric="test-rmse", length=4):
    import xgboost

    from descant.integrations.xgboost import DescantCallback

    params, callbacks = {"eta": trial.params["lr"], "nthread": 1}, [DescantCallback(trial, metric)]
    return xgboost.cv(params, xgboost.DMatrix(X, Y), length, callbacks=callbacks, as_pandas=False)["test-rmse-mean"][-1]


def with_keras(trial, metric="val_loss", length=4, **options):
    import keras

    from descant.integrations.keras import DescantCallback

    model = keras.Sequential([keras.Input((1,)), keras.layers.Dense(1, kernel_initializer="zeros")])
    model.compile(keras.optimizers.SGD(trial.params["lr"]), "mse")
    callbacks = [DescantCallback(trial, metric)]
    history = model.fit(X, Y, epochs=length, validation_data=(X, Y), callbacks=callbacks, verbose=0, **options)
    return history.history["val_loss"][-1]


def with_lightning(trial, metric="val_loss", length=4, **options):
    from tests.integrations import tiny_lightning

    trainer = tiny_lightning.trainer(trial, metric, max_epochs=length, **options)
    trainer.fit(tiny_lightning.Line(trial.params["lr"]))
    return trainer.validate(trainer.lightning_module, verbose=False)[0]["val_loss"]


def with_transformers(trial, metric="eval_loss", length=4, **options):
    from descant.integrations.transformers import DescantCallback
    from tests.integrations import tiny_bert

    trainer = tiny_bert.trainer("runs", learning_rate=trial.params["lr"] / 5, num_train_epochs=length, **options)
    trainer.add_callback(DescantCallback(trial, metric))
    trainer.train()
    return trainer.evaluate()["eval_loss"]


each_framework = pytest.mark.parametrize(
    "train",
    [with_lightgbm, with_lightgbm_cv, with_xgboost, with_xgboost_cv]
    + [pytest.param(each, marks=pytest.mark.torch) for each in (with_keras, with_lightning, with_transformers)],
)


@each_framework
def test_a_pruned_training_stops_and_is_stored_as_pruned(train):
    study = good_then_bad()
    study.optimize(train)
    assert fates(study) == ONE_PRUNED
    assert study.best_trial.interim[-1].value == pytest.approx(study.best_value)


@each_framework
def test_a_training_that_is_done_keeps_its_result(train):
    study = good_then_bad()
    study.optimize(lambda trial: train(trial, length=2))
    assert fates(study) == [("complete", [1, 2])] * 2


@each_framework
def test_a_misspelt_metric_is_refused_with_those_that_there_are(train):
    with pytest.raises(InvalidRequest, match=r'measures no "val_lsos"; use one of .*(l2|rmse|loss)"'):
        good_then_bad().optimize(lambda trial: train(trial, "val_lsos"))


@pytest.mark.parametrize(
    ("train", "options", "steps"),
    [
        (with_lightgbm, {"every": 2}, [2, 4]),
        (with_xgboost, {"every": 2}, [2, 4]),
        *(
            pytest.param(*case, marks=pytest.mark.torch)
            for case in [
                (with_keras, {"validation_freq": 2}, [2, 4]),
                (with_lightning, {"check_val_every_n_epoch": 2}, [2, 4]),
                (with_lightning, {"val_check_interval": 0.5, "length": 2}, [1, 2, 3, 4]),
                (with_transformers, {"eval_strategy": "steps", "eval_steps": 4, "metric": "loss"}, [4, 8]),
            ]
        ),
    ],
)
def test_steps_follow_the_validations(train, options, steps):
    study = good_then_bad()
    study.optimize(lambda trial: train(trial, **options), n_trials=1)
    assert fates(study)[0] == ("complete", steps)


def test_a_metric_that_runs_against_the_study_is_warned_of(caplog):
    good_then_bad().optimize(with_xgboost, n_trials=1)
    assert "would stop the best" not in caplog.text
    good_then_bad(direction="maximize").optimize(with_xgboost, n_trials=1)
    assert 'the study is to maximize, but one would minimize "rmse"' in caplog.text


@pytest.mark.torch
def test_lightnings_other_package_takes_the_callback():
    import pytorch_lightning

    from tests.integrations import tiny_lightning

    trainer = tiny_lightning.trainer(good_then_bad().ask(), package=pytorch_lightning)
    assert isinstance(trainer.callbacks[0], pytorch_lightning.Callback)


@pytest.mark.torch
def test_two_processes_train_one_trial_and_stop_together(sqlite_url):
    studies = [good_then_bad(name, url=sqlite_url) for name in ("lightning", "forked")]
    studies.append(good_then_bad("transformers", "learning_rate", 0.02, url=sqlite_url))
    good_then_bad("each", url=sqlite_url)
    env = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[2]),
        "GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo",
    }
    subprocess.run([sys.executable, "-m", "tests.integrations.together", sqlite_url], env=env, check=True)
    assert [fates(study) for study in studies] == [ONE_PRUNED] * 3
    assert studies[0].best_trial.metrics == {"rank": 0}
    for rank in range(2):
        seen = json.loads(Path(f"{rank}.json").read_text())
        assert seen["lightning"] == [[0, 0.1, 8], [1, 1e-9, 4]]
        assert seen["transformers"] == ["0", 2, 2]
        assert "distributed.optimize" in seen["each"]


@pytest.mark.torch
class TestSearch:
    @pytest.fixture(autouse=True)
    def _imports(self, _offline):
        from descant.integrations.transformers import search
        from tests.integrations import tiny_bert

        self.search, self.bert = search, tiny_bert

    def test_it_prunes_and_leaves_the_trainer_as_it_was(self):
        study = good_then_bad(parameter="learning_rate", good=0.02)
        trainer = self.bert.trainer("runs", save_strategy="epoch")
        before = trainer.args.to_dict(), len(trainer.callback_handler.callbacks)
        best = self.search(trainer, study)
        assert fates(study) == ONE_PRUNED
        assert best[:3] == ("0", study.best_trial.metrics["eval_loss"], {"learning_rate": 0.02})
        assert Path("runs/run-0/checkpoint-8").is_dir()
        assert (trainer.args.to_dict(), len(trainer.callback_handler.callbacks)) == before

    def test_the_space_reaches_the_arguments_and_the_model(self):
        space = {"per_device_train_batch_size": descant.Ordinal([2, 8]), "width": descant.Ordinal([4])}
        study = descant.create_study(space=space, method="grid", metric="batches", url="sqlite://")

        def measure(_):
            return {"batches": trainer.state.global_step, "width": trainer.model.config.hidden_size}

        trainer = self.bert.trainer("runs", compute_metrics=measure, num_train_epochs=1, eval_strategy="no")
        self.search(trainer, study)
        assert sorted((trial.value, trial.metrics["eval_width"]) for trial in study.trials) == [(1, 4), (4, 4)]

    def test_the_space_may_be_defined_by_running(self):
        study = descant.create_study(
            method="random", url="sqlite://", objectives={"loss": "minimize", "runtime": "minimize"}
        )

        def hp_space(trial):
            return {"lr_scheduler_type": trial.suggest_categorical("schedule", ["linear", "cosine"])}

        front = self.search(self.bert.trainer("runs", num_train_epochs=1), study, hp_space, n_trials=2)
        assert front and all(len(run.objective) == 2 and [*run.hyperparameters] == ["schedule"] for run in front)
        usual = self.search(self.bert.trainer("runs"), descant.create_study(url="sqlite://"), n_trials=1)
        assert set(usual.hyperparameters) == {"learning_rate", "per_device_train_batch_size", "num_train_epochs"}

    @pytest.mark.parametrize("checkpoints", [None, "stored"])
    def test_a_continued_training_ends_where_a_whole_one_does(self, checkpoints):
        whole = good_then_bad(parameter="learning_rate", good=0.02)
        self.search(self.bert.trainer("whole"), whole, n_trials=1)
        fidelity = {"name": "epochs", "cheapest": 1, "full": 4, "resume": True}
        space = {"learning_rate": descant.Float(0, 1)}
        study = descant.create_study(space=space, fidelity=fidelity, checkpoints=checkpoints, url="sqlite://")
        trainer = self.bert.trainer("runs")
        study.enqueue_trial({"learning_rate": 0.02}, fidelity=1)
        assert self.search(trainer, study, n_trials=1) is None
        study.enqueue_trial({"learning_rate": 0.02})
        assert self.search(trainer, study, n_trials=1).objective == pytest.approx(whole.best_value)
        assert fates(study) == [("complete", [1]), ("complete", [2, 3, 4])]

    def test_a_name_that_the_trainer_would_ignore_is_refused(self):
        with pytest.raises(InvalidRequest, match='"lr" is not one of the TrainingArguments'):
            self.search(self.bert.trainer("runs", lambda: self.bert.model()), good_then_bad())
