"""A worker's run as the user sees it: the opening lines, the summary and the exit code."""

from __future__ import annotations

import os
from dataclasses import replace

import typer

from descant.cli import exits, wording
from descant.cli.exits import ExitCode
from descant.cli.looking import say_best
from descant.cli.output import note, say, say_json, warn
from descant.cli.watching import watching
from descant.errors import InvalidRequest, StudyPaused
from descant.execution.runner.fidelity import no_place_for_fidelity
from descant.execution.runner.options import WorkerOptions
from descant.execution.runner.worker import Worker
from descant.support.logs import warn_once
from descant.transport.connection import Connection
from descant.wire.base import plural, printable
from descant.wire.study import StudyInfo


def work_on(backend: Connection, info: StudyInfo, options: WorkerOptions, verb: str, *, as_json: bool) -> None:
    options = replace(options, command=replace(options.command, metric=options.command.metric or info.metric))
    _check_logs(options, info)
    _introduce(info, options, f"{verb} {info.name} at {backend.location}", as_json=as_json)
    worker = Worker(backend, info, options)
    with watching(worker, to_stderr=as_json) as view:
        try:
            worker.run(view.show)
        except StudyPaused as paused:
            raise StudyPaused(wording.about(info, paused.detail)) from None
    if view.is_closed and not worker.signals:
        raise typer.Exit(ExitCode.CLOSED_PIPE)
    info = worker.refresh()
    for warning in info.warnings:
        warn_once(info.id, printable(warning))
    if as_json:
        say_json(info.model_dump(mode="json"))
    else:
        _summarise(info, worker)
    raise typer.Exit(_exit_code(info, worker))


def _check_logs(options: WorkerOptions, info: StudyInfo) -> None:
    folder = options.logs / info.id
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InvalidRequest(f"cannot write logs to {options.logs}; choose another folder with --logs")


def _introduce(info: StudyInfo, options: WorkerOptions, opening: str, *, as_json: bool) -> None:
    write = note if as_json else say
    write(opening)
    # With no success at all, a study that hands out nothing ends this run with the same advice, as an error.
    if info.counts.failed and (info.counts.complete or info.status == "active"):
        retry = f"descant update {wording.word(info)} --retry-failed"
        write(f"{plural(info.counts.failed, 'trial')} failed before. If the cause is mended, retry for free: {retry}")
    if info.status == "finished":
        return
    extent = wording.cost(info) + (f"; until {wording.moment(info.deadline)}" if info.deadline else "")
    if info.max_trials is not None:
        extent += f"; {max(0, info.max_trials - info.spent):,} of {plural(info.max_trials, 'trial')} left"
    elif info.max_cost is None and info.deadline is None:
        extent += "; no max_trials" + ", so stop with Ctrl-C" * (options.trials is None and options.timeout is None)
    write(f"Goal: {info.direction} {options.metric}{extent}\nLogs: {options.logs / info.id}")
    if warning := no_place_for_fidelity(info, options.command):
        warn(warning)
    if options.command.metric is None and info.direction == "maximize":
        warn(f"the study maximizes, and no metric is named, so {options.metric} is read; name another with --metric")


def _summarise(info: StudyInfo, worker: Worker) -> None:
    say()
    if worker.signals:
        say(f"Stopped. Run the same command again to go on with {info.name}.")
    else:
        say(f"{info.name} is {wording.status(info)}: {wording.counts(info.counts)}{wording.cost(info)}")
    if info.best:
        say_best(info.best)
    elif info.fidelity and info.counts.complete:
        say(wording.no_best(info))
    if info.detail and not worker.ends and not worker.signals:
        say(wording.about(info, info.detail))


def _exit_code(info: StudyInfo, worker: Worker) -> int:
    if worker.signals:
        return exits.for_signal(worker.signals[0])
    if worker.gave_up and info.status != "finished":
        note("error: the command keeps exiting with 75 at once; its trial is queued for a later worker")
        return ExitCode.TRY_LATER
    if info.counts.failed and not info.counts.complete and (worker.ends or info.status == "finished"):
        note(f"error: no trial succeeded; mend the cause, then: descant update {wording.word(info)} --retry-failed")
        return ExitCode.FAILED
    return ExitCode.OK
