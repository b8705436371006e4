"""The fixed numbers of the search for a front. Those that bear on regret were chosen with `benchmarks.front`."""

from typing import Final

MOST_BOXES: Final = 800
MOST_RIVALS: Final = 100
MARGIN = (0.05, 0.8)
DOUBT = 1.0
REACH = (0.09, 0.7)
MAGNIFY = 0
LOCAL_SHARE = 1
RAW = 0
TIES = 3.0
CAP = 0
BLEND = 0.05
FALL = 1
ROUNDING = 1e-12
