"""The MI loop's last turn: give the M step's components the letters that the I step saw."""

import numpy as np

from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.components import m_step, strongest_within
from fmm_workbench.fitting.identify import OFFSET, ONSET, PEAK
from fmm_workbench.fitting.labelled import detrend, guided
from fmm_workbench.fitting.numerics import STEP_MS, resample, vertex
from fmm_workbench.fitting.rules import WAVE_PRIORS, Rules
from fmm_workbench.fitting.solver import HIGHEST, LOWEST, refine, standardise
from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.waves import P, Q, R, S, T

_Q_BEFORE, _S_AFTER = 25 / STEP_MS, 28 / STEP_MS


@kernel
def label_waves(
    signal: Floats,
    start: int,
    stop: int,
    sightings: Floats,
    main: int,
    polarity: float,
    level_ends: bool,
    rules: Rules,
) -> tuple[Floats, bool]:
    """The guide of the labelled waves in ``[start, stop)``, in grid steps, and if R is a crest."""
    count = stop - start
    guide, crest = _expected(signal[main], sightings, polarity, rules)
    for wave in range(5):
        guide[wave, 0] -= start
    window = resample(signal, float(start), 1.0, count)
    if level_ends:
        detrend(window, STEP_MS)
    standardise(window)
    shape, prior = guided(guide, float(count), STEP_MS, rules)

    wanted = np.empty((len(shape), 2))
    for row in range(len(shape)):
        wanted[row, 0], wanted[row, 1] = prior[row, 0, LOWEST], prior[row, 0, HIGHEST]
        if row > 0:
            wanted[row, 0] = max(wanted[row, 0], (shape[row - 1, 0] + shape[row, 0]) / 2)
        if row < len(shape) - 1:
            wanted[row, 1] = min(wanted[row, 1], (shape[row, 0] + shape[row + 1, 0]) / 2)
    components, sizes = m_step(window, wanted)
    for row in range(len(shape)):
        found = strongest_within(components, sizes, wanted[row, 0], wanted[row, 1])
        if found >= 0:
            shape[row, 0], shape[row, 1] = components[found, 0], components[found, 1]
    linear, _ = refine(window, shape, prior, count > 0, np.int64(12), 1e-4)

    row = 0
    for wave in range(5):
        if np.isnan(guide[wave, 0]):
            continue
        guide[wave, 0] = start + shape[row, 0] * count / (2 * np.pi)
        guide[wave, 1] = np.arctan(np.exp(shape[row, 1])) * count / np.pi
        if (wave == Q or wave == S) and _too_small(window, linear, row, rules):  # noqa: SIM109
            guide[wave, 0] = guide[wave, 1] = np.nan
        row += 1
    return guide, crest


@kernel
def _too_small(window: Floats, linear: Floats, row: int, rules: Rules) -> bool:
    for lead in range(len(window)):
        height = np.hypot(linear[lead, 1 + 2 * row], linear[lead, 2 + 2 * row])
        low = high = np.float32(0)
        for value in window[lead]:
            low, high = min(low, value), max(high, value)
        if height > rules.least_qs_height * (high - low):
            return False
    return True


@kernel
def _expected(row: Floats, sightings: Floats, polarity: float, rules: Rules) -> tuple[Floats, bool]:
    """Where each wave should be. R is the main lead's highest crest, or a QS's trough."""
    guide = np.full((5, 2), np.nan)
    onset, offset = sightings[1, ONSET], sightings[1, OFFSET]
    first, last = int(onset), int(offset)
    top = bottom = first + 1
    for i in range(first + 1, last):
        if polarity * row[i] > polarity * row[top]:
            top = i
        if polarity * row[i] < polarity * row[bottom]:
            bottom = i
    height = polarity * (row[top] - row[bottom])
    rise = polarity * row[top] - max(polarity * row[first], polarity * row[last])
    crest = rise >= rules.r_least_crest * height
    at = top if crest else bottom
    centre = at + vertex(row[at - 1], row[at], row[at + 1])
    stretch = max((offset - onset) * STEP_MS / (2 * rules.qrs_usual_half_ms), 1.0)
    before, after = centre - _Q_BEFORE * stretch, centre + _S_AFTER * stretch
    if polarity * (row[first] - row[bottom]) > rules.deep_trough * height and crest:
        if bottom > top:
            after = float(bottom)
        else:
            before = float(bottom)
    guide[Q, 0], guide[R, 0], guide[S, 0] = max(before, onset - 1), centre, min(after, offset + 1)
    guide[P, 0], guide[T, 0] = sightings[0, PEAK], sightings[2, PEAK]
    for wave in range(5):
        guide[wave, 1] = WAVE_PRIORS[wave, 0] / STEP_MS * (stretch if Q <= wave <= S else 1.0)
    return guide, crest
