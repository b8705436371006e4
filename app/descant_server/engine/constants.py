"""The engine's fixed numbers and names."""

from typing import Final, Literal

Origin = Literal["start", "search", "poll"]
StopReason = Literal["converged", "exhausted", "budget"]

# Reals that agree to this share of their range are the same point. No step is smaller.
RESOLUTION: Final = 2.0**-40
# Limits for unbounded reals, in units of their scale, that keep squares finite.
LONGEST_STEP: Final = 1e100
FARTHEST: Final = 1e150

# The highest floor that a declared error bound may set in a box.
HIGHEST_DERIVED_FLOOR: Final = 0.1
# Failed polls at the floor that end a search whose directions change from poll to poll.
DENSE_PATIENCE: Final = 20
MOST_DIRECTIONS: Final = 1_000
# After this many polls in a row that hold only known points, the step at least halves; at the floor, polling ends.
MOST_KNOWN_POLLS: Final = 64
HURRIED_SHRINK: Final = 0.5
# The most tolerances that a direct search passes on its way to full. Each costs one more solve of the iterate.
MOST_RUNGS: Final = 6
# Meanwhile the iterate is solved in full whenever the trials have grown by this many, and by this factor.
FULL_SOLVE_GAP: Final = 10
FULL_SOLVE_GROWTH: Final = 1.5

# Random draws for an untried point, in batches, before the space is swept in order.
RANDOM_BATCHES: Final = (1, 7, 56)
# The most keys in one look-up.
LOOKUP_SIZE: Final = 256
# How many of a poll's points a proposer may reorder, and how many a view lists.
RANKED_POINTS: Final = 512
SHOWN_POINTS: Final = 512

# The most trials out that are looked through for cheap ones to wait for.
AWAITED_POINTS: Final = 64

# The complete points that are remembered as warm starts.
LEADERS: Final = 4
RECENT: Final = 8

# With several objectives: the most points of the front that are polled around, and that a rebuild offers them.
FRONT_SAMPLE: Final = 32
RESCANNED_FRONT: Final = 256
# So many distinct losses set an objective's scale.
SCALE_LOSSES: Final = 12

# A grid's first pass gives a real this many values; each further pass halves the spacing.
GRID_FIRST_VALUES: Final = 3
# An ordered parameter with at most this many levels has them all in the first pass.
GRID_WHOLE_LEVELS: Final = 16
