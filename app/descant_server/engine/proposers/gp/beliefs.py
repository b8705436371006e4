"""The fixed numbers of `learn_from` and `start_radius`. They were chosen with `benchmarks.warm`."""

TEST_AT = 1
UNHEDGED = 4
LEAST_OPENING_TRUST = 0.3
FADING_FROM = 80
FADED_BY = 160
LIKENESS = ((0.6, 0.2), (0.85, 0.3), (0.97, 0.2))
POOLED = 0.5
SCALE_DEVIATION = 1.0
LENDING = 0.6
PESSIMISM = 0.5
MOST_TEACHERS = 8
LEAST_TRUST = 0.02
OWN_SIGNAL = 0.5
TEMPER = 1.0
SPREAD = 1.0
FAVOURITE_VIEW = 1
