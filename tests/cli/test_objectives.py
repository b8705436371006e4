"""A command with several objectives, and the tables of a front."""

from pathlib import Path

import pytest

OBJECTIVES = {"accuracy": "maximize", "latency": {"direction": "minimize", "worst": 9}}
HISTORY = "x,latency,accuracy\n0.1,1,0.7\n0.2,5,0.9\n0.3,2,0.8\n0.4,3,0.75\n"


def column(text, index=0):
    return [line.split()[index] for line in text.splitlines()[1:]]


@pytest.fixture
def _history(descant, study_file, on_server):
    Path("runs.csv").write_text(HISTORY)
    descant("create", study_file(objectives=OBJECTIVES))
    assert "learn_from" in descant("import", "s", "runs.csv").err


@pytest.mark.usefixtures("on_server")
@pytest.mark.parametrize(
    "script",
    [
        "echo 'latency: 7'; echo accuracy=0.1 latency=2; echo accuracy=0.5",
        """echo '{"latency": 2, "accuracy": 0.5}'""",
        """echo '{"values": [0.5, 2]}' > $DESCANT_RESULT""",
        """echo '{"values": {"latency": 2, "accuracy": "0.5"}}' > $DESCANT_RESULT""",
        """echo accuracy=0.5 latency=7; echo '{"latency": 2}' > $DESCANT_RESULT""",
    ],
)
def test_a_command_gives_each_objective_by_name(descant, study_file, script):
    printed = descant("run", study_file(script, objectives=OBJECTIVES)).out
    assert "Goal: maximize accuracy, minimize latency (9 at worst)" in printed
    assert ": accuracy=0.5 latency=2.0" in printed
    assert "descant best s --by accuracy --within latency=LIMIT" in printed
    assert [(trial["values"], trial["metrics"]) for trial in descant.trials()] == [([0.5, 2], {})]


@pytest.mark.usefixtures("on_server")
@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("echo accuracy=0.5", "did not print latency; print a line such as latency=0.12"),
        ("echo accuracy=0.5; echo latency=2 >&2", "latency was printed on standard error"),
        ("echo accuracy=0.5 latency=12ms", 'the last latency is "12ms"'),
        ("""echo '{"values": [1]}' > $DESCANT_RESULT""", "has 1 value; write one for each of accuracy, latency"),
    ],
)
def test_a_missing_objective_fails_the_trial_by_name(descant, study_file, script, why):
    descant("run", study_file(script, objectives=OBJECTIVES), code=1)
    assert why in descant.trials()[0]["error"]


@pytest.mark.usefixtures("on_server")
def test_interim_results_follow_the_first_objective(descant, study_file):
    script = "echo epoch 1 accuracy=0.4 latency=3; echo epoch 2 accuracy=0.5; echo latency=2"
    descant("run", study_file(script, objectives=OBJECTIVES, step="epoch"))
    assert [each["value"] for each in descant.json("show", "s", 0)["interim"]] == [0.4, 0.5]


def test_a_metric_does_not_go_with_objectives(descant, study_file):
    assert (
        "metric: does not go with objectives"
        in descant("run", study_file(objectives=OBJECTIVES, metric="a"), code=2).err
    )
    assert "needs directions" in descant("run", study_file(objectives=["a", "b"]), code=2).err


@pytest.mark.usefixtures("_history")
def test_the_front_is_listed_shown_and_picked_from(descant):
    assert column(descant("best", "s").out) == ["1", "2", "0"]
    assert [trial["number"] for trial in descant.json("best", "s")["items"]] == [1, 2, 0]
    picking = ("best", "s", "--by", "accuracy", "--within")
    assert descant(*picking, "latency=2").out == "Best accuracy=0.8 latency=2.0 (trial 2)\n  x  0.3\n"
    assert descant.json(*picking, "latency<=2")["params"] == {"x": 0.3}
    assert "the best latency is 1" in descant(*picking, "latency=0.5", code=1).err
    assert "write it like latency=0.05" in descant(*picking, "2", code=2).err
    assert "did you mean accuracy" in descant("best", "s", "--by", "acuracy", code=2).err

    assert column(descant("trials", "s", "--sort", "latency").out, 2) == ["0.7*", "0.8*", "0.75", "0.9*"]
    assert "The front has 3 trials" in descant("show", "s").out
    assert "Values\n  accuracy  0.8\n  latency   2.0\n" in descant("show", "s", 2).out
    assert "front of 3" in descant("list").out


@pytest.mark.usefixtures("on_server")
def test_a_wide_table_has_what_else_is_known_and_one_objective_has_a_front(descant, study_file):
    descant("create", study_file())
    Path("runs.json").write_text(
        '{"params": {"x": 0.1}, "value": 1, "metrics": {"size": 9}, "constraints": {"memory": -1}}\n'
        '{"params": {"x": 0.2}, "value": 2, "metrics": {"size": 3}, "constraints": {"memory": -2}}\n'
        '{"params": {"x": 0.3}, "state": "pruned", "interim": [{"step": 1, "value": 8}, {"step": 4, "value": 7}]}\n'
    )
    descant("import", "s", "runs.json")
    header, *rows = (line.split() for line in descant("trials", "s", "--wide").out.splitlines())
    assert header == ["TRIAL", "STATE", "VALUE", "TIME", "memory<=0", "size", "x"]
    assert [row[2:3] + row[4:6] for row in rows] == [
        ["1.0*", "-1.0", "9.0"],
        ["2.0", "-2.0", "3.0"],
        ["7.0@4", "-", "-"],
    ]
    assert column(descant("best", "s", "--against", "size").out, 2) == ["9.0", "3.0"]
    assert descant.json("best", "s", "--within", "size=5")["number"] == 1
