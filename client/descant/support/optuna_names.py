"""What code that was written for Optuna says, and what that is here."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Final, ParamSpec, TypeVar

from descant.errors import InvalidRequest

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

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
    "states": 'is called state here, and takes one word, such as "complete"',
    "deepcopy": "has no equal here, where every trial is your own copy; leave it out",
    "attrs": "has no equal here; select the columns of the table",
    "n_trials": "is called max_trials here",
}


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


class Direction(str):
    """`"minimize"` or `"maximize"`. It also equals Optuna's `StudyDirection`, so that no comparison fails unseen."""

    __hash__ = str.__hash__

    @property
    def name(self) -> str:
        return self.upper()

    def __eq__(self, other: object) -> bool:
        return str(self) == other or self.name == getattr(other, "name", None)

    def __ne__(self, other: object) -> bool:
        return not self == other
