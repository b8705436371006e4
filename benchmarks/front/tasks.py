"""Tasks with several losses: surrogates of a model's error against its training time, and classic test problems."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from benchmarks.arena import surrogates
from benchmarks.arena.task import Params, Space, decode, real


@dataclass(frozen=True)
class Tradeoff:
    space: Space
    losses: Callable[[Params], Sequence[float]]
    corner: Sequence[float]  # only what beats it in every loss has hypervolume; no solver is told it
    constraints: Callable[[Params], Sequence[float]] | None = None  # feasible when all are at most 0


def _against_time(family: str, instance: str) -> Tradeoff:
    """Only what beats the median random loss, and the slowest random training, counts."""
    task = getattr(surrogates, family)(instance)

    def losses(params: Params) -> tuple[float, float]:
        return task.loss(params), math.log10(max(task.seconds(params), 0.01))

    points = np.random.default_rng(0).random((400, len(task.space)))
    errors, times = np.array([losses(decode(task.space, point)) for point in points]).T
    return Tradeoff(task.space, losses, (np.median(errors), times.max()))


def _cube(size: int) -> Space:
    return {f"x{at}": real(0.0, 1.0) for at in range(size)}


def zdt(number: int, size: int = 8) -> Tradeoff:
    """Zitzler, Deb and Thiele's fronts: convex, concave, and in five pieces."""

    def losses(params: Params) -> tuple[float, float]:
        first, *rest = (params[name] for name in _cube(size))
        lift = 1 + 9 * sum(rest) / len(rest)
        share = first / lift
        fall = share**2 if number == 2 else math.sqrt(share) + (number == 3) * share * math.sin(10 * math.pi * first)
        return first, lift * (1 - fall)

    return Tradeoff(_cube(size), losses, (1.1, 1.1))


def dtlz2(objectives: int) -> Tradeoff:
    """The front is a part of the unit sphere. Four parameters set the distance from it."""
    space = _cube(objectives + 3)

    def losses(params: Params) -> list[float]:
        angles, rest = np.split(np.array([params[name] for name in space]), [objectives - 1])
        angles *= math.pi / 2
        place = np.r_[1, np.cos(angles).cumprod()] * np.r_[np.sin(angles), 1]
        return list((1 + np.square(rest - 0.5).sum()) * place[::-1])

    return Tradeoff(space, losses, [1.1] * objectives)


def osy(_: int) -> Tradeoff:
    """Osyczka and Kundu's problem. 3% of its space meets all six constraints, and its front runs along them."""
    ranges = (0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)
    space = {f"x{at}": real(*ends) for at, ends in enumerate(ranges)}

    def losses(params: Params) -> tuple[float, float]:
        x = np.array([params[name] for name in space])
        return -np.square(x - [2, 2, 1, 4, 1, 0]) @ [25, 1, 1, 1, 1, 0], x @ x

    def constraints(params: Params) -> list[float]:
        a, b, c, d, e, f = (params[name] for name in space)
        return [2 - a - b, a + b - 6, b - a - 2, a - 3 * b - 2, (c - 3) ** 2 + d - 4, 4 - (e - 3) ** 2 - f]

    return Tradeoff(space, losses, (0, 80), constraints)


CLASSIC: dict[str, Callable[[int], Tradeoff]] = {"zdt": zdt, "dtlz2": dtlz2, "osy": osy}


@cache
def load(name: str) -> Tradeoff:
    family, instance = name.split(":")
    return CLASSIC[family](int(instance)) if family in CLASSIC else _against_time(family, instance)
