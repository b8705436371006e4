"""Create a study, or join or replace the one of the same name."""

from __future__ import annotations

import secrets

from descant.errors import InvalidRequest, StudyExists
from descant.wire import strict_json
from descant.wire.base import shown
from descant.wire.study import ID_PREFIX, CreateStudy, Joined
from descant_server import caller
from descant_server.engine import earlier_studies
from descant_server.engine.earlier import Earlier
from descant_server.engine.engine import Engine
from descant_server.engine.methods import set_up
from descant_server.engine.space.space import Space
from descant_server.service import views
from descant_server.service.definition import Definition, comparable
from descant_server.service.digests import store_digests
from descant_server.service.gateway import Gateway
from descant_server.service.open_study import OpenStudy
from descant_server.service.studies import joining
from descant_server.service.studies.learning import Learned, learn
from descant_server.service.trials.leases import collect_overdue
from descant_server.store.database import Transaction
from descant_server.store.records import StudyRecord


def create_study(gateway: Gateway, request: CreateStudy) -> Joined:
    creation = request.request_id and strict_json.fingerprint(request.model_dump(mode="json"))
    name = request.name or f"study-{(creation or secrets.token_hex(5))[:10]}"
    learned = None if request.learn_from else Learned([], ())
    while True:  # another transaction may take the name between the look and the insert
        with gateway.database.write(name) as transaction:
            record = transaction.studies.get(name, lock=True)
            if record is not None and creation is not None and record.creation == creation:
                return Joined(study=views.study_info(record), created=True)
            if record is not None and request.if_exists == "join":
                return _join(gateway.open_to_change(transaction, record), request)
            definition = _define(request, learned.earlier if learned else ())
            if record is not None and request.if_exists == "error":
                raise name_taken(name)
            if learned is not None:
                if (replaced := record) is not None:
                    transaction.studies.delete(replaced.pk)
                record = new_record(transaction, name, definition, creation)
                record.former = _other_spellings(request, learned)
                if replaced is not None and "project" not in request.model_fields_set:
                    record.project = replaced.project  # or its team would lose sight of it
                if transaction.studies.add(record):
                    store_digests(transaction, record, definition.earlier)
                    study = gateway.open(transaction, record)
                    study.row.note("created", **({"replaced": replaced.id} if replaced else {}))
                    study.save()
                    return Joined(study=views.study_info(record), created=True)
        learned = learned or learn(gateway, request)  # only now: to join, the earlier studies need not exist


def _join(study: OpenStudy, request: CreateStudy) -> Joined:
    study.row.change_limits(joining.check_joining(study, request))
    collect_overdue(study)
    study.save()
    return Joined(study=views.study_info(study.record), created=False)


def _other_spellings(request: CreateStudy, learned: Learned) -> str:
    """A study keeps the earlier ones' names, but a script may join it with their ids."""
    spellings = [request, request.model_copy(update={"learn_from": learned.ids})]
    return strict_json.dumps(
        {"learn_from": [comparable(each, "learn_from") for each in spellings]} if learned.ids else {}
    )


def new_record(transaction: Transaction, name: str, definition: Definition, creation: str | None) -> StudyRecord:
    now = transaction.now()
    return StudyRecord(
        pk=0,
        id=f"{ID_PREFIX}{secrets.token_hex(10)}",
        name=name,
        creation=creation,
        created_at=now,
        updated_at=now,
        spec=definition.dumps(),
        former="{}",
        engine=Engine(definition.setup).dumps(),
        project=definition.spec.project,
        attrs=definition.spec.attrs or {},
        created_by=caller.current().name,
    )


def name_taken(name: str) -> StudyExists:
    return StudyExists(f"name: a study called {shown(name)} exists; choose another name, or delete that study")


def _define(request: CreateStudy, earlier: tuple[Earlier, ...]) -> Definition:
    seed = secrets.randbelow(2**31) if request.seed is None else request.seed
    if not request.space and isinstance(request.options.get("directions"), list):
        raise InvalidRequest.at(["options", "directions"], "as vectors need a declared space; give space, or a name")
    if request.start is not None and request.space:
        # A definition forgives a start that does not fit, as it must after a new space.
        set_up(Space(request.space, require=request.require), request.method, request.options, request.start, seed)
    spec = request.model_copy(update={"seed": seed, "learn_from": [each.name for each in earlier] or None})
    definition = Definition(spec, {}, earlier=earlier)
    earlier_studies.check(definition.setup)
    return definition
