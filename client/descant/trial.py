"""One training: what to train, and what it reports while it runs."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from descant.errors import CheckpointError, LeaseLost
from descant.execution.checkpoints.attempt import Checkpoint
from descant.execution.lease import Lease
from descant.fronts import duration_of
from descant.suggesting import Suggesting
from descant.support.logs import log
from descant.support.measurements import checked_attrs, checked_constraints, usable_attrs, usable_cost, usable_metrics
from descant.support.optuna_names import NamingNearest, comparable
from descant.support.plain import number, whole
from descant.wire.parsing import parse
from descant.wire.trial import Continued, Heartbeat, Interim, TrialInfo

if TYPE_CHECKING:
    from descant.study import Study


class Trial(Suggesting, NamingNearest):
    """From `Study.ask`, a trial to train and tell; from anywhere else, a record of one."""

    info: TrialInfo
    study: Study
    params: dict[str, Any]
    """The values to train with. This is your copy: changing it does not change the stored point."""
    attrs: dict[str, Any]
    metrics: dict[str, float]
    constraints: dict[str, float | None]
    _cost: float | None = None  # as the training gave it
    _is_replayed = False  # a record that an objective is run on again, as in objective(study.best_trial)

    def __init__(self, info: TrialInfo, lease: Lease | None = None) -> None:
        self._lease = lease
        refresh(self, info)

    def __repr__(self) -> str:
        result = f"values={self.values!r}" if self.values and self.value is None else f"value={self.value!r}"
        return f"Trial(number={self.number}, state={self.state!r}, {result}, params={self.params!r})"

    def __eq__(self, other: object) -> bool:
        return self._identity == other._identity if isinstance(other, Trial) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def number(self) -> int:
        return self.info.number

    @property
    def state(self) -> str:
        """`queued`, `running`, `complete`, `failed`, `pruned` or `invalid`, as of this object's last ask or tell."""
        return comparable(self.info.state)

    @property
    def value(self) -> float | None:
        """None with several objectives."""
        return self.info.value

    @property
    def values(self) -> list[float] | None:
        """One for each objective, in their order. None unless there is a result."""
        return self.info.values or (None if self.value is None else [self.value])

    @property
    def error(self) -> str | None:
        return self.info.error

    @property
    def origin(self) -> str:
        """`start`, `search`, `poll`, `user`, `import` or `confirm`."""
        return self.info.origin

    @property
    def tolerance(self) -> float | None:
        """How far to converge this training, if the study says."""
        if self._lease and self.info.tolerance == self.info.fidelity:
            self._lease.has_shown_fidelity = True
        return self.info.tolerance

    @property
    def fidelity(self) -> int | float | None:
        """How far to train, such as the epoch to stop at. None in a study with no fidelity."""
        if self._lease:
            self._lease.has_shown_fidelity = True
        return self.info.fidelity

    @property
    def continues(self) -> Continued | None:
        """The `number`, `fidelity` and `attrs` of the trial whose training this one takes up, or None."""
        if self.info.continues and self._lease and self._lease.checkpoint and not self._lease.has_ended:
            self._lease.checkpoint.open()
            if self._lease.checkpoint.began_afresh:
                return None
        return self.info.continues

    @property
    def checkpoint_dir(self) -> Path:
        """A local folder, with what this trial's last attempt saved, else what the continued trial saved."""
        return self._checkpoint().open()

    @property
    def cost(self) -> float | None:
        """In the study's `cost_unit`. Setting it is `set_cost`."""
        return self.info.cost if self._cost is None else self._cost

    @cost.setter
    def cost(self, cost: Any) -> None:
        self.set_cost(cost)

    @property
    def seed(self) -> int:
        """A seed for the training. Repeat k has the same one at every point."""
        return self.info.seed

    @property
    def near(self) -> int | None:
        """The number of a close complete trial, whose checkpoint is a good warm start."""
        return self.info.near

    @property
    def attempts(self) -> int:
        return self.info.attempts

    @property
    def worker(self) -> str | None:
        return self.info.worker

    @property
    def interim(self) -> list[Interim]:
        return self.info.interim

    @property
    def intermediate_values(self) -> dict[int, float | None]:
        """`interim` as Optuna has it: the value at each step."""
        return {each.step: each.value for each in self.interim}

    @property
    def duration(self) -> timedelta | None:
        return duration_of(self.info)

    @property
    def created_at(self) -> datetime:
        return self.info.created_at

    @property
    def started_at(self) -> datetime | None:
        return self.info.started_at

    @property
    def finished_at(self) -> datetime | None:
        return self.info.finished_at

    @property
    def stop_reason(self) -> str | None:
        """Why a heartbeat said to stop: `pruned`, `timeout`, `lease_lost` or `already_finished`; else None."""
        return self._lease.stop_reason if self._lease else None

    def report(self, value: Any, step: int) -> None:
        """Send the loss so far, at an epoch or iteration. In an outage it is kept, and sent later."""
        self._post(
            value=number("value", value, "an interim result follows the first objective alone"),
            step=whole("step", step, 0),
        )

    def should_prune(self) -> bool:
        """Whether to give up and `raise descant.TrialPruned`: the pruner says so, or the trial is ours no more."""
        return self.stop_reason is not None

    def heartbeat(self) -> None:
        """Renew the lease now. Only a trial asked for with `heartbeat=False` needs this."""
        lease = lease_of(self)
        lease.beat(lease.connection)

    def set_constraint(self, name: str, value: Any) -> None:
        """The trial is feasible if every constraint is at most 0."""
        self._check_held()
        self.constraints = dict(checked_constraints({**self.constraints, name: value}))

    def set_metric(self, name: str, value: Any) -> None:
        """Record a further number. One that cannot be stored is left out with a warning, and costs nothing else."""
        self._check_held()
        self.metrics.update(usable_metrics({name: value}))

    def set_attr(self, name: str, value: Any) -> None:
        """Store JSON, such as a checkpoint's path. It is sent at once, so the next attempt at this trial sees it."""
        self._check_held()
        self.attrs = checked_attrs({**usable_attrs(self.attrs), name: value})
        self._post(attrs={name: self.attrs[name]})

    set_user_attr = set_attr

    @property
    def user_attrs(self) -> dict[str, Any]:
        """Optuna's name for `attrs`."""
        return self.attrs

    def set_cost(self, cost: Any) -> None:
        """What this trial has cost in all. It is told with the result, also with a failure or a pruning."""
        self._check_held()
        self._cost = usable_cost(cost)

    def save_checkpoint(self) -> bool:
        """Store `checkpoint_dir` for the next attempt, and say whether it is stored. A failure only warns."""
        checkpoint = self._checkpoint()
        try:
            return checkpoint.save()
        except (CheckpointError, OSError) as error:
            log.warning("trial %d goes on without this checkpoint: %s", self.number, error)
            return False

    @property
    def _identity(self) -> tuple[int, datetime]:
        return self.number, self.created_at

    def _checkpoint(self) -> Checkpoint:
        if self._lease is None or (
            self._lease.has_ended and not (self._lease.checkpoint and self._lease.checkpoint.folder)
        ):
            raise CheckpointError(f"trial {self.number} is not being trained here; use study.fetch_checkpoint")
        if self._lease.checkpoint is None:
            raise CheckpointError('the study keeps no checkpoints; create it with checkpoints="a folder or a URL"')
        return self._lease.checkpoint

    def _suggest(self, name: str, parameter: Mapping[str, Any]) -> Any:
        self._is_replayed = self._lease is None
        return super()._suggest(name, parameter)

    def _check_held(self) -> None:
        if not self._is_replayed:
            lease_of(self)

    def _post(self, **fields: Any) -> None:
        if not self._is_replayed:
            lease = lease_of(self)
            lease.post(parse(Heartbeat, {"lease": lease.token, **fields}))


# Functions, not methods: the SDK's other modules need them, and every method of `Trial` is promised to users.


def refresh(trial: Trial, info: TrialInfo) -> None:
    trial.info, trial._cost = info, None
    trial.params, trial.attrs = copy.deepcopy(info.params), copy.deepcopy(info.attrs)
    trial.metrics, trial.constraints = dict(info.metrics), dict(info.constraints)


def given_cost(trial: Trial) -> float | None:
    return trial._cost


def lease_of(trial: Trial) -> Lease:
    if trial._lease is None:
        raise LeaseLost(
            f"trial {trial.number} is only a record, with no lease; use the Trial that study.ask() returned, "
            "or record a result from elsewhere with study.add_trial(params, value)"
        )
    return trial._lease
