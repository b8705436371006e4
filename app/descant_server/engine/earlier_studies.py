"""Learning from earlier studies, as the service sees it: their digests, the check of the settings, and the weights."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from descant.errors import InvalidRequest
from descant.wire.base import shown
from descant_server.engine.earlier import Earlier
from descant_server.engine.engine import Engine
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import History, Point
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.proposer import Context
from descant_server.engine.setup import Setup
from descant_server.engine.space.space import Space

Names = Sequence[str | None]  # of a study's objectives; None for one that has no name


def digest(
    name: str,
    space: Space,
    points: Iterable[Point],
    fidelity: Fidelity | None = None,
    objectives: Names = (None,),
    wanted: Names = (None,),
) -> Earlier:
    """Of a study with these `objectives`, for one with the `wanted` ones. It reads the points once, and holds few."""
    from descant_server.engine.proposers.gp.lessons import lessons_of  # SciPy is slow to import

    return Earlier(name, space, tuple(lessons_of(space, points, fidelity, _matched(objectives, wanted))))


def _matched(objectives: Names, wanted: Names) -> list[int | None]:
    """For each wanted objective, the position of its namesake. If no name matches, they match by position."""
    by_name = [objectives.index(name) if name is not None and name in objectives else None for name in wanted]
    if any(at is not None for at in by_name):
        return by_name
    return [at if at < len(objectives) else None for at in range(len(wanted))]


def check(setup: Setup) -> None:
    """At creation: raises `InvalidRequest` if `learn_from` or `start_radius` could have no effect."""
    if setup.method != "auto" and setup.earlier:
        why = f"needs a model, which the method {setup.method} lacks; use auto, or give the earlier best as start"
        raise InvalidRequest.at(["learn_from"], why)
    if setup.method != "auto" and setup.start_radius is not None:
        cure = "leave it out" if setup.method in ("random", "grid") else "set the option initial_step"
        why = f"needs a model, which the method {setup.method} lacks; use auto, or {cure}"
        raise InvalidRequest.at(["start_radius"], why)
    for at, earlier in enumerate(setup.earlier):
        if not setup.space.is_open and not earlier.shares_any(setup.space.parameters):
            theirs = shown(list(earlier.space.parameters), 200)
            why = f"{earlier.name} has no parameter in common with this study; name some as it does: {theirs}"
            raise InvalidRequest.at(["learn_from", at], why)


def weights(engine: Engine, history: History) -> dict[str, float]:
    """How far each earlier study is trusted now, from 0 to 1, by its name. It changes nothing."""
    proposer, earlier = engine.proposer, engine.setup.earlier
    if not earlier or not isinstance(proposer, ModelProposer):
        return {}
    found = proposer.trust(Context(history, engine.direct.centre))
    return {study.name: round(weight, 3) for study, weight in zip(earlier, found, strict=True)}
