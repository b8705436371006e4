"""A worker's run as the user sees it: the opening lines, the summary and the exit code."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace

import typer

from descant.cli import exits, wording
from descant.cli.exits import ExitCode
from descant.cli.output import note, say, say_json, warn
from descant.cli.results import say_confirmation, say_found
from descant.cli.watching import watching
from descant.errors import DescantError, InvalidRequest, StudyPaused
from descant.execution.queued import rounds
from descant.execution.runner.fidelity import no_place_for_fidelity
from descant.execution.runner.options import WorkerOptions
from descant.execution.runner.worker import Worker
from descant.execution.workers.progress import forecast_sentence
from descant.support.logs import warn_once
from descant.transport.connection import Connection
from descant.wire.base import plural, printable
from descant.wire.confirmation import Confirm, Confirmation
from descant.wire.study import StudyInfo


def work_on(
    backend: Connection, info: StudyInfo, options: WorkerOptions, verb: str, *, confirm: bool = False, as_json: bool
) -> None:
    command = options.command.reading(info.objectives)
    options = replace(options, command=replace(command, metric=command.metric or info.metric))
    _check_logs(options, info)
    _introduce(info, options, f"{verb} {info.name} at {backend.location}", as_json=as_json)
    worker, confirmation = _work(backend, info, options, as_json=as_json), None
    if confirm and (worker.info.best or worker.info.front_size) and not worker.signals and not worker.gave_up:
        worker, confirmation = _confirm(backend, worker, as_json=as_json)
    info = worker.info
    for warning in info.warnings:
        warn_once(info.id, printable(warning))
    if as_json:
        say_json(info.model_dump(mode="json") | ({"confirmation": confirmation} if confirm else {}))
    else:
        _summarise(backend, worker, confirmation)
    raise typer.Exit(_exit_code(info, worker))


def _work(backend: Connection, info: StudyInfo, options: WorkerOptions, *, as_json: bool) -> Worker:
    worker = Worker(backend, info, options)
    with watching(worker, to_stderr=as_json) as view:
        try:
            worker.run(view.show)
        except StudyPaused as paused:
            raise StudyPaused(wording.about(info, paused.detail)) from None
    if view.is_closed and not worker.signals:
        raise typer.Exit(ExitCode.CLOSED_PIPE)
    worker.refresh()
    return worker


def _confirm(backend: Connection, worker: Worker, *, as_json: bool) -> tuple[Worker, Confirmation | None]:
    """The last worker that it took, and the result, unless that worker was stopped."""
    queued = backend.confirm(worker.info.id, Confirm())
    if queued.trials:
        more = plural(len(queued.trials), "more trial")
        (note if as_json else say)(f"Confirming the best {plural(len(queued.points), 'point')}, with {more}")
    for count, _ in rounds(backend, worker.info.id, queued.trials):
        worker = _work(backend, worker.info, replace(worker.options, trials=count, timeout=None), as_json=as_json)
        if worker.signals or worker.gave_up:
            return worker, None
    worker.refresh()
    return worker, backend.get_confirmation(worker.info.id)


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
    elif all(limit is None for limit in (info.max_cost, info.deadline, info.min_gain, info.max_stale_trials)):
        extent += "; no max_trials" + ", so stop with Ctrl-C" * (options.trials is None and options.timeout is None)
    if info.learn_from:
        extent += f"\nLearning from: {', '.join(info.learn_from)}"
    metric = options.metrics[0]
    write(f"Goal: {wording.goal(info, metric)}{extent}\nLogs: {options.logs / info.id}")
    if warning := no_place_for_fidelity(info, options.command):
        warn(warning)
    if options.command.metric is None and not info.objectives and info.direction == "maximize":
        warn(f"the study maximizes, and no metric is named, so {metric} is read; name another with --metric")


def _summarise(backend: Connection, worker: Worker, confirmation: Confirmation | None) -> None:
    info = worker.info
    say()
    if worker.signals:
        say(f"Stopped. Run the same command again to go on with {info.name}.")
    else:
        say(f"{info.name} is {wording.status(info)}: {wording.counts(info.counts)}{wording.cost(info)}")
    if info.best or info.front_size:
        with suppress(DescantError):  # the run's results are stored, so an outage now is no failure
            say_found(backend.within(0), info)
    elif info.fidelity and info.counts.complete:
        say(wording.no_best(info))
    if confirmation:
        say_confirmation(info, confirmation)
    if info.counts.complete and not worker.signals and (forecast := forecast_sentence(backend, info.id)):
        say(f"Forecast: {forecast}")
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
