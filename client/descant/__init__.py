"""Hyperparameter tuning that needs few trainings and loses none."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from descant.errors import (
    AlreadyFinished,
    CheckpointError,
    Conflict,
    DescantError,
    Forbidden,
    InvalidRequest,
    LeaseLost,
    MalformedJson,
    NoBestTrial,
    NotFound,
    Overloaded,
    StorageError,
    StorageFull,
    StudyExists,
    StudyMismatch,
    StudyNotFound,
    StudyPaused,
    TooLarge,
    TrialNotFound,
    TrialPruned,
    Unauthorized,
    Unavailable,
    WouldBlock,
)
from descant.support import moved  # noqa: F401

# The rest loads on first use, so that the command line and the server do not pay for the SDK.
_MODULES = {
    **dict.fromkeys(["Categorical", "Float", "Int", "Ordinal"], "parameters"),
    **dict.fromkeys(["create_study", "delete_study", "import_study", "list_studies", "load_study"], "studies"),
    "Study": "study",
    "Trial": "trial",
}

if TYPE_CHECKING:
    from descant.parameters import Categorical, Float, Int, Ordinal
    from descant.studies import create_study, delete_study, import_study, list_studies, load_study
    from descant.study import Study
    from descant.trial import Trial

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return _installed_version()
        if name == "integrations":
            return importlib.import_module("descant.integrations")
        if name not in _MODULES:
            raise AttributeError(f"module 'descant' has no attribute {name!r}")
        globals()[name] = found = getattr(importlib.import_module(f"descant.{_MODULES[name]}"), name)
        return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _installed_version() -> str:
    from importlib import metadata

    for distribution in ("descant", "descant-client"):
        for found in metadata.distributions(name=distribution):
            return found.version
    return "0+uninstalled"


__all__ = [
    "AlreadyFinished",
    "Categorical",
    "CheckpointError",
    "Conflict",
    "DescantError",
    "Float",
    "Forbidden",
    "Int",
    "InvalidRequest",
    "LeaseLost",
    "MalformedJson",
    "NoBestTrial",
    "NotFound",
    "Ordinal",
    "Overloaded",
    "StorageError",
    "StorageFull",
    "Study",
    "StudyExists",
    "StudyMismatch",
    "StudyNotFound",
    "StudyPaused",
    "TooLarge",
    "Trial",
    "TrialNotFound",
    "TrialPruned",
    "Unauthorized",
    "Unavailable",
    "WouldBlock",
    "create_study",
    "delete_study",
    "import_study",
    "list_studies",
    "load_study",
]
