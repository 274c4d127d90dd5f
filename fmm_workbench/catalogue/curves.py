"""Many beats' fitted curves at once, at common times from their QRS."""

import numpy as np

from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.table import BeatTable
from fmm_workbench.model.waves import TAU


def fitted_curves(beats: BeatTable, fs: float | Floats, lead: int, times_ms: Floats) -> Floats:
    """``(beats, times)`` above the isoelectric line. Beyond its window a curve stays level."""
    length = beats.stop - beats.start
    # Beats run along the last axis, where NumPy's loops are quick, until the result is turned.
    half_t = np.outer(times_ms.astype(np.float32), (TAU / 2000 * fs / length).astype(np.float32))
    half_t += (TAU / 2 * (beats.qrs - beats.start) / length).astype(np.float32)
    np.clip(half_t, 0, np.pi, out=half_t)
    sine, cosine, curves = np.sin(half_t), np.cos(half_t), np.zeros_like(half_t)
    parameters = [beats.amplitude[..., lead], beats.alpha, beats.beta[..., lead], beats.omega]
    waves = np.array(parameters, dtype=np.float32).transpose(2, 0, 1).copy()
    waves[np.isnan(waves)] = 0
    for amplitude, alpha, beta, omega in waves:
        # W(t) − W(α) as a ratio of polynomials: arctan would take most of a day's suggestions.
        rise = sine * (omega * np.cos(alpha / 2)) - cosine * (omega * np.sin(alpha / 2))
        run = cosine * np.cos(alpha / 2) + sine * np.sin(alpha / 2)
        along = rise * (amplitude * np.cos(beta)) + run * (amplitude * np.sin(beta))
        curves -= rise * along / (rise * rise + run * run + np.float32(1e-12))
    return 2 * curves.T
