"""Pass what a script gives to `wandb.log` on to descant's runner.

Python loads this at start, from PYTHONPATH, in the script's own environment, which may be old and need not have
descant. So it stands alone, and it does nothing more until the script imports wandb.
"""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import json
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

# `define_metric("loss", summary="min")` gives a sweep the metric `loss.min`.
_SUMMARIES: dict[str, Callable[[float, float, int], float]] = {
    "min": lambda summary, value, count: min(summary, value),
    "max": lambda summary, value, count: max(summary, value),
    "mean": lambda summary, value, count: summary + (value - summary) / count,
    "last": lambda summary, value, count: value,
}


def _numbers(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in data.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{key}.")
        elif hasattr(type(value), "__float__"):
            # Arrays and tensors refuse in many ways when they are not one number.
            with contextlib.suppress(Exception):
                yield f"{prefix}{key}", float(value.item() if hasattr(value, "item") else value)


class _Recorder:
    def __init__(self, objectives: list[str]) -> None:
        self._steps = dict.fromkeys(objectives, 0)
        self._metric = objectives[0]
        self._latest: dict[str, float] = {}
        self._lock = threading.Lock()

    def record(self, data: Mapping[str, Any], *, is_step: bool) -> None:
        numbers = dict(_numbers(data))
        with self._lock:
            if is_step:
                self._report_step(numbers)
            self._latest.update(numbers)
            self._write_result()

    def _report_step(self, numbers: dict[str, float]) -> None:
        """W&B's early stopping counts the times that the metric was logged, so those are the steps."""
        for name, step in self._steps.items():
            logged, _, summary = name.rpartition(".")
            if name not in numbers and summary in _SUMMARIES and logged in numbers:
                so_far, value = self._latest.get(name, math.nan), numbers[logged]
                numbers[name] = value if math.isnan(so_far) else _SUMMARIES[summary](so_far, value, step + 1)
            self._steps[name] += name in numbers
        if self._metric in numbers:
            line = json.dumps({self._metric: numbers[self._metric], "step": self._steps[self._metric]})
            with contextlib.suppress(OSError):
                os.write(1, f"\n{line}\n".encode())  # a progress bar may have left a line open

    def _write_result(self) -> None:
        values = {name: value for name, value in self._latest.items() if name in self._steps}
        if not values or not os.environ.get("DESCANT_RESULT"):
            return
        metrics = {name: other for name, other in self._latest.items() if name not in values and math.isfinite(other)}
        spelled = {name: value if math.isfinite(value) else json.dumps(value) for name, value in values.items()}
        result = {"values": spelled, "metrics": metrics}
        draft = Path(f"{os.environ['DESCANT_RESULT']}.{os.getpid()}")
        draft.write_text(json.dumps(result), encoding="ascii")
        draft.replace(os.environ["DESCANT_RESULT"])


def _after(owner: Any, method: str, listener: Callable[..., None]) -> None:
    original = getattr(owner, method)

    @functools.wraps(original)
    def listening(self: Any, *args: Any, **kwargs: Any) -> Any:
        answer = original(self, *args, **kwargs)
        listener(*args, **kwargs)
        return answer

    setattr(owner, method, listening)


def _listen_to_wandb() -> None:
    recorder = _Recorder(os.environ["DESCANT_WANDB_METRIC"].split("\n"))

    def on_log(data: Mapping[str, Any], *args: Any, **kwargs: Any) -> None:
        recorder.record(data, is_step=True)

    def on_summary(d: Mapping[str, Any]) -> None:
        recorder.record(d, is_step=False)

    run = importlib.import_module("wandb.sdk.wandb_run").Run
    _after(run, "log", on_log)
    _after(importlib.import_module("wandb.sdk.wandb_summary").Summary, "update", on_summary)
    # A run that the script itself disables, as on every GPU but the first, is not meant to count.
    if os.environ.get("WANDB_MODE") == "disabled":
        for kind in run.__subclasses__():
            _after(kind, "log", on_log)
        summary = importlib.import_module("wandb.sdk.lib.disabled").SummaryDisabled
        _after(summary, "__setitem__", lambda key, value: on_summary({key: value}))
        _after(summary, "update", on_summary)


class _WandbFinder:
    """Finds wandb as Python would, and listens to it once it is loaded."""

    _searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "wandb" or self._searching:
            return None
        self._searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is not None and spec.origin is not None:  # a bare folder named wandb holds only logs
            load = spec.loader.exec_module

            def load_and_listen(module: Any) -> None:
                load(module)
                if "wandb.sdk" in sys.modules:
                    _listen_to_wandb()

            spec.loader.exec_module = load_and_listen
        return spec


def _run_shadowed_sitecustomize() -> None:
    sys.path[:] = [entry for entry in sys.path if Path(entry) != Path(__file__).parent]
    ours = sys.modules.pop(__name__)
    spec = importlib.util.find_spec(__name__)
    sys.modules[__name__] = ours
    if spec is not None and spec.loader is not None:
        sys.modules[__name__] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[__name__])


if __name__ == "sitecustomize":
    if os.environ.get("DESCANT_WANDB_METRIC"):
        sys.meta_path.insert(0, _WandbFinder())
    _run_shadowed_sitecustomize()
