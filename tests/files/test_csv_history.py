import csv
import io
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import descant
from descant.errors import InvalidRequest, StudyNotFound
from descant.files.importing import import_file
from descant.wire.parsing import parse
from descant.wire.strict_json import canonical
from descant.wire.study import CreateStudy
from descant.wire.trial import AddTrials
from descant.wire.trial_csv import read_text_cell, write_cell

SPACE = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "n": {"type": "int", "low": 1, "high": 8},
    "b": {"type": "categorical", "choices": ["a", "größe"]},
}
CLEAN = "lr,n,b,value\n0.001,2,a,1.234\n1e-05,8,größe,-0.5\n"
EXPECTED = [({"lr": 0.001, "n": 2, "b": "a"}, 1.234), ({"lr": 1e-5, "n": 8, "b": "größe"}, -0.5)]


def create(backend, space=SPACE, name="s"):
    return backend.create_study(parse(CreateStudy, {"name": name, "space": space})).study


def trials(backend, name="s"):
    return backend.list_trials(name, limit=1000).items


def results(backend):
    return [(trial.params, trial.value) for trial in trials(backend)]


@pytest.fixture
def load(service, save):
    def import_text(content, space=SPACE, **options):
        create(service, space)
        return import_file(service, "s", str(save("h.csv", content)), **options)

    return import_text


FORMS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'lr,n,b,value\n"0,001",2,a,"1,234"\n"1,00E-05","8,0",größe,"−0,5"\n',
    "title": 'Results, "May\nlr sweep,,,\n,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", ",,\n,,,\n\n# a comment\n"),
    "padding": CLEAN.replace(",", " , "),
    "case": CLEAN.replace("lr,n,b,value", "LR,N,B,Value"),
    "joined files": CLEAN.replace("1e-05", "lr,n,b,value\n1e-05"),
    "metric's name": ",lr,n,b,Val Loss,train_time,notes\n0,0.001,2,a,1.234,5,x\n1,1e-05,8,größe,-50%,6,y\n",
    "optuna": "number,value,params_b,params_lr,params_n,state\n0,1.234,a,.001,2.0,COMPLETE\n1,-.5,größe,1e-5,8,OK",
    "json list": json.dumps([{"params": params, "value": value} for params, value in EXPECTED], indent=1),
    "accents apart": CLEAN.replace("ö", "o\u0308"),
    "json with accents apart": json.dumps([{"params": p, "value": v} for p, v in EXPECTED]).replace(
        "00f6", "006f\\u0308"
    ),
    "json lines": "\n".join(json.dumps({"params": params, "value": value}) for params, value in EXPECTED),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_reads_the_same_however_it_was_saved(load, service, form):
    assert load(FORMS[form]).report.added == 2
    assert canonical(results(service)) == canonical(EXPECTED)


UNFIT = CLEAN + '0.01,9,a,1\n\n0.01,2,a,\n0.01,2,"c\nd",1\n0,01,2,a,1\n0.01,,a,1\n0.01,3,a,nan\n'


def test_rows_that_do_not_fit_are_reported_by_line_and_nothing_is_stored(load, service):
    with pytest.raises(InvalidRequest) as caught:
        load(UNFIT)
    *problems, verdict = caught.value.detail.splitlines()
    assert [problem.split(";")[0] for problem in problems] == [
        "h.csv:4: n: 9 is above the range",
        "h.csv:6: value: is empty",
        'h.csv:7: b: "c\\nd" is not a choice',
        "h.csv:9: has 5 cells where the header has 4",
        "h.csv:10: n: has no value",
    ]
    assert "5 of 8 rows" in verdict
    assert trials(service) == []


