"""The model's fixed numbers. Those that bear on regret were chosen with `benchmarks.arena`."""

from typing import Final

# The start and the space-filling points after it; and the fewest results that a model is built on.
OPENING_POINTS: Final = 5
FEWEST_RESULTS: Final = 3
# The space-filling points lie this much further from the middle, or on a wall. The best point is often on one.
OPENING_STRETCH: Final = 1.3

# Rejected results after which a poll opens, and then gets one trial in so many.
PATIENCE: Final = 8
POLL_PERIOD: Final = 4
# Where the poll is the way to stop, it opens sooner and gets every trial.
STOPPING_PATIENCE: Final = 4

# The loss scale is replaced if, within so many distinct values, it proves to be so many times too large.
SCALE_SAMPLE: Final = 12
SCALE_OUTLIER: Final = 100.0

# At MOST_POINTS, the model keeps its best and newest points, and others that lie far from those.
MOST_POINTS: Final = 200
KEPT_POINTS: Final = 140
KEPT_BEST: Final = 60
KEPT_NEWEST: Final = 30
THINNING_BATCH: Final = 1_000
MOST_PENDING: Final = 64
# Any further violated constraints share the last model.
MOST_CONSTRAINT_MODELS: Final = 4
CACHED_ROWS: Final = 1_000

# A fit is due when the results have grown by this share.
REFIT_GROWTH: Final = 0.22
LONGEST_FIT_INTERVAL: Final = 100
FIT_STEPS: Final = 10
# It starts from the last settings, drawn back to the prior by this share, so that an early mistake does not last.
FORGETTING: Final = 0.3

# Priors, for standardised targets: a median, and the deviation of its logarithm.
LENGTH_PRIOR: Final = (0.45, 0.85)  # times the root of the dimension
CHOICE_LENGTH_PRIOR: Final = (0.27, 1.3)
SIGNAL_PRIOR: Final = (2.5, 1.0)
NOISE_PRIOR: Final = (1e-5, 3.0)
LOUD_NOISE_PRIOR: Final = (0.02, 1.2)  # for the rival reading of the loss, as noisy
ROUGHNESS_PRIOR: Final = (0.05, 2.0)  # further noise on the worst point; it fades with a power of the rank
ROUGHNESS_POWER: Final = 5
BEND_DEVIATION: Final = 3.5
OFFSET_VARIANCE: Final = 0.05
# Beyond so many parameters it grows likelier that few matter, and that some bend fits by chance. For each factor of e,
# the deviation of a length then rises by this much; that of a bend falls with the root of their number.
FEW_PARAMETERS: Final = 10
LENGTH_DEVIATION_GROWTH: Final = 0.45
# The bounds of the same settings.
LENGTH_RANGE: Final = (0.02, 90.0)
SIGNAL_RANGE: Final = (0.02, 50.0)
NOISE_RANGE: Final = (1e-7, 1.0)
ROUGHNESS_RANGE: Final = (1e-6, 3.0)
SHARPEST_BEND: Final = 5.0

# The loss counts as noisy unless the exact reading is more probable by this much, as a logarithm.
EXACTNESS_PROOF: Final = 3.0
# Beyond this, the noisy reading is not fitted again until the odds, halved at each fit, have faded.
CLEAR_EXACTNESS: Final = 12.0

# A fit to a few results singles out parameters by chance, and misses slight slopes. So at first the logarithms of the
# lengths are drawn to their mean by a share, and the loss has a linear trend of this variance. Both fade to nothing.
EVENING: Final = 0.4
TREND_VARIANCE: Final = 0.5
YOUNG_UNTIL: Final = 70  # results

# A rise from the centre of the space to its corners joins a model once the results show one of so many standard errors.
RISE_EVIDENCE: Final = 0.7
RISE_DEVIATION: Final = 3.0

# A local proposal stays within a share of each range from the best point. It is drawn from these, on a log scale.
LOCAL_REACH: Final = (0.09, 0.7)
BOLD_REACH: Final = (0.17, 0.85)
# The bold reach and the trend are for full results of at most so many parameters. Among more, most have no slope.
MOST_FOR_BOLDNESS: Final = 20
# The model is taken to be this many times less sure than it is.
DOUBT: Final = 1.4
# The power of the chance of meeting a limit, in a candidate's merit. At 1, most trials near an edge fall beyond it.
CAUTION: Final = 5.0

# The largest ratio between one excess over the best loss and the next.
LEAP: Final = 3.0
# The global view turns logarithmic at no more than this many median excesses; the local view, beyond this share.
HIGHEST_KNEE: Final = 3.0
MAGNIFIED_SHARE: Final = 0.35
# A point with no value and no forecast counts as this many deviations worse than the median.
POOR_PENALTY: Final = 1.0
# Forecasts follow so many of the best curves. Their floor is below the best loss by this share of the fall to come.
GUIDING_CURVES: Final = 16
FORECAST_FLOOR: Final = 0.15

