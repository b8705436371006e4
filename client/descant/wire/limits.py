"""The size limits of requests."""

from typing import Final

BODY_BYTES: Final = 2**20
ADD_TRIALS_BYTES: Final = 16 * 2**20
IMPORT_BYTES: Final = 2**30

PARAMETERS: Final = 200
CHOICES: Final = 1_000
JSON_DEPTH: Final = 16
JSON_CONTAINERS: Final = 10**6  # each takes some 30 times its size once parsed
JSON_VALUES: Final = 2 * 10**6
LARGEST_INTEGER: Final = 2**53

ASK_COUNT: Final = 256
PAGE_SIZE: Final = 1_000
INTERIMS: Final = 20_000  # in one answer, unless it is a single trial that was asked for
ADDED_TRIALS: Final = 5_000
METRICS: Final = 100
CONSTRAINTS: Final = 32
OBJECTIVES: Final = 6
EARLIER_STUDIES: Final = 20
CONFIRMED_POINTS: Final = 20
CONFIRMING_REPEATS: Final = 100
REPEATS: Final = 1_000
RUNGS: Final = 400
REDUCTION_FACTOR: Final = 1.1  # the least; it reaches any step within that many rungs
WAIT_SECONDS: Final = 60
LONGEST_SECONDS: Final = 10 * 366 * 86_400

STUDY_NAME_LENGTH: Final = 200
NAME_LENGTH: Final = 128
ERROR_BYTES: Final = 8 * 2**10
ATTRS_BYTES: Final = 16 * 2**10
COST: Final = 1e100  # so that sums stay finite
LOCATION_LENGTH: Final = 4_096
CHECKPOINTS: Final = 1_000  # asked about at once

# The number is that of the stored format. A bare "descant" is a worker that knows nothing of fidelity or cost.
USER_AGENT: Final = "descant/2"
