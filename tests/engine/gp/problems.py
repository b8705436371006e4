"""What the tests of `auto` share."""

from dataclasses import replace

import numpy as np

from descant_server.engine.engine import Engine
from descant_server.engine.history import Fate, Observation
from descant_server.engine.space.space import Space
from tests.engine.checked import CheckedStudy


def vector(params):
    return np.array(list(params.values()), float)


def constrained(value, **constraints):
    return Observation(
        Fate.COMPLETE, (float(value),), sum(max(entry, 0) for entry in constraints.values()), constraints
    )


def searched(space, loss, budget, batch=1, **settings):
    run = CheckedStudy(space, **settings)
    run.minimise(loss, budget, batch)
    return run


def with_rules(run, *rules):
    run.setup = replace(run.setup, space=Space(run.setup.space.specs, require=rules))
    run.engine = Engine(run.setup)
    return run


def best_params(run):
    feasible = [point for point in run.history.points if point.outcome and point.outcome.feasible]
    return min(feasible, key=lambda point: point.outcome.loss).params


def count(run, fate):
    return sum(point.outcome.fate is fate for point in run.history.points)
