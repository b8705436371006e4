"""A further result and a wider space are ordinary events: they cost the same in any study, and repeat no training."""

import io
import json
from contextlib import closing

import pytest

from descant_server.service import Service
from descant_server.store.points import Points
from descant_server.store.trials import Trials
from tests.support.driving import LINE, Driver, bowl, create

SPACE = {
    "x": {"type": "float", "low": 0, "high": 1},
    "lr": {"type": "float", "low": 1e-3, "high": 1, "log": True},
    "n": {"type": "int", "low": 2, "high": 6, "step": 2},
    "drop": {"type": "float", "low": 0, "high": 0.4, "step": 0.2},
    "kind": {"type": "categorical", "choices": ["a", "b"]},
    "depth": {"type": "int", "low": 1, "high": 3, "when": {"kind": ["b"]}},
}
GROWTH = {
    "new parameter": {"y": {"type": "float", "low": 0, "high": 1, "default": 0.25}},
    "new conditional parameter": {"z": {"type": "int", "low": 0, "high": 3, "default": 1, "when": {"kind": ["a"]}}},
    "wider range": {"x": {"low": -1, "high": 3}, "lr": {"low": 1e-5}},
    "more choices": {"kind": {"choices": ["c", "b", "a"]}},
    "finer grid": {"n": {"low": 0, "step": 1}, "drop": {"step": 0.1}},
    "longer condition": {"kind": {"choices": ["c", "b", "a", "d"]}, "depth": {"when": {"kind": ["d", "b"]}}},
}
DEFAULTS = {"y": 0.25, "z": 1}
LATTICE = {name: SPACE[name] for name in ("n", "kind", "depth")}


def grown(space, change):
    return space | {name: space.get(name, {}) | fields for name, fields in change.items()}


def loss(params):
    return bowl(params) + (params["kind"] == "a")


def assert_no_point_twice(study):
    def identity(params):
        telling = {name: value for name, value in params.items() if value != DEFAULTS.get(name)}
        return json.dumps({name: f"{v:.9g}" if isinstance(v, float) else v for name, v in sorted(telling.items())})

    points = [identity(trial.params) for trial in study.trials]
    assert len(set(points)) == len(points)


def moved(study, name="copy"):
    export = io.BytesIO(b"".join(study.backend.export_study(study.id)))
    return Driver(study.backend, study.backend.import_study(export, name=name).study.id)


@pytest.fixture
def memory(caplog):
    with closing(Service.open("sqlite://")) as opened:
        yield opened
    assert not caplog.get_records("call")  # a failure would be logged, and hidden by a rescan


@pytest.fixture
def calls(monkeypatch):
    """The names of the calls that read a whole history or write points."""
    seen = []

    def watch(table, name):
        def watched(self, *args):
            if name in ("scan", "clear") or args[0]:
                seen.append(name)
            return original(self, *args)

        original = getattr(table, name)
        monkeypatch.setattr(table, name, watched)

    for table, name in [(Trials, "scan"), *((Points, name) for name in ("scan", "clear", "add", "save"))]:
        watch(table, name)
    return seen


@pytest.mark.parametrize("change", GROWTH.values(), ids=GROWTH)
def test_a_wider_space_touches_no_point_and_knows_them_all(service, calls, change):
    study = create(service, SPACE)
    done, out = study.run(loss, 8), study.take()
    calls.clear()
    best, space = study.info.best, grown(SPACE, change)
    assert study.update(space=space).best.number == best.number
    assert calls == []
    study.tell(out, value=-1)
    assert study.info.best.number == out.number
    again = study.add(*({"params": {k: v for k, v in DEFAULTS.items() if k in space} | t.params} for t in done))
    assert [trial.number for trial in again] == [trial.number for trial in done]
    assert calls == ["save"]


