"""What the pages, the report and the notebook say, without a browser."""

import io
import json
import re
from contextlib import closing

import pytest

from descant.wire.confirmation import Confirm
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy, UpdateStudy
from descant.wire.suggestions import Suggest
from descant.wire.trial import Certify, Heartbeat
from descant_server.dashboard import notebook, ranges
from descant_server.dashboard.choosing import Wanted
from descant_server.dashboard.parts import Parts
from descant_server.dashboard.report import report_html
from descant_server.dashboard.wording import shorten
from descant_server.service import Service
from tests.dashboard.studies import PLANE, UNIT, add, bowl, create, lease, marked_up, tell, text_of, train
from tests.support.driving import Clock


def everything(service, study):
    """Each part of a study's pages, its report and its notebook's summary."""
    parts, numbers = Parts(service, None), [trial.number for trial in service.list_trials(study).items]
    found = [
        parts.studies("", "best", 1),
        parts.compared_studies([study, "gone"], "cost", "auto"),
        parts.study(study, "auto", ""),
        parts.front(study, Wanted(against=marked_up("m"))),
        parts.parameters(study, "auto", [], "", "", marked_up("b")),
        parts.trials(study, "", "", "", "-number", 1),
        parts.compared_trials(study, numbers),
        parts.new_point(study),
        *(parts.trial(study, number) for number in numbers[:2]),
    ]
    notebook.figures(service, study)
    others = report_html(service, study).partition("<script")[0] + notebook.summary_html(service, study)
    return json.dumps([[part["html"], *part["figures"].values()] for part in found], allow_nan=False) + others


def test_a_study_with_no_space_yet_has_every_page(service):
    study = service.create_study(CreateStudy(name="by run")).study.id
    assert "appear here as trials ask for them" in everything(service, study)
    tell(service, study, lease(service, study), value=1)
    assert "Warning" in everything(service, study)


def summaries(service, study):
    """The study's page, its report and its notebook's summary."""
    report = report_html(service, study).partition("<script")[0]
    return Parts(service, None).study(study, "auto", "")["html"], report, notebook.summary_html(service, study)


@pytest.mark.parametrize("objectives", [None, {"a": "minimize", "b": "minimize"}])
def test_the_space_is_shown_once_before_and_after_a_result(service, objectives):
    space = PLANE | {"kind": {"type": "categorical", "choices": ["a", "b", "c"]}, "z": UNIT | {"when": {"kind": ["a"]}}}
    study = create(service, space, require=["x + y <= 1"], objectives=objectives)
    before = summaries(service, study)
    tell(service, study, lease(service, study), values=[1, 2] if objectives else [1])
    for shown in map(text_of, before + summaries(service, study)):
        assert shown.count("kind a, b, c z 0 to 1 when kind is a Every point must keep this rule: x + y &lt;= 1") == 1
        assert "defined by running" not in shown


def test_a_space_defined_by_running_shows_what_was_asked_for(service):
    study = service.create_study(CreateStudy(name="by run")).study.id
    trial = lease(service, study)
    service.suggest(study, trial.number, parse(Suggest, {"lease": trial.lease, "name": "x", "parameter": UNIT}))
    for shown in map(text_of, summaries(service, study)):
        assert "1 parameter, defined by running" in shown
        assert "trials have asked for so far. x 0 to 1" in shown


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"type": "int", "low": 1, "high": 9, "step": 1}, "1 to 9"),
        ({"type": "int", "low": 1, "high": 9, "step": 2}, "1 to 9 in steps of 2"),
        ({"type": "float", "low": 0, "high": 3, "step": 1}, "0 to 3 in steps of 1"),
        ({"type": "float", "low": 0.1, "high": 1, "log": True, "also": [0]}, "0.1 to 1, log, or 0"),
        ({"type": "ordinal", "choices": list(range(9))}, "0, 1, 2, 3, 4, 5, 3 more"),
    ],
)
def test_a_range_in_words(spec, words):
    assert ranges.describe(spec) == words


def test_a_condition_shows_how_its_long_choice_differs_from_the_others():
    choices = [f"{'a' * 40}-{size}-{'z' * 40}" for size in ("base", "large")]
    assert "-large-" in ranges.condition({"when": {"model": choices[1:]}}, {"model": {"choices": choices}})


@pytest.mark.parametrize("count", [1, 3])
def test_markup_stays_text_in_objectives_projects_and_attrs(service, count):
    objectives = {marked_up(name): "maximize" for name in "abc"} if count > 1 else None
    labels = {"project": marked_up("p"), "attrs": {marked_up("k"): marked_up("v")}, "cost_unit": marked_up("u")}
    study = create(service, PLANE, objectives=objectives, **labels)
    for at in range(4):
        result = {"values": [at, -at, at % 2][:count], "metrics": {marked_up("m"): at}, "cost": 1 + at}
        tell(service, study, lease(service, study), **result)
    service.confirm(study, Confirm(top=1, repeats=1))
    shown = everything(service, study)
    assert "&lt;b&gt;k&lt;/b&gt;" in shown
    assert "<img" not in shown


