"""Commands in studies with a fidelity, a cost or checkpoints."""

import json
import signal
from pathlib import Path

import pytest

from descant import load_study
from descant.execution.runner.reading import MetricReader
from tests.support.servers import wait_until

EPOCHS = {"name": "epochs", "cheapest": 1, "full": 9, "resume": True}
RESUMING = """model="$DESCANT_CHECKPOINT_DIR/model"
echo "$DESCANT_FIDELITY from [$DESCANT_CONTINUES_FROM] of [$DESCANT_CONTINUES_TRIAL] with [$(cat "$model")]" >> seen
for epoch in $(seq $((${DESCANT_CONTINUES_FROM:-0} + 1)) $DESCANT_FIDELITY); do echo "Epoch $epoch/9 loss=$epoch"; done
echo "$1 $2" > "$model"
"""


def train(descant, file, *levels, x=0.5):
    descant("create", file)
    for level in levels:
        descant("enqueue", "s", f"x={x}", f"epochs={level}")
        answer = descant("run", file, "--trials", 1)
    return answer


def test_a_command_goes_on_from_its_checkpoint_and_everything_says_so(descant, study_file, caplog):
    file = study_file(RESUMING, fidelity=EPOCHS, checkpoints="kept", step="epoch", max_trials=None, max_cost=4)
    out = train(descant, file, 3, 9).out
    assert Path("seen").read_text() == "3 from [] of [] with []\n9 from [3] of [0] with [0.5 --epochs=3]\n"
    assert "loss=9.0 at epochs=9 (best so far); 1 of 4 trainings spent, 3 left" in out
    assert [point["step"] for point in descant.trials()[1]["interim"]] == [4, 5, 6, 7, 8, 9]
    assert (load_study("s").fetch_checkpoint("best") / "model").read_text() == "0.5 --epochs=9\n"
    assert [line.split() for line in descant("trials", "s", "--sort", "value").out.splitlines()] == [
        ["TRIAL", "STATE", "VALUE", "FIDELITY", "COST", "x"],
        ["1", "complete", "9.0*", "9", "0.6667", "0.5"],
        ["0", "complete", "3.0", "3", "0.3333", "0.5"],
    ]
    assert "continues  trial 0 at epochs=3" in descant("show", "s", 1).out
    descant("update", "s", "--max-cost", 5, "--deadline", "2100-01-05 9:30:00 +1")
    shown = descant("show", "s").out
    for words in ("1 of 5 trainings spent, 4 left", "2100-01-05 08:30:00 UTC", '"full":9', str(Path("kept").resolve())):
        assert words in shown
    assert not caplog.messages


def test_a_command_whose_checkpoint_is_gone_starts_from_nothing(descant, study_file):
    file = study_file(RESUMING, fidelity=EPOCHS, checkpoints="kept", max_trials=9)
    train(descant, file, 3)
    assert "no feasible result at epochs=9" in descant("best", "s", code=1).err
    for stored in Path("kept").glob("*/*"):
        stored.unlink()
    train(descant, file, 9)
    assert Path("seen").read_text().endswith("9 from [] of [] with []\n")
    assert [descant.trials()[1][field] for field in ("continues", "cost")] == [None, 1]


@pytest.mark.parametrize(
    ("fields", "seen"),
    [
        ({"args": "hydra"}, "x=0.5 epochs=3"),
        ({"args": "switches"}, "--x=0.5 --epochs=3"),
        ({"args": "none", "command": ["sh", "train.sh", "-e", "{epochs}"]}, "-e 3"),
        ({"args": "wandb", "command": ["sh", "train.sh", "${args_json}"]}, '{"x": 0.5, "epochs": 3}'),
    ],
)
def test_the_fidelity_is_passed_like_a_parameter(descant, study_file, fields, seen):
    script = 'echo "$*" > seen; echo "$DESCANT_PARAMS" > params; echo loss=1'
    file = study_file(script, **{"command": ["sh", "train.sh"], "fidelity": EPOCHS, "max_trials": 9} | fields)
    assert train(descant, file, 3).err == ""
    assert (Path("seen").read_text().strip(), json.loads(Path("params").read_text())) == (seen, {"x": 0.5, "epochs": 3})


