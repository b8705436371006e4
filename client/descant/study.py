"""A study: ask and tell, `optimize`, its results, and changing it while it runs."""

from __future__ import annotations

import copy
import heapq
import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Final, Literal

from descant import fronts, views
from descant.errors import CheckpointError, InvalidRequest, NoBestTrial
from descant.execution.asking import Asker
from descant.execution.checkpoints.store import Store
from descant.execution.queued import rounds
from descant.execution.workers.loop import Catch, OptimizeLoop
from descant.execution.workers.task import Objective
from descant.parameters import space_json
from descant.support.logs import log, warn_once
from descant.support.measurements import (
    as_result,
    checked_attrs,
    checked_constraints,
    checked_values,
    error_text,
    usable_attrs,
    usable_metrics,
)
from descant.support.optuna_names import NamingNearest, comparable, refusing, word_of
from descant.support.plain import duration, plain, whole
from descant.transport.connection import Connection
from descant.transport.paging import all_events, all_trials
from descant.transport.retries import BRIEF_SECONDS, Stop
from descant.trial import Trial, given_cost, lease_of, refresh
from descant.wire.base import printable, shown
from descant.wire.confirmation import Confirm, Confirmed
from descant.wire.events import Event
from descant.wire.forecast import HORIZON, Forecast
from descant.wire.parsing import parse
from descant.wire.study import Best, Certificate, Importance, ImportReport, SearchState, StudyInfo, UpdateStudy
from descant.wire.trial import AddTrials, Certify, Invalidate, Tell, TrialInfo, TrialState

_NO_VALUE: Final[Any] = object()


