"""Generated spaces, options and files are either refused with a 4xx, or give a study that works."""

import contextlib
import io
import json
import os
from contextlib import closing
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from descant.errors import DescantError
from descant.wire import strict_json
from descant.wire.confirmation import Confirm
from descant.wire.parsing import parse
from descant.wire.space import parse_space
from descant.wire.study import CreateStudy
from descant_server.engine.methods import METHODS
from descant_server.service import Service
from descant_server.service.transfer import json_stream
from tests.support.driving import MIXED, Driver, create

EFFORT = int(os.environ.get("FUZZ_EFFORT", 1))

EDGES = [0, 1, 2, -1, 0.1, 0.5, -0.0, 1e-9, 5e-324, 1e-300, 1 + 2**-52, 1e16, 1e300, 1.7e308, -1.7e308, 2**53, -(2**53)]
finite = st.sampled_from(EDGES) | st.integers(-20, 20) | st.floats(allow_nan=False, allow_infinity=False)
positive = finite.map(abs).filter(bool)
share = st.sampled_from([5e-324, 1e-300, 1e-9, 0.01, 0.5, 1 - 2**-53])
scalars = st.none() | st.booleans() | finite | st.sampled_from(["", "a", "NaN", "\0", "\ud800", 10**400, float("nan")])
anything = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=3)


@st.composite
def parameters(draw):
    kind = draw(st.sampled_from(["float", "float", "unbounded", "int", "categorical", "ordinal"]))
    if kind in ("categorical", "ordinal"):
        choice = st.sampled_from([None, True, "a", "1", 1, 1.0, 0, -0.0, 1e300, [1], [1.0], {"a": 1}])
        return {"type": kind, "choices": draw(st.lists(choice, min_size=1, max_size=4, unique_by=repr))}
    if kind == "unbounded":
        bound = draw(st.dictionaries(st.sampled_from(["low", "high"]), finite, max_size=1))
        return {"type": "float", "scale": draw(positive)} | bound
    number = finite if kind == "float" else st.integers(-9, 9) | st.sampled_from([2**53, -(2**53), 2**31])
    low, high = sorted([draw(number), draw(number)])
    extras = {"log": st.just(low > 0), "step": number.map(abs).filter(bool)}
    return {"type": kind, "low": low, "high": high} | draw(st.fixed_dictionaries({}, optional=extras))


@st.composite
def spaces(draw):
    space = {}
    for index in range(draw(st.integers(1, 4))):
        parents = [name for name, spec in space.items() if "choices" in spec or spec["type"] == "int"]
        space[f"p{index}"] = spec = draw(parameters())
        if parents and draw(st.booleans()):
            parent = draw(st.sampled_from(parents))
            spec["when"] = {parent: space[parent].get("choices", [space[parent].get("low")])[:1]}
    return space


OPTIONS = {
    **dict.fromkeys(["initial_step", "decrease", "error_bound", "smoothness"], positive),
    **dict.fromkeys(["min_step", "shrink"], share),
    **dict.fromkeys(["extrapolate", "nonsmooth", "stop_on_convergence"], st.booleans()),
    "expand": st.sampled_from([1, 1 + 2**-52, 2, 1e300]),
    "patience": st.sampled_from([None, 1, 3, 2**53]),
}


@st.composite
def studies(draw):
    method = draw(st.sampled_from(list(METHODS)))
    names = draw(st.lists(st.sampled_from([name for name in METHODS[method].options if name in OPTIONS]), max_size=2))
    aim = st.fixed_dictionaries({"direction": st.sampled_from(["minimize", "maximize"])}, optional={"worst": finite})
    aims = {"objectives": st.dictionaries(st.sampled_from(["a", "b", "value"]), aim, min_size=2)}
    extras = draw(st.sampled_from([{"direction": st.just("maximize"), "min_gain": positive}, aims]))
    extras = extras | {"repeats": st.integers(1, 2), "seed": st.just(2**53), "max_stale_trials": st.integers(1, 9)}
    study = {"space": draw(spaces()), "method": method, "options": {name: draw(OPTIONS[name]) for name in names}}
    return {"seed": 0} | study | draw(st.fixed_dictionaries({}, optional=extras))


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from places(item)


def damage(document, data):
    """The document's JSON, with one value replaced or removed, or with a few bytes changed."""
    document = json.loads(json.dumps(document))
    holder, key = data.draw(st.sampled_from(list(places(document))))
    match data.draw(st.sampled_from(["replace", "replace", "remove", "bytes"])):
        case "replace":
            holder[key] = data.draw(anything)
        case "remove":
            del holder[key]
        case _:
            text = json.dumps(document).encode()
            at = data.draw(st.integers(0, len(text)))
            return text[:at] + data.draw(st.binary(max_size=2)) + text[at + data.draw(st.sampled_from([0, 1, 10**6])) :]
    return json.dumps(document).encode()


@contextlib.contextmanager
def refusing_politely():
    try:
        yield
    except DescantError as error:
        assert 400 <= error.status < 500
        json.dumps(error.to_problem(), ensure_ascii=False, allow_nan=False).encode()