def test_skipping_unfit_rows_lists_them_and_importing_twice_changes_nothing(load, service):
    first, second = load(UNFIT, skip_unfit=True), load(UNFIT, skip_unfit=True)
    assert (first.report.added, first.report.unfit, len(first.report.problems)) == (3, 5, 5)
    assert first.notes == ("h.csv: line 11: imported as failed, since the result is nan",)
    assert (second.report.added, second.report.known) == (0, 3)
    assert [trial.state for trial in trials(service)] == ["complete", "complete", "failed"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lr;n;b;value\n1e-3;2;a;1,234\n", "h.csv:2: value: 1,234 could be 1.234 or 1234; say which"),
        ("lr;n;b;value\n0,01;2;a;1.234\n", "h.csv:2: value: 1.234 could be 1.234 or 1234"),
        ("lr,n,b,error,accuracy\n0.01,2,a,1,2\n", '--metric (those with numbers: ["error", "accuracy"])'),
        ("lr,n,b,value,value\n0.01,2,a,1,2\n", "h.csv:1: columns 4 and 5 are both named value"),
        ("title\nlrr,n,b,value\n", "h.csv:2: no column is named lr"),
        (CLEAN + '0.01,2,"a,1\n0.01,2,a,1\n', "h.csv:4: this is not valid CSV"),
        ("lr,n,b,value\n", "holds no trials"),
        ("", "is empty"),
        ('// exported\n[{"params": {}}]', "h.csv:1: JSON has no comments"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named_even_when_skipping(load, content, message):
    with pytest.raises(InvalidRequest, match=re.escape(message)):
        load(content, skip_unfit=True)


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_options_settle_what_is_ambiguous(load, service, decimal, value):
    imported = load("lr;n;b;value;Acc\n1e-3;2;a;7;1,234\n", decimal=decimal, metric="acc")
    assert trials(service)[0].value == value
    assert 'h.csv: these columns are not used: ["value"]' in imported.notes


def test_the_studys_metric_names_the_column(service, save):
    service.create_study(parse(CreateStudy, {"name": "s", "space": SPACE, "metric": "val/loss"}))
    with pytest.raises(InvalidRequest, match="no column is named value or val/loss"):
        import_file(service, "s", str(save("h.csv", "lr,n,b,accuracy\n.1,1,a,2\n")))
    import_file(service, "s", str(save("h.csv", "params.lr,config/n,param_b,loss,VAL/LOSS\n.1,1,a,2,3\n")))
    assert results(service) == [({"lr": 0.1, "n": 1, "b": "a"}, 3)]


def test_optunas_table_keeps_its_constraints_and_attrs(load, service):
    header = "value_acc,params_lr,params_n,params_b,user_attrs_path,system_attrs_constraints,system_attrs_constraints:m"
    load(header + '\n0.9,.1,1,a,runs/0,"(-1.0, 2.0)",3\n')
    (trial,) = trials(service)
    assert (trial.value, trial.constraints, trial.attrs) == (0.9, {"0": -1, "1": 2, "m": 3}, {"path": "runs/0"})


def test_choices_as_pandas_and_spreadsheets_write_them(load, service):
    space = {
        "c": {"type": "categorical", "choices": [True, None, [64, 64], 0.5, "Adam", 2048]},
        "d": {"type": "int", "low": 1, "high": 3, "when": {"c": [True]}},
        "epochs": {"type": "categorical", "choices": [10]},
    }
    imported = load("c;d;value\nTRUE;2,0;1\n;;2\n(64, 64);NaN;3\n0,50;;4\nadam;3;5\n2.048;;6\nNone;;7\n", space)
    expected = [{"c": True, "d": 2}, *({"c": choice} for choice in (None, [64, 64], 0.5, "Adam", 2048, None))]
    assert canonical([trial.params for trial in trials(service)]) == canonical([p | {"epochs": 10} for p in expected])
    assert imported.notes == (
        "h.csv: lines 3, 8: c has no value, which is taken as its choice null",
        "h.csv: line 6: the value of d is not kept, since it is inactive there",
    )


def test_rows_with_no_result_are_left_out_aloud(load, service):
    imported = load("lr,n,b,value,state\n.1,1,a,,RUNNING\n.1,2,a,,FAIL\n.1,,,,FAIL\n.1,3,a,4,PRUNED\n.1,4,a,,RUNNING\n")
    assert [trial.state for trial in trials(service)] == ["failed", "pruned"]
    assert imported.notes == (
        "h.csv: lines 2, 6: left out, being running",
        "h.csv: line 4: left out, having failed before all parameters had values",
    )


def test_the_assumed_zone_is_stated_and_an_unclear_date_is_not_guessed(load, service):
    times = ["2026-01-05 09:30:00", "2026-01-05T10:30:00+01:00", "01/05/2026 09:30"]
    imported = load("lr,n,b,value,start_time\n" + "".join(f".1,{n},a,1,{t}\n" for n, t in enumerate(times, 1)))
    assert [trial.started_at.isoformat() for trial in trials(service)[:2]] == ["2026-01-05T09:30:00+00:00"] * 2
    assert imported.notes[0] == "h.csv: line 2: the times have no zone, so they are taken as UTC"
    assert imported.notes[1].startswith("h.csv: line 4: a time is not kept")


def test_optunas_table_holds_local_times(load, service, in_tokyo):
    imported = load("lr,n,b,value,datetime_start,end_time\n.1,1,a,1,2026-01-05 09:30:00,2026-01-05 09:30:00\n")
    (trial,) = trials(service)
    assert (f"{trial.started_at:%H:%M%z}", f"{trial.finished_at:%H:%M%z}") == ("00:30+0000", "09:30+0000")
    assert "local times" in imported.notes[0]


NESTED = {"lr": SPACE["lr"], "net.depth": {"type": "int", "low": 1, "high": 8, "default": 3}}


@pytest.mark.parametrize(
    "header",
    [
        "config/lr,config/net/depth,loss",
        "config/train_loop_config/lr,config/train_loop_config/net/depth,last_result/loss",
        "config.lr,config.net.depth,summary.loss",
        "config_lr,config_net_depth,loss",
        "params.lr,params.net/depth,metrics.loss",
        "params_lr,params_net_depth,value",
        "param_lr,param_net__depth,mean_test_loss",
        "hparams/lr,hparams/net:depth,loss",
        "LR,Net Depth,Loss",
    ],
)
def test_a_nested_name_is_matched_as_each_tool_spells_it(load, service, header):
    load(f"{header}\n0.01,5,0.25\n", NESTED)
    assert results(service) == [({"lr": 0.01, "net.depth": 5}, 0.25)]


def test_a_reported_column_does_not_pass_for_the_marked_one(load, service):
    imported = load("lr,seed,config/lr,config/net/depth,value\n0.002,7,0.01,5,1\n", NESTED)
    assert results(service) == [({"lr": 0.01, "net.depth": 5}, 1)]
    assert imported.notes == ('h.csv: these columns are not used: ["lr", "seed"]',)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("a/b,c,value", "the column a/b could be a.b or a_b"),
        ("a.b,a_b,config/c,params.c,value", "columns 3 and 4 are both named c"),
        ("a.b,a_b,c,param_c,value", "columns 3 and 4 are both named c"),
    ],
)
def test_a_column_is_never_matched_by_a_guess(load, header, message):
    with pytest.raises(InvalidRequest, match=re.escape(message)):
        load(f"{header}\n1,1,1\n", dict.fromkeys(["a.b", "a_b", "c"], NESTED["net.depth"]))


