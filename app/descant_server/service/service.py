"""The service: every use case, each as one transaction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import IO, Literal

from descant.errors import Conflict
from descant.wire.base import Count, Page, Request
from descant.wire.confirmation import Confirm, Confirmation
from descant.wire.events import Event
from descant.wire.forecast import HORIZON, Forecast
from descant.wire.overview import Overview
from descant.wire.parsing import parse
from descant.wire.study import (
    SECONDS,
    TRAININGS,
    CreateStudy,
    Direction,
    Importance,
    ImportReport,
    Joined,
    SearchState,
    StudyInfo,
    UpdateStudy,
)
from descant.wire.suggestions import Suggest, Suggested
from descant.wire.trial import (
    AddTrials,
    Ask,
    AskAnswer,
    Certify,
    CollectCheckpoints,
    Discarded,
    Heartbeat,
    HeartbeatAnswer,
    Interim,
    Invalidate,
    Release,
    Tell,
    TrialInfo,
    Trials,
    TrialState,
)
from descant_server.service import listing, views
from descant_server.service.analysis import trade_offs
from descant_server.service.analysis.confirmation import confirmation
from descant_server.service.analysis.forecast import forecast
from descant_server.service.analysis.importance import Importances
from descant_server.service.analysis.overview import overview
from descant_server.service.analysis.search_state import state_of
from descant_server.service.definition import load_definition
from descant_server.service.gateway import Gateway, require_study
from descant_server.service.pulse import Pulse
from descant_server.service.studies import creating, updating
from descant_server.service.tokens import Tokens
from descant_server.service.transfer import exporting, importing, past_trials
from descant_server.service.trials import (
    adding,
    asking,
    certifying,
    checkpoints,
    confirming,
    invalidating,
    leases,
    suggesting,
    telling,
)
from descant_server.store import schema
from descant_server.store.database import Clock, Database
from descant_server.store.opening import open_database


class _Horizon(Request):
    trials: Count


class Service:
    """Implements `descant.transport.backend.Backend` on a database, which any number of services may share."""

    def __init__(self, database: Database, found_schema: str | None) -> None:
        self._database = database
        self.gateway = Gateway(database)
        self.tokens = Tokens(database)
        self._importances = Importances(self.gateway)
        self.location = database.location
        self.in_memory = database.in_memory
        self.found_schema = found_schema
        self.schema = schema.REVISIONS[-1]
        self._export_url: str | None = None

    @classmethod
    def open(cls, url: str, *, migrate: bool = False, clock: Clock | None = None) -> Service:
        """With `migrate`, check the whole database for damage first, and upgrade it even if others may share it."""
        database = open_database(url, clock)
        try:
            if migrate:
                database.check_integrity()
            service = cls(database, schema.ensure_current(database, upgrade_shared=migrate))
        except BaseException:
            database.close()
            raise
        if clock is None:  # a caller's own clock is taken at its word, however it jumps
            service.gateway.pulse = Pulse(service.gateway.tidy, is_server=False)
        return service

    def serve(self) -> None:
        """For a server: listen to every study that has leases, also those from before it started."""
        self.gateway.pulse = pulse = Pulse(self.gateway.tidy, is_server=True)
        with self._database.read() as transaction:
            leasing = transaction.studies.leasing()
        for study in leasing:
            pulse.watch(study, 0)

    def close(self) -> None:
        if self.gateway.pulse is not None:
            self.gateway.pulse.stop()
        self._database.close()

    def describe(self) -> str:
        return self._database.describe()

    def check_ready(self) -> None:
        schema.check_current(self._database)

    def totals(self) -> tuple[Counter[str], Counter[str]]:
        """How many studies have each status, and how many trials each state."""
        with self._database.read() as transaction:
            studies = transaction.studies.summaries()
        return Counter(study.status for study in studies), sum((Counter(study.counts) for study in studies), Counter())

    # Studies

    def create_study(self, request: CreateStudy) -> Joined:
        return creating.create_study(self.gateway, request)

    def get_study(self, study: str) -> StudyInfo:
        with self.gateway.reading(study) as opened:
            return views.study_info(opened.record)

    def list_studies(
        self, *, name: str | None = None, project: str | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[StudyInfo]:
        return listing.list_studies(self.gateway, name, limit, cursor, project)

    def update_study(self, study: str, request: UpdateStudy) -> StudyInfo:
        with self.gateway.changing(study) as opened:
            updating.update_study(opened, request)
        return views.study_info(opened.record)

    def delete_study(self, study: str) -> None:
        with self._database.write(study) as transaction:
            transaction.studies.delete(require_study(transaction, study, lock=True).pk)

    def list_events(self, study: str, *, limit: int = 100, cursor: str | None = None) -> Page[Event]:
        return listing.list_events(self.gateway, study, limit, cursor)

    def get_state(self, study: str) -> SearchState:
        with self.gateway.reading(study) as opened:
            return state_of(opened)

    def get_forecast(self, study: str, *, trials: int = HORIZON) -> Forecast:
        horizon = parse(_Horizon, {"trials": trials})
        with self.gateway.reading(study) as opened:
            return forecast(opened, horizon.trials)

    def get_overview(self, study: str) -> Overview:
        with self.gateway.reading(study) as opened:
            return overview(opened)

    def get_importance(self, study: str, *, objective: str | None = None) -> Importance:
        return self._importances.of(study, objective)

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        with self.gateway.changing(study) as opened:
            return Trials(trials=views.trial_infos(opened, certifying.certify(opened, request or Certify())))

    def confirm(self, study: str, request: Confirm) -> Confirmation:
        with self.gateway.changing(study) as opened:
            confirming.confirm(opened, request)
            return confirmation(opened)

    def get_confirmation(self, study: str) -> Confirmation:
        with self.gateway.reading(study) as opened:
            return confirmation(opened)

    def list_front(
        self,
        study: str,
        *,
        by: str | None = None,
        within: Mapping[str, float] | None = None,
        against: str | None = None,
        direction: Direction | None = None,
        limit: int = 100,
        cursor: str | None = None,
    ) -> Page[TrialInfo]:
        fields = {"by": by, "within": within, "against": against, "direction": direction}
        query = parse(trade_offs.FrontQuery, fields | {"limit": limit, "cursor": cursor})
        with self.gateway.reading(study) as opened:
            return trade_offs.list_front(opened, query)

    # Trials

    def ask(self, study: str, request: Ask) -> AskAnswer:
        return asking.ask(self.gateway.changing, study, request)

    def ask_for_old_worker(self, study: str, request: Ask) -> AskAnswer:
        """For one from release 1. It tells one value, and its full trainings would pass for cheap or free ones."""
        with self._database.read() as transaction:
            definition = load_definition(require_study(transaction, study).spec)
        spec = definition.spec
        if definition.by_run or spec.objectives or spec.fidelity or spec.cost_unit not in (TRAININGS, SECONDS):
            needs = "a fidelity" if spec.fidelity else f"costs in {spec.cost_unit}"
            needs = f"several objectives ({', '.join(spec.objectives)})" if spec.objectives else needs
            needs = "a space that is defined by running" if definition.by_run else needs
            raise Conflict(
                f"worker: the study has {needs}, which this worker's descant predates; upgrade descant there"
            )
        return self.ask(study, request)

    def tell(self, study: str, number: int, request: Tell) -> TrialInfo:
        with self.gateway.changing(study) as opened:
            trial, warnings = telling.tell(opened, number, request)
            return views.trial_info(opened, trial).model_copy(update={"warnings": warnings})

    def heartbeat(self, study: str, number: int, request: Heartbeat) -> HeartbeatAnswer:
        with self.gateway.changing(study) as opened:
            return suggesting.heartbeat(opened, number, request)

    def suggest(self, study: str, number: int, request: Suggest) -> Suggested:
        with self.gateway.changing(study) as opened:
            return suggesting.suggest(opened, number, request)

    def release(self, study: str, number: int, request: Release) -> TrialInfo:
        with self.gateway.changing(study) as opened:
            return views.trial_info(opened, leases.release(opened, number, request))

    def invalidate(self, study: str, number: int, request: Invalidate) -> TrialInfo:
        with self.gateway.changing(study) as opened:
            return views.trial_info(opened, invalidating.invalidate(opened, number, retry=request.retry))

    def add_trials(self, study: str, request: AddTrials) -> Trials:
        with self.gateway.changing(study) as opened:
            return Trials(trials=views.trial_infos(opened, adding.add_trials(opened, request)))

    def collect_checkpoints(self, study: str, request: CollectCheckpoints) -> Discarded:
        with self.gateway.changing(study) as opened:
            return checkpoints.collect(opened, request)

    def get_trial(self, study: str, number: int) -> TrialInfo:
        with self.gateway.reading(study) as opened:
            return views.trial_infos(opened, [opened.trials.require(number)], whole=True)[0]

    def list_trials(
        self, study: str, *, state: TrialState | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[TrialInfo]:
        return listing.list_trials(self.gateway, study, state, limit, cursor)

    def list_interims(self, study: str, number: int, *, limit: int = 100, cursor: str | None = None) -> Page[Interim]:
        return listing.list_interims(self.gateway, study, number, limit, cursor)

    # Moving studies

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]:
        return exporting.export_study(self.gateway, study, format, self._export_url)

    def export_in_other_processes(self, url: str) -> None:
        """For a server, whose workers should not feel a long export. `url` is this service's database."""
        self._export_url = None if self.in_memory else url

    def import_study(self, export: IO[bytes], *, name: str | None = None) -> Joined:
        return importing.import_study(self.gateway, export, name)

    def import_history(self, study: str, history: IO[bytes], *, skip_unfit: bool = False) -> ImportReport:
        return past_trials.import_history(self.gateway, study, history, skip_unfit=skip_unfit)


def back_up(url: str, destination: Path) -> None:
    """Copy a live database as it is, whichever release wrote it."""
    with closing(open_database(url)) as database:
        database.back_up(destination)
