"""One study for all the processes of a PyTorch training: the first asks and tells, and the others follow it."""

from __future__ import annotations

import os
import pickle
import time
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from typing import Any, Final

from descant.errors import CheckpointError, DescantError, InvalidRequest, TrialPruned
from descant.execution.workers.task import is_pruning
from descant.integrations import needing
from descant.study import Study
from descant.trial import Trial
from descant.wire.trial import TrialInfo

with needing("torch"):
    import torch
    import torch.distributed as dist

__all__ = ["optimize"]

_LONGEST_PAUSE: Final = 0.05
_PARTING_SECONDS: Final = 60.0
_OVER: Final = "over"  # the name of a trial's last message


def optimize(study: Study, objective: Callable[[Trial], Any], **arguments: Any) -> None:
    """`study.optimize`, to be called in every process. All train the same trial, and the first one's result counts."""
    if not dist.is_initialized() and int(os.environ.get("WORLD_SIZE", 1)) > 1:
        device = torch.accelerator.current_accelerator(check_available=True) or "cpu"
        dist.init_process_group(dist.get_default_backend_for_device(device))  # Lightning goes by the backend's name
    if not dist.is_initialized() or dist.get_world_size() == 1:
        study.optimize(objective, **arguments)
        return
    if arguments.get("executor") is not None or arguments.get("n_jobs") not in (None, 1):
        raise InvalidRequest.at(
            ["n_jobs"], "the processes train one trial together; for more at once, launch more jobs"
        )
    store = dist.group.WORLD.get_group_store()
    store = dist.PrefixStore(f"descant/{store.add(f'descant/calls/{dist.get_rank()}', 1)}", store)
    if dist.get_rank() == 0:
        _lead(store, study, objective, arguments)
    else:
        _follow(store, study, objective, arguments.get("catch", ()))


class _Messages:
    """From the first process, about one trial. Unlike a broadcast, sending never waits for a process that is stuck."""

    def __init__(self, store: Any, turn: int) -> None:
        self._store, self._turn = store, turn
        self.judgements = count()

    def send(self, name: str, message: Any) -> None:
        self._store.set(f"{self._turn}/{name}", pickle.dumps(message))

    def receive(self, name: str) -> Any:
        key, over = f"{self._turn}/{name}", f"{self._turn}/{_OVER}"
        _wait(lambda: self._store.check([key]) or self._store.check([over]))
        if not self._store.check([key]):
            raise TrialPruned("the first process has left this trial")
        return pickle.loads(self._store.get(key))


def _wait(is_done: Callable[[], bool]) -> None:
    """The store's own wait has a time limit, and is deaf to signals."""
    pause = _LONGEST_PAUSE / 100
    while not is_done():
        time.sleep(pause := min(2 * pause, _LONGEST_PAUSE))


def _lead(store: Any, study: Study, objective: Callable[[Trial], Any], arguments: dict[str, Any]) -> None:
    turns, has_checkpoints = count(), study.info.checkpoints is not None

    def train(trial: Trial) -> Any:
        folder = trial.checkpoint_dir if has_checkpoints else None
        start = trial.info.model_copy(update={"continues": trial.continues}), folder
        messages = _Messages(store, next(turns))
        messages.send("start", start)
        try:
            return objective(_Leading(trial, messages))
        finally:
            messages.send(_OVER, None)

    ending = None
    try:
        study.optimize(train, **arguments)
    except BaseException as error:
        ending = f"the first process stopped with {error!r}"
        raise
    finally:
        _Messages(store, next(turns)).send("start", ending)
    # The store may live in this process, which must then outlast the others' last reading.
    deadline = time.monotonic() + _PARTING_SECONDS
    _wait(lambda: store.add("parted", 0) == dist.get_world_size() - 1 or time.monotonic() > deadline)


def _follow(store: Any, study: Study, objective: Callable[[Trial], Any], catch: Any) -> None:
    caught = (catch,) if isinstance(catch, type) else tuple(catch)
    for turn in count():
        messages = _Messages(store, turn)
        if (start := messages.receive("start")) is None:
            break
        if isinstance(start, str):
            raise DescantError(start)
        info, folder = start
        try:
            objective(_Following(info, folder, study, messages))
        except Exception as error:
            if not (is_pruning(error) or isinstance(error, caught)):
                raise
    store.add("parted", 1)


class _Leading(Trial):
    """The trial itself, which also passes on what it is told."""

    __slots__ = ("_messages",)

    def __init__(self, trial: Trial, messages: _Messages) -> None:
        self.__dict__, self._messages = vars(trial), messages

    def should_prune(self) -> bool:
        self._messages.send(f"prune/{next(self._messages.judgements)}", verdict := super().should_prune())
        return verdict

    def _suggest(self, name: str, parameter: Mapping[str, Any]) -> Any:
        self._messages.send(f"suggest/{name}", value := super()._suggest(name, parameter))
        return value


class _Following(Trial):
    """The first process's trial, with no lease. What is reported or set here stays here."""

    def __init__(self, info: TrialInfo, folder: Path | None, study: Study, messages: _Messages) -> None:
        super().__init__(info)
        self.study, self._folder, self._messages = study, folder, messages

    @property
    def checkpoint_dir(self) -> Path:
        if self._folder is None:
            raise CheckpointError('the study keeps no checkpoints; create it with checkpoints="a folder or a URL"')
        return self._folder

    def should_prune(self) -> bool:
        return bool(self._messages.receive(f"prune/{next(self._messages.judgements)}"))

    def _suggest(self, name: str, parameter: Mapping[str, Any]) -> Any:
        value = self.params[name] = self._messages.receive(f"suggest/{name}")
        return value

    def _leave_to_first(self, *args: Any, **kwargs: Any) -> Any:
        return None

    report = heartbeat = save_checkpoint = _leave_to_first
    set_attr = set_user_attr = set_metric = set_constraint = set_cost = _leave_to_first
