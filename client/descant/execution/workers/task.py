"""One call of the objective, wherever it runs, and all that comes back from it."""

from __future__ import annotations

import math
import pickle
import signal
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from descant.errors import CheckpointError, DescantError, InvalidRequest, TrialPruned
from descant.execution.suggestions import Suggestions
from descant.execution.workers.interrupts import Interrupts
from descant.support.measurements import checked_constraints, checked_values, error_text, usable_attrs, usable_metrics
from descant.transport.pools import lend_credentials
from descant.trial import Trial, given_cost, lease_of
from descant.wire.trial import Heartbeat

Objective = Callable[[Trial], Any]


@dataclass
class Gathered:
    """What a copy of the trial gathered in another process."""

    constraints: dict[str, float]
    metrics: dict[str, float]
    attrs: dict[str, Any]
    unsent: list[Heartbeat]
    cost: float | None
    has_shown_fidelity: bool
    checkpoint: tuple[bool | None, bool] | None  # whether it is stored, and whether its training began afresh
    suggestions: Suggestions

    def add_to(self, trial: Trial) -> None:
        trial.constraints, trial.metrics, trial.attrs = dict(self.constraints), self.metrics, self.attrs
        trial.set_cost(self.cost)
        lease = lease_of(trial)
        lease.adopt(self.unsent)
        lease.has_shown_fidelity, lease.suggestions = self.has_shown_fidelity, self.suggestions
        if lease.checkpoint and self.checkpoint:
            lease.checkpoint.is_stored, lease.checkpoint.began_afresh = self.checkpoint


@dataclass
class TaskEnd:
    """How an attempt ended.

    `value`, `pruned` and `failed` are results. After `raised` the run ends with the objective's exception. `lost` is
    the death of the process that trained, and `stopped` is no fault of the trial's.
    """

    kind: Literal["value", "pruned", "failed", "raised", "lost", "stopped"]
    values: Sequence[float] = (math.nan,)
    error: str | None = None
    exception: BaseException | None = None
    gathered: Gathered | None = field(default=None, repr=False)

    @property
    def has_value(self) -> bool:
        return all(map(math.isfinite, self.values))


class Task:
    """A callable for an executor. It returns an `TaskEnd`, so whatever a future raises is the executor's own fault."""

    def __init__(
        self, objective: Objective, names: Sequence[str], trial: Trial, catch: tuple[type[BaseException], ...]
    ) -> None:
        """`names` are the study's objectives, if it has several."""
        self.trial, self._objective, self._names, self._catch = trial, objective, names, catch
        pool = lease_of(trial).connection.pool
        self._credentials = None if pool.is_local else (pool.url, pool.token)
        self._is_copy = False

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_is_copy": True}

    def __call__(self) -> TaskEnd:
        if not self._is_copy:
            return self.run(Interrupts(()))
        if self._credentials is not None:
            lend_credentials(*self._credentials)
        trial, lease = self.trial, lease_of(self.trial)
        if checkpoint := lease.checkpoint:
            try:
                checkpoint.store.check()  # this may be another machine
            except CheckpointError as fault:
                return TaskEnd("stopped", exception=fault)
        # Ctrl-C reaches a pool's processes too. SIGTERM must still end them, as the pool relies on that.
        with Interrupts([signal.SIGINT, signal.SIGTERM] if checkpoint else [signal.SIGINT]) as interrupts:
            end = self.run(interrupts)
            if checkpoint:
                checkpoint.finish(has_value=end.has_value)
                checkpoint.close()
        if interrupts.received == signal.SIGTERM:
            signal.raise_signal(signal.SIGTERM)
        end.exception = end.exception and _portable(end.exception)
        end.gathered = Gathered(
            checked_constraints(trial.constraints),
            usable_metrics(trial.metrics),
            usable_attrs(trial.attrs),
            list(lease.unsent),
            given_cost(trial),
            lease.has_shown_fidelity,
            (checkpoint.is_stored, checkpoint.began_afresh) if checkpoint else None,
            lease.suggestions,
        )
        return end

    def run(self, interrupts: Interrupts) -> TaskEnd:
        checkpoint = lease_of(self.trial).checkpoint
        try:
            with interrupts.allowed(checkpoint.note_interrupt if checkpoint else None):
                returned = self._objective(self.trial)
                # Some trainers catch an interrupt and return a half-trained model, whose loss would mislead.
                interrupts.check()
        except Exception as exception:
            if is_pruning(exception):
                return TaskEnd("pruned")
            kind: Literal["failed", "raised"] = "failed" if isinstance(exception, self._catch) else "raised"
            return TaskEnd(kind, error=error_text(exception), exception=exception if kind == "raised" else None)
        except BaseException as interrupt:
            return TaskEnd("stopped", exception=interrupt)
        if returned is None:
            return TaskEnd(
                "failed", error="the objective returned None; make it return " + (", ".join(self._names) or "the loss")
            )
        try:
            return TaskEnd("value", checked_values("the objective's result", returned, self._names))
        except Exception as exception:
            why = exception if isinstance(exception, InvalidRequest) else error_text(exception)
            return TaskEnd("raised", error=str(why), exception=exception)


def is_pruning(exception: Exception) -> bool:
    """Optuna's exception counts too: it is the line that is most easily missed when an objective is ported."""
    optuna = sys.modules.get("optuna")
    return isinstance(exception, (TrialPruned, getattr(optuna, "TrialPruned", TrialPruned)))


def _portable(exception: BaseException) -> BaseException:
    """An exception that cannot be unpickled would break the whole pool."""
    pickler = sys.modules.get("cloudpickle", pickle) if "distributed" in sys.modules else pickle
    try:
        pickle.loads(pickler.dumps(exception))
    except Exception:
        return DescantError(f"the objective raised {type(exception).__name__}: {exception}")
    return exception
