"""The module names of release 0.1. Its pickles hold them, and a pickled trial may wait in a queue across an upgrade."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Final

_MOVED: Final = {
    "desk": "execution.asking",
    **{
        name: f"transport.{name}"
        for name in ["backend", "connection", "embedded", "http_backend", "paging", "pools", "retries", "urls"]
    },
    **{name: f"execution.{name}" for name in ["heartbeats", "lease", "runner", "workers"]},
    **{name: f"support.{name}" for name in ["logs", "measurements", "plain", "saving"]},
}


def _new_name(name: str) -> str | None:
    package, _, path = name.partition(".")
    module, dot, rest = path.partition(".")
    return f"descant.{_MOVED[module]}{dot}{rest}" if package == "descant" and module in _MOVED else None


class _Redirect:
    """A finder and loader that gives, for an old name, the very module that has the new one."""

    def find_spec(self: Any, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _new_name(name) else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, old: ModuleType) -> None:
        new = importlib.import_module(str(_new_name(old.__name__)))
        if old.__name__ == "descant.desk":
            vars(old)["Desk"] = new.Asker
        else:
            sys.modules[old.__name__] = new


sys.meta_path.insert(0, _Redirect())