def test_names_that_differ_only_in_their_joints_keep_their_own_columns(load, service):
    load("config/a_b,config/a.b,value\n1,2,0\n", dict.fromkeys(["a.b", "a_b"], NESTED["net.depth"]))
    assert results(service) == [({"a.b": 2, "a_b": 1}, 0)]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("lr,value\n0.01,1\n", "line 2"),
        ("lr,net.depth,value\n0.1,1,1\n0.01,,1\n", "line 3"),
        ('{"params": {"lr": 0.01}, "value": 1}', "line 1"),
        ('[{"params": {"lr": 0.01}, "value": 1}]', "trial 0"),
    ],
)
def test_a_default_is_never_taken_in_silence(load, service, content, place):
    assert load(content, NESTED).notes == (f"h.csv: {place}: net.depth has no value, so it takes its default, 3",)
    assert results(service)[-1] == ({"lr": 0.01, "net.depth": 3}, 1)


@pytest.mark.parametrize(
    "content",
    [
        "lr,loss,state\n0.01,,finished\n",
        "lr,loss\n0.01,NA\n",
        '{"params": {"lr": 0.01}}',
        '[{"params": {"lr": 0.01}, "state": "COMPLETE"}]',
    ],
)
def test_a_finished_row_with_no_result_can_be_imported_as_failed(load, service, content):
    with pytest.raises(InvalidRequest, match=r"is empty; .* --empty-as-failed .*empty_as_failed=True"):
        load(content, NESTED)
    assert "imported as failed" in load(content, NESTED, empty_as_failed=True).notes[-1]
    assert [trial.state for trial in trials(service)] == ["failed"]


