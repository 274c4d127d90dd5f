"""Detection counts and error spreads. A figure with nothing to stand on is NaN."""

from dataclasses import dataclass
from math import nan

import numpy as np

from fmm_workbench.model.arrays import Floats


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else nan


@dataclass(frozen=True)
class Counts:
    """True positives, false positives and false negatives. The rates are in percent."""

    tp: int
    fp: int
    fn: int

    @property
    def se(self) -> float:
        return percent(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float:
        return percent(self.tp, self.tp + self.fp)

    @property
    def der(self) -> float:
        return percent(self.fp + self.fn, self.tp + self.fn)

    @property
    def f1(self) -> float:
        return percent(2 * self.tp, 2 * self.tp + self.fp + self.fn)


@dataclass(frozen=True)
class Spread:
    """Errors pooled over all beats, and how many of the reference's marks they cover."""

    mean_ms: float
    sd_ms: float
    matched: int
    marked: int

    @classmethod
    def of(cls, errors_ms: Floats, marked: int) -> "Spread":
        return cls(*mean_and_sd(errors_ms), len(errors_ms), marked)

    @property
    def coverage(self) -> float:
        """In percent."""
        return percent(self.matched, self.marked)

    @property
    def limits_ms(self) -> dict[str, float]:
        """Bland and Altman's bias and 95% limits of agreement, by their captions."""
        offsets = {"+1.96 SD": 1.96, "Bias": 0, "−1.96 SD": -1.96}
        levels = {name: self.mean_ms + sds * self.sd_ms for name, sds in offsets.items()}
        known = {name: ms for name, ms in levels.items() if not np.isnan(ms)}
        return {f"{name}: {ms:z.0f} ms".replace("-", "−"): ms for name, ms in known.items()}


def mean_and_sd(values: Floats) -> tuple[float, float]:
    """The mean and the sample SD of the values that are not NaN."""
    known = values[~np.isnan(values)].astype(float)
    return (
        float(known.mean()) if len(known) else nan,
        float(known.std(ddof=1)) if len(known) > 1 else nan,
    )
