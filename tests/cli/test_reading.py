import json
import math
import random

import pytest

from descant.execution.runner.lines import LONGEST_LINE, last_lines
from descant.execution.runner.reading import MetricReader, NoResult, written_attrs
from descant.execution.runner.trial_log import Secrets, TrialLog


@pytest.fixture
def result_file(tmp_path):
    return tmp_path / "result.json"


def read(output, metric="loss", size=2**16):
    interim = []
    reader = MetricReader(metric, lambda step, value: interim.append((step, value)))
    data = output if isinstance(output, bytes) else output.encode()
    for start in range(0, len(data), size):
        reader.feed(data[start : start + size])
    reader.feed(b"")
    return reader, interim


@pytest.mark.parametrize(
    ("output", "value"),
    [
        ("loss=-7.5e-05", -7.5e-05),
        ("loss=123.4\n", 123.4),
        ("loss=.5\n", 0.5),
        ("loss=5.\n", 5),
        ("loss=+1E+3\n", 1000),
        ("loss=0.12345678901234566\n", 0.12345678901234566),
        ("loss=1e-300\n", 1e-300),
        ("loss: 0.12\r\n", 0.12),
        ("loss = 0.12\n", 0.12),
        ("\ufeffloss=0.12\n", 0.12),
        (" loss=   1.5D-03\n", 0.0015),
        ("loss=−0.25\n", -0.25),
        ("loss=-inf\n", -math.inf),
        ("The final loss: 0.25.\n", 0.25),
        ("epoch=3,loss=0.25,lr=0.1\n", 0.25),
        ("loss=0.25,0.75\n", 0.25),
        ("loss: 91.5%\n", 0.915),
        ("loss=0.4\nloss=0.5\nval_loss=0.9\n", 0.5),
        ("loss=0.4 loss=0.5\n", 0.5),
        ("loss=0.5\nval/loss=1 val.loss=2 val-loss=3 loss_2=4 losses=5 Loss=6 --loss=7\n", 0.5),
        ("loss=0.5\nconfig: loss=mse loss: information\n", 0.5),
        ("\x1b[1;32mloss\x1b[0m=\x1b[31m0.\x1b[1m25\x1b(B\x1b[0m\n", 0.25),
        ("\x1b]0;loss=9\x07loss=0.25\n", 0.25),
        (" 50%|█   | [00:01<00:01, loss=0.9]\r100%|████| [00:02<00:00, loss=0.3]\r", 0.3),
        ("1/2 - loss: 0.9\b\b\b\b2/2 - loss: 0.3 - val_loss: 0.8\n", 0.3),
        ("loss=tensor(0.5, grad_fn=<Mean>)\n", 0.5),
        ("{'loss': np.float64(0.5), 'eval_loss': 0.7}\n", 0.5),
        ("{'loss': '0.5'}\n", 0.5),
        ('INFO {"loss": 0.5}\n', 0.5),
        ('loss=0.9\n{"loss": 0.5}\n', 0.5),
        ('{"loss": 0.9}\nloss=0.5\n', 0.5),
        ('{"loss": 0.5}\n{"train": {"loss": 0.9}}\n', 0.5),
        (b"\xff\xfe\x00\x80 binary \x00\nloss=0.5\n\x00\xc3", 0.5),
    ],
)
def test_the_last_value_counts_however_the_output_arrives(output, value, result_file):
    for size in (1, 7, 2**16):
        assert read(output, size=size)[0].result(result_file).value == value


@pytest.mark.parametrize(
    "later",
    [
        "┃ Validate metric ┃ DataLoader 0 ┃\n┡━━━━━━╇━━━━━┩\n│    loss   │  \x1b[35m0.25\x1b[0m │\n└──┴──┘",
        "─────────\n   Validate metric     DataLoader 0\n─────────\n        loss         0.25\n─────────",
        "+------+------+\n| loss | 0.25 |\n| acc  | 0.7  |",
        "| **loss** | 0.25 ± 0.01 |",
        "| epoch | loss | acc |\n|---|---|---|\n| 1 | 0.5 | 0.1 |\nsaved\n| 2 | 0.25 | |\n\n|a|b|c|\n|1|2|3|",
        "epoch     train_loss  loss  time\n0         0.7   0.6   00:03\n1         0.4   0.25  00:03\ntook  3  s  now",
        "epoch,loss\n1,0.5\n2,0.25",
        "loss\t0.25",
        "loss=[0.25]",
        "loss: tensor([[0.2500]], device='cuda:0')",
        "loss: [np.float64(0.25)]",
        "loss: tf.Tensor(0.25, shape=(), dtype=float32)",
        "{'loss': <tf.Tensor: shape=(), dtype=float32, numpy=0.25>}",
        '{"loss": [0.25]}',
        '{\n  "loss": 0.25,\n  "epoch": 3\n}',
        '"loss" => 0.25',
        "**loss**: 0.25",
        "loss：0.25",
        "[20]\tvalid_0's loss: 0.25 + 0.01",
        "[20]\tloss:0.25000+0.01\ttest-loss:0.7",
        "***** eval metrics *****\n  loss      =     0.25\n  runtime = 0:00:01.20",
        "loss=0.25±0.01",
        "loss=25%",
        "loss: 25 %",
        '{"loss": "25%"}',
        "loss: 250/1000 (25%)",
        "loss: 1 out of 4",
        "loss=0.25 100/100",
    ],
)
def test_a_common_form_replaces_an_earlier_value(later, result_file):
    for size in (3, 2**16):
        reader, _ = read(f"loss: 0.9\n{later}\n", size=size)
        assert reader.result(result_file).value == 0.25
        assert "unread" not in reader.warnings


