"""Read a study from Optuna's storage, with Optuna's own reader where it is installed. The source never changes."""

from __future__ import annotations

import importlib.util
import io
import json
import math
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Collection
from contextlib import closing, redirect_stderr
from dataclasses import dataclass, field
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Final

from descant.errors import DescantError, InvalidRequest
from descant.wire.base import printable, shown

if TYPE_CHECKING:
    from optuna.storages import BaseStorage
    from optuna.trial import FrozenTrial

Pick = Callable[[Collection[str]], str]

_INSTALL: Final = "install Optuna here (pip install optuna)"
_NON_FINITE: Final = {"INF_POS": math.inf, "INF_NEG": -math.inf, "NAN": math.nan}
_METRIC_NAMES: Final = "study:metric_names"


@dataclass
class OptunaTrial:
    number: int
    state: str
    started: datetime | None
    finished: datetime | None
    values: list[float] = field(default_factory=list)
    params: dict[str, Any] = field(default_factory=dict)
    distributions: dict[str, str] = field(default_factory=dict)  # as the JSON that Optuna stores
    interim: dict[int, float] = field(default_factory=dict)
    user_attrs: dict[str, Any] = field(default_factory=dict)
    system_attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class OptunaStudy:
    directions: list[str]
    metric_names: list[str]
    trials: list[OptunaTrial]


def _has_optuna() -> bool:
    return importlib.util.find_spec("optuna") is not None


def read_database(file: IO[bytes], label: str, pick: Pick) -> OptunaStudy:
    """Read a snapshot of a SQLite file, which Optuna may be writing to, and whose schema may need upgrading."""
    with tempfile.TemporaryDirectory() as folder:
        snapshot = Path(folder, "optuna.db")
        try:
            _take_snapshot(file, snapshot)
            with closing(sqlite3.connect(snapshot)) as database:
                if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'trial_params'").fetchone():
                    cure = "to copy a study from descant's own, import what `descant export` writes"
                    raise InvalidRequest(f"{label}: is a SQLite database, but not Optuna's; {cure}")
                if not _has_optuna():
                    return _read_tables(database, label, pick)
        except sqlite3.Error as error:
            raise InvalidRequest(f"{label}: cannot be read as a database ({error}); copy it again") from None
        return _read_with_optuna(lambda: _open_database(f"sqlite:///{snapshot}", upgrade=True), label, pick)


def read_server(url: str, label: str, pick: Pick) -> OptunaStudy:
    return _read_with_optuna(lambda: _open_database(url, upgrade=False), label, pick)


def read_journal(file: IO[bytes], label: str, pick: Pick) -> OptunaStudy:
    def open_copy() -> BaseStorage:
        from optuna.storages.journal import JournalFileBackend, JournalStorage

        _copy(file, Path(folder, "journal"))
        return JournalStorage(JournalFileBackend(str(Path(folder, "journal"))))

    with tempfile.TemporaryDirectory() as folder:
        return _read_with_optuna(open_copy, label, pick)


def _copy(file: IO[bytes], destination: Path) -> None:
    with destination.open("wb") as copy:
        shutil.copyfileobj(file, copy)


def _take_snapshot(file: IO[bytes], snapshot: Path) -> None:
    if not isinstance(file.name, str):  # it came through a pipe
        _copy(file, snapshot)
        return
    address = f"{Path(file.name).absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as source, closing(sqlite3.connect(snapshot)) as copy:
        source.backup(copy)


def _open_database(url: str, *, upgrade: bool) -> BaseStorage:
    from optuna.storages import RDBStorage
    from sqlalchemy import NullPool

    storage = RDBStorage(url, {"poolclass": NullPool}, skip_compatibility_check=upgrade, skip_table_creation=True)
    if upgrade and storage.get_current_version() != storage.get_head_version():
        with redirect_stderr(io.StringIO()):  # its log would suggest that the user's file is being changed
            storage.upgrade()
    return storage


