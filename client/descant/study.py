"""A study: ask and tell, `optimize`, its results, and changing it while it runs."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Final, Literal

from descant import views
from descant.errors import CheckpointError, NoBestTrial
from descant.execution.asking import Asker
from descant.execution.checkpoints.store import Store
from descant.execution.workers.loop import Catch, OptimizeLoop
from descant.execution.workers.task import Objective
from descant.parameters import space_json
from descant.support.logs import log, warn_once
from descant.support.measurements import checked_attrs, checked_constraints, error_text, usable_attrs, usable_metrics
from descant.support.plain import duration, number, plain, whole
from descant.transport.connection import Connection
from descant.transport.paging import all_trials
from descant.transport.retries import BRIEF_SECONDS, Stop
from descant.trial import Trial, given_cost, lease_of, refresh
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.study import Best, Certificate, Importance, ImportReport, SearchState, StudyInfo, UpdateStudy
from descant.wire.trial import AddTrials, Invalidate, Tell, TrialState

_NO_VALUE: Final[Any] = object()
_CERTIFY_PAUSE: Final = 0.2


class Study:
    """Made by `create_study` or `load_study`. Every property reads the study afresh; threads may share the object."""

    id: str
    name: str

    def __init__(self, backend: Connection, info: StudyInfo, asker: Asker | None = None) -> None:
        self.backend = backend
        self.id, self.name = info.id, info.name
        self._asker = asker or Asker(backend, info)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _asker=state.get("_asker") or state["_desk"])  # as release 0.1 pickled it

    def __repr__(self) -> str:
        return f"Study({self.name!r}, url={self.backend.location!r})"

    def _repr_html_(self) -> str:
        return views.summary_html(self.backend.within(BRIEF_SECONDS), self.id)

    def ask(
        self,
        timeout: float | None = None,
        *,
        lease_seconds: float | None = None,
        heartbeat: bool = True,
        stop: Stop | None = None,
        leave_when_draining: bool = False,
    ) -> Trial | None:
        """Wait for a trial. None once the study is finished, `timeout` has passed or `stop` is set."""
        trials = self.ask_batch(
            1,
            timeout,
            lease_seconds=lease_seconds,
            heartbeat=heartbeat,
            stop=stop,
            leave_when_draining=leave_when_draining,
        )
        return trials[0] if trials else None

    def ask_batch(
        self,
        n: int,
        timeout: float | None = None,
        *,
        lease_seconds: float | None = None,
        heartbeat: bool = True,
        stop: Stop | None = None,
        leave_when_draining: bool = False,
    ) -> list[Trial]:
        """Wait for at least one trial, and return up to `n`. Empty where `ask` would give None.

        Without `timeout`, a thread that holds an untold trial gets `WouldBlock` rather than wait.
        """
        timeout = None if timeout is None else duration("timeout", timeout)
        return self._asker.ask(
            whole("n", n, 1),
            timeout,
            stop=stop,
            leave_when_draining=leave_when_draining,
            lease_seconds=None if lease_seconds is None else duration("lease_seconds", lease_seconds),
            heartbeat=heartbeat,
            outage_seconds=math.inf if timeout is None else max(timeout, BRIEF_SECONDS),
        )

    @property
    def wait_reason(self) -> str | None:
        """Why this thread's last ask got no trial: `poll`, `max_running`, `first_cost`, `paused` or `draining`."""
        return self._asker.last.wait_reason

    def tell(
        self,
        trial: Trial | int,
        value: Any = _NO_VALUE,
        *,
        error: str | BaseException | None = None,
        pruned: bool = False,
        constraints: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        attrs: Mapping[str, Any] | None = None,
        cost: float | None = None,
    ) -> Trial:
        """Store one of `value`, `error` and `pruned`, and return the trial. None, NaN and infinity fail it."""
        trial, fields = self._asker.find(trial), _result(value, error) | ({"pruned": True} if pruned else {})
        lease = lease_of(trial)
        if constraints is not None:
            trial.constraints.update(checked_constraints(constraints))
        trial.metrics.update(usable_metrics(metrics))
        trial.attrs.update(usable_attrs(attrs))
        for name, check in (("constraints", checked_constraints), ("metrics", usable_metrics), ("attrs", usable_attrs)):
            if gathered := getattr(trial, name):
                fields[name] = check(gathered)
        if cost is not None:
            trial.set_cost(cost)
        if (cost := given_cost(trial)) is not None:
            fields["cost"] = cost
        if "value" in fields and not lease.has_shown_fidelity:
            self._warn_of_unread_fidelity(trial)
        request = parse(Tell, {**fields, "lease": lease.token})
        try:
            refresh(trial, lease.tell(self.backend, request, trial.info.params))
        except BaseException:
            self._asker.may_have_unsaved = True
            raise
        finally:
            if lease.has_ended:
                self._asker.forget(lease)
        self._asker.sweep()
        return trial

    def release(self, trial: Trial | int, error: str | BaseException | None = None) -> None:
        """Hand a trial back untold, for another worker. With `error` that uses up one of its attempts."""
        trial = self._asker.find(trial)
        lease = lease_of(trial)
        lease.store_checkpoint()
        self._asker.forget(lease)
        trial.info = lease.release(self.backend, None if error is None else error_text(error)) or trial.info
        if lease.checkpoint:
            lease.checkpoint.close()

    def optimize(
        self,
        objective: Objective,
        n_trials: int | None = None,
        timeout: float | None = None,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        catch: Catch = (),
        callbacks: Iterable[Callable[[Study, Trial], object]] | None = (),
        progress: bool | None = None,
        *,
        leave_when_draining: bool = False,
    ) -> None:
        """Train until the study is finished, this call has run `n_trials`, or `timeout` seconds have passed.

        `n_jobs` trials are in flight (one by default): in threads, or on `executor`, which needs it. An exception in
        `catch` fails its trial; any other is raised, once the trials in flight have ended and been told.
        """
        loop = OptimizeLoop(self, self._asker, objective, n_trials, timeout, n_jobs, executor, catch, callbacks)
        loop.run(progress, leave_when_draining)

    def certify(self, objective: Objective, **optimize_arguments: Any) -> Certificate | None:
        """Train one poll around the best point, at the smallest step, and return what it shows."""
        timeout = optimize_arguments.pop("timeout", None)
        deadline = time.monotonic() + (math.inf if timeout is None else duration("timeout", timeout))
        poll = [trial.number for trial in self.backend.certify(self.id).trials]
        while poll and (time_left := deadline - time.monotonic()) > 0:
            states = {each: self.backend.get_trial(self.id, each).state for each in poll}
            poll = [each for each in poll if states[each] in ("queued", "running")]
            if queued := sum(state == "queued" for state in states.values()):
                self.optimize(objective, queued, time_left, **optimize_arguments)
                if self.status == "finished" and all(self.get_trial(each).state == states[each] for each in poll):
                    break
            elif poll:
                time.sleep(_CERTIFY_PAUSE)  # other workers have the rest
        return self.state.certificate

    @property
    def info(self) -> StudyInfo:
        """The study's settings, status and counts."""
        self._asker.study = info = self.backend.get_study(self.id)
        return info

    @property
    def status(self) -> str:
        """`active`, `paused` or `finished`."""
        return self.info.status

    @property
    def reason(self) -> str | None:
        """`budget`, `converged`, `exhausted`, `target`, `stopped`, `failures`, or None while it is active."""
        return self.info.reason

    @property
    def state(self) -> SearchState:
        """The search's iterate, step, frame and certificate."""
        return self.backend.get_state(self.id)

    @property
    def best(self) -> Best | None:
        """The best feasible point, with its standard error if it has several results. None until there is one."""
        return self.info.best

    @property
    def best_params(self) -> dict[str, Any]:
        return self._best().params

    @property
    def best_value(self) -> float:
        return self._best().value

    @property
    def best_trial(self) -> Trial:
        return self.get_trial(self._best().number)

    @property
    def trials(self) -> list[Trial]:
        return self.get_trials()

    def get_trials(self, state: TrialState | None = None) -> list[Trial]:
        return [Trial(info) for info in all_trials(self.backend, self.id, state)]

    def get_trial(self, number: int) -> Trial:
        return Trial(self.backend.get_trial(self.id, whole("number", number, 0)))

    def fetch_checkpoint(self, folder: str | os.PathLike[str], number: int | None = None) -> Path:
        """Copy a trial's checkpoint, by default the best trial's, into `folder`, and return that."""
        if (store := Store.of(self._asker.study)) is None:
            raise CheckpointError(f"the study {shown(self.name)} was created without `checkpoints`, so it keeps none")
        trial, target = self.best_trial if number is None else self.get_trial(number), Path(folder).expanduser()
        version = next((each for each in store.versions(trial.number) if each.is_whole), None)
        if version is None:
            why = "its training left none, or it was not among the `keep_checkpoints` best"
            raise CheckpointError(f"trial {trial.number} has no checkpoint at {store.location}: {why}")
        if trial.state == "complete" and not version.is_final:
            log.warning("trial %d's last checkpoint was not stored, so this one is from mid-training", trial.number)
        store.download(version, target)
        return target

    def trials_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each trial."""
        return views.dataframe(self.info, all_trials(self.backend, self.id))

    def importance(self) -> Importance:
        """Each parameter's share of the variation in the loss."""
        return self.backend.get_importance(self.id)

    def plots(self) -> dict[str, Any]:
        """The dashboard's plots, as Plotly figures by name."""
        return views.figures(self.backend, self.id)

    def export(self, path: str | os.PathLike[str], format: Literal["json", "csv"] | None = None) -> None:
        """Write the whole study as JSON, or its trials as CSV if `path` ends in `.csv`."""
        views.export(self.backend, self.id, path, format)

    def import_trials(
        self,
        source: str | os.PathLike[str],
        *,
        skip_unfit: bool = False,
        empty_as_failed: bool = False,
        source_study: str | None = None,
        metric: str | None = None,
        decimal: Literal[".", ","] | None = None,
    ) -> ImportReport:
        """Add the past trials of a file or of Optuna's storage, as `descant import` does. Its notes are logged."""
        from descant.files.importing import import_file

        imported = import_file(
            self.backend,
            self.name,
            os.path.expanduser(source),  # noqa: PTH111 (it may be a URL)
            skip_unfit=skip_unfit,
            empty_as_failed=empty_as_failed,
            source_study=source_study,
            metric=metric,
            decimal=decimal,
        )
        for note in imported.notes:
            log.warning("%s", note)
        return imported.report

    def enqueue_trial(
        self,
        params: Mapping[str, Any],
        *,
        repeat: bool = False,
        tolerance: float | None = None,
        fidelity: float | None = None,
    ) -> Trial:
        """Train this point ahead of the search. A known point gives its own trial, unless `repeat` is set."""
        return self._add({"params": params, "repeat": repeat, "tolerance": tolerance, "fidelity": fidelity})

    def add_trial(
        self,
        params: Mapping[str, Any],
        value: Any = _NO_VALUE,
        *,
        error: str | BaseException | None = None,
        constraints: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        attrs: Mapping[str, Any] | None = None,
        tolerance: float | None = None,
        fidelity: float | None = None,
        cost: float | None = None,
    ) -> Trial:
        """Record a result from elsewhere. It spends no budget."""
        row = _result(value, error) or {"state": "complete"}
        if constraints is not None:
            row["constraints"] = checked_constraints(constraints)
        if attrs is not None:
            row["attrs"] = checked_attrs(attrs)
        row |= {"params": params, "metrics": usable_metrics(metrics)}
        return self._add({**row, "tolerance": tolerance, "fidelity": fidelity, "cost": cost})

    def invalidate(self, number: int, retry: bool = False) -> Trial:
        """Take a wrong result out of the study, for good. `retry` queues its point once more, as a new trial."""
        request = parse(Invalidate, {"retry": plain(retry)})
        return Trial(self.backend.invalidate(self.id, whole("number", number, 0), request))

    def update(self, **fields: Any) -> None:
        """Change limits such as `max_trials`, the `status` or the `space`; or give `retry_failed=True`."""
        if "space" in fields:
            fields["space"] = space_json(fields["space"])
        self._asker.study = self.backend.update_study(self.id, parse(UpdateStudy, plain(fields)))

    def stop(self) -> None:
        """Finish the study for all its workers. Trials that are out can still be told."""
        self.update(status="finished")

    def _add(self, row: dict[str, Any]) -> Trial:
        given = {name: plain(value) for name, value in row.items() if value is not None}
        return Trial(self.backend.add_trials(self.id, parse(AddTrials, {"trials": [given]})).trials[0])

    def _warn_of_unread_fidelity(self, trial: Trial) -> None:
        if (fidelity := self._asker.study.fidelity) and trial.info.fidelity != fidelity["full"]:
            warn_once(
                self.id,
                f"the objective never read trial.fidelity, so its results count as cheap ones though it ignores their "
                f"{shown(fidelity['name'])}. Train only as far as trial.fidelity, or create the study without fidelity",
            )

    def _best(self) -> Best:
        info = self.info
        if info.best is not None:
            return info.best
        counts = ", ".join(f"{count} {state}" for state, count in info.counts if count) or "it has no trials"
        why = "; none that is complete is feasible, fits the space and has all its repeats" * bool(info.counts.complete)
        raise NoBestTrial(f"the study {shown(self.name)} has no best trial yet ({counts}){why}")


def _result(value: Any, error: str | BaseException | None) -> dict[str, Any]:
    result: dict[str, Any] = {} if error is None else {"error": error_text(error)}
    if value is not _NO_VALUE:
        result["value"] = number("value", value)
    return result
