"""The fixed numbers of the search for a front. Those that bear on regret were chosen with `benchmarks.front`."""

from typing import Final

# The gain is reckoned over at most so many points of the front, and so many boxes around them.
MOST_RIVALS: Final = 100
MOST_BOXES: Final = 800
# A front runs along one constraint after another, so more of them get a model of their own.
MOST_CONSTRAINT_MODELS: Final = 8

# The corner lies beyond the front by a share of each objective's range, drawn from these on a log scale.
WIDE_MARGIN: Final = (0.05, 0.4)
KNEE_MARGIN: Final = (0.15, 0.4)
# With two objectives, every proposal aims at the knee until there are so many results, and then every other one.
KNEE_RESULTS: Final = 30
# A point is no end of the front if it gains less than about this in one objective for each unit that it loses.
LEAST_TRADE: Final = 0.05

# With two objectives the models are taken to be this many times less sure than they are. More multiply their doubts.
DOUBT: Final = 1.4
# A local proposal stays within a share of each range from a point of the front, drawn from these on a log scale.
LOCAL_REACH: Final = (0.4, 1.0)
# A result's roughness is at most this power of the share of results that are better in every objective.
ROUGHNESS_POWER: Final = 1.5

# If several results share the least loss, a gain beyond it is divided by this power of their number.
TIE_POWER: Final = 3.0
# A loss is 0 if it is smaller than each of the first few by this factor.
ROUNDING: Final = 1e-12
