"""One run of the command for one trial, from its environment to its tell."""

from __future__ import annotations

import errno
import json
import os
import shlex
import signal
import tempfile
import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from descant.errors import Conflict, DescantError
from descant.execution.runner.fidelity import fidelity_counter, miscounted
from descant.execution.runner.options import WorkerOptions
from descant.execution.runner.process import STDOUT, Process
from descant.execution.runner.reading import MetricReader, NoResult, written_attrs
from descant.execution.runner.sessions import Guardian
from descant.execution.runner.signals import SKEW, Signals
from descant.execution.runner.trial_log import Secrets, TrialLog
from descant.files.study.command import declared_names, render
from descant.study import Study
from descant.support.logs import log as worker_log
from descant.trial import Trial, lease_of
from descant.wire.costs import counts_cost, counts_money
from descant.wire.study import StudyInfo
from descant.wire.trial import Continued

TRY_LATER: Final = 75  # EX_TEMPFAIL

_POLL: Final = 0.05
_INTERIM_BACKLOG: Final = 500
_STOPPED: Final = {
    "lease_lost": "another worker has the trial, or the study is gone",
    "already_finished": "the trial has a result already",
}


@dataclass(frozen=True)
class Workplace:
    """What all of a worker's attempts share."""

    study: Study
    options: WorkerOptions
    guardian: Guardian
    scratch: Path
    secrets: Secrets
    signals: Signals
    warned: set[str] = field(default_factory=set)  # the kinds of warning about output that it has given


@dataclass(frozen=True)
class AttemptEnd:
    state: str  # the trial's, or `released` or `stopped`
    values: Sequence[float | None] = ()  # of a pruned trial, its last interim value
    reason: str = ""
    last_lines: list[str] = field(default_factory=list)


