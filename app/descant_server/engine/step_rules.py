"""What counts as progress, and how the step follows: the paper's Algorithms 2 and 3."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod

from descant_server.engine import directions
from descant_server.engine.options import Options
from descant_server.engine.state import Frame


class StepRule(ABC):
    def __init__(self, options: Options, max_step: float) -> None:
        self.options, self.max_step = options, max_step

    @abstractmethod
    def directions(self, frame: Frame, seed: int, active: list[bool]) -> directions.Directions:
        """A poll's directions over the active reals. Times the step, they are its displacements."""

    @abstractmethod
    def margin(self, length: float, loss_scale: float) -> float:
        """By how much more than this a point that far away must lower the loss."""

    @abstractmethod
    def step_after_success(self, frame: Frame) -> float: ...

    @abstractmethod
    def longer(self, length: float) -> float | None:
        """How far to extrapolate after a success at `length`, if at all."""

    @abstractmethod
    def best_floor(self, error: float, smoothness: float, loss_scale: float, reals: int) -> float:
        """The floor at which the smooth variant's bound on the gradient is least."""

    @abstractmethod
    def goldstein_level(self, floor: float, error: float, loss_scale: float) -> float:
        """The nonsmooth variant's limit for the shortest subgradient within a radius of `floor`."""

    def mesh_size(self, step: float, failed: Frame | None = None) -> float:
        """The mesh size that goes with a new step, given the poll whose failure led to it."""
        return step


class SufficientDecrease(StepRule):
    """Algorithm 2."""

    def directions(self, frame: Frame, seed: int, active: list[bool]) -> directions.Directions:
        chosen = self.options.directions
        if isinstance(chosen, list):
            return directions.listed(chosen, active)
        return directions.NAMED[chosen](sum(active), seed, frame.iteration)

    def margin(self, length: float, loss_scale: float) -> float:
        return self.options.decrease / 2 * length * length * loss_scale

    def step_after_success(self, frame: Frame) -> float:
        return frame.length if self.options.extrapolate else self._expanded(frame.length)

    def longer(self, length: float) -> float | None:
        return self._expanded(length) if self.options.extrapolate else None

    def _expanded(self, length: float) -> float:
        return min(self.max_step, self.options.expand * length)

    def best_floor(self, error: float, smoothness: float, loss_scale: float, reals: int) -> float:
        return 2 * math.sqrt(error / (smoothness + self.options.decrease * loss_scale))

    def goldstein_level(self, floor: float, error: float, loss_scale: float) -> float:
        return self.options.decrease * loss_scale * floor + 4 * error / floor


class MeshRule(StepRule):
    """Algorithm 3. The step is the frame size, and any decrease counts."""

    def directions(self, frame: Frame, seed: int, active: list[bool]) -> directions.Directions:
        return directions.mesh(sum(active), seed, frame.iteration, frame.step / frame.mesh, self.options.nonsmooth)

    def margin(self, length: float, loss_scale: float) -> float:
        return 0.0

    def step_after_success(self, frame: Frame) -> float:
        return min(self.max_step, frame.step / self.options.shrink)

    def longer(self, length: float) -> float | None:
        longer = self.options.expand * length
        return longer if self.options.extrapolate and longer <= self.max_step else None

    def best_floor(self, error: float, smoothness: float, loss_scale: float, reals: int) -> float:
        shortest, longest = 2 / 3, 4 * math.sqrt(max(reals, 1)) / 3  # a displacement's length, in steps
        return 2 * math.sqrt(error / smoothness / (shortest * longest))

    def goldstein_level(self, floor: float, error: float, loss_scale: float) -> float:
        return 4 * error / floor

    def mesh_size(self, step: float, failed: Frame | None = None) -> float:
        size = min(step, step * step)
        if failed and self.options.nonsmooth:
            size = min(size, self.options.shrink * failed.mesh)
        return max(size, step * sys.float_info.epsilon)
