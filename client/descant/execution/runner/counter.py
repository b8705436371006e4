"""A printed counter, such as the epoch, and the interim results that it numbers."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Final

from descant.wire import limits

_COUNT: Final = r"""['"`*]*\s*[=:#]?\s*[\[("']?\s*([0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?)(?![\w%]|\.[0-9])"""


class Counter:
    """Follows `epoch 3/10`, `Epoch [3/10]`, `epoch=3` and the like. `name` is a regular expression."""

    def __init__(self, name: str) -> None:
        self.pattern = re.compile(rf"(?<![\w./@-])(?i:{name})(?![\w/@]){_COUNT}")
        self.lowest: float | None = None
        self.last: float | None = None

    def read(self, line: str) -> float | None:
        if not (found := self.pattern.search(line)):
            return None
        self.last = count = float(found[1].replace(",", ""))
        self.lowest = count if self.lowest is None else min(self.lowest, count)
        return count


def whole_step(count: float | None) -> int | None:
    return int(count) if count is not None and count.is_integer() and 0 <= count <= limits.LARGEST_INTEGER else None


class Steps:
    """Makes one interim result of each step, however many lines a program prints for it."""

    def __init__(self, on_interim: Callable[[int, float], None]) -> None:
        self.has_reported = False
        self._on_interim = on_interim
        self._step: int | None = None
        self._held: float | None = None  # the step's latest value, until the counter moves on
        self._is_heading = False  # the counter stood alone, and its values follow, as in Keras
        self._has_value = self._has_repeated = False

    def read(self, count: float | None, value: float | None) -> None:
        """Take what one line had of the counter and of the metric."""
        if count is not None:
            if (step := whole_step(count)) != self._step:
                self.flush()
                self._step, self._has_value = step, False
            self._is_heading = value is None and not self._has_value
        if value is None or (count is None and not self._is_heading):
            return
        self._has_repeated |= self._has_value
        self._held, self._has_value = value, True
        if count is not None and not self._has_repeated:
            self.flush()  # at once, so that a pruned training starts no further step

    def flush(self) -> None:
        if self._step is not None and self._held is not None:
            self._on_interim(self._step, self._held)
            self.has_reported = True
        self._held = None
