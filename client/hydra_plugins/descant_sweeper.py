"""`hydra/sweeper=descant`. Every Hydra program imports this module, so descant is loaded only when it sweeps."""

from __future__ import annotations

from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper


class DescantSweeper(Sweeper):
    def __init__(self, **settings: Any) -> None:
        self._settings = settings

    def setup(self, *, hydra_context: Any, task_function: Any, config: Any) -> None:
        from descant.integrations.hydra._jobs import Job

        self.hydra_context, self.config, self._job = hydra_context, config, Job(task_function)
        self.launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=self._job, config=config
        )

    def sweep(self, arguments: list[str]) -> None:
        from descant.integrations.hydra._sweep import sweep

        sweep(self, self._job, arguments, **self._settings)


ConfigStore.instance().store(
    group="hydra/sweeper",
    name="descant",
    provider="descant",
    # Any other field of a study is added with a plus: +hydra.sweeper.repeats=3
    node={
        "_target_": f"{__name__}.DescantSweeper",
        "_convert_": "all",
        "n_jobs": 1,
        "params": {},
        **dict.fromkeys(("name", "url", "project", "direction", "max_trials", "n_trials", "method", "pruner", "seed")),
    },
)