class Study(NamingNearest):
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

    @refusing("fixed_distributions")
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
        trials = self._asker.ask(
            whole("n", n, 1),
            timeout,
            stop=stop,
            leave_when_draining=leave_when_draining,
            lease_seconds=None if lease_seconds is None else duration("lease_seconds", lease_seconds),
            heartbeat=heartbeat,
            outage_seconds=math.inf if timeout is None else max(timeout, BRIEF_SECONDS),
        )
        return list(map(self._own, trials))

    @property
    def wait_reason(self) -> str | None:
        """Why this thread's last ask got no trial: `poll`, `max_running`, `first_cost`, `paused` or `draining`."""
        return self._asker.last.wait_reason

    @refusing("state", "skip_if_finished")
    def tell(
        self,
        trial: Trial | int,
        value: Any = _NO_VALUE,
        *,
        values: Any = _NO_VALUE,
        error: str | BaseException | None = None,
        pruned: bool = False,
        constraints: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        attrs: Mapping[str, Any] | None = None,
        cost: float | None = None,
    ) -> Trial:
        """Store one of `value`, `error` and `pruned`, and return the trial. None, NaN and infinity fail it.

        With several objectives, `value` or `values` has a number for each, in their order or by name.
        """
        trial = self._own(self._asker.find(trial))
        fields = self._result(value, values, error) | ({"pruned": True} if pruned else {})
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
        if fields.keys() & {"value", "values"} and not lease.has_shown_fidelity:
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

    @refusing("func", "show_progress_bar", "gc_after_trial")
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

    def certify(self, objective: Objective, number: int | None = None, **optimize_arguments: Any) -> Certificate | None:
        """Train one poll around the best point, at the smallest step, and return what it shows.

        With several objectives, `number` is the trial of the front to poll around.
        """
        train = self._trainer(objective, **optimize_arguments)
        request = Certify() if number is None else Certify(number=whole("number", number, 0))
        space = self.info.space
        train(self.backend.certify(self.id, request).trials)
        if (certificate := self.state.certificate) is None and self.info.space != space:
            log.warning("there is no certificate, as the space changed during the poll; call certify again")
        return certificate

    def confirm(
        self,
        objective: Objective,
        top: int = 3,
        repeats: int = 3,
        *,
        numbers: Iterable[int] | None = None,
        **optimize_arguments: Any,
    ) -> list[Confirmed]:
        """Train the `top` points, or those of the trials `numbers`, on `repeats` fresh seeds, beyond the budget.

        Returns each one's `mean` and `standard_error`, best first. Called again, it trains only what is missing.
        """
        train = self._trainer(objective, **optimize_arguments)
        points = {"top": top} if numbers is None else {"numbers": numbers}
        train(self.backend.confirm(self.id, parse(Confirm, plain({**points, "repeats": repeats}))).trials)
        confirmation = self.backend.get_confirmation(self.id)
        log.info("%s", printable(confirmation.summary))
        return confirmation.points

    def forecast(self, trials: int = HORIZON) -> Forecast:
        """What so many more trials are `likely` to gain, and `at_most`; the `noise` between seeds; and a `summary`."""
        return self.backend.get_forecast(self.id, trials=whole("trials", trials, 1))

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
        """`budget`, `converged`, `exhausted`, `target`, `no_gain`, `stopped` or `failures`; None while active."""
        return self.info.reason

    @property
    def project(self) -> str | None:
        return self.info.project

    @property
    def created_by(self) -> str | None:
        """The name of the token that created the study, if one did."""
        return self.info.created_by

    @property
    def attrs(self) -> dict[str, Any]:
        """Your own JSON. This is a copy: change it with `set_attr` or `update`."""
        return copy.deepcopy(self.info.attrs)

    user_attrs = attrs

    @property
    def study_name(self) -> str:
        """Optuna's name for `name`."""
        return self.name

    @property
    def directions(self) -> list[str]:
        """`minimize` or `maximize`, for each objective."""
        study = self._asker.study
        return [comparable(each) for each in study.directions or [study.direction]]

    @property
    def direction(self) -> str:
        if self._asker.study.objectives:
            raise InvalidRequest(f"the study {shown(self.name)} has several objectives; read directions")
        return self.directions[0]

    @property
    def state(self) -> SearchState:
        """The search's iterate, step, frame and certificate, and the weights of the studies that it `learned_from`."""
        return self.backend.get_state(self.id)

    @property
    def best(self) -> Best | None:
        """The best feasible point, with its standard error. None until there is one, and with several objectives."""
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
    def best_trials(self) -> list[Trial]:
        """A trial for each feasible point that no other dominates, by the first objective. With one, the best."""
        return self.front()

    def front(self, against: str | None = None, direction: str | None = None) -> list[Trial]:
        """`best_trials`; or with one objective, the front of the value `against` a metric, `cost` or `duration`.

        Less of that is better, unless `direction` is `maximize`.
        """
        query = fronts.front_query(self._asker.study, None, None, against, direction)
        return list(map(self._record, fronts.all_front(self.backend, self.id, **query)))

    def pick(
        self, name: str | None = None, within: Mapping[str, float] | None = None, *, direction: str | None = None
    ) -> Trial:
        """The trial that is best in the objective `name`, among those no worse than `within` in the others.

        With one objective, a metric may stand in for a second, as in `front`.
        """
        info = self.info
        return self._record(fronts.pick(self.backend, info, fronts.front_query(info, name, within, None, direction)))

    @property
    def trials(self) -> list[Trial]:
        return self.get_trials()

    def get_trials(
        self, state: TrialState | None = None, *, states: Iterable[Any] | None = None, deepcopy: bool = True
    ) -> list[Trial]:
        """All, or those in a `state`. `states` and `deepcopy` are Optuna's; every trial here is your own copy."""
        if state is not None and states is not None:
            raise InvalidRequest.at(["states"], "does not go with state; leave out one of them")
        wanted = [state] if states is None else [states] if isinstance(states, str | int) else states
        found = (all_trials(self.backend, self.id, each) for each in dict.fromkeys(map(word_of, wanted)))
        return list(map(self._record, heapq.merge(*found, key=lambda info: info.number)))

    def get_trial(self, number: int) -> Trial:
        return self._record(self.backend.get_trial(self.id, whole("number", number, 0)))

    def fetch_checkpoint(self, folder: str | os.PathLike[str], number: int | None = None) -> Path:
        """Copy a trial's checkpoint, by default the best trial's, into `folder`, and return that."""
        if (store := Store.of(self._asker.study)) is None:
            raise CheckpointError(f"the study {shown(self.name)} was created without `checkpoints`, so it keeps none")
        if number is None and self._asker.study.objectives:
            raise InvalidRequest.at(["number"], "is required with several objectives; give study.pick(...).number")
        trial, target = self.best_trial if number is None else self.get_trial(number), Path(folder).expanduser()
        version = next((each for each in store.versions(trial.number) if each.is_whole), None)
        if version is None:
            why = "its training left none, or it was not among the `keep_checkpoints` best"
            if number is None and (confirmed := self.backend.get_confirmation(self.id).points):
                why += f". For the point that `confirm` put first, give number={confirmed[0].number}"
            raise CheckpointError(f"trial {trial.number} has no checkpoint at {store.location}: {why}")
        if trial.state == "complete" and not version.is_final:
            log.warning("trial %d's last checkpoint was not stored, so this one is from mid-training", trial.number)
        store.download(version, target)
        return target

    @refusing("attrs", "multi_index")
    def trials_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each trial."""
        return views.dataframe(self.info, all_trials(self.backend, self.id))

    def importance(self, objective: str | None = None) -> Importance:
        """Each parameter's share of the variation in the loss, or in one `objective`: by default the first."""
        return self.backend.get_importance(self.id, objective=objective)

    def events(self) -> list[Event]:
        """Who created, changed, paused, invalidated or imported what, and when; oldest first."""
        return list(all_events(self.backend, self.id))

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
        from descant.files.importing import WHICH_TO_USE, import_file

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
        if imported.report.added:
            log.info("%s", WHICH_TO_USE)
        return imported.report

    @refusing("user_attrs", "skip_if_exists")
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
        values: Any = _NO_VALUE,
        error: str | BaseException | None = None,
        constraints: Mapping[str, Any] | None = None,
        metrics: Mapping[str, Any] | None = None,
        attrs: Mapping[str, Any] | None = None,
        tolerance: float | None = None,
        fidelity: float | None = None,
        cost: float | None = None,
    ) -> Trial:
        """Record a result from elsewhere. It spends no budget."""
        if type(params).__name__ == "FrozenTrial":
            raise InvalidRequest.at(["params"], "is a trial of Optuna's; write add_trial(trial.params, trial.values)")
        row = self._result(value, values, error) or {"state": "complete"}
        if constraints is not None:
            row["constraints"] = checked_constraints(constraints)
        if attrs is not None:
            row["attrs"] = checked_attrs(attrs)
        row |= {"params": params, "metrics": usable_metrics(metrics)}
        return self._add({**row, "tolerance": tolerance, "fidelity": fidelity, "cost": cost})

    def invalidate(self, number: int, retry: bool = False) -> Trial:
        """Take a wrong result out of the study, for good. `retry` queues its point once more, as a new trial."""
        request = parse(Invalidate, {"retry": plain(retry)})
        return self._record(self.backend.invalidate(self.id, whole("number", number, 0), request))

    def update(self, **fields: Any) -> None:
        """Change limits such as `max_trials`, the `status`, `space`, `project` or `attrs`; or `retry_failed=True`."""
        for name in ("attrs", "merge_attrs"):
            if fields.get(name) is not None:
                fields[name] = checked_attrs(fields[name])
        if "space" in fields:
            fields["space"] = space_json(fields["space"])
        self._asker.study = self.backend.update_study(self.id, parse(UpdateStudy, plain(fields)))

    def set_attr(self, name: str, value: Any) -> None:
        """Store JSON about the whole study. Its other attrs stay, also those that other workers set meanwhile."""
        self.update(merge_attrs={name: value})

    set_user_attr = set_attr

    def stop(self) -> None:
        """Finish the study for all its workers. Trials that are out can still be told."""
        self.update(status="finished")

    def _own(self, trial: Trial) -> Trial:
        trial.study = self
        return trial

    def _record(self, info: TrialInfo) -> Trial:
        return self._own(Trial(info))

    def _result(self, value: Any, values: Any, error: str | BaseException | None) -> dict[str, Any]:
        result: dict[str, Any] = {} if error is None else {"error": error_text(error)}
        if value is not _NO_VALUE and values is not _NO_VALUE:
            raise InvalidRequest.at(["values"], "does not go with value; leave out one of them")
        for field, given in (("value", value), ("values", values)):
            if given is not _NO_VALUE:
                result |= as_result(checked_values(field, given, self._asker.study.objectives))
        return result

    def _trainer(
        self, objective: Objective, timeout: float | None = None, **arguments: Any
    ) -> Callable[[Iterable[TrialInfo]], None]:
        """A function that sees queued trials to their end. A bad argument raises now, before any is queued."""
        quietly: dict[str, Any] = {**arguments, "progress": False}
        self.optimize(objective, 0, timeout, **quietly)
        seconds = math.inf if timeout is None else duration("timeout", timeout)

        def train(trials: Iterable[TrialInfo]) -> None:
            for count, time_left in rounds(self.backend, self.id, trials, seconds):
                self.optimize(objective, count, time_left, **arguments)

        return train

    def _add(self, row: dict[str, Any]) -> Trial:
        given = {name: plain(value) for name, value in row.items() if value is not None}
        return self._record(self.backend.add_trials(self.id, parse(AddTrials, {"trials": [given]})).trials[0])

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
        if info.objectives:
            first, second, *_ = map(shown, info.objectives)
            raise NoBestTrial(
                f"the study {shown(self.name)} has several objectives, so no one trial is the best; read "
                f"study.best_trials, or choose one with study.pick({first}, within={{{second}: limit}})"
            )
        raise fronts.no_result(info)
