"""The study behind an integration. The framework runs the trainings, and knows them by keys of its own."""

from __future__ import annotations

import io
import secrets
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Final, NamedTuple

from descant.errors import Conflict
from descant.support.plain import plain
from descant.transport import urls
from descant.transport.connection import connect
from descant.transport.paging import all_trials
from descant.wire import limits
from descant.wire.base import Params
from descant.wire.parsing import parse
from descant.wire.study import CreateStudy, UpdateStudy
from descant.wire.trial import AddTrials, Ask, Heartbeat, Invalidate, Tell

_IN_MEMORY: Final = "sqlite://"


class Held(NamedTuple):
    number: int
    lease: str
    params: Params
    fidelity: float | None = None


class Search:
    """In memory, unless it is given a `url` or a `name`. A pickle of one in memory carries the whole study."""

    def __init__(
        self, space: Mapping[str, Any], *, url: str | None = None, name: str | None = None, **study_fields: Any
    ) -> None:
        # The framework decides when a training is lost and when failures end the search.
        fields = {"space": space, "lease_seconds": limits.LONGEST_SECONDS, "max_failures": None, **study_fields}
        if name is not None:
            fields["name"] = f"{name}-{secrets.token_hex(3)}"  # a clone must not join a study of other data
        request = parse(CreateStudy, plain(fields))
        self._backend = connect(_IN_MEMORY if url is None and name is None else url)
        self._study = self._backend.create_study(request).study.id
        self.held: dict[Hashable, Held] = {}
        self.end_reason: str | None = None

    def ask(self, key: Hashable) -> Params | None:
        """The point to train under `key`. None if there is none now; `end_reason` then says if there never will be."""
        if key not in self.held:
            answer = self._backend.ask(self._study, Ask())
            self.end_reason = answer.reason if answer.status == "finished" else None
            if not answer.trials:
                return None
            (trial,) = answer.trials
            self.held[key] = Held(trial.number, trial.lease, trial.params, trial.fidelity)
        return self.held[key].params

    def hold(self, key: Hashable, params: Params) -> None:
        """Count a point that is being trained elsewhere as out, unless it is known."""
        if key in self.held:
            if self.held[key].params == params:
                return
            self.drop(key)
        (trial,) = self._backend.add_trials(self._study, parse(AddTrials, {"trials": [{"params": params}]})).trials
        if trial.state == "queued":
            self.ask(key)

    def hand_over(self, key: Hashable, other: Hashable) -> None:
        """The point of `key` is trained under `other` after all."""
        if other in self.held:
            self.drop(other)
        self.held[other] = self.held.pop(key)

    def tell(self, key: Hashable, interim: Sequence[Mapping[str, Any]] = (), **result: Any) -> None:
        held = self.held[key]
        with suppress(Conflict):  # told after the checkpoint that this search was restored from, or invalidated
            for report in interim:
                self._backend.heartbeat(self._study, held.number, parse(Heartbeat, {"lease": held.lease, **report}))
            self._backend.tell(self._study, held.number, parse(Tell, {"lease": held.lease, **result}))
        del self.held[key]

    def drop(self, key: Hashable) -> None:
        """Give up a point that was never trained."""
        self._backend.invalidate(self._study, self.held.pop(key).number, Invalidate())

    def add(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Past trials, or points to train first."""
        for first in range(0, len(rows), limits.ADDED_TRIALS):
            request = parse(AddTrials, {"trials": list(rows[first : first + limits.ADDED_TRIALS])})
            self._backend.add_trials(self._study, request)

    def requeue_unheld(self) -> None:
        """Hand out again the points that were asked for after this copy of the search was saved."""
        own = {held.number for held in self.held.values()}
        for trial in list(all_trials(self._backend, self._study, "running")):
            if trial.number not in own:
                self._backend.invalidate(self._study, trial.number, Invalidate(retry=True))

    def abandon(self) -> None:
        for key in list(self.held):
            self.drop(key)
        self._backend.update_study(self._study, UpdateStudy(status="finished"))

    def __getstate__(self) -> dict[str, Any]:
        if not urls.is_in_memory(self._backend.location):
            return self.__dict__
        return {**self.__dict__, "_backend": None, "export": b"".join(self._backend.export_study(self._study))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if (export := self.__dict__.pop("export", None)) is not None:
            self._backend = connect(_IN_MEMORY)
            self._study = self._backend.import_study(io.BytesIO(export)).study.id
            for held in self.held.values():  # an import queues the running trials, and a heartbeat takes one back
                self._backend.heartbeat(self._study, held.number, Heartbeat(lease=held.lease))