def test_a_study_imports_from_python_and_logs_the_notes(save, caplog):
    study = descant.create_study("s", NESTED, url="sqlite://")
    report = study.import_trials(save("h.csv", "lr,depth,value\n0.01,2,\n0.02,2,1\n"), empty_as_failed=True)
    assert (report.added, [trial.state for trial in study.trials]) == (2, ["failed", "complete"])
    assert 'not used: ["depth"]' in caplog.text
    assert "lines 2, 3: net.depth has no value, so it takes its default, 3" in caplog.text


def test_a_percentage_is_hundredths_and_a_fraction_is_its_quotient(load, service):
    report = load("lr,value\n1%,87.5%\n1/100,875/1000\n0.02,1/0\n", NESTED, skip_unfit=True).report
    assert results(service) == [({"lr": 0.01, "net.depth": 3}, 0.875)] * 2
    assert report.problems == ['h.csv:4: value: must be a number, not "1/0"']


def test_a_cell_may_be_of_any_length(load, service):
    long = "x" * 2**21
    load(f"lr,value,state,error,log,user_attrs_config\n0.01,1,ok,,{long},{long}\n0.02,,failed,{long},,\n", NESTED)
    assert [(trial.state, trial.value) for trial in trials(service)] == [("complete", 1), ("failed", None)]


def test_other_tools_states_are_read(load, service):
    ended = {"FINISHED": "complete", "TrialStatus.FAILED": "failed", "EARLY_STOPPED": "pruned", "Stopped": "pruned"}
    unended = ["preempted", "preempting", "SCHEDULED", "PAUSED", "CANDIDATE", "STAGED", "ABANDONED", "In Progress"]
    rows = (f"0.0{number}1,1,,{word}\n" for number, word in enumerate([*ended, *unended]))
    imported = load("lr,value,metrics.m,trial_status\n" + "".join(rows).replace(",,", ",NA,"), {"lr": SPACE["lr"]})
    assert [trial.state for trial in trials(service)] == list(ended.values())
    assert "h.csv: line 6: left out, being preempted" in imported.notes
    assert "h.csv: lines 8, 10, 11: left out, being queued" in imported.notes


def test_json_lines_that_do_not_fit_are_reported(load):
    good = {"params": EXPECTED[0][0], "value": 1}
    rows = [good | {"state": None}, good | {"state": "compelte"}, {"params": {"lr": 10**400}, "value": 1}, [], good]
    report = load("\n".join(map(json.dumps, rows))[:-1], skip_unfit=True).report
    assert (report.added, [problem.split(":")[1] for problem in report.problems]) == (1, ["2", "3", "4", "5"])


def test_a_csv_cannot_create_a_study(service, save):
    with pytest.raises(StudyNotFound, match="descant create"):
        import_file(service, "new", str(save("h.csv", CLEAN)))


def test_progress_is_reported_while_reading_and_storing(load):
    calls = []
    rows = "".join(f"{0.001 + index / 1e5},2,a,{index}\n" for index in range(2_500))
    assert load("lr,n,b,value\n" + rows, progress=lambda *call: calls.append(call)).report.added == 2_500
    assert [done for stage, done, _ in calls if stage == "reading"] == [1_000, 2_000, 2_500]
    assert len({done for stage, done, _ in calls if stage == "storing"}) > 1


