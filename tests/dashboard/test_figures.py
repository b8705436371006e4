import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from descant_server.dashboard import notebook
from descant_server.dashboard.figures import parameter_plots, progress_plots
from descant_server.dashboard.parts import Parts
from descant_server.dashboard.ranges import bound_notices
from descant_server.dashboard.report import report_html
from descant_server.service import Service
from tests.dashboard.studies import UNIT, add, add_values, create, create_marked_up, lease, marked_up, tell, train


def plots(service, study, scale="auto", **choice):
    overview = service.get_overview(study)
    drawn = parameter_plots(overview, service.get_importance(study), scale, **choice)
    return progress_plots(overview, scale) | drawn.plots


def traces(plot):
    return {trace.get("name"): trace for trace in plot.figure["data"]}


def test_history_tells_trials_apart(service):
    study = create(service, {"x": UNIT}, method="coordinate-ds", direction="maximize")
    for result in ({"value": 1}, {"error": "boom"}, {"pruned": True}, {"value": 9, "constraints": {"size": 1}}):
        tell(service, study, lease(service, study), **{"constraints": {"size": 0}} | result)
    add(service, study, [{"params": {"x": 0.01}, "value": 2, "constraints": {"size": 0}}])
    drawn = {name: (trace["x"], trace["y"]) for name, trace in traces(plots(service, study)["history"]).items()}
    assert drawn == {
        "best so far": ([0, 4, 4], [1, 2, 2]),
        "start": ([0], [1]),
        "failed": ([1], ["failed"]),
        "pruned": ([2], ["pruned"]),
        "infeasible": ([3], [9]),
        "import": ([4], [2]),
    }


def test_a_wild_value_is_drawn_at_the_edge_unless_all_are_asked_for(service):
    study = create(service, {"x": UNIT})
    add_values(service, study, [*range(1, 12), 1e12])
    marks = traces(plots(service, study)["history"])["import"]
    assert 11 < marks["y"][-1] < 13
    assert marks["marker"]["symbol"][-2:] == ["circle", "triangle-up"]
    assert "1e12" in marks["hovertext"][-1]
    assert traces(plots(service, study, "linear")["history"])["import"]["y"][-1] == 1e12


def test_too_few_trials_draw_no_importance(service):
    study = create(service, {"x": UNIT})
    assert plots(service, study) == {}
    add_values(service, study, range(5))
    assert "importance" not in plots(service, study)
    assert "Too few trials" in Parts(service, None).parameters(study, "auto", [], "", "")["html"]


def test_a_study_of_failures_shows_them_and_their_cause(service):
    study = create(service, {"x": UNIT}, max_failures=2)
    for _ in range(2):
        tell(service, study, lease(service, study), error="Traceback\nValueError: <boom>")
    assert list(traces(plots(service, study)["history"])) == ["failed"]
    html = Parts(service, None).study(study, "auto", "")["html"]
    assert "2 failures in a row; the last was: ValueError: &lt;boom&gt;. Mend the cause, then retry" in html


def test_logs_and_choices_get_their_own_axes(service):
    space = {
        "rate": {"type": "float", "low": 1e-4, "high": 1, "log": True},
        "size": {"type": "ordinal", "choices": [512, 1, "1"]},
        "decay": UNIT | {"when": {"size": [1]}},
    }
    study = create(service, space)
    train(service, study, lambda params: params["rate"], 30)
    drawn = plots(service, study, x="rate", y="size")
    assert drawn["slice:rate"].figure["layout"]["xaxis"]["type"] == "log"
    assert drawn["slice:size"].figure["layout"]["xaxis"]["ticktext"] == ["512", "1", '"1"']
    dots, ring = drawn["slice:size"].figure["data"]
    assert (*ring["x"], *ring["y"]) in zip(dots["x"], dots["y"], strict=True)
    surface = drawn["contour"].figure["data"][0]
    assert (surface["type"], surface["y"]) == ("heatmap", [0, 1, 2])
    assert all(row[0] < row[-1] for row in surface["z"])
    ticks = traces(drawn["parallel"])["ticks"]
    heights = {(x, text): y for x, y, text in zip(ticks["x"], ticks["y"], ticks["text"], strict=True)}
    assert heights[0, "0.01"] == pytest.approx(0.5)
    assert heights[2, "inactive"] < 0


