"""What code that was written for Optuna says, and what that is here."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, Any, Final, ParamSpec, TypeVar

from descant.errors import InvalidRequest

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_MEMBERS: Final = {"queued": "WAITING", "failed": "FAIL"}
_NEAREST: Final = {
    "storage": "is called url here; give a server's URL or a database's",
    "study_name": "is called name here",
    "load_if_exists": 'is called if_exists here, and "join" is its default',
    "sampler": 'is called method here; leave it out for "auto"',
    "func": "is called objective here",
    "show_progress_bar": "is called progress here",
    "gc_after_trial": "has no equal here; give callbacks=[lambda study, trial: gc.collect()]",
    "fixed_distributions": "has no equal here; declare them in create_study's space, and read trial.params",
    "state": "has no equal here; give pruned=True, or an error",
    "skip_if_finished": "has no equal here; catch descant.AlreadyFinished",
    "skip_if_exists": "is the default here; repeat=True trains a known point again",
    "user_attrs": "has no equal here; call trial.set_attr in the objective",
    "attrs": "has no equal here; select the columns of the table",
    "multi_index": "has no equal here; the table's columns have one level, such as params_lr",
    "n_trials": "is called max_trials here",
}
_NEAREST_ATTRIBUTES: Final = {
    "datetime_start": "read started_at",
    "datetime_complete": "read finished_at",
    "distributions": "read study.info.space; for Optuna's importance and plots, call study.importance() and plots()",
    "last_step": "read interim[-1].step",
    "system_attrs": "read info",
    "metric_names": "read info.objectives",
    "set_metric_names": "name them in create_study, with objectives={name: direction, ...} or metric=name",
    "sampler": "read info.method",
    "pruner": "read info.pruner",
    "add_trials": "call add_trial(params, value) for each, or import_trials with Optuna's storage",
}


class NamingNearest:
    """Answers an attribute of Optuna's with the nearest thing."""

    if not TYPE_CHECKING:  # or a type checker would take any name

        def __getattr__(self, name: str) -> Any:
            if name in _NEAREST_ATTRIBUTES:
                raise AttributeError(f"descant's {type(self).__name__} has no {name}; {_NEAREST_ATTRIBUTES[name]}")
            return object.__getattribute__(self, name)


def refusing(*names: str) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Makes a function answer these arguments of Optuna's with the nearest thing."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @functools.wraps(function)
        def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            for name in names:
                if name in keywords:
                    raise InvalidRequest.at([name], _NEAREST[name])
            return function(*arguments, **keywords)

        return checked

    return decorate


class _Word(str):
    """A direction or a trial's state that also equals Optuna's member for it, so that no comparison fails unseen."""

    __slots__ = ()
    __hash__ = str.__hash__

    @property
    def name(self) -> str:
        return _MEMBERS.get(self, self.upper())

    def is_finished(self) -> bool:
        return self not in ("queued", "running")

    def __eq__(self, other: object) -> bool:
        return self.name == other.name if isinstance(other, Enum) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def comparable(word: str) -> str:
    """Plain text, unless the program has Optuna's members to compare it with."""
    return _Word(word) if "optuna" in sys.modules else word


def word_of(member: Any) -> Any:
    """descant's word for a `TrialState` or a `StudyDirection`. Anything else stays as it is."""
    if not (isinstance(member, Enum) and type(member).__module__.startswith("optuna.")):
        return member
    return next((word for word, name in _MEMBERS.items() if name == member.name), member.name.lower())


def directions_of(given: Any) -> Any:
    return list(map(word_of, given)) if isinstance(given, list | tuple) else word_of(given)
