"""The fixed numbers of `learn_from` and `start_radius`. They were chosen with `benchmarks.warm`."""

from typing import Final

# How alike an earlier study may be, as a correlation, and the chance of each. What is left is the chance of none.
LIKENESS: Final = ((0.6, 0.2), (0.85, 0.3), (0.97, 0.2))
# The chance that a study is like all the earlier ones together, rather than like one of them.
POOLED: Final = 0.3
# The deviation of the logarithm of the ratio between an earlier study's unit of loss and this one's.
SCALE_DEVIATION: Final = 1.0
# The share of the doubt about which study to follow that reaches the prior. With all of it, too many trials test that.
SPREAD: Final = 0.4

# Which parameters matter carries over even from a misleading study: this share of what it found of their lengths.
LENDING: Final = 0.4
# The first point is where the earlier studies expect the least loss, with so many deviations added.
PESSIMISM: Final = 0.8
# The start is tried as a test of a lone study, and of several once their weights add up to less than this.
DOUBTFUL: Final = 0.3
# With so many trials out and too few results to go by, every other point fills the space instead.
UNHEDGED: Final = 4

# Only so many earlier studies are asked about candidates, and none with less than this share of the greatest weight.
MOST_TEACHERS: Final = 8
LEAST_TRUST: Final = 0.02
# An earlier study's influence wanes from the first to the second of these shares of its own number of results, and so
# much of it is left. Later, it would keep the search from the regions that it had itself overlooked.
WANING: Final = (0.2, 0.5)
WANED: Final = 0.2
SHORTEST_STUDY: Final = 40  # a shorter one counts as this long
# For these numbers of results, the model is taken at its word: what the earlier studies know is used up first.
EAGER_RESULTS: Final = range(3, 10)
EAGER_DOUBT: Final = 0.7
# Between so many results, the weights fall to 0: the study then knows more than any digest holds.
FADING_FROM: Final = 80
FADED_BY: Final = 160

# The box around the start has grown to the whole space after so many results, or so many for each parameter if more.
START_FADED_BY: Final = 12
START_FADED_BY_EACH: Final = 0.9
# The logarithm of its radius shrinks with this power of the share of those results that have come.
START_FADING_POWER: Final = 3
# In a small box, a tilted bowl is the best guess. A fit to fewer results would take its curve for short lengths.
FIRST_FIT_NEAR_START: Final = 10
# The losses in it are standardised, so the whole space has more signal: this is added to its logarithm.
SIGNAL_NEAR_START: Final = 1.5

# Cheap results say less, so with a fidelity all of this takes so many times as many.
GRADED_PATIENCE: Final = 2