ODD_SPACES = [
    {"type": "float", "low": 5e-324, "high": 1.7e308, "log": True},
    {"type": "float", "low": -8e307, "high": 8e307},
    {"type": "float", "low": 1e305, "high": 1e306},
    {"type": "float", "low": 1, "high": 1 + 1e-15},
    {"type": "float", "low": 2, "high": 2, "log": True},
    {"type": "float", "scale": 1e300, "high": 0},
    {"type": "float", "low": 0, "high": 1, "step": 0.3},
    {"type": "int", "low": 1, "high": 2**53, "log": True},
    {"type": "int", "low": 0, "high": 0},
    {"type": "categorical", "choices": list(range(1_000))},
    {"type": "ordinal", "choices": [[1], {"a": None}, "", 1, True]},
]


@settings(max_examples=25)
@given(
    st.sampled_from(ODD_SPACES),
    st.sampled_from(ODD_SPACES),
    st.lists(st.floats() | st.sampled_from([0.0, 1.0]), min_size=4, max_size=14),
    st.sampled_from(["auto", "linear", "log"]),
)
@pytest.mark.filterwarnings("error")
def test_any_study_can_be_drawn(first, second, values, scale):
    service = Service.open("sqlite://")
    study, told, parts = (
        create(service, {"a": first, "b": second}, max_failures=None),
        iter(values),
        Parts(service, None),
    )
    train(service, study, lambda _: next(told), len(values))
    for part in (
        parts.studies("", "best", 1),
        parts.study(study, scale, ""),
        parts.parameters(study, scale, [], "", ""),
        parts.trials(study, "", "", "", "params.a", 1),
        parts.trial(study, 0),
        parts.new_point(study),
    ):
        assert not re.search(r"\b(nan|NaN[,\]])", json.dumps(part, allow_nan=False))
    service.close()


@pytest.mark.parametrize(
    ("spec", "best", "advice"),
    [
        ({"type": "float", "low": 1e-4, "high": 0.01, "log": True}, 0.01, "Try the range 0.0001 to 0.1."),
        ({"type": "float", "low": 1e-4, "high": 0.01, "log": True}, 1.02e-4, "Try the range 1e-5 to 0.01."),
        ({"type": "float", "low": 0.1, "high": 0.9}, 0.9, "Try the range 0.1 to 0.95."),
        ({"type": "float", "low": 0.1, "high": 0.9}, 0.1, "Try the range 0.01 to 0.9."),
        (UNIT, 0, "Try the range -0.5 to 1, if values below 0 make sense."),
        ({"type": "int", "low": 32, "high": 100, "step": 16}, 96, "Try the range 32 to 132."),
        ({"type": "int", "low": 2, "high": 10}, 2, "Try the range 1 to 10."),
        ({"type": "float", "low": 3, "scale": 2}, 3, "Try a bound of 1."),
        ({"type": "ordinal", "choices": ["s", "m", "l"]}, "l", "Try a choice after it."),
        (UNIT, 0.5, None),
        ({"type": "int", "low": 0, "high": 1}, 1, None),
        ({"type": "int", "low": 1, "high": 64, "log": True}, 1, None),
        ({"type": "categorical", "choices": [1, 2, 3]}, 3, None),
    ],
)
def test_a_best_point_on_a_bound_gets_a_range_to_try(service, spec, best, advice):
    study = create(service, {"x": spec})
    add(service, study, [{"params": {"x": best}, "value": 0}])
    assert [notice.advice for notice in bound_notices(service.get_study(study))] == [advice] * bool(advice)


def test_a_notebook_and_a_report_through_any_backend(backend):
    study = create_marked_up(backend)
    figures = notebook.figures(backend, study)
    slices = {f"slice:{marked_up(word)}" for word in "pk"}
    assert set(figures) - {"against:duration"} == {
        "history",
        "step",
        "timeline",
        "interim",
        "importance",
        "contour",
        "parallel",
        *slices,
    }
    kinds = {trace.type for figure in figures.values() for trace in figure.data}
    assert kinds == {"scatter", "bar", "heatmap"}
    assert not any("<img" in json.dumps(figure.to_plotly_json()) for figure in figures.values())
    for html in (notebook.summary_html(backend, study), report_html(backend, study).partition("<script>")[0]):
        assert "&lt;b&gt;s&lt;/b&gt;" in html
        assert "<img" not in html
