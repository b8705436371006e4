"""What is fixed about a search: its space, method, options, start and seed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from descant.errors import InvalidRequest
from descant.wire.base import Params, printable, suggest
from descant.wire.parsing import parse
from descant_server.engine.constants import DENSE_PATIENCE, HIGHEST_DERIVED_FLOOR, LONGEST_STEP, RESOLUTION
from descant_server.engine.methods import METHODS
from descant_server.engine.options import UNBOXED_DEFAULTS, Options
from descant_server.engine.space import Space, Values


@contextmanager
def _within(field: str) -> Iterator[None]:
    """Place a complaint below a field of the study."""
    try:
        yield
    except InvalidRequest as error:
        raise error.within(field) from None


class Setup:
    def __init__(
        self, space: Space, method: str, options: Mapping[str, Any], start: Mapping[str, Any] | None, seed: int
    ) -> None:
        if method not in METHODS:
            raise InvalidRequest.at(["method"], f"is unknown; {suggest(method, METHODS)}")
        self.space, self.method, self.seed = space, METHODS[method], seed
        self.max_step = 1.0 if space.is_box else LONGEST_STEP
        # Null means the default, as in the options that a study reads back; a null patience means no end.
        self._given = {name: value for name, value in options.items() if value is not None or name == "patience"}
        with _within("options"):
            self._check_names(options, method)
            self.options = self._fill_options()
            self._check_options(method)
        self.rule = self.method.rule(self.options, self.max_step)
        self.start_given = bool(start)
        with _within("start"):
            self.start = self._overlay({name: kind.centre for name, kind in space.parameters.items()}, start or {})
        self.start_key = space.key(space.active(self.start))
        if method == "grid" and (unbounded := [name for name, real in space.reals.items() if not real.bounded]):
            raise InvalidRequest.at(["method"], f"a grid cannot cover {unbounded[0]}; give it both low and high")

    def _check_names(self, options: Mapping[str, Any], method: str) -> None:
        for name in options:
            if name not in self.method.options:
                owners = [other for other, entry in METHODS.items() if name in entry.options]
                cure = f"leave it out, or use {' or '.join(owners)}" if owners else suggest(name, self.method.options)
                raise InvalidRequest.at([printable(name)], f"is not an option of {method}; {cure}")

    def _fill_options(self) -> Options:
        defaults = {**({} if self.space.is_box else UNBOXED_DEFAULTS), **self.method.defaults}
        options = parse(Options, {**defaults, **self._given})
        if "patience" not in self._given and options.is_dense:
            options.patience = DENSE_PATIENCE
        if "min_step" not in self._given:
            options.min_step = min(options.min_step, options.initial_step)
        elif not self.method.polls:
            options.initial_step = self.max_step
        return options

    def _check_options(self, method: str) -> None:
        options, reals = self.options, self.space.reals
        for name in ("initial_step", "min_step"):
            if getattr(options, name) > self.max_step:
                raise InvalidRequest.at([name], f"is a fraction of a range; use at most {self.max_step:g}")
        if options.min_step > options.initial_step:
            why = f"{options.min_step} is above initial_step ({options.initial_step}); lower it, or raise initial_step"
            raise InvalidRequest.at(["min_step"], why)
        if method == "mesh-ds" and not options.expand.is_integer():
            raise InvalidRequest.at(["expand"], "must be a whole number to keep points on the mesh; use 2, say")
        if isinstance(options.directions, list) and len(options.directions[0]) != len(reals):
            why = f"need one entry for each continuous parameter; give vectors of length {len(reals)}"
            raise InvalidRequest.at(["directions"], why if reals else "need a continuous parameter; leave them out")

    def _overlay(self, values: Values, partial: Mapping[str, Any]) -> Values:
        self.space.check_names(partial)
        return values | {name: self.space.parameters[name].fit(value) for name, value in partial.items()}

    def complete(self, partial: Mapping[str, Any]) -> Params:
        """A fitted point, with the start's values for the parameters that `partial` leaves out."""
        return self.space.fit({**self.start, **partial})

    @property
    def _derives_floor(self) -> bool:
        return bool(self.options.error_bound) and "min_step" not in self._given

    def min_step(self, loss_scale: float | None) -> float:
        """The floor: as given, or else where a smaller step would weaken the guarantee under the declared error."""
        options = self.options
        if not self._derives_floor or loss_scale is None:
            return options.min_step
        error, smoothness = options.error_bound or 0.0, options.smoothness or loss_scale
        best = self.rule.best_floor(error, smoothness, loss_scale, len(self.space.reals))
        return min(best, options.initial_step, HIGHEST_DERIVED_FLOOR if self.space.is_box else self.max_step)

    def floor(self, loss_scale: float | None) -> float:
        """The smallest step taken: `min_step`, unless keys cannot tell points that close apart."""
        return max(self.min_step(loss_scale), RESOLUTION)

    def options_json(self) -> dict[str, Any]:
        """The method's options with their defaults. A floor that waits for the scale of the loss is null."""
        filled = {name: getattr(self.options, name) for name in Options.model_fields if name in self.method.options}
        loss_scale = self.method.search(self, {}).loss_scale if self.method.search else 1.0
        if self._derives_floor:
            filled["min_step"] = None if loss_scale is None else self.min_step(loss_scale)
        return filled
