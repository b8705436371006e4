"""Ask for a batch of trials, have Hydra's launcher run them, and tell what they return."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.utils import JobReturn, JobStatus
from hydra.errors import CompactHydraException
from hydra.plugins.sweeper import Sweeper
from omegaconf import OmegaConf

from descant.errors import Conflict, DescantError, InvalidRequest
from descant.execution.lease import release_together
from descant.execution.workers.interrupts import Interrupts
from descant.execution.workers.task import is_pruning
from descant.integrations._budget import trials_to_run
from descant.integrations.hydra._jobs import FromAfar, Job
from descant.integrations.hydra._private import outcome
from descant.integrations.hydra._space import Overrides
from descant.studies import create_study
from descant.study import Study
from descant.support.plain import whole
from descant.trial import Trial, lease_of

log: Final = logging.getLogger("descant.hydra")


def sweep(
    sweeper: Sweeper,
    job: Job,
    arguments: list[str],
    *,
    params: Mapping[str, Any] | None,
    n_jobs: int,
    n_trials: int | None,
    **study_fields: Any,
) -> None:
    parser = OverridesParser.create(config_loader=sweeper.hydra_context.config_loader)
    try:
        overrides, n_jobs = Overrides(parser, params or {}, arguments), whole("n_jobs", n_jobs, 1)
        if not overrides.space:
            raise InvalidRequest("there is nothing to sweep; add an override such as 'lr=interval(0, 1)'")
        given = {name: value for name, value in study_fields.items() if value is not None}
        study = create_study(space=overrides.space, **given)
    except DescantError as error:
        raise CompactHydraException(f"descant: {error}") from None  # which Hydra prints with no traceback
    folder = Path(sweeper.config.hydra.sweep.dir)
    folder.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(sweeper.config, folder / "multirun.yaml")
    info, launched = study.info, 0
    wanted = math.inf if (count := trials_to_run(info, n_trials)) is None else count
    while launched < wanted and (trials := study.ask_batch(int(min(n_jobs, wanted - launched)))):
        job.trials = dict(enumerate(trials, launched))
        try:
            batch = [
                overrides.of(trial.params | ({info.fidelity["name"]: trial.fidelity} if info.fidelity else {}))
                for trial in trials
            ]
            sweeper.validate_batch_is_legal(batch)
            with Interrupts() as interrupts, interrupts.allowed():
                ends = sweeper.launcher.launch(batch, initial_job_idx=launched)
                interrupts.check()  # some trainers catch an interrupt, and return a half-trained model's loss
            _tell(study, trials, list(ends))
        finally:
            release_together(map(lease_of, trials))
        launched += len(trials)
    _write_results(study, folder / "optimization_results.yaml")


def _tell(study: Study, trials: list[Trial], ends: list[JobReturn]) -> None:
    """The results go first, so that no job's error costs another job's."""
    faults: list[BaseException] = []
    for trial, end in sorted(zip(trials, ends, strict=True), key=lambda pair: pair[1].status != JobStatus.COMPLETED):
        attrs = {"output_dir": end.hydra_cfg.hydra.runtime.output_dir} if end.hydra_cfg else None
        try:
            study.tell(trial, attrs=attrs, **_result(end))
        except Conflict as conflict:
            log.warning("trial %d ended elsewhere, so its result is not recorded: %s", trial.number, conflict)
        except Exception as error:
            if end.status == JobStatus.COMPLETED or not study.info.counts.complete:
                faults.append(error)  # likely a typo, which must not condemn the point
                study.release(trial, error)
            else:
                log.warning("trial %d failed", trial.number, exc_info=error)
                study.tell(trial, error=error, attrs=attrs)
    if faults:
        raise faults[0]


def _result(end: JobReturn) -> dict[str, Any]:
    if end.status == JobStatus.FAILED and is_pruning(outcome(end)):
        return {"pruned": True}
    returned = end.return_value
    value, gathered = returned if isinstance(returned, FromAfar) else (returned, {})
    if value is None:
        raise InvalidRequest("the main function returned None; make it return the value to optimize")
    return {"value": value, **gathered}


def _write_results(study: Study, path: Path) -> None:
    """Under the names that other sweepers use."""
    info = study.info
    results: dict[str, Any] = {"name": "descant", "study": study.name}
    if info.objectives:
        results["solutions"] = [{"values": trial.values, "params": trial.params} for trial in study.best_trials]
        log.info("%d trials are on the front; see %s", len(results["solutions"]), path)
    elif info.best:
        results |= {"best_params": info.best.params, "best_value": info.best.value}
        log.info("the best value is %s, with %s", info.best.value, info.best.params)
    OmegaConf.save(OmegaConf.create(results), path)
