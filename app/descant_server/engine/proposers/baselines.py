"""The `grid` baseline. `random` is the bare `Proposer`."""

from __future__ import annotations

from collections.abc import Iterator

from descant.wire.base import Params
from descant_server.engine.constants import GRID_FIRST_VALUES, GRID_WHOLE_LEVELS
from descant_server.engine.history import InFull, Point
from descant_server.engine.proposers.proposer import Context, Proposer
from descant_server.engine.space.parameters import Discrete
from descant_server.engine.space.untried import first_untried, walk
from descant_server.engine.state import Walk


class GridProposer(Proposer):
    """Every combination in turn. Reals and long ranges begin coarse, and each pass halves their spacing."""

    def propose(self, context: Context) -> Params | None:
        space, resolution = self.setup.space, self.state.grid.resolution or GRID_FIRST_VALUES
        reading = self.state.grid.reading
        while True:
            if found := first_untried(space, InFull(context.history), self._pass(resolution, reading), batch=2):
                self.state.grid = Walk(found[0], resolution)
                return found[1]
            # Passes that have brought nothing new for this long are finer than floating point.
            if resolution > 2 * len(context.history) + GRID_WHOLE_LEVELS:
                return None
            resolution, reading = 2 * resolution - 1, None

    def enter_new_space(self) -> None:
        self.state.grid = Walk()

    def rebuild(self, points: Iterator[Point], context: Context) -> None:
        self.state.grid = Walk()
        if not self.setup.space.is_covered_by(len(context.history)):
            self.propose(context)  # passes the known points now, so that no ask has to

    def _pass(self, resolution: int, reading: list[int] | None) -> Iterator[tuple[list[int], Params]]:
        space = self.setup.space
        whole: dict[str, Discrete] = {
            name: kind
            for name, kind in space.discretes.items()
            if not kind.ordered or kind.count <= max(resolution, GRID_WHOLE_LEVELS)
        }

        def value_at(name: str, digit: int) -> object:
            if name in whole:
                return whole[name].value(digit)
            return space.parameters[name].from_unit(digit / (resolution - 1))

        sizes = {name: whole[name].count if name in whole else resolution for name in space.parameters}
        return walk(space, sizes, value_at, reading)
