"""The fit of one beat in one lead, as the paper defines it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fmm_workbench.fitting.labelled import fit_windows, on_grid
from fmm_workbench.fitting.numerics import STEP_MS
from fmm_workbench.fitting.reading import Reader
from fmm_workbench.fitting.windows import SHARE_BEFORE
from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.waves import LETTERS, Wave, phases

_SHORTEST_MS = 100
_FEWEST_SAMPLES = 12
_READER = Reader()


@dataclass(frozen=True)
class BeatFit:
    waves: dict[str, Wave]
    """By letter. An absent wave has no key."""
    intercept: float
    r2: float
    """NaN for a flat beat, which has no waves."""
    confidence: float
    samples: int

    def predict(self) -> Floats:
        """The fitted curve at the beat's samples."""
        t = phases(self.samples)
        return sum(
            (wave.values(t) for wave in self.waves.values()), np.full_like(t, self.intercept)
        )


def fit_beat(samples: ArrayLike, fs: float, qrs: int) -> BeatFit:
    """Fit one lead of one beat as it is given, with no filter and no detrending.

    ``qrs`` is an index into ``samples``. Unusable arguments raise ``ValueError``.
    """
    values = np.asarray(samples, dtype=np.float64)
    _check(values, fs, qrs)
    count, unit_ms = len(values), 1000 / fs
    # The kernels work in single precision, so offset and gain come off first.
    level, scale = float(values[0]), float(values.max() - values.min())
    if scale == 0:
        return BeatFit({}, level, np.nan, 0.0, count)
    signal = ((values - level) / scale).astype(np.float32)[None]
    grid = on_grid(signal, unit_ms)
    steps = grid.shape[1]
    at = min(round(qrs * steps / count), steps - 1)
    rr_ms = (
        at * STEP_MS / SHARE_BEFORE,
        (steps - at) * STEP_MS / (1 - SHARE_BEFORE),
        steps * STEP_MS,
    )
    _, guide, confidence, _ = _READER.read_window(grid, at, rr_ms, level_ends=False)
    shared, per_lead, summary = fit_windows(
        signal,
        np.array([[0, count]]),
        guide[None] * (count / steps),
        unit_ms,
        True,
        _READER.record,
    )
    parameters = zip(LETTERS, *shared[0].tolist(), *per_lead[0, :, :, 0].tolist(), strict=True)
    waves = {
        letter: Wave(amplitude * scale, alpha, beta, omega)
        for letter, alpha, omega, amplitude, beta in parameters
        if omega > 0
    }
    intercept, _, r2, _ = summary[0, :, 0].tolist()
    return BeatFit(waves, level + intercept * scale, r2, confidence, count)


def _check(values: Floats, fs: float, qrs: int) -> None:
    if values.ndim != 1:
        raise ValueError(f"samples must be one lead, not an array of shape {values.shape}")
    if not 0 < fs < np.inf:
        raise ValueError(f"fs must be a positive rate in Hz, not {fs}")
    if len(values) < _FEWEST_SAMPLES or len(values) * 1000 / fs < _SHORTEST_MS:
        raise ValueError(f"a beat needs at least {_FEWEST_SAMPLES} samples and {_SHORTEST_MS} ms")
    if not np.isfinite(values).all():
        raise ValueError("samples must all be finite: this beat holds NaN or infinity")
    if not 0 <= qrs < len(values):
        raise ValueError(f"qrs must be an index into the {len(values)} samples, not {qrs}")