@pytest.mark.parametrize(
    "later",
    [
        "Epoch 5: loss improved from 0.90000 to 0.25000, saving model",
        "best loss 0.25 at epoch 3",
        "loss nan",
        "loss: diverged",
        "loss: [0.5, 0.25]",
        "loss=tensor([0.5, 0.25])",
        "loss=[1,2]",
        "loss: 0.9 -> 0.25",
        "│ loss │ 0.5 │ 0.25 │",
        "loss\n0.25",
        "epoch loss\n3 0.25",
        "   epoch  loss\n0      3  0.25",
        '{"val": {"loss": 0.25}}',
        "saved loss=0.25.ckpt",
    ],
)
def test_a_later_line_that_is_not_understood_is_quoted_and_costs_no_result(later, result_file):
    reader, _ = read(f"loss: 0.9\n{later}\n")
    assert reader.result(result_file).value == 0.9
    assert later.splitlines()[-1][-5:] in reader.warnings["unread"]
    reader, _ = read(f"{later}\nloss: 0.9\n")
    assert (reader.result(result_file).value, reader.warnings) == (0.9, {})


@pytest.mark.parametrize(
    "later",
    [
        "saving the model with best loss\nthe whole run took about 12.5",
        "kept acc, loss, lr\nshape:\n1, 28, 28",
        "wrote loss.png in 3 s",
        "loss_2 0.1",
    ],
)
def test_a_mention_with_no_value_is_harmless(later, result_file):
    reader, _ = read(f"loss: 0.9\n{later}\n")
    assert (reader.result(result_file).value, reader.warnings) == (0.9, {})


def test_a_name_and_a_space_do_where_nothing_else_was_printed(result_file):
    assert read("step 1: loss 2.5, lr 0.1\nthe final loss is –0.25.\n")[0].result(result_file).value == -0.25
    with pytest.raises(NoResult, match=r'no single value of loss was found in "loss 3 times"'):
        read("loss 3 times\n")[0].result(result_file)


@pytest.mark.parametrize(("word", "value"), [("87.5%", 0.875), ("875/1000", 0.875), ("0.7%", 0.007)])
def test_a_share_is_read_as_a_fraction_and_says_so(word, value, result_file):
    reader, _ = read(f"loss={word}\n")
    assert reader.result(result_file).value == value
    assert f'"{word}" and read as {value}' in reader.warnings["scale"]


def test_a_metric_on_standard_error_is_explained(result_file):
    reader, interim = read("")
    reader.feed_errors(b'INFO:root:loss=0.5\n{"step": 1, "loss": 0.5}\n')
    with pytest.raises(NoResult, match=r"printed on standard error.*on standard output"):
        reader.result(result_file)
    assert interim == []


@pytest.mark.parametrize("word", ["nan", "NaN", "-nan", "None", "null", "N/A", "tensor(nan)", "[nan]", "array([nan])"])
def test_a_missing_value_replaces_an_earlier_number(word, result_file):
    assert math.isnan(read(f"loss=0.5\nloss={word}\n")[0].result(result_file).value)


@pytest.mark.parametrize("metric", ["AP@[IoU=0.5]", "val/loss", "top-1 error", "Verlust (µ)", "a.b", "error"])
def test_a_name_is_matched_literally(metric, result_file):
    assert read(f"{metric}=0.25\nAP@I=0.9 axb=0.9\n", metric)[0].result(result_file).value == 0.25
    assert read(json.dumps({metric: 0.5}), metric)[0].result(result_file).value == 0.5


@pytest.mark.parametrize(
    "last",
    [
        *(f"loss={word}" for word in ("0,5", "1,234.5", "1.234,5", "1 234.5", "1\u202f234", "1'234", "1_000", "1.2.3")),
        *(
            f"loss={word}"
            for word in ("0x1f", "1e", "12ms", "0:01:30", "0.2/0.3", "1/0", "2 × 10^-3", "10^-3", "2**-3")
        ),
        '{"loss": [1, 2]}',
        "│ loss │ 0,5 │",
    ],
)
def test_a_number_is_never_read_in_part(last, result_file):
    with pytest.raises(NoResult, match="print one number"):
        read(f"loss=0.9\n{last}\n")[0].result(result_file)