def _read_with_optuna(open_storage: Callable[[], BaseStorage], label: str, pick: Pick) -> OptunaStudy:
    if not _has_optuna():
        raise InvalidRequest(f"{label}: only Optuna can read this storage; {_INSTALL}")
    try:
        storage = open_storage()
        studies = {study.study_name: study for study in storage.get_all_studies()}
        study = studies[pick(studies)]
        trials = storage.get_all_trials(storage.get_study_id_from_name(study.study_name), deepcopy=False)
    except DescantError:
        raise
    except Exception as error:  # a driver's, SQLAlchemy's, Alembic's or Optuna's
        reason = printable(str(error).partition("\n")[0][:300])
        raise InvalidRequest(f"{label}: Optuna cannot read this ({reason}); check that Optuna opens it") from None
    directions = [direction.name.lower() for direction in study.directions]
    return OptunaStudy(directions, study.system_attrs.get(_METRIC_NAMES, []), list(map(_from_frozen, trials)))


def _from_frozen(trial: FrozenTrial) -> OptunaTrial:
    from optuna.distributions import distribution_to_json

    return OptunaTrial(
        trial.number,
        trial.state.name,
        # Optuna's reader gives local times.
        trial.datetime_start and trial.datetime_start.astimezone(timezone.utc),
        trial.datetime_complete and trial.datetime_complete.astimezone(timezone.utc),
        list(trial.values or ()),
        trial.params,
        {name: distribution_to_json(distribution) for name, distribution in trial.distributions.items()},
        trial.intermediate_values,
        trial.user_attrs,
        trial.system_attrs,
    )


def _read_tables(database: sqlite3.Connection, label: str, pick: Pick) -> OptunaStudy:
    """The schema of Optuna 3.0 and later."""
    try:
        studies = dict(database.execute("SELECT study_name, study_id FROM studies"))
        study = [studies[pick(studies)]]
        query = "SELECT lower(direction) FROM study_directions WHERE study_id = ? ORDER BY objective"
        directions = [direction for (direction,) in database.execute(query, study)]
        query = "SELECT key, value_json FROM study_system_attributes WHERE study_id = ?"
        metric_names = json.loads(dict(database.execute(query, study)).get(_METRIC_NAMES, "[]"))
        return OptunaStudy(directions, metric_names, _read_trials(database, study))
    except DescantError:
        raise
    except (sqlite3.OperationalError, ValueError, LookupError) as error:
        reason = shown(str(error))
        raise InvalidRequest(f"{label}: is of an Optuna release that needs its reader ({reason}); {_INSTALL}") from None


def _read_trials(database: sqlite3.Connection, study: list[int]) -> list[OptunaTrial]:
    def select(columns: str, table: str, order: str) -> sqlite3.Cursor:
        within = "trial_id IN (SELECT trial_id FROM trials WHERE study_id = ?)"
        return database.execute(f"SELECT trial_id, {columns} FROM {table} WHERE {within} ORDER BY {order}", study)

    columns = "number, state, datetime_start, datetime_complete"
    trials = {
        key: OptunaTrial(number, state, _stored_time(start), _stored_time(end))
        for key, number, state, start, end in select(columns, "trials", "number")
    }
    for key, value, kind in select("value, value_type", "trial_values", "objective"):
        trials[key].values.append(_NON_FINITE.get(kind, value))
    for key, name, number, text in select("param_name, param_value, distribution_json", "trial_params", "param_id"):
        trials[key].distributions[name] = text
        trials[key].params[name] = _external_value(number, json.loads(text))
    columns = "step, intermediate_value, intermediate_value_type"
    for key, step, value, kind in select(columns, "trial_intermediate_values", "step"):
        trials[key].interim[step] = _NON_FINITE.get(kind, value)
    for key, name, text in select("key, value_json", "trial_user_attributes", "key"):
        trials[key].user_attrs[name] = json.loads(text)
    for key, name, text in select("key, value_json", "trial_system_attributes", "key"):
        trials[key].system_attrs[name] = json.loads(text)
    return list(trials.values())


def _stored_time(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc) if text else None


def _external_value(number: float, distribution: dict[str, Any]) -> Any:
    if distribution["name"] == "CategoricalDistribution":
        return distribution["attributes"]["choices"][int(number)]
    return int(number) if distribution["name"] == "IntDistribution" else number
