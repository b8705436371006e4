"""What the SDK needs from a service, be it a server or a database opened in this process."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import IO, Literal, Protocol

from descant.wire.base import Page
from descant.wire.confirmation import Confirm, Confirmation
from descant.wire.events import Event
from descant.wire.forecast import HORIZON, Forecast
from descant.wire.overview import Overview
from descant.wire.study import (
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


class Backend(Protocol):
    """Wire models in and out, and errors from `descant.errors`. `study` is an id or any name.

    Every call is safe to make from any thread, and to make again after `Unavailable`.
    """

    def create_study(self, request: CreateStudy) -> Joined: ...

    def get_study(self, study: str) -> StudyInfo: ...

    def list_studies(
        self, *, name: str | None = None, project: str | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[StudyInfo]:
        """Oldest first."""

    def update_study(self, study: str, request: UpdateStudy) -> StudyInfo: ...

    def delete_study(self, study: str) -> None: ...

    def ask(self, study: str, request: Ask) -> AskAnswer:
        """May answer `wait` before `request.wait` has passed; the caller then sleeps for `retry_after`."""

    def tell(self, study: str, number: int, request: Tell) -> TrialInfo: ...

    def heartbeat(self, study: str, number: int, request: Heartbeat) -> HeartbeatAnswer: ...

    def suggest(self, study: str, number: int, request: Suggest) -> Suggested: ...

    def release(self, study: str, number: int, request: Release) -> TrialInfo: ...

    def invalidate(self, study: str, number: int, request: Invalidate) -> TrialInfo: ...

    def add_trials(self, study: str, request: AddTrials) -> Trials:
        """One trial for each row, in order. A known point that is not to be repeated gives its own trial."""

    def get_trial(self, study: str, number: int) -> TrialInfo: ...

    def list_trials(
        self, study: str, *, state: TrialState | None = None, limit: int = 100, cursor: str | None = None
    ) -> Page[TrialInfo]:
        """By number."""

    def list_interims(self, study: str, number: int, *, limit: int = 100, cursor: str | None = None) -> Page[Interim]:
        """By step."""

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
        """A trial for each feasible point that no other dominates, with the point's mean values.

        The best in the objective `by` comes first, and none is worse than `within`. With one objective, this is the
        best; or the front of the value `against` a metric, `cost` or `duration`, which `direction` orders.
        """

    def confirm(self, study: str, request: Confirm) -> Confirmation:
        """Queue the best few points again on fresh seeds, beyond the budget."""

    def get_confirmation(self, study: str) -> Confirmation:
        """The points of the latest `confirm`."""

    def list_events(self, study: str, *, limit: int = 100, cursor: str | None = None) -> Page[Event]:
        """Oldest first."""

    def get_state(self, study: str) -> SearchState: ...

    def certify(self, study: str, request: Certify | None = None) -> Trials:
        """The trials of the poll that are still to be trained. They are handed out before any other."""

    def collect_checkpoints(self, study: str, request: CollectCheckpoints) -> Discarded:
        """Which of the checkpoints that a worker has found are of no more use."""

    def get_forecast(self, study: str, *, trials: int = HORIZON) -> Forecast:
        """What so many more trials are likely to gain. Reading it changes nothing."""

    def get_overview(self, study: str) -> Overview: ...

    def get_importance(self, study: str, *, objective: str | None = None) -> Importance:
        """For the objective of this name; by default the first."""

    def export_study(self, study: str, format: Literal["json", "csv"] = "json") -> Iterator[bytes]: ...

    def import_study(self, export: IO[bytes], *, name: str | None = None) -> Joined:
        """Create a study from a JSON export, read from a seekable file. Importing it again changes nothing."""

    def import_history(self, study: str, history: IO[bytes], *, skip_unfit: bool = False) -> ImportReport:
        """Add past trials from a seekable file with one `NewTrial` a line. Rows that the study has are skipped.

        An error's `fields` have the path `("trials", row, ...)`, counting rows from 0.
        """

    def close(self) -> None: ...