def test_a_missing_metric_is_named(result_file):
    with pytest.raises(NoResult, match="did not print accuracy"):
        read("val_accuracy=0.9\n", "accuracy")[0].result(result_file)


def test_only_json_lines_with_a_usable_step_are_interim_results(result_file):
    steps = [0, 1.0, 2.5, -1, True, None, "x", 2**60]
    output = "".join(json.dumps({"step": step, "loss": 0.5}) + "\n" for step in steps)
    reader, interim = read(output + 'step=7 loss=0.4\n{"step": 8}\n{"step": 9, "loss": 0.25, "acc": 0.9, "tag": "x"}')
    assert interim == [(0, 0.5), (1, 0.5), (9, 0.25)]
    assert reader.result(result_file).metrics == {"acc": 0.9}


def test_huge_and_binary_output_takes_bounded_memory(result_file):
    noise = random.Random(0).randbytes(2**20) + b"x" * (5 * LONGEST_LINE)
    reader = MetricReader("loss", print)
    for start in range(0, len(noise), 2**16):
        reader.feed(noise[start : start + 2**16])
        assert len(reader._output._lines._pending) <= LONGEST_LINE
    reader.feed(b" loss=0.5\n" + b'{"loss":' * 50_000 + b"\n")
    assert reader.result(result_file).value == 0.5


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('{"value": 0.25}', {"value": 0.25}),
        ('\ufeff{"value": 0.25}\r\n', {"value": 0.25}),
        ("0.25\n", {"value": 0.25}),
        ('{"loss": 0.25, "acc": 0.9}', {"value": 0.25, "metrics": {"acc": 0.9}}),
        ('{"loss": 0.25, "values": [3]}', {"value": 0.25}),
        ('{"value": 0, "error": null, "pruned": false}', {"value": 0, "error": None, "pruned": False}),
        ('{"constraints": {"ms": -1}, "attrs": {"a": 1}}', {"value": 9, "constraints": {"ms": -1}, "attrs": {"a": 1}}),
        ('{"error": "diverged"}', {"error": "diverged"}),
        ('{"value": "0.5", "constraints": {"ms": "-1"}}', {"value": 0.5, "constraints": {"ms": -1}}),
        ('{"pruned": true}', {"pruned": True}),
        ("", {"value": 9}),
    ],
)
def test_the_result_file_wins(content, expected, result_file):
    result_file.write_text(content, encoding="utf-8")
    assert read("loss=9\n")[0].result(result_file).model_dump(include=set(expected)) == expected


@pytest.mark.parametrize("content", ['{"value": 0.', '{"value": "low"}', "[1, 2]", "[" * 10**5, " " * 2**21], ids=len)
def test_a_broken_result_file_is_named(content, result_file):
    result_file.write_text(content)
    with pytest.raises(NoResult, match="DESCANT_RESULT"):
        read("loss=9\n")[0].result(result_file)
    assert written_attrs(result_file) == {}


def test_a_bad_extra_does_not_cost_the_value(result_file):
    result_file.write_text(json.dumps({"value": 0.25, "attrs": {"blob": "x" * 20_000}, "metrics": {"a": "b"}}))
    assert read("")[0].result(result_file).value == 0.25


@pytest.mark.parametrize(("after", "state"), [("sleep 0.3", "complete"), ("step 3; sleep 100", "pruned")])
def test_a_sweeps_run_is_stopped_at_a_bracket_only_if_it_goes_on(descant, study_file, after, state):
    script = f"""
        step() {{ echo "{{\\"step\\": $1, \\"loss\\": $DESCANT_TRIAL}}"; }}
        step 1; step 2
        if [ $DESCANT_TRIAL = 1 ]; then {after}; fi"""
    descant("run", study_file(script, max_trials=2, args="wandb", pruner={"type": "asha", "min_resource": 2}))
    assert [trial["state"] for trial in descant.trials()] == ["complete", state]


def test_last_lines_show_a_progress_bar_once():
    output = b"one\r\n\n 10%\r 50%\r\x1b[32m100%\x1b[0m\r\nError:\tbad\n"
    assert last_lines(output, 2) == ["100%", "Error:  bad"]


def test_secrets_are_masked_even_across_chunks(tmp_path):
    log = TrialLog(tmp_path / "0.log", Secrets(["dt_0123456789"], ["postgresql://me:pw@db/x"]))
    for byte in b"T=dt_0123456789 U=postgresql://me:pw@db/x pw dt_01":
        log.write(1, bytes([byte]))
    log.write(1, b"")
    log.close()
    assert [(tmp_path / "0.log").read_text()] == log.last_lines() == ["T=*** U=postgresql://me:***@db/x pw dt_01"]
