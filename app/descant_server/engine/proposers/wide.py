"""Proposals while more trials are out than a model can keep apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Final

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp.encoding import Array, Window
from descant_server.engine.space.space import Values

if TYPE_CHECKING:
    from descant_server.engine.proposers.gp.surrogate import Surrogate

_DRAWS: Final = 48
_SHORTLIST: Final = 8
_PARENTS: Final = 24
_ANYWHERE: Final = 0.15  # of the draws
_SPREAD: Final = (0.3, 1.5)  # in deviations of the parents
_JITTER: Final = (0.01, 0.3)  # of each range
_SWITCH_CHANCE: Final = 0.15


def spread_out(
    surrogate: Surrogate,
    window: Window,
    centre: Values,
    known: Sequence[Point],
    out: Sequence[Point],
    random: np.random.Generator,
) -> Iterator[Params]:
    """Of draws around the best points, those that the model likes most; first the farthest from any that is out."""
    encoding = window.encoding
    scored = sorted((score, at) for at, point in enumerate(known) if (score := point.score))
    if not scored:
        return iter(())
    parents = window.inside(encoding.rows([known[at] for _, at in scored[:_PARENTS]]))
    parents = np.where(np.isnan(parents), window.inside(encoding.row(centre)), parents)
    drawn = [encoding.params(window.outside(row), centre) for row in _draws(parents, encoding.unordered, random)]
    liked = [drawn[at] for at in surrogate.rank(drawn)[:_SHORTLIST]]
    rows, others = window.rows_of(liked), window.inside(encoding.rows(out))
    steps = np.nan_to_num(rows, nan=-1.0)[:, None] - np.nan_to_num(others, nan=-1.0)
    steps[:, :, encoding.unordered] = steps[:, :, encoding.unordered] != 0
    gaps = np.einsum("ijk,ijk->ij", steps, steps).min(axis=1)
    return (liked[at] for at in np.argsort(-gaps, kind="stable"))


def _draws(parents: Array, unordered: Array, random: np.random.Generator) -> Array:
    """They vary as the parents do, and so follow a valley that those lie in. The better a parent, the more it has."""

    def sizes(bounds: tuple[float, float]) -> Array:
        return np.exp(random.uniform(np.log(bounds[0]), np.log(bounds[1]), (_DRAWS, 1)))

    count, width = parents.shape
    bases = parents[(count * random.random(_DRAWS) ** 3).astype(int)]
    alike = random.standard_normal((_DRAWS, count)) @ (parents - parents.mean(axis=0)) / np.sqrt(count)
    moved = bases + sizes(_SPREAD) * alike + sizes(_JITTER) * random.standard_normal(bases.shape)
    is_free = (random.random((_DRAWS, 1)) < _ANYWHERE) | (unordered & (random.random(bases.shape) < _SWITCH_CHANCE))
    return np.where(is_free, random.random((_DRAWS, width)), np.where(unordered, bases, moved)).clip(0, 1)
