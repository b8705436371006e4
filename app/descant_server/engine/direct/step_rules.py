"""Algorithms 2 and 3: the margin rho, the displacements, `grow` and `contract`, which Algorithm 1 leaves open."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from functools import cached_property

from descant_server.engine.constants import HIGHEST_DERIVED_FLOOR, RESOLUTION
from descant_server.engine.direct import directions
from descant_server.engine.setup import Setup
from descant_server.engine.state import Frame

Sizes = tuple[float, float]  # the step and the mesh size; only Algorithm 3 reads the latter


class StepRule(ABC):
    """`loss_scale` is the unit of the margin, and stands in for an undeclared smoothness. None while it is unknown."""

    def __init__(self, setup: Setup, loss_scale: float | None) -> None:
        self.setup, self.options, self.loss_scale = setup, setup.options, loss_scale
        self.max_step = setup.space.max_step

    @abstractmethod
    def margin(self, length: float) -> float:
        """rho: a point that far away must lower the loss by more than this."""

    @abstractmethod
    def directions(self, frame: Frame, active: list[bool]) -> directions.Directions:
        """A poll's directions over the active reals. Times the step, they are its displacements."""

    @abstractmethod
    def grow(self, frame: Frame) -> tuple[Sizes, float | None]:
        """After a success in `frame`: the next sizes, and how far to extrapolate first, if at all."""

    def contract(self, failed: Frame, shrink: float) -> Sizes:
        return self.sizes(shrink * failed.step)

    def sizes(self, step: float) -> Sizes:
        """The step, kept from falling below the floor, with its mesh size."""
        # 0.25 · 0.2 · 0.2 rounds to just above 0.01, and must not cost a further poll.
        step = self.floor if math.isclose(step, self.floor) else max(step, self.floor)
        return step, step

    def clear_margin(self, length: float) -> float:
        """A decrease beyond this cannot be put down to the declared error."""
        return self.margin(length) + 2 * (self.options.error_bound or 0.0)

    @cached_property
    def min_step(self) -> float:
        """The option: as given, or else where a smaller step would weaken the guarantee under the declared error."""
        options = self.options
        if not self.setup.derives_floor or self.loss_scale is None:
            return options.min_step
        highest = HIGHEST_DERIVED_FLOOR if self.setup.space.is_box else self.max_step
        return min(self.best_floor, options.initial_step, highest)

    @property
    def best_floor(self) -> float:
        """0 if no error is declared."""
        scale = self.loss_scale or 1.0
        return self._best_floor(self.options.error_bound or 0.0, self.options.smoothness or scale, scale)

    @property
    def floor(self) -> float:
        """α_min, the smallest step taken: `min_step`, unless keys cannot tell points that close apart."""
        return max(self.min_step, RESOLUTION)

    @abstractmethod
    def _best_floor(self, error: float, smoothness: float, loss_scale: float) -> float:
        """The floor at which the smooth variant's bound on the gradient is least."""

    def goldstein_level(self) -> float:
        """The nonsmooth variant's limit for the shortest subgradient within a radius of the floor."""
        return 4 * (self.options.error_bound or 0.0) / self.floor


class SufficientDecrease(StepRule):
    """Algorithm 2: rho(a) = c/2·a², and the displacements are step·d for unit vectors d.

    `grow` tries γ times as far from the poll's centre while that passes the test, and keeps the last step that did.
    """

    def margin(self, length: float) -> float:
        return self.options.decrease / 2 * length * length * (self.loss_scale or 0.0)

    def directions(self, frame: Frame, active: list[bool]) -> directions.Directions:
        chosen = self.options.directions
        if isinstance(chosen, list):
            return directions.listed(chosen, active)
        return directions.NAMED[chosen](sum(active), self.setup.seed, frame.iteration)

    def grow(self, frame: Frame) -> tuple[Sizes, float | None]:
        longer = min(self.max_step, self.options.expand * frame.length)
        return (self.sizes(frame.length), longer) if self.options.extrapolate else (self.sizes(longer), None)

    def _best_floor(self, error: float, smoothness: float, loss_scale: float) -> float:
        return 2 * math.sqrt(error / (smoothness + self.options.decrease * loss_scale))

    def goldstein_level(self) -> float:
        return self.options.decrease * (self.loss_scale or 1.0) * self.floor + super().goldstein_level()


class AnyDecrease(SufficientDecrease):
    """For the baselines, which never poll: their iterate is simply the best point."""

    def margin(self, length: float) -> float:
        return 0.0


class MeshRule(StepRule):
    """Algorithm 3: rho = 0, and the displacements are whole multiples of the mesh size δ, about Δ (the step) long.

    `grow` extrapolates as in Algorithm 2, but Δ becomes Δ/θ however far that gets.
    """

    def margin(self, length: float) -> float:
        return 0.0

    def directions(self, frame: Frame, active: list[bool]) -> directions.Directions:
        ratio = frame.step / frame.mesh
        return directions.mesh(sum(active), self.setup.seed, frame.iteration, ratio, self.options.nonsmooth)

    def grow(self, frame: Frame) -> tuple[Sizes, float | None]:
        longer = self.options.expand * frame.length
        extrapolates = self.options.extrapolate and longer <= self.max_step
        return self.sizes(min(self.max_step, frame.step / self.options.shrink)), longer if extrapolates else None

    def contract(self, failed: Frame, shrink: float) -> Sizes:
        return self.sizes(shrink * failed.step, self.options.shrink * failed.mesh if self.options.nonsmooth else None)

    def sizes(self, step: float, largest_mesh: float | None = None) -> Sizes:
        step = super().sizes(step)[0]
        return step, max(min(step, step * step, largest_mesh or step), step * sys.float_info.epsilon)  # δ = min(Δ, Δ²)

    def _best_floor(self, error: float, smoothness: float, loss_scale: float) -> float:
        shortest, longest = 2 / 3, 4 * math.sqrt(len(self.setup.space.reals) or 1) / 3  # b1 and b2: lengths, in steps
        return 2 * math.sqrt(error / smoothness / (shortest * longest))
