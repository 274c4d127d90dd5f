"""What a beat's surroundings say about it: its timing, and how it differs from the dominant beat.

An example keeps these values, since its recording may be out of reach later.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fmm_workbench.catalogue.curves import fitted_curves
from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.marks import Mark
from fmm_workbench.model.measurements import span_ms
from fmm_workbench.model.table import BeatTable

CONTEXT = (
    "rr_before_ms",
    "rr_after_ms",
    "rr_usual_ms",
    "p_change",
    "qrs_change",
    "t_change",
    "width_ratio",
    "size_ratio",
    "usual_noise",
    "unsteadiness",
)
"""The columns of a context array."""

SHAPE_MS = np.r_[-250:-100:35, -72:97:12, 130:420:40].astype(float)
P_PART, QRS_PART, T_PART = slice(0, 5), slice(5, 20), slice(20, 28)
"""The times at which shapes are compared, and which of them belong to each wave."""

BLOCK = 1024
"""Beats that share a dominant beat. A day's shape drifts with posture and rate."""
_RHYTHM_REACH = 10
_NOISE_REACH = 4


def shapes(beats: BeatTable, fs: float | Floats, lead: int) -> Floats:
    """The fitted curves at ``SHAPE_MS``, above their level just before the QRS."""
    curves = fitted_curves(beats, fs, lead, SHAPE_MS)
    return curves - curves[:, P_PART.stop - 1 : P_PART.stop + 1].mean(axis=1, keepdims=True)


def size(curves: Floats) -> Floats:
    """The root mean square of each shape's QRS."""
    return np.sqrt(np.mean(curves[..., QRS_PART] ** 2, axis=-1)) + np.float32(1e-12)


def qrs_width_ms(beats: BeatTable, fs: float | Floats) -> Floats:
    width = span_ms(beats.marks, Mark.QRS_ONSET, Mark.QRS_OFFSET, 1000) * 1000 / fs
    return np.clip(np.nan_to_num(width, nan=100), 40, 260)


def block_context(beats: BeatTable, fs: float, lead: int, block: int) -> tuple[Floats, Floats]:
    """The shapes and the context of rows ``block * BLOCK`` up to the next block."""
    stop = min((block + 1) * BLOCK, len(beats))
    first = max(stop - BLOCK, 0)
    near = beats.take(slice(first, stop))
    curves, width = shapes(near, fs, lead), qrs_width_ms(near, fs)
    before, after, usual = _rhythm_ms(beats, fs, first, stop)

    fitted = near.present.any(axis=1)
    # In bigeminy half of the beats are ectopic, and the dominant one is the one on time.
    on_time = fitted & ~(before < 0.95 * usual)
    typical = np.flatnonzero(on_time if on_time.any() else fitted | ~fitted.any())
    typical = typical[:: len(typical) // 128 + 1]
    dominant = np.median(curves[typical], axis=0)

    difference = (curves - dominant) / np.maximum(size(dominant), size(curves))[:, None]
    # A sharp R that is marked one sample off is still the same R.
    qrs = difference[:, QRS_PART]
    qrs[:, 1:-1] = (qrs[:, :-2] + qrs[:, 1:-1] + qrs[:, 2:]) / 3
    changes = [np.sqrt(np.mean(difference[:, p] ** 2, axis=1)) for p in (P_PART, QRS_PART, T_PART)]
    ratios = [width / np.median(width[typical]), size(curves) / size(dominant)]
    noise = _running_median(np.nan_to_num(near.noise), _NOISE_REACH)
    unsteady = _unsteadiness(curves / size(dominant))
    context = np.column_stack([before, after, usual, *changes, *ratios, noise, unsteady]).astype(
        np.float32
    )
    return curves[block * BLOCK - first :], context[block * BLOCK - first :]


def _rhythm_ms(beats: BeatTable, fs: float, first: int, stop: int) -> tuple[Floats, Floats, Floats]:
    lead_in = min(first, _RHYTHM_REACH + 1)
    qrs = beats.qrs[first - lead_in : stop + _RHYTHM_REACH + 1]
    rr = np.diff(qrs.astype(float), prepend=np.nan, append=np.nan) * 1000 / fs
    before, after = rr[:-1], rr[1:]
    # An early beat and its pause add up to about two usual intervals.
    pairs = (
        np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)
    ) / 2
    rows = slice(lead_in, lead_in + stop - first)
    return before[rows], after[rows], _running_median(pairs, _RHYTHM_REACH)[rows]


def _unsteadiness(curves: Floats) -> Floats:
    """How far the beats around here are, outside the QRS, from their likest neighbour.

    Ectopic beats repeat themselves, and noise does not.
    """
    slow = np.vstack([curves.T[P_PART], curves.T[T_PART]])
    last, last_but_one = (np.mean((slow - np.roll(slow, lag, 1)) ** 2, axis=0) for lag in (1, 2))
    apart = np.minimum(np.minimum(last, last_but_one), np.roll(last, -1))
    return _running_median(np.sqrt(apart), _NOISE_REACH)


def _running_median(values: Floats, reach: int) -> Floats:
    windows = sliding_window_view(np.pad(values, reach, mode="symmetric"), 2 * reach + 1)
    return np.sort(windows, axis=1)[:, reach]
