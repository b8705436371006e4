"""Every kind of study that release 0.1.0 stored gives the answers that it gave then, and goes on as it would have."""

import csv
import gzip
import io
import json
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

from descant_server import operations
from descant_server.service import Service
from descant_server.service.tokens import digest
from tests.stored.every_kind import ADDED, ASKED, FOLDER, resume
from tests.stored.test_stored import known_part
from tests.stored.write import answers
from tests.support.driving import Clock, Driver


def stored(name):
    return gzip.decompress((FOLDER / f"{name}.gz").read_bytes())


RECORD = json.loads(stored("record.json"))
STUDIES = {then["study"]["name"]: then for then in RECORD["studies"]}


@pytest.fixture
def clock():
    clock = Clock()
    clock.now = RECORD["now"]
    return clock


@pytest.fixture
def service(database_url, clock):
    if database_url.startswith("sqlite"):
        Path(database_url.removeprefix("sqlite:///")).write_bytes(stored("descant.db"))
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(stored("postgresql.sql").decode())
    operations.migrate(database_url)
    with closing(Service.open(database_url, clock=clock)) as opened:
        yield opened


def assert_exactly(now, then, name):
    """As text, in which `true`, `1` and `1.0` differ."""
    assert json.dumps(known_part(now, then), indent=0) == json.dumps(then, indent=0), name


def nearly(then):
    """What is computed may differ in its last digits from one machine to the next."""
    if isinstance(then, dict):
        return {name: nearly(value) for name, value in then.items()}
    if isinstance(then, list):
        return [nearly(value) for value in then]
    return pytest.approx(then, rel=1e-4) if isinstance(then, float) else then


def assert_goes_on(study, then):
    """What `auto` chooses improves between releases. It must be new points, and all the rest as it would have been."""
    now, expected = resume(study, then["leases"]), [dict(trial) for trial in then["next"]]
    tried = [trial["params"] for trial in then["trials"]]
    for trial, wanted in zip(now, expected, strict=True):
        if then["study"]["method"] == "auto" and wanted["origin"] == "search":
            assert trial["origin"] in ("search", "poll") and trial["params"] not in tried
            del wanted["params"], wanted["origin"]
        tried.append(trial["params"])
    assert known_part(now, expected) == nearly(expected), then["study"]["name"]


def leased(then):
    return [SimpleNamespace(number=int(number), lease=lease) for number, lease in then["leases"].items()]


def test_it_reads_as_it_did(service):
    assert service.tokens.roles() == {digest(token): role for role, token in RECORD["tokens"].items()}
    assert [study.name for study in service.list_studies().items] == list(STUDIES)
    for name, then in STUDIES.items():
        assert_exactly(answers(service, name), {part: then[part] for part in ("study", "trials", "state")}, name)
        search = service.get_state(name).model_dump(mode="json")
        assert known_part(search, then["search"]) == nearly(then["search"]), name
        table = b"".join(service.export_study(name, "csv")).decode()
        assert_exactly(*(list(csv.DictReader(io.StringIO(text))) for text in (table, then["exports"]["csv"])), name)


def test_it_hands_out_the_trials_that_it_would_have(service):
    for name, then in STUDIES.items():
        assert_goes_on(Driver(service, name), then)


def test_its_exports_read_and_go_on_the_same(clock):
    with closing(Service.open("sqlite://", clock=clock)) as service:
        for name, then in STUDIES.items():
            study = Driver(service, service.import_study(io.BytesIO(then["exports"]["json"].encode())).study.id)
            settled = [trial for trial in then["trials"] if trial["state"] != "running"]
            assert_exactly([study.trial(trial["number"]).model_dump(mode="json") for trial in settled], settled, name)
            assert_goes_on(study, then)


def test_its_requests_are_still_recognised(service):
    for name, then in STUDIES.items():
        if name != "every ending" and then["leases"]:
            again = Driver(service, name).ask(count=len(then["leases"]), **ASKED).trials
            assert {str(trial.number): trial.lease for trial in again} == then["leases"], name
    assert [trial.number for trial in Driver(service, "imported history").add(ADDED, request_id="added once")] == [6]
    assert Driver(service, "certified").certify(request_id="certified once") == []
    for name, then in STUDIES.items():
        assert len(Driver(service, name).trials) == len(then["trials"]), name


def test_its_leases_are_renewed_revived_and_ended(service, clock):
    for name in ("median", "asha"):
        study, (ahead, behind) = Driver(service, name), leased(STUDIES[name])
        assert [study.heartbeat(trial).reason for trial in (ahead, behind)] == [None, "pruned"]
        # Only the median goes by a trial's best step, which was reported before the upgrade.
        assert study.heartbeat(ahead, step=2, value=9).stop == (name == "asha")
    study = Driver(service, "every ending")
    assert [study.heartbeat(trial).reason for trial in leased(STUDIES["every ending"])] == ["timeout", "timeout"]
    study, (silent, alive) = Driver(service, "a fitted model"), leased(STUDIES["a fitted model"])
    for _ in range(24):
        clock.advance(3_600)
        assert not study.heartbeat(alive).stop
    assert study.take().number == silent.number