@pytest.mark.parametrize(
    ("script", "fields", "words"),
    [
        ("echo Epoch 8/9; echo Epoch 9/9", {}, "counted to 9 where the fidelity was 3"),
        ('for n in $(seq $DESCANT_FIDELITY); do echo "epoch=$n"; done', {}, "counted from 1 where it was to go on"),
        ("", {"args": "none"}, "no place for the fidelity"),
        ('touch "$DESCANT_CHECKPOINT_DIR/model"', {}, "is lost; give the study `checkpoints`"),
        ("echo epoch", {"step": "epoch"}, "no line had both epoch and loss"),
        ("echo max epochs: 9; echo epoch $DESCANT_FIDELITY", {"args": "none"}, None),
    ],
)
def test_a_script_that_does_not_do_as_the_trial_says_is_pointed_out(descant, study_file, caplog, script, fields, words):
    file = study_file(f"{script}\necho loss=$DESCANT_TRIAL", fidelity=EPOCHS, max_trials=9, **fields)
    said = train(descant, file, 3, 9).err + caplog.text
    assert words in said if words else not said
    assert [trial["value"] for trial in descant.trials()] == [0, 1]


def test_the_studys_warning_is_shown(descant, study_file):
    file = study_file(fidelity=EPOCHS, max_trials=9)
    for x in (0.1, 0.2, 0.3):
        train(descant, file, 1, 9, x=x)
    assert "Warning: each point gives the very same value" in descant("show", "s").out


@pytest.mark.parametrize(("then", "kept"), [("exit", "saved"), ("sleep 200", "whole")])
@pytest.mark.usefixtures("on_server")
def test_pre_emption_stores_the_checkpoint_unless_its_saving_is_cut_off(descant, study_file, spawn, then, kept):
    script = f"""model="$DESCANT_CHECKPOINT_DIR/model"
    [ $DESCANT_ATTEMPT = 1 ] && echo whole > "$model" && exit 75
    [ $DESCANT_ATTEMPT = 3 ] && cp "$model" seen && echo loss=1 && exit
    trap 'echo saved > "$model"; touch saving; {then}' TERM
    touch ready; while true; do sleep 0.05; done"""
    worker = spawn("run", file := study_file(script, checkpoints="kept"), "--grace", "100")
    wait_until(Path("ready").exists)
    worker.send_signal(signal.SIGTERM)
    if kept == "whole":
        wait_until(Path("saving").exists)
        worker.send_signal(signal.SIGINT)  # cuts the grace period short
    assert ("raise --grace" in worker.communicate(timeout=60)[1]) == (kept == "whole")
    descant("run", file)
    assert Path("seen").read_text().strip() == kept


@pytest.mark.parametrize(
    ("script", "unit", "cost", "metrics"),
    [
        ("echo 'cost: $2.50'; echo loss=1", "usd", 2.5, {}),
        ("echo cost=2; exit 1", "usd", 2, {}),
        ("""echo '{"loss": 1, "cost": 2}'""", "usd", 2, {}),
        ("""echo cost=9; echo '{"value": 1, "cost": "2"}' > $DESCANT_RESULT""", "usd", 2, {}),
        ("""echo '{"loss": 1, "cost": 2}'""", "trainings", 1, {"cost": 2}),
        ("""echo '{"value": 1, "cost": 2}' > $DESCANT_RESULT""", "trainings", 1, {"cost": 2}),
    ],
)
def test_a_cost_is_read_where_the_study_counts_money(descant, study_file, script, unit, cost, metrics):
    descant("run", study_file(script, cost_unit=unit), code=int("exit" in script))
    assert [(trial["cost"], trial["metrics"]) for trial in descant.trials()] == [(cost, metrics)]


@pytest.mark.parametrize(
    "output",
    [
        "epoch 1/10 loss=0.5\nepoch 2/10 loss=0.25\nfinal loss=0.1\n",
        "Epoch [1/10], loss: 0.5\nEpoch: 2, loss: 0.25",
        "epochs=10 best_epoch=7\nloss=0.5 epoch=1\nloss=0.25 epoch=2.\n",
        '{"epoch": 1, "step": 70, "loss": 0.5}\n{"loss": 0.3}\n{"epoch": 2, "loss": 0.25}\n',
        "{'loss': 0.5, 'epoch': 1.0}\n{'loss': 0.4, 'epoch': 1.5}\n{'loss': 0.25, 'epoch': 2.0}\n",
        "Epoch 1/2\n1/9 - loss: 0.9\r9/9 - loss: 0.5\nEpoch 2/2\n1/9 - loss: 0.4\r9/9 - loss: 0.25\n",
        "epoch  loss  time\n-----\n1  0.5  3\n2  0.25  3\n",
        "epoch 1 loss=0.5\nepoch 1 loss=0.5\nepoch 2 loss=0.4\nepoch 2 loss=0.25\n",
    ],
)
def test_step_names_the_counter_of_interim_results(output):
    interim = []
    reader = MetricReader("loss", lambda *point: interim.append(point), "epoch")
    for chunk in [*output.encode().splitlines(keepends=True), b""]:
        reader.feed(chunk)
    assert list(dict.fromkeys(interim)) == [(1, 0.5), (2, 0.25)]