def test_the_report_and_the_notebook_show_the_trade_offs_the_cost_and_the_events(service):
    study = create(service, {"x": UNIT}, cost_unit="usd")
    for value, cost in [(3, 1), (1, 8), (2, 9), (1.5, 2)]:
        tell(service, study, lease(service, study), value=value, cost=cost, metrics={"size": value})
    service.update_study(study, UpdateStudy(status="paused"))
    figures = notebook.figures(service, study)
    assert figures["cost"].data[0].x == (1, 9, 20)
    assert {trace.name: trace.x for trace in figures["against:cost"].data} == {"dominated": (9,), "front": (8, 2, 1)}
    assert [trace.name for trace in figures["against:size"].data] == ["trials"]
    report = report_html(service, study)
    assert all(words in report for words in ('data-plot="against:cost"', 'data-plot="cost"', "paused the study"))


def test_the_front_is_drawn_from_each_points_means(service):
    study = create(service, {"x": UNIT}, directions=["minimize"] * 2)
    add(service, study, ({"params": {"x": x}, "values": [a, b]} for x, a, b in [(0, 0, 0), (0, 6, 8), (1, 2, 2)]))
    drawn = notebook.figures(service, study)["front:0:1"].data
    assert {trace.name: trace.x + trace.y for trace in drawn} == {"dominated": (3, 4), "front": (2, 2)}


def test_a_large_report_lists_the_best_feasible_trials_and_counts_the_others(service):
    study = create(service, {"x": UNIT})
    rows = [{"params": {"x": at / 4_000}, "value": at, "constraints": {"size": 1_500 - at}} for at in range(2_500)]
    service.import_history(study, io.BytesIO(json.dumps(rows).encode()))
    report = report_html(service, study).partition("<script")[0]
    assert re.findall(r'<th scope="row" class="number">(\d+)<', report) == [str(at) for at in range(1_500, 1_520)]
    assert int(re.search(r"Infeasible about 1,(\d+)", text_of(report))[1]) == pytest.approx(500, abs=20)


def test_the_contour_is_blank_where_a_parameter_is_inactive(service):
    space = {
        "layers": {"type": "int", "low": 1, "high": 3},
        "kind": {"type": "categorical", "choices": ["a", "b", "c"], "when": {"layers": [2, 3]}},
        "decay": UNIT | {"when": {"kind": ["a", "c"]}},
    }
    study = create(service, space)
    train(service, study, lambda params: params.get("decay", 0), 30)

    def painted(x):
        surface = Parts(service, None).parameters(study, "auto", [], x, "decay")["figures"]["contour"]["data"][0]
        return [place for place, height in zip(surface["x"], surface["z"][0], strict=True) if height is not None]

    assert painted("kind") == [0, 2]
    assert (round(painted("layers")[0], 1), painted("layers")[-1]) == (1.5, 3)


def test_a_continued_training_is_one_curve_and_a_cheap_one_is_dotted(service):
    study = create(service, {"x": UNIT}, fidelity={"cheapest": 2, "full": 4, "resume": True})
    for x, steps in [(0.1, [1, 2]), (0.2, [1, 2]), (0.1, [3, 4])]:
        add(service, study, [{"params": {"x": x}, "fidelity": steps[-1]}])
        trial = lease(service, study)
        for step in steps:
            service.heartbeat(study, trial.number, Heartbeat(lease=trial.lease, step=step, value=x / step))
        tell(service, study, trial, value=x / step)
    figures = Parts(service, None).study(study, "auto", "")["figures"]
    curves = [(trace["name"], trace["x"], trace["line"]["dash"]) for trace in figures["interim"]["data"]]
    assert curves == [("cheap", [1, 2], "dot"), ("best", [1, 2, 3, 4], "solid")]
    assert figures["fidelity"]["data"][0]["y"] == [0.05, 0.025, None]


def test_repeats_pruned_trials_and_a_poll_under_way_are_explained(service):
    study, parts = create(service, PLANE, repeats=2), Parts(service, None)
    train(service, study, bowl, 2)
    tell(service, study, lease(service, study), pruned=True)
    service.certify(study, Certify())
    page = text_of(parts.study(study, "auto", "")["html"])
    assert "the mean of trials 0 , 1" in page
    assert "the poll waits for 8 trials" in page
    assert parts.trials(study, "", "", "", "number", 1)["html"].count("best mean") == 2
    assert parts.parameters(study, "auto", [], "", "")["html"].count("1 pruned trial") == 2


def test_reading_a_study_does_not_update_it():
    with closing(Service.open("sqlite://", clock=(clock := Clock()))) as service:
        study = create(service, PLANE, method="coordinate-ds")
        train(service, study, bowl, 3)
        trial = lease(service, study, lease_seconds=10)
        before = service.get_study(study).updated_at
        clock.advance(8)
        service.heartbeat(study, trial.number, Heartbeat(lease=trial.lease))
        clock.advance(8)  # past the lease's first end, so a reader looks into it
        everything(service, study)
        assert service.get_study(study).updated_at == before


@pytest.mark.parametrize("width", [16, 24])
def test_long_names_keep_apart(width):
    names = [
        f"model.encoder.blocks.{block}.self_attention.heads.{head}.projection.dropout"
        for block in (1, 2)
        for head in "ab"
    ]
    labels = [shorten(name, width, names) for name in names]
    assert len(set(labels)) == 4
    assert max(map(len, labels)) <= width
    assert ".2." in shorten(names[2], width, names[::2])