class Attempt:
    def __init__(self, place: Workplace, info: StudyInfo, trial: Trial, job: int) -> None:
        self.trial = trial
        self.gpu = place.options.gpus[job % len(place.options.gpus)] if place.options.gpus else None
        self.log_path = place.options.logs / info.id / f"{trial.number}.log"
        self.exit_code: int | None = None
        self._place, self._info = place, info
        self._unsent: deque[tuple[int, float]] = deque(maxlen=_INTERIM_BACKLOG)
        self.params = trial.params | ({info.fidelity["name"]: trial.fidelity} if info.fidelity else {})
        self._checkpoint = lease_of(trial).checkpoint
        self._progress = fidelity_counter(info, place.options.command.step)
        self._reader = MetricReader(
            place.options.metrics[0],
            lambda step, value: self._unsent.append((step, value)),
            place.options.command.step,
            self._progress,
            "anywhere" if counts_money(info) else "file" if counts_cost(info) else None,
            place.options.metrics[1:],
        )
        self._started = time.monotonic()
        self._ended: float | None = None

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._started

    @property
    def latest_value(self) -> float | None:
        return self._reader.value

    def run(self) -> AttemptEnd:
        """Run the command and settle the trial. If this raises, the fault is the worker's, and the trial is free."""
        try:
            with (
                closing(TrialLog(self.log_path, self._place.secrets)) as log,
                tempfile.TemporaryDirectory(dir=self._place.scratch, ignore_cleanup_errors=True) as scratch,
            ):
                end = self._run(log, Path(scratch))
                self._warn(log)
                result = " ".join(map("{}={}".format, self._place.options.metrics, end.values))
                log.remark(f"{end.state}: {end.reason or result}")
                return end
        except Conflict as conflict:
            return AttemptEnd("stopped", reason=conflict.detail)
        except BaseException:
            with suppress(DescantError):
                self._place.study.release(self.trial)
            raise

    def _run(self, log: TrialLog, scratch: Path) -> AttemptEnd:
        result_file = scratch / "result.json"
        folder = self._checkpoint.open(self._place.scratch) if self._checkpoint else Path(tempfile.mkdtemp(dir=scratch))
        base = self.trial.continues  # none after all, if its checkpoint could not be fetched
        declared = declared_names(self._info.space, self._info.fidelity)
        invocation = render(self._place.options.command, declared, self.params, scratch)
        env = {"PYTHONUNBUFFERED": "1", **os.environ, **invocation.env, **self._variables(result_file, folder, base)}
        log.remark(f"trial {self.trial.number}, attempt {self.trial.info.starts}: {shlex.join(invocation.argv)}")

        def on_output(stream: int, chunk: bytes) -> None:
            log.write(stream, chunk)
            (self._reader.feed if stream == STDOUT else self._reader.feed_errors)(chunk)

        try:
            process = Process(invocation.argv, env, self._place.guardian, on_output)
        except OSError as error:
            return self._not_started(invocation.argv[0], error)
        with closing(process):
            stop_reason = self._supervise(process)
            if stop_reason:
                self._stop(process, folder)
        self._ended = time.monotonic()
        while self._unsent and not stop_reason and not self._place.signals.received:
            self._report_one()
        self._note_warnings(folder, base)
        self.trial.set_cost(self._reader.cost(result_file))
        return self._settle(stop_reason, result_file, log.last_lines())

    def _note_warnings(self, folder: Path, base: Continued | None) -> None:
        warnings = self._reader.warnings
        if self._progress and (warning := miscounted(self._progress, self.trial.fidelity or 0, base)):
            warnings["fidelity"] = warning
        if not self._checkpoint and any(folder.glob("*")):
            warnings["checkpoint"] = "what is saved in DESCANT_CHECKPOINT_DIR is lost; give the study `checkpoints`"

    def _warn(self, log: TrialLog) -> None:
        for kind, warning in self._reader.warnings.items():
            log.remark(warning)
            if kind not in self._place.warned:
                self._place.warned.add(kind)
                worker_log.warning(
                    "trial %d: %s", self.trial.number, self._place.secrets.mask(warning.encode()).decode()
                )

    def _variables(self, result_file: Path, checkpoint_dir: Path, base: Continued | None) -> dict[str, str]:
        trial = self.trial
        return {
            **self._place.options.env,
            **({} if self.gpu is None else {"CUDA_VISIBLE_DEVICES": self.gpu}),
            "DESCANT_PARAMS": json.dumps(self.params),
            "DESCANT_STUDY": self._info.name,
            "DESCANT_STUDY_ID": self._info.id,
            "DESCANT_TRIAL": str(trial.number),
            "DESCANT_ATTEMPT": str(trial.info.starts),
            "DESCANT_NEAR": "" if trial.near is None else str(trial.near),
            "DESCANT_TOLERANCE": "" if trial.tolerance is None else repr(trial.tolerance),
            "DESCANT_FIDELITY": "" if trial.fidelity is None else repr(trial.fidelity),
            "DESCANT_CONTINUES_FROM": repr(base.fidelity) if base else "",
            "DESCANT_CONTINUES_TRIAL": str(base.number) if base else "",
            "DESCANT_CHECKPOINT_DIR": str(checkpoint_dir),
            "DESCANT_SEED": str(trial.seed),
            "DESCANT_RESULT": str(result_file),
        }

    def _not_started(self, program: str, error: OSError) -> AttemptEnd:
        why = f"cannot run {program}: {error.strerror}"
        is_chosen = any(f"{{{name}}}" in self._place.options.command.argv[0] for name in self._info.space)
        if is_chosen or error.errno == errno.E2BIG:
            return self._fail(why, [])  # these parameters are at fault; others may do
        if error.errno in (errno.ENOEXEC, errno.ENOENT):
            why += "; check its #! line (a Windows line end breaks it), or put its interpreter before it"
        raise DescantError(why)

    def _supervise(self, process: Process) -> str | None:
        """Wait until the command exits, or return the reason to stop it."""
        while True:
            self.exit_code = process.wait(0 if self._unsent else _POLL)
            if self.exit_code is not None and (_is_ending(self.exit_code) or process.was_signalled(0)):
                time.sleep(SKEW)
            if self._place.signals.received:
                return "signal"
            if self.exit_code is not None:
                return None
            if self.trial.stop_reason and not self._may_have_finished():
                return self.trial.stop_reason
            if self._unsent:
                self._report_one()

    def _may_have_finished(self) -> bool:
        """A sweep with no `max_iter` may have a bracket at a run's last step, so W&B waits for one more step."""
        pruner = self._info.pruner or {}
        is_open_ended = (
            self._place.options.command.args == "wandb" and pruner.get("type") == "asha" and "rungs" not in pruner
        )
        return is_open_ended and self.trial.stop_reason == "pruned" and not self._unsent

    def _report_one(self) -> None:
        step, value = self._unsent.popleft()
        self.trial.report(value, step)

    def _stop(self, process: Process, checkpoint_dir: Path) -> None:
        """One SIGTERM, time for a checkpoint, then SIGKILL. A second signal to the worker cuts the time short."""
        signals, before = self._place.signals, _written_at(checkpoint_dir)
        if signal.SIGTERM in signals.received and process.was_signalled(SKEW):
            signals.are_job_wide = True
        else:
            process.send(signal.SIGTERM)
        deadline = time.monotonic() + self._place.options.grace
        while process.is_alive() and time.monotonic() < deadline and len(signals.received) < 2:
            time.sleep(_POLL)
        was_alive = process.is_alive()
        process.send(signal.SIGKILL)
        if was_alive and self._checkpoint and _written_at(checkpoint_dir) != before:
            self._checkpoint.close()  # so that it does not replace a whole one
            self._reader.warnings["grace"] = "the command was killed as it saved, so that is not stored; raise --grace"

    def _settle(self, stop_reason: str | None, result_file: Path, last_lines: list[str]) -> AttemptEnd:
        study, trial = self._place.study, self.trial
        if stop_reason == "pruned":
            study.tell(trial, pruned=True)
            return AttemptEnd("pruned", [self.latest_value])
        if stop_reason == "signal" or (stop_reason is None and self.exit_code == TRY_LATER):
            for name, value in written_attrs(result_file).items():
                trial.set_attr(name, value)
            study.release(trial)
            return AttemptEnd(
                "released", reason="the worker was told to stop" if stop_reason else f"exit code {TRY_LATER}"
            )
        if stop_reason:
            study.release(trial)
            if stop_reason == "timeout":
                return AttemptEnd("failed", reason="it ran past the study's trial_timeout", last_lines=last_lines)
            return AttemptEnd("stopped", reason=_STOPPED.get(stop_reason, stop_reason))
        if self.exit_code:
            return self._fail(_describe_exit(self.exit_code), last_lines, quote_last=self.exit_code > 0)
        try:
            result = self._reader.result(result_file)
        except NoResult as why:
            return self._fail(self._place.secrets.mask(str(why).encode()).decode(), last_lines)
        extras = result.model_dump(include={"constraints", "metrics", "attrs"}, exclude_defaults=True)
        if result.pruned:
            study.tell(trial, pruned=True, **extras)
            return AttemptEnd("pruned", [self.latest_value])
        if result.error is not None:
            told = study.tell(trial, error=self._place.secrets.mask(result.error.encode()).decode(), **extras)
        else:
            told = study.tell(trial, result.readings, **extras)
        return AttemptEnd(told.state, told.values or (), told.error or "", last_lines if told.error else [])

    def _fail(self, reason: str, last_lines: list[str], *, quote_last: bool = False) -> AttemptEnd:
        """As in a traceback, the cause stands last."""
        cause = f"{reason}: {last_lines[-1].strip()}" if quote_last and last_lines else reason
        self._place.study.tell(self.trial, error="\n".join([*last_lines, cause]))
        return AttemptEnd("failed", reason=reason, last_lines=last_lines)


def _written_at(folder: Path) -> dict[Path, int]:
    times = {}
    with suppress(OSError):  # the command may be renaming files
        for path in folder.rglob("*"):
            times[path] = path.lstat().st_mtime_ns
    return times


def _is_ending(exit_code: int) -> bool:
    """Whether SIGTERM or Ctrl-C ended the command, as the kernel or as a shell reports it."""
    return any(exit_code in (-number, 128 + number) for number in (signal.SIGTERM, signal.SIGINT))


def _describe_exit(exit_code: int) -> str:
    if exit_code > 0:
        return f"exit code {exit_code}"
    name = next((known.name for known in signal.Signals if known == -exit_code), f"signal {-exit_code}")
    return f"killed by {name}" + (", as happens when memory runs out" if name == "SIGKILL" else "")
