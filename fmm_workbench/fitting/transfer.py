"""Fitting beats from a corrected example."""

import numpy as np

from fmm_workbench.fitting.conditioning import beat_samples
from fmm_workbench.fitting.guides import guides_of
from fmm_workbench.fitting.refit import refit_waves
from fmm_workbench.fitting.stretch import Stretch
from fmm_workbench.model.arrays import Bools, Floats
from fmm_workbench.model.beat import Beat
from fmm_workbench.model.flags import Finding, Origin
from fmm_workbench.model.marks import ABSENT, P_MARKS, QRS_MARKS, T_MARKS, Mark
from fmm_workbench.model.recording import Recording
from fmm_workbench.model.settings import FitSettings
from fmm_workbench.model.table import BeatTable
from fmm_workbench.model.waves import P, Q, R, S, T

_PARTS = (([P], list(P_MARKS)), ([Q, R, S], list(QRS_MARKS)), ([T], list(T_MARKS)))
_BATCH_S = 240.0
_CONTEXT_S = 2.0
_T_RATE_POWER = 0.15  # QT follows one beat's RR far less than it follows the mean rate
_WAVE_COLUMNS = ("alpha", "omega", "amplitude", "beta")


def fit_like(
    recording: Recording, settings: FitSettings, example: Beat, beats: BeatTable
) -> BeatTable:
    """The beats with the example's labelling and mark offsets, and their own parameters.

    Only the parts (P, QRS, T) that were corrected in the example are carried, or all three if
    none was. A part of a beat that holds a manual wave or mark is left as it is.
    """
    result = beats.take(slice(None))
    batches = (beats.qrs / (_BATCH_S * recording.fs)).astype(int)
    for batch in np.unique(batches):
        rows = batches == batch
        result.put(rows, _fit_batch(recording, settings, example, beats.take(rows)))
    return result


def _fit_batch(
    recording: Recording, settings: FitSettings, example: Beat, old: BeatTable
) -> BeatTable:
    context = round(_CONTEXT_S * recording.fs)
    stretch = Stretch(recording, settings, old.qrs.min() - context, old.qrs.max() + context)
    beats, guides, model = old.take(slice(None)), guides_of(old), guides_of(example)
    marks = np.where(old.marks == ABSENT, np.nan, old.marks)
    offsets = np.where(example.marks == ABSENT, np.nan, example.marks - example.qrs)
    windows = np.stack((old.start, old.stop), axis=1).astype(float)
    carried = []
    for waves, columns in _corrected_parts(example):
        rows = ~_is_manual(old, waves, columns)
        slower = ((old.stop - old.start)[rows, None] / example.length) ** _T_RATE_POWER
        scale, qrs = slower if waves == [T] else 1.0, old.qrs[rows, None]
        guides[np.ix_(rows, waves, [0])] = (qrs + (model[waves, 0] - example.qrs) * scale)[
            ..., None
        ]
        guides[np.ix_(rows, waves, [1])] = model[waves, 1, None]
        marks[np.ix_(rows, columns)] = qrs + offsets[columns] * scale
        beats.wave_origin[np.ix_(rows, waves)] = Origin.PROPAGATED
        beats.mark_origin[np.ix_(rows, columns)] = Origin.PROPAGATED
        carried.append((rows, waves, columns))
    windows[:, 0] = np.fmin(windows[:, 0], guides[:, P, 0] - guides[:, P, 1])
    windows[:, 1] = np.fmax(windows[:, 1], guides[:, T, 0] + guides[:, T, 1])
    pinned = (old.wave_origin == Origin.MANUAL).any(axis=1)
    windows[pinned] = np.stack((old.start, old.stop), axis=1)[pinned]
    stretch.set_windows(beats, windows)
    stretch.fit(beats, guides)

    drift = guides_of(beats)[:, :, 0] - guides[:, :, 0]
    for rows, waves, columns in carried:
        if len(waves) == 1:
            marks[np.ix_(rows, columns)] += _own_shifts(drift[rows, waves[0]])[:, None]
    beats.marks[:, : Mark.U_PEAK] = stretch.whole_marks(marks[:, : Mark.U_PEAK], old.qrs)
    manual = old.mark_origin == Origin.MANUAL
    beats.marks[manual] = old.marks[manual]
    for row in np.flatnonzero(pinned):
        _restore_manual_waves(recording, settings, beats, old, row)
    unfit = (beats.findings & Finding.FAILED > 0) | ~_in_order(beats)
    beats.put(unfit, old.take(unfit))
    return beats


def _corrected_parts(example: Beat) -> list[tuple[list[int], list[int]]]:
    parts = [(waves, [int(mark) for mark in columns]) for waves, columns in _PARTS]
    corrected = [
        (waves, columns)
        for waves, columns in parts
        if example.wave_origin[waves].any() or example.mark_origin[columns].any()
    ]
    return corrected or parts


def _is_manual(beats: BeatTable, waves: list[int], columns: list[int]) -> Bools:
    manual_wave = (beats.wave_origin[:, waves] == Origin.MANUAL).any(axis=1)
    return manual_wave | (beats.mark_origin[:, columns] == Origin.MANUAL).any(axis=1)


def _own_shifts(drift: Floats) -> Floats:
    """How far each beat's wave lies from the others'. What they share is the model's doing."""
    known = drift[~np.isnan(drift)]
    return np.nan_to_num(drift - np.median(known)) if len(known) else np.zeros(len(drift))


def _restore_manual_waves(
    recording: Recording, settings: FitSettings, beats: BeatTable, old: BeatTable, row: int
) -> None:
    manual = old.wave_origin[row] == Origin.MANUAL
    for name in _WAVE_COLUMNS:
        getattr(beats, name)[row, manual] = getattr(old, name)[row, manual]
    beat = beats.beat(row)
    beat = refit_waves(beat_samples(recording, settings, beat), recording.fs, beat)
    beats.put([row], BeatTable.from_beats([beat], beats.lead_count))


def _in_order(beats: BeatTable) -> Bools:
    """Whether marks and waves are in order, which a manual one in the way can prevent."""
    ordered = np.ones(len(beats), bool)
    for places in (np.where(beats.marks == ABSENT, np.nan, beats.marks), guides_of(beats)[:, :, 0]):
        ordered &= ~(places < np.fmax.accumulate(places, axis=1)).any(axis=1)
    return ordered
