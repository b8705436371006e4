"""Read a study from Optuna's storage: a database by its tables, a journal through Optuna. The source never changes."""

from __future__ import annotations

import io
import json
import math
import re
import sqlite3
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, contextmanager, redirect_stderr
from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, Final

from descant.errors import DescantError, InvalidRequest
from descant.wire.base import printable
from descant.wire.inference import Range

PickStudy = Callable[[Collection[str]], str]
_Query = Callable[[str], Iterable[Any]]

_FIRST_WITH_THESE_TABLES: Final = "v3.0.0.d"
_FIRST_IN_UTC: Final = 5  # earlier releases store the local time of the machine that ran the trial
_TIME_WITH_NO_ZONE: Final = re.compile(rb'"datetime_start": ?"[^"+]+"')
_TYPES: Final = {"FloatDistribution": "float", "IntDistribution": "int", "CategoricalDistribution": "categorical"}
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
    ranges: dict[str, Range] = field(default_factory=dict)
    interim: dict[int, float] = field(default_factory=dict)
    user_attrs: dict[str, Any] = field(default_factory=dict)
    system_attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class OptunaStudy:
    directions: list[str]
    metric_names: list[str]
    trials: list[OptunaTrial]
    has_local_times: bool


def read_database(file: IO[bytes], label: str, pick: PickStudy) -> OptunaStudy:
    """Read a snapshot of a SQLite file, which Optuna may be writing to, and whose schema may need upgrading."""
    with tempfile.TemporaryDirectory() as folder, _blaming(label):
        snapshot = Path(folder, "optuna.db")
        _take_snapshot(file, snapshot)
        with closing(sqlite3.connect(snapshot)) as database:
            if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'trial_params'").fetchall():
                cure = "to copy a study from descant's own, import what `descant export` writes"
                raise InvalidRequest(f"{label}: is a SQLite database, but not Optuna's; {cure}")
            is_local = _has_local_times(database.execute)  # an upgrade would overwrite the sign of it
            ((schema,),) = database.execute("SELECT version_num FROM alembic_version")
            if schema < _FIRST_WITH_THESE_TABLES:
                from optuna.storages import RDBStorage

                with redirect_stderr(io.StringIO()):  # its log would suggest that the user's file is being changed
                    RDBStorage(f"sqlite:///{snapshot}", skip_compatibility_check=True).upgrade()
            return _read_tables(database.execute, pick, is_local)


def read_server(url: str, label: str, pick: PickStudy) -> OptunaStudy:
    with _blaming(label):
        from sqlalchemy import NullPool, create_engine

        with create_engine(url, poolclass=NullPool).connect() as connection:
            return _read_tables(connection.exec_driver_sql, pick, _has_local_times(connection.exec_driver_sql))


def read_journal(file: IO[bytes], label: str, pick: PickStudy) -> OptunaStudy:
    with tempfile.TemporaryDirectory() as folder, _blaming(label):
        from optuna.distributions import distribution_to_json
        from optuna.storages.journal import JournalFileBackend, JournalStorage

        Path(folder, "journal").write_bytes(journal := file.read())
        storage = JournalStorage(JournalFileBackend(str(Path(folder, "journal"))))
        studies = {study.study_name: study for study in storage.get_all_studies()}
        study = studies[pick(studies)]
        trials = [
            OptunaTrial(
                trial.number,
                trial.state.name,
                _moment(trial.datetime_start, is_local=True),  # whatever the journal holds, its reader gives these
                _moment(trial.datetime_complete, is_local=True),
                list(trial.values or ()),
                trial.params,
                {name: _range(distribution_to_json(each)) for name, each in trial.distributions.items()},
                trial.intermediate_values,
                trial.user_attrs,
                trial.system_attrs,
            )
            for trial in storage.get_all_trials(storage.get_study_id_from_name(study.study_name), deepcopy=False)
        ]
    directions = [direction.name.lower() for direction in study.directions]
    is_local = bool(_TIME_WITH_NO_ZONE.search(journal))
    return OptunaStudy(directions, study.system_attrs.get(_METRIC_NAMES, []), trials, is_local)