# The search for the best candidate: draws of each kind, then generations, each with its parents and its move.
DRAWS: Final = 80
LEADERS: Final = 8
GENERATIONS: Final = ((14, 0.6), (8, 0.3), (5, 0.12), (3, 0.04))
FINALISTS: Final = 8
MATES: Final = 4  # for each parent
CROSSED: Final = 40
LINED_UP: Final = 24
MOVED: Final = 56
LINE_SPAN: Final = (-0.6, 1.2)  # beyond the parent, in distances from its mate
SWITCH_CHANCE: Final = 0.1

# An unbounded real is searched this many scales either side of the best point, or twice as far as it has come.
UNBOUNDED_REACH: Final = 2.0
FARTHEST_FEATURE: Final = 10.0

# The rest is for studies with cheap results, and was chosen with `benchmarks.cost`. These replace their namesakes.
# Its opening is not stretched and its lengths are not evened.
GRADED_GENERATIONS: Final = ((16, 0.7), (12, 0.5), (8, 0.3), (6, 0.15), (4, 0.07), (3, 0.03))
GRADED_CHOICE_LENGTH_PRIOR: Final = (0.2, 1.3)
GRADED_POLL_PERIOD: Final = 12
# A point has several results, so the model keeps only this share of the points.
GRADED_ROOM: Final = 0.65

# A depth is rounded to a multiple of one over this, and is no deeper than that.
DEPTHS: Final = 4
DEEPEST: Final = 2.0
# Beside each point's last result, the model sees so many earlier ones.
EARLIER_READINGS: Final = 40
# A depth is aligned on the better half of the points that went further, and on at least so many. Its differences
# shrink as theirs did, by no more than this factor.
FEWEST_PAIRS: Final = 3
LEAST_UNIT: Final = 0.05
# The variance of the discrepancy grows with this power of the depth. That of a depth's offset is fixed.
DRIFT_POWER: Final = 1.5
LEVEL_VARIANCE: Final = 1.0
# The priors of a `Discrepancy`'s settings: a mean, a deviation and two bounds.
DRIFT_LENGTH: Final = (-0.3, 0.7, -2.0, 3.0)
DRIFT: Final = (-2.2, 1.1, -7.0, 3.0)
CHEAP_NOISE: Final = (-6.0, 2.5, -14.0, 1.5)
LOST_SLOPE: Final = (0.1, 0.3, -1.0, 2.0)
# The last two, for cheap results that say nothing. From so many of them on, a fit also starts from these, if their
# negative log posterior is within so much of what it has found.
USELESS: Final = (0.0, 0.8)
FEWEST_USELESS: Final = 20
USELESS_HEAD_START: Final = 2.0

# The prices at which a training may be given up, and the highest that are worth it where the range is narrow.
RUNGS: Final = (1 / 27, 1 / 9, 1 / 3)
DEAREST_RUNG: Final = 0.5
DEAREST_RESUMED_RUNG: Final = 0.75
# A rung is left alone if its first so many trials all fail.
BROKEN_RUNG: Final = 6
# All rungs are, if so many results at depths that have that many are not this much like their nearest neighbours.
# Noise gives a likeness of 0, with a deviation of about 0.8.
FEWEST_PATTERNLESS: Final = 24
FEWEST_IN_PATTERN: Final = 8
PATTERN: Final = 1.6
NEIGHBOURS: Final = 3
# The opening costs so many trainings, or this share of a smaller budget. It leaves its first rung, and
# reaches its last, at those shares of itself.
OPENING_COST: Final = 3.5
OPENING_SHARE: Final = 0.6
SCREENING_SHARE: Final = 0.45
LAST_RUNG_FROM: Final = 0.8
# Once cheap results have cost this much since the last full one, the next trial is full, to keep the model honest.
MOST_UNCHECKED: Final = 3.0
# With so many full results, the first of three rungs is no longer used or seen.
FIRST_RUNG_UNTIL: Final = 5
# The gain that counts for nothing, in deviations of the results. It fades away over so many of them.
AMBITION: Final = 0.35
AMBITION_UNTIL: Final = 125
# One full training in so many is an audit, the first after so many others. It assumes at least this DRIFT.
AUDIT_PERIOD: Final = 5
FIRST_AUDIT: Final = 3
DOUBTED_DRIFT: Final = 1.0
# The paused points that compete with a new one.
CONTENDERS: Final = 4
# What any trial is taken to cost beyond its price, and a factor on the price of a cheap one. Both keep trials few.
TRIAL_PRICE: Final = 0.04
LOOK_MARKUP: Final = 1.25
# A new training, or one that can resume, stops at a rung whose result has this correlation with the full one.
TELLING: Final = 0.6

# The pruner learns how long a training is from so many complete ones.
TYPICAL_CURVES: Final = 5
# It stops a trial whose chance to be the best is below a hope times the share of its training that is left. The hope
# falls from the first to the least over the second half of so many trials.
OPENING_HOPE: Final = 0.8
LEAST_HOPE: Final = 0.04
PRUNER_OPENING: Final = 40
# Below this chance, it also stops one whose expected improvement, for what is left, has faded to this share.
CLEAR_HOPE: Final = 0.4
FADED: Final = 0.7

# The penalty of the regression of costs. At first, a candidate's merit is divided by this power of its cost.
COST_RIDGE: Final = 0.1
THRIFT: Final = 0.5
UNAFFORDABLE: Final = 1e3  # taken off the logarithm of the merit
