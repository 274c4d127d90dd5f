"""Many beats' fitted curves at once, at common times from their QRS."""

import numpy as np

from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.table import BeatTable
from fmm_workbench.model.waves import LETTERS, TAU


def fitted_curves(beats: BeatTable, fs: float | Floats, lead: int, times_ms: Floats) -> Floats:
    """``(beats, times)`` above the isoelectric line. Beyond its window a curve stays level."""

    def column(values: Floats) -> Floats:
        return np.nan_to_num(values).astype(np.float32)[:, None]

    length = beats.stop - beats.start
    half_t = column(TAU / 2000 * fs / length) * times_ms.astype(np.float32)
    half_t += column(TAU / 2 * (beats.qrs - beats.start) / length)
    np.clip(half_t, 0, np.pi, out=half_t)
    sine, cosine = np.sin(half_t), np.cos(half_t)
    curves = np.zeros_like(half_t)
    for wave in range(len(LETTERS)):
        # W(t) − W(α) as a ratio of polynomials: arctan would take most of a day's suggestions.
        half_alpha, beta = column(beats.alpha[:, wave] / 2), column(beats.beta[:, wave, lead])
        omega = column(beats.omega[:, wave])
        rise = sine * (omega * np.cos(half_alpha)) - cosine * (omega * np.sin(half_alpha))
        run = cosine * np.cos(half_alpha) + sine * np.sin(half_alpha)
        scale = -2 * column(beats.amplitude[:, wave, lead])
        along = rise * (scale * np.cos(beta)) + run * (scale * np.sin(beta))
        curves += rise * along / (rise * rise + run * run + np.float32(1e-12))
    return curves
