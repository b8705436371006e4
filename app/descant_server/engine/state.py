"""All that the engine remembers between requests. `saving.py` turns it into JSON and back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from descant_server.engine.comparison import Score
from descant_server.engine.space.space import Values

VERSION: Final = 2


@dataclass
class Iterate:
    """The paper's u and v."""

    values: Values
    score: Score | None  # None for a start that gave no value


@dataclass
class Frame:
    """The recipe of a poll, or of one extrapolation from it, and how far it has got."""

    kind: Literal["poll", "extrapolation"]
    centre: Values
    step: float
    mesh: float
    iteration: int  # picks the random directions
    length: float  # how far its points are from the centre: the step, or more in an extrapolation
    order: list[int] = field(default_factory=list)  # a poll's first points, reordered; an extrapolation's only one
    passed: int = 0  # how many of its points, in order, are out or resolved
    out: dict[str, int] = field(default_factory=dict)  # from key to the point's number in the poll
    has_found: bool = False  # with several objectives: one of its points has joined the front


@dataclass
class PollState:
    """The variables of Algorithm 1."""

    step: float = 0.0
    mesh: float = 0.0
    iterate: Iterate | None = None
    idle: int = 0  # failed polls in a row at the floor
    iteration: int = 0
    frame: Frame | None = None
    failed_poll: Frame | None = None  # the latest
    misses: int = 0  # search points rejected since the last move or the end of the last poll
    settled: bool = False  # polling has ended, until the iterate moves
    bar: Score | None = None  # what a result must clearly beat to reopen a search that has converged


@dataclass
class LooseState:
    """The run of Algorithm 1 at loose tolerances that comes before the one at full."""

    level: float | None  # its rung; None while its last iterate is solved in full
    key: str  # of its iterate, which finds that again in a new space
    next_full: int  # in trials: when the iterate is next solved in full
    trials: int = 0
    poll: PollState = field(default_factory=PollState)


class Promise(NamedTuple):
    """A local step that is out."""

    key: str
    loss: float  # where it began
    fall: float
    length: float  # in radii


@dataclass(frozen=True)
class LocalState:
    """The trust region of `auto`'s local step, and its claim to turns."""

    names: tuple[str, ...] = ()  # of the reals that it moves
    centre: tuple[float, ...] = ()
    shape: tuple[float, ...] = ()  # a matrix, row by row, whose columns are its axes
    radius: float = 0.0
    has_failed: bool = False
    is_overtaken: bool = False  # another proposer found the best point
    promise: Promise | None = None
    out: tuple[str, ...] = ()  # the keys of its points
    pay: float = 0.3  # the recent share of its points that were new bests; and of the others'
    rival_pay: float = 0.1
    credit: float = 0.0  # in turns


@dataclass
class Kernels:
    """The fit of a further objective. `ModelState` has the same fields for the first."""

    settings: dict[str, list[float]]
    exactness: float | None


@dataclass
class ModelState:
    """What `auto`'s Gaussian process remembers."""

    points: list[int] = field(default_factory=list)  # the ids of those that it sees, oldest result first
    results: int = 0  # how many have ever joined them
    proposals: int = 0
    next_fit: int = 0  # in results
    fitted_at: int = 0
    resets: int = 0  # a fit that began before the latest is void
    settings: dict[str, list[float]] = field(default_factory=dict)  # of each kernel, by the name of its model
    exactness: float | None = None  # the log odds that the loss has no noise
    others: list[Kernels] = field(default_factory=list)
    first_losses: list[float] = field(default_factory=list)
    scale: float | None = None
    has_costs: bool = False  # some result cost more or less than its plain price
    rates: dict[str, float] = field(default_factory=dict)  # by view: what its latest new point promised for its price
    last_steps: list[float] = field(default_factory=list)  # of the first few complete curves
    checks: list[tuple[float, float]] = field(default_factory=list)  # the `auto` pruner's steps, with their depths
    local: LocalState | None = None


@dataclass
class Walk:
    """How far a walk over every combination of levels has got."""

    reading: list[int] | None = None
    resolution: int | None = None  # of a grid: the values that this pass gives a real
    is_done: bool = False


@dataclass
class RequestedPoll:
    """The coordinate poll that `certify` asked for."""

    centre: Values
    step: float


class Leader(NamedTuple):
    score: Score
    id: int


@dataclass
class Member:
    """A point of the front, with its own variables of Algorithm 1."""

    score: Score
    id: int
    step: float
    mesh: float
    idle: int = 0
    settled: bool = False

    @property
    def leader(self) -> Leader:
        return Leader(self.score, self.id)


@dataclass
class FrontState:
    """What a search with several objectives remembers."""

    first_losses: list[list[float]]  # of each objective, distinct and sorted
    members: list[Member] = field(default_factory=list)  # a sample of the front, newest first


@dataclass
class State:
    space: str  # the fingerprint of the space that the rest refers to
    version: int = VERSION
    draws: int = 0
    started: bool = False  # the start is handed out, known, or not needed
    poll: PollState = field(default_factory=PollState)
    loose: LooseState | None = None
    front: FrontState | None = None
    model: ModelState = field(default_factory=ModelState)
    grid: Walk = field(default_factory=Walk)
    sweep: Walk = field(default_factory=Walk)  # for untried points, once random draws find none
    requested: RequestedPoll | None = None
    leaders: list[Leader] = field(default_factory=list)  # the best points, best first
    recent: list[int] = field(default_factory=list)  # the ids of the latest complete points
