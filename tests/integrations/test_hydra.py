import copy
import logging
import sys
from pathlib import Path

import pytest

import descant
from descant.errors import InvalidRequest

CONFIG = "x: 0.5\nlayers: 1\nkind: a\nepochs: 9\nfixed: 0\n"
URL = "sqlite://"


@pytest.fixture
def multirun(monkeypatch, tmp_path, sqlite_url):
    """Runs a main function as `python train.py --multirun hydra/sweeper=descant ...` would, and gives the study."""
    import hydra

    monkeypatch.setattr(logging.root, "handlers", [])  # Hydra replaces them
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
    name = tmp_path.name

    def run(main, *overrides, config=CONFIG):
        Path("config.yaml").write_text(config)
        usual = ["hydra/sweeper=descant", "hydra.sweep.dir=out", "hydra.sweeper.method=random"]
        usual += [f"hydra.sweeper.url={sqlite_url}", f"hydra.sweeper.name={name}"]
        monkeypatch.setattr(sys, "argv", ["train.py", "--multirun", *usual, *overrides])
        hydra.main(str(tmp_path), "config", version_base="1.3")(main)()
        return run.study()

    run.study = lambda: descant.load_study(name, url=sqlite_url)
    return run


def test_a_multirun_is_a_study(multirun):
    from omegaconf import OmegaConf

    seen = []

    def main(config):
        seen.append(OmegaConf.to_container(config))
        return config.x

    sweeps = ["x=tag(log,interval(1e-3,1))", "layers=range(1,8,3)", "kind=choice('1',b)", "+extra=true,null"]
    study = multirun(main, *sweeps, "fixed='a b'", "hydra.sweeper.max_trials=3", "hydra.sweeper.n_jobs=2")
    assert seen == [trial.params | {"fixed": "a b", "epochs": 9} for trial in study.trials] and len(seen) == 3
    results = OmegaConf.load("out/optimization_results.yaml")
    assert (results.best_value, results.best_params) == (study.best_value, study.best_params)
    assert [Path(trial.attrs["output_dir"]).name for trial in study.trials] == ["0", "1", "2"]


def overrides(*arguments, params={}):  # noqa: B006
    from hydra.core.override_parser.overrides_parser import OverridesParser

    from descant.integrations.hydra._space import Overrides

    return Overrides(OverridesParser.create(), params, arguments)


@pytest.mark.parametrize(
    ("sweep", "spec"),
    [
        ("interval(0,1)", {"type": "float", "low": 0, "high": 1, "log": False}),
        ("tag(log,int(interval(1,64)))", {"type": "int", "low": 1, "high": 64, "log": True}),
        ("range(5)", {"type": "int", "low": 0, "high": 4, "step": 1}),
        ("range(9,0,-3)", {"type": "int", "low": 3, "high": 9, "step": 3}),
        ("range(0,0.9,0.3)", {"type": "float", "low": 0, "high": 0.6, "step": 0.3}),
        ("64,16,32", {"type": "ordinal", "choices": [16, 32, 64]}),
        ("a,'1',1,null,[1,2]", {"type": "categorical", "choices": ["a", "1", 1, None, "[1,2]"]}),
    ],
)
def test_hydras_sweeps_mean_what_they_do_in_hydra(sweep, spec):
    found = overrides(f"x={sweep}").space["x"]
    assert found.items() >= spec.items()
    descant.create_study(space={"x": found}, url=URL)


def test_a_choice_goes_back_as_it_was_written():
    swept = overrides(
        "+x=choice('1',1,[1,2],'a,b')", "y=2", params={"y": "1,2", "z": {"type": "int", "low": 0, "high": 3}}
    )
    spelled = [swept.of({"x": choice, "z": 3}) for choice in swept.space["x"]["choices"]]
    assert spelled == [["y=2", f"+x={text}", "z=3"] for text in ("'1'", "1", "[1,2]", "'a,b'")]


@pytest.mark.parametrize("sweep", ["range(3,1)", "range(1,3,0)", "range(0,inf)"])
def test_a_range_with_no_end_or_no_value_is_refused(sweep):
    with pytest.raises(InvalidRequest, match=r"x: .*range"):
        overrides(f"x={sweep}")


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_job_is_pruned_or_fails_and_the_sweep_goes_on(multirun, monkeypatch, elsewhere):
    from hydra._internal.core_plugins import basic_launcher

    from descant.integrations.hydra import current_trial

    if elsewhere:  # as the launchers for Slurm and joblib do
        run_job = basic_launcher.run_job
        monkeypatch.setattr(
            basic_launcher, "run_job", lambda task_function, **rest: run_job(copy.deepcopy(task_function), **rest)
        )

    def main(config):
        trial = current_trial()
        trial.set_constraint("size", -1)
        trial.report(trial.number, 1)
        if trial.number == 2:
            raise MemoryError("too large")
        if trial.should_prune():
            raise descant.TrialPruned
        return config.x

    config = (
        CONFIG
        + "hydra:\n  sweeper:\n    pruner: {type: median, startup_trials: 1}\n    params:\n      x: interval(0, 1)\n"
    )
    study = multirun(main, "hydra.sweeper.n_trials=4", config=config)
    assert [trial.state for trial in study.trials] == ["complete", "pruned", "failed", "pruned"]
    assert study.best_trial.constraints == {"size": -1} and "too large" in study.trials[2].error
    assert current_trial() is None


@pytest.mark.parametrize(
    ("main", "sweep", "said", "states"),
    [
        (lambda config: config.typo, "x=1,2", "typo", ["queued"]),
        (lambda config: None, "x=1,2", "returned None", ["queued"]),
        (lambda config: 0, "nosuch=1,2", "nosuch", ["queued"]),
    ],
)
def test_a_mistake_ends_the_sweep_and_condemns_no_point(multirun, main, sweep, said, states):
    with pytest.raises(Exception, match=said):
        multirun(main, sweep)
    assert [trial.state for trial in multirun.study().trials] == states


def test_a_fidelity_and_several_objectives(multirun):
    from omegaconf import OmegaConf

    fields = ["fidelity={name:epochs,cheapest:1,full:3}", "objectives={error:minimize,size:maximize}"]
    study = multirun(
        lambda config: {"error": config.x, "size": config.epochs},
        "x=interval(0,1)",
        "hydra.sweeper.n_trials=2",
        *(f"+hydra.sweeper.{field}" for field in fields),
    )
    assert [trial.values for trial in study.trials] == [[each.params["x"], each.fidelity] for each in study.trials]
    assert len(OmegaConf.load("out/optimization_results.yaml").solutions) == len(study.best_trials) > 0


def test_a_config_group_is_swept(multirun):
    Path("opt").mkdir()
    for name, x in {"adam": 1, "sgd": 2}.items():
        Path(f"opt/{name}.yaml").write_text(f"x: {x}")
    study = multirun(lambda config: config.opt.x, "+opt=glob(*)")
    assert {trial.params["opt"]: trial.value for trial in study.trials} == {"adam": 1, "sgd": 2}


@pytest.mark.parametrize(
    ("override", "said"), [("x=1", "nothing to sweep"), ("+hydra.sweeper.storage=a", "called url")]
)
def test_a_wrong_setting_is_a_line_and_no_traceback(multirun, monkeypatch, capsys, override, said):
    monkeypatch.delenv("HYDRA_FULL_ERROR")
    with pytest.raises(SystemExit):
        multirun(lambda config: 0, "x=1,2", override)
    printed = capsys.readouterr().err
    assert said in printed and "Traceback" not in printed
