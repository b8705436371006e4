"""The methods, as choices of a proposer and a step rule, and the check of a study's settings against its method."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.wire.base import printable, suggest
from descant.wire.parsing import parse
from descant_server.engine.constants import DENSE_PATIENCE
from descant_server.engine.direct.step_rules import AnyDecrease, MeshRule, StepRule, SufficientDecrease
from descant_server.engine.earlier import Earlier
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.options import UNBOXED_DEFAULTS, Options
from descant_server.engine.proposers.baselines import GridProposer
from descant_server.engine.proposers.front.proposer import FrontLadderProposer, FrontProposer
from descant_server.engine.proposers.gp.ladder import LadderProposer
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.proposer import Proposer
from descant_server.engine.proposers.turns import TurnsProposer
from descant_server.engine.setup import Setup
from descant_server.engine.space.space import Space
from descant_server.engine.state import State

_CERTIFICATE: Final = ("min_step", "error_bound", "smoothness")
_POLL: Final = ("initial_step", "shrink", "expand", "extrapolate", "patience", *_CERTIFICATE)
_DIRECTIONAL: Final = (*_POLL, "decrease", "directions")


@dataclass(frozen=True)
class Method:
    options: tuple[str, ...]
    proposer: type[Proposer] | None = None
    rule: type[StepRule] = SufficientDecrease
    defaults: Mapping[str, Any] = field(default_factory=dict)  # where they differ from those of `Options`
    polls: bool = True

    def proposer_for(self, setup: Setup) -> type[Proposer]:
        if self.proposer is not ModelProposer:
            return self.proposer or Proposer
        if setup.objectives > 1:
            return FrontLadderProposer if setup.fidelity else FrontProposer
        return LadderProposer if setup.fidelity else TurnsProposer


METHODS: Final[Mapping[str, Method]] = {
    "auto": Method(
        (*_DIRECTIONAL, "stop_on_convergence"),
        proposer=ModelProposer,
        defaults={
            "initial_step": 0.25,
            "min_step": 0.01,
            "shrink": 0.2,
            "expand": 1.0,
            "extrapolate": False,
            "stop_on_convergence": False,
        },
    ),
    "coordinate-ds": Method(_DIRECTIONAL),
    "random-ds": Method(_DIRECTIONAL, defaults={"directions": "pair"}),
    "mesh-ds": Method((*_POLL, "nonsmooth"), rule=MeshRule),
    "random": Method(_CERTIFICATE, Proposer, AnyDecrease, polls=False),
    "grid": Method(_CERTIFICATE, GridProposer, AnyDecrease, polls=False),
}


def set_up(
    space: Space,
    method: str,
    options: Mapping[str, Any],
    start: Mapping[str, Any] | None,
    seed: int,
    fidelity: Fidelity | None = None,
    prunes: bool = False,
    *,
    worst: Sequence[float | None] = (None,),
    earlier: Sequence[Earlier] = (),
    start_radius: float | None = None,
) -> Setup:
    """Raises `InvalidRequest` for settings that do not go together."""
    if method not in METHODS:
        raise InvalidRequest.at(["method"], f"is unknown; {suggest(method, METHODS)}")
    # Null means the default, as in the options that a study reads back; a null patience means no end.
    given = {name: value for name, value in options.items() if value is not None or name == "patience"}
    with _within("options"):
        _check_names(options, method)
        filled = _fill_options(given, METHODS[method], space)
        _check_options(filled, method, space)
    values = space.start_from(start)
    if method == "grid" and (unbounded := [name for name, real in space.reals.items() if not real.bounded]):
        raise InvalidRequest.at(["method"], f"a grid cannot cover {unbounded[0]}; give it both low and high")
    derives_floor = bool(filled.error_bound) and "min_step" not in given
    beliefs = tuple(worst), tuple(earlier), start_radius, frozenset(start or ())
    return Setup(space, method, filled, derives_floor, values, bool(start), seed, fidelity, prunes, *beliefs)


def options_json(setup: Setup) -> dict[str, Any]:
    """The method's options with their defaults. A floor that waits for the scale of the loss is null."""
    method = METHODS[setup.method]
    filled = {name: getattr(setup.options, name) for name in Options.model_fields if name in method.options}
    if setup.derives_floor:
        loss_scale = (method.proposer or Proposer)(setup, State("")).loss_scale
        filled["min_step"] = None if loss_scale is None else method.rule(setup, loss_scale).min_step
    return filled


@contextmanager
def _within(field: str) -> Iterator[None]:
    """Place a complaint below a field of the study."""
    try:
        yield
    except InvalidRequest as error:
        raise error.within(field) from None


def _check_names(options: Mapping[str, Any], method: str) -> None:
    for name in options:
        if name not in (known := METHODS[method].options):
            owners = [other for other, entry in METHODS.items() if name in entry.options]
            cure = f"leave it out, or use {' or '.join(owners)}" if owners else suggest(name, known)
            raise InvalidRequest.at([printable(name)], f"is not an option of {method}; {cure}")


def _fill_options(given: Mapping[str, Any], method: Method, space: Space) -> Options:
    options = parse(Options, {**({} if space.is_box else UNBOXED_DEFAULTS), **method.defaults, **given})
    if "patience" not in given and options.is_dense:
        options.patience = DENSE_PATIENCE
    if "min_step" not in given:
        options.min_step = min(options.min_step, options.initial_step)
    elif not method.polls:
        options.initial_step = space.max_step
    return options


def _check_options(options: Options, method: str, space: Space) -> None:
    for name in ("initial_step", "min_step"):
        if getattr(options, name) > space.max_step:
            raise InvalidRequest.at([name], f"is a fraction of a range; use at most {space.max_step:g}")
    if options.min_step > options.initial_step:
        why = f"{options.min_step} is above initial_step ({options.initial_step}); lower it, or raise initial_step"
        raise InvalidRequest.at(["min_step"], why)
    if method == "mesh-ds" and not options.expand.is_integer():
        raise InvalidRequest.at(["expand"], "must be a whole number to keep points on the mesh; use 2, say")
    if isinstance(options.directions, list) and len(options.directions[0]) != len(space.reals):
        why = f"need one entry for each continuous parameter; give vectors of length {len(space.reals)}"
        raise InvalidRequest.at(["directions"], why if space.reals else "need a continuous parameter; leave them out")
