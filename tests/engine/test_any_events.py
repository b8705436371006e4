"""Whatever happens to a study, in whatever order, the invariants hold and the search can go on to its end."""

import math

import numpy as np
import pytest

from descant_server.engine.engine import Wait
from descant_server.engine.history import Fate, Observation, Point
from tests.engine.checked import MIXED, SOLVERS, CheckedStudy, cube, unbounded

SPACES = [
    MIXED,
    cube(1),
    {**unbounded(1), "y": {"type": "float", "low": 3, "scale": 0.1}},
    {name: MIXED[name] for name in ("optimiser", "nesterov", "lookahead", "batch")},
    {name: MIXED[name] for name in ("optimiser", "momentum")},
]
VARIANTS = [*SOLVERS.values(), ("auto", {}), ("auto", {"stop_on_convergence": True}), ("random", {})]


def live_through(seed, events=60):
    random = np.random.default_rng(seed)
    method, options = VARIANTS[seed % len(VARIANTS)]
    run = CheckedStudy(SPACES[seed % len(SPACES)], method, {**options, "min_step": 0.1}, seed=seed, reload=True)
    space = run.setup.space

    def pick(items):
        return items[random.integers(len(items))]

    def result(point):
        value = math.sqrt(space.squared_distance(point.params, space.active(run.setup.start)) + random.random())
        unlucky = [
            Observation(Fate.FAILED),
            Observation(Fate.PRUNED),
            Observation(Fate.LOST),
            Observation(Fate.COMPLETE, (0.0,), value),
        ]
        return Observation(Fate.COMPLETE, (value,)) if random.random() < 0.7 else pick(unlucky)

    def enqueue(points):
        for params in points:
            if not run.history.find([space.key(params)]):
                run.enqueue(params)

    for event in random.choice(["ask", "tell", "own", "change", "retry", "certify"], events, p=[0.4, 0.4, *[0.05] * 4]):
        points, out = run.history.points, run.history.out(1000)
        feasible = [point for point in points if point.outcome and point.outcome.feasible]
        incomplete = [point for point in points if point.outcome and point.outcome.fate is not Fate.COMPLETE]
        if event == "tell" and out:
            run.tell(point := pick(out), result(point))
        elif event == "own":
            enqueue([space.active(space.from_shares(random.random(len(space.parameters)).tolist(), run.setup.start))])
        elif event == "change" and points:
            run.change(point := pick(points), pick([None, result(point), result(point)]))
        elif event == "retry" and incomplete:
            run.history.resolve(pick(incomplete), None)
        elif event == "certify" and feasible:
            enqueue(run.engine.certify(min(feasible, key=lambda point: point.outcome.loss)).values())
            run.view()
        else:
            answer = run.ask()
            assert not (run.engine.method.proposer and isinstance(answer, Wait))
    for point in run.history.out(1000):
        run.tell(point, result(point))
    run.view()
    assert isinstance(run.ask(), Point) or run.engine.stop_reason(run.history)


@pytest.mark.parametrize("seed", range(len(SPACES) * len(VARIANTS)))
def test_any_order_of_events(seed, caplog):
    live_through(seed)
    assert not caplog.records  # the search step never failed