@pytest.mark.parametrize("method", ["coordinate-ds", "mesh-ds", "auto", "grid"])
def test_a_space_that_grows_again_and_again_and_is_then_narrowed_repeats_no_point(memory, calls, method):
    study, space = create(memory, SPACE, method=method), SPACE
    for change in GROWTH.values():
        study.run(loss, 3 if method == "auto" else 12)
        space = grown(space, change)
        study.update(space=space)
    study.run(loss, 12)
    assert "scan" not in calls
    for space in (grown(space, {"x": {"low": 0.5}, "kind": {"choices": ["b", "a", "d"]}}), space):  # noqa: B020
        study.update(space=space)
        study.run(loss, 12)
    assert "scan" in calls
    assert_no_point_twice(study)
    assert study.info.best.value == min(trial.value for trial in study.trials)


@pytest.mark.parametrize("method", ["random", "grid", "auto"])
def test_a_growing_lattice_is_exhausted_exactly(memory, method):
    study, space = create(memory, LATTICE, method=method), LATTICE
    changes = [{}, {"n": {"high": 8}}, GROWTH["new conditional parameter"], GROWTH["longer condition"]]
    for change, size in zip(changes, [3 * 4, 4 * 4, 4 * 7, 4 * 11], strict=True):
        study.update(space=(space := grown(space, change)))
        study.run(loss)
        assert (study.status, len(study.trials)) == (("finished", "exhausted"), size)
    assert_no_point_twice(study)


@pytest.mark.parametrize("high", [10, 1e3, 1e7, 1e12])
def test_a_poll_that_steps_out_and_back_finds_its_centre_in_any_wider_range(memory, high):
    study = create(memory, LINE, method="coordinate-ds", start={"x": 0.1}, options={"extrapolate": False, "expand": 1})
    study.tell(study.take(), value=9)
    study.update(space={"x": LINE["x"] | {"low": -high, "high": high}})
    study.run(lambda params: abs(params["x"] / high - 0.55), 6)
    places = [round(trial.params["x"] / high, 9) for trial in study.trials]
    assert len(set(places)) == len(places) == 7


@pytest.mark.parametrize("method", ["coordinate-ds", "mesh-ds"])
@pytest.mark.parametrize("change", GROWTH.values(), ids=GROWTH)
def test_a_grown_study_that_is_moved_in_the_middle_of_a_poll_goes_on_as_it_would_have(memory, method, change):
    study = create(memory, SPACE, method=method)
    study.run(loss, 5)
    study.update(space=grown(SPACE, change))
    study.run(loss, 2)
    out = study.ask(count=3).trials
    assert out and all(trial.origin == "poll" for trial in out)
    copy = moved(study)
    for each in (study, copy):
        for trial in reversed(out):
            each.tell(trial, value=loss(trial.params))
        each.run(loss, 12)
    assert [trial.params for trial in copy.trials] == [trial.params for trial in study.trials]
    assert copy.info.best == study.info.best
    assert_no_point_twice(copy)


@pytest.mark.parametrize("method", ["coordinate-ds", "auto"])
def test_a_further_result_scans_nothing_and_rewrites_only_its_point(memory, calls, method):
    study = create(memory, SPACE, method=method)
    done = study.run(loss, 10)
    best = study.trial(study.info.best.number)
    for trial, more in [(best, {}), (done[0], {}), (best, {"tolerance": 0.1}), (done[-1], {"tolerance": 0.1})]:
        calls.clear()
        study.add({"params": trial.params, "repeat": True} | more)
        study.tell(study.take(), value=100)
        assert set(calls) == {"save"}
    assert study.info.best.number != best.number
    assert study.state.iterate.value == study.info.best.value


def test_the_databases_work_does_not_grow_with_the_history(memory):
    """Counted in SQLite's own steps. The first trial is the best, as a good default is, and hides all others."""

    def steps(size):
        study = create(memory, LINE, name=f"study {size}", method="coordinate-ds")
        study.add(*({"params": {"x": index / size}, "value": 1 + index % 7 if index else 0} for index in range(size)))
        with memory.gateway.database.read() as transaction:
            connection = transaction.connection.connection.driver_connection
        counted = []
        connection.set_progress_handler(lambda: counted.append(1), 10)
        for x, value in [(0, -0.5), (0, 1), (0.5, 3)]:
            study.add({"params": {"x": x}, "value": value})
        study.update(space=LINE | GROWTH["new parameter"])
        connection.set_progress_handler(None, 0)
        return len(counted)

    assert 0 < steps(600) <= 1.5 * steps(100)