def exercise(study, values):
    """Every answer fits the space and is valid JSON, and the study can be moved."""
    space, objectives, backend = parse_space(study.info.space), len(study.info.directions), study.backend
    for at in range(len(values)):
        for trial in study.ask(count=2).trials:
            assert not any(space[name].misfit(given) for name, given in trial.params.items())
            study.tell(trial, values=(values * 6)[at : at + objectives])
    for trial in (front := backend.list_front(study.id)).items[:1]:
        study.certify(number=trial.number)
        for fresh in study.ask(count=len(backend.confirm(study.id, Confirm(top=2, repeats=1)).trials) or 1).trials:
            study.tell(fresh, values=(values * 6)[:objectives])
    readers = (backend.get_overview, backend.get_confirmation, backend.get_forecast)
    for answer in (study.info, study.state, front, *(read(study.id) for read in readers)):
        json.loads(answer.model_dump_json(), parse_constant=pytest.fail)
    b"".join(study.backend.export_study(study.id, "csv"))
    export = io.BytesIO(b"".join(study.backend.export_study(study.id)))
    copy = backend.import_study(export, name=f"copy of {study.id}").study
    assert (copy.best, copy.front_size) == (study.info.best, study.info.front_size)


@pytest.fixture(scope="module")
def service():
    with closing(Service.open("sqlite://")) as opened:
        yield opened


@pytest.fixture(autouse=True)
def nothing_is_swallowed(caplog):
    yield
    assert not [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"]


def try_study(service, body, values):
    made = None
    with refusing_politely():
        made = service.create_study(parse(CreateStudy, strict_json.loads(body))).study
    if made is not None:
        exercise(Driver(service, made.id), values)


@settings(max_examples=40 * EFFORT)
@given(studies(), st.lists(finite | st.just(None), min_size=5, max_size=5))
def test_any_study_that_is_accepted_can_be_searched(service, study, values):
    try_study(service, json.dumps(study), values)


@settings(max_examples=60 * EFFORT)
@given(studies(), st.data())
def test_a_damaged_study_is_refused_or_works(service, study, data):
    try_study(service, damage(study, data), [1])


@cache
def an_export(has_learned):
    with closing(Service.open("sqlite://")) as service:
        fields = {"method": "coordinate-ds"}
        if has_learned:
            create(service, MIXED, name="earlier").run(most=3)
            fields = {"method": "auto", "learn_from": "earlier", "directions": ["minimize", "maximize"]}
        study = create(service, MIXED, pruner={"type": "asha"}, max_trials=20, **fields)
        study.tell(study.take(), values=[1] * (1 + has_learned), constraints={"c": -1}, metrics={"m": 1})
        study.update(max_trials=30)
        study.heartbeat(study.take(), step=1, value=2, attrs={"a": 1})
        return json.loads(b"".join(service.export_study(study.id)))


@settings(max_examples=80 * EFFORT)
@given(st.data())
def test_a_damaged_export_is_refused_whole_or_resumes(service, data):
    for study in service.list_studies(limit=1000).items:
        service.delete_study(study.id)
    with refusing_politely():
        service.import_study(io.BytesIO(damage(an_export(data.draw(st.booleans())), data)))
    for study in service.list_studies().items:
        assert sum(study.counts.model_dump().values()) == 2
        exercise(Driver(service, study.id), [1])


@settings(max_examples=80 * EFFORT)
@given(st.data(), st.booleans())
def test_a_damaged_history_is_refused_whole_or_searched(service, data, as_lines):
    row = {"params": {"lr": 0.01, "n": 2, "b": "a"}, "value": 1, "constraints": {"c": 0}, "metrics": {"m": 1}}
    row |= {"state": "complete", "interim": [{"step": 1, "value": 2}], "finished_at": "2026-01-05T09:30:00Z"}
    row |= {"tolerance": 0.1, "attrs": {"a": 1}}
    good = json.dumps(row).encode()
    study, report = create(service, MIXED, method="mesh-ds", if_exists="replace"), None
    with refusing_politely():
        body = good + b"\n" + damage(row, data) if as_lines else damage({"trials": [row, row]}, data)
        report = service.import_history(study.id, io.BytesIO(body))
    assert len(study.trials) == (report.added if report else 0)
    if report:
        exercise(study, [1])


@settings(max_examples=100 * EFFORT)
@given(st.lists(anything, max_size=4), st.integers(1, 40), st.sampled_from([None, 1]))
def test_a_stream_reads_the_same_wherever_its_chunks_end(trials, chunk_bytes, indent):
    text, others = json.dumps({"a": 1.5e-7, "trials": trials, "z": "é𝄞"}, indent=indent), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_CHUNK_BYTES", chunk_bytes)
        read = list(json_stream.read_trials(io.BytesIO(text.replace("\\u00e9", "é").encode()), others))
    assert (json.dumps(read), others) == (json.dumps(trials), {"a": 1.5e-7, "z": "é𝄞"})