@contextmanager
def _blaming(label: str) -> Iterator[None]:
    try:
        yield
    except DescantError:
        raise
    except ImportError as error:
        cure = "install Optuna here (pip install optuna), and a database server's driver"
        raise InvalidRequest(f"{label}: cannot be read without {error.name}; {cure}") from None
    except Exception as error:  # a driver's, SQLAlchemy's, Alembic's or Optuna's
        reason = printable(str(error).partition("\n")[0][:300])
        cure = "check that Optuna 3.0 or later opens it"
        raise InvalidRequest(f"{label}: cannot be read as a database of Optuna's ({reason}); {cure}") from None


def _take_snapshot(file: IO[bytes], snapshot: Path) -> None:
    if not isinstance(file.name, str):  # it came through a pipe
        file.seek(0)
        snapshot.write_bytes(file.read())
        return
    address = f"{Path(file.name).absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as source, closing(sqlite3.connect(snapshot)) as copy:
        source.backup(copy)


def _has_local_times(query: _Query) -> bool:
    """Judged by the release that made the database, since a row does not say which one wrote it."""
    ((release,),) = query("SELECT library_version FROM version_info")
    return int(release.partition(".")[0]) < _FIRST_IN_UTC


def _read_tables(query: _Query, pick: PickStudy, is_local: bool) -> OptunaStudy:
    studies = dict(map(tuple, query("SELECT study_name, study_id FROM studies")))
    of_study = f"study_id = {studies[pick(studies)]:d}"
    ways = query(f"SELECT direction FROM study_directions WHERE {of_study} ORDER BY objective")
    directions = [direction.lower() for (direction,) in ways]
    attrs = query(f"SELECT t.key, value_json FROM study_system_attributes t WHERE {of_study}")  # MySQL reserves `key`
    metric_names = json.loads(dict(map(tuple, attrs)).get(_METRIC_NAMES, "[]"))

    def select(columns: str, table: str, order: str) -> Iterator[Any]:
        """Each row after its trial. One that began while the tables were being read is left out."""
        within = f"trial_id IN (SELECT trial_id FROM trials WHERE {of_study})"
        rows = query(f"SELECT trial_id, {columns} FROM {table} t WHERE {within} ORDER BY {order}")
        return ((trials[key], *row) for key, *row in rows if key in trials)

    columns = "trial_id, number, state, datetime_start, datetime_complete"
    trials = {
        key: OptunaTrial(number, state, _moment(start, is_local), _moment(end, is_local))
        for key, number, state, start, end in query(f"SELECT {columns} FROM trials WHERE {of_study} ORDER BY number")
    }
    for trial, value, kind in select("value, value_type", "trial_values", "objective"):
        trial.values.append(_NON_FINITE.get(kind, value))
    for trial, name, number, text in select("param_name, param_value, distribution_json", "trial_params", "param_id"):
        trial.ranges[name] = asked = _range(text)
        stored = number if asked["type"] == "float" else int(number)
        trial.params[name] = asked["choices"][stored] if "choices" in asked else stored
    columns = "step, intermediate_value, intermediate_value_type"
    for trial, step, value, kind in select(columns, "trial_intermediate_values", "step"):
        trial.interim[step] = _NON_FINITE.get(kind, value)
    for trial, name, text in select("t.key, value_json", "trial_user_attributes", "t.key"):
        trial.user_attrs[name] = json.loads(text)
    for trial, name, text in select("t.key, value_json", "trial_system_attributes", "t.key"):
        trial.system_attrs[name] = json.loads(text)
    return OptunaStudy(directions, metric_names, list(trials.values()), is_local)


def _moment(stored: datetime | str | None, is_local: bool) -> datetime | None:
    if stored is None:
        return None
    time = datetime.fromisoformat(stored) if isinstance(stored, str) else stored
    return time.astimezone(timezone.utc) if is_local else time.replace(tzinfo=timezone.utc)


@lru_cache(maxsize=1024)
def _range(distribution_json: str) -> Range:
    distribution = json.loads(distribution_json)
    return {"type": _TYPES[distribution["name"]], **distribution["attributes"]}