AWKWARD = [
    True,
    1,
    1.0,
    "1",
    None,
    "",
    "null",
    "TRUE",
    "nan",
    -2,
    "-2",
    "=1+1",
    "a;@b",
    " x ",
    "a\r\nb",
    '"q"',
    [1],
    "#",
]
AWKWARD_SPACE = {
    "value": {"type": "categorical", "choices": AWKWARD},
    "State": {"type": "categorical", "choices": ["", None, "x"], "when": {"value": [1, ""]}},
    "params_value": {"type": "int", "low": -5, "high": 5},
    "=x": {"type": "float", "low": -1, "high": 1},
    "x;=y ": {"type": "ordinal", "choices": [1.234, 1234]},
}


def test_an_export_starts_no_formula_and_imports_back_unchanged(backend, save):
    rows = []
    for index, choice in enumerate(AWKWARD):
        params = {"value": choice, "params_value": -3, "=x": -0.12345678901234566, "x;=y ": 1.234}
        params |= {"State": "" if choice else None} if canonical(choice) in ("1", '""') else {}
        rows.append({"params": params, "value": -1e-300 * index, "metrics": {"@m": -1.5}, "attrs": {"k": "=a;+b"}})
    rows[0] |= {"constraints": {"-c": None, "d": -1.0}, "tolerance": 0.001}
    rows[1] = {"params": rows[1]["params"], "error": "=HYPERLINK(1)\n\x1b[31m, line 2"}
    rows[2] |= {"state": "pruned"}
    create(backend, AWKWARD_SPACE)
    create(backend, AWKWARD_SPACE, "copy")
    backend.add_trials("s", parse(AddTrials, {"trials": rows}))
    export = b"".join(backend.export_study("s", "csv"))

    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(export.decode()), delimiter=separator) for cell in row]
        assert [cell for cell in cells if re.match(r"\s*(?:[=+@]|-(?![0-9.e-]+$))", cell)] == []
    assert b",-0.12345678901234566," in export

    path = str(save("export.csv", export))
    assert import_file(backend, "copy", path).notes == ()
    kept = {"state", "params", "value", "metrics", "constraints", "error", "tolerance", "attrs", "finished_at"}
    original, copy = (
        [trial.model_dump(mode="json", include=kept) for trial in trials(backend, name)] for name in ("s", "copy")
    )
    assert canonical(copy) == canonical(original)
    assert import_file(backend, "s", path).report.added == 0


@given(st.text(max_size=6) | st.text('"=;-1e. \\', max_size=5))
@settings(max_examples=300, derandomize=True, deadline=None)
def test_any_text_survives_its_cell(text):
    cell = write_cell(text)
    assert read_text_cell(cell) == text
    assert cell == cell.strip()
    assert not re.search(r'(?:^|;[\s"]*)[-=+@]', cell)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_json_export_creates_its_study_under_a_new_name(load, service, save, encoding):
    load(CLEAN)
    path = str(save("export.json", b"".join(service.export_study("s")).decode().encode(encoding)))
    first, second = import_file(service, "copy", path), import_file(service, "copy", path)
    assert (first.created, first.report.added, first.study.name) == (True, 2, "copy")
    assert (second.created, second.report.added, second.report.known) == (False, 0, 2)


def test_an_earlier_releases_export_adds_its_trials_to_an_existing_study(service):
    path = Path(__file__).parents[1] / "stored/0.1.0/export-0.json"
    export = json.loads(path.read_text())
    fields = {key: export["study"][key] for key in ("space", "direction")}
    service.create_study(parse(CreateStudy, {"name": "s", **fields}))
    ended = sum(trial["state"] in ("complete", "failed", "pruned") for trial in export["trials"])
    assert import_file(service, "s", str(path)).report.added == ended > 0


def test_a_json_export_adds_its_trials_to_an_existing_study(load, service, save):
    load(CLEAN)
    path = str(save("export.json", b"".join(service.export_study("s"))))
    assert import_file(service, "s", path).report.known == 2
    create(service, name="other")
    assert import_file(service, "other", path).report.added == 2
    assert [(trial.params, trial.value) for trial in trials(service, "other")] == EXPECTED
