"""The MI loop's last turn: give the M step's components the letters that the I step saw."""

import numpy as np

from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.components import m_step, strongest_within
from fmm_workbench.fitting.identify import OFFSET, ONSET, PEAK
from fmm_workbench.fitting.labelled import detrend, guided
from fmm_workbench.fitting.numerics import STEP_MS, resample, vertex
from fmm_workbench.fitting.rules import Rules
from fmm_workbench.fitting.solver import HIGHEST, LOWEST, refine, standardise
from fmm_workbench.model.arrays import Bools, Floats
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
    guide, crest, troughs = _expected(signal[main], sightings, polarity, rules)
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
    _, cost = refine(window, shape, prior, count > 0, 12.0, 1e-4)

    # Q or S without a trough of its own stays only if the beat cannot be fitted without it.
    for wave in (Q, S):
        if not troughs[wave]:
            row = int(not np.isnan(guide[P, 0])) + (0 if wave == Q else 2 - np.isnan(guide[Q, 0]))
            fewer, their_prior = _without(shape, row), _without(prior, row)
            _, new_cost = refine(window, fewer, their_prior, count > 0, 4.0, 3e-4)
            if new_cost - cost < min(rules.least_qs_gain, rules.least_qs_share * cost):
                shape, prior, cost = fewer, their_prior, new_cost
                guide[wave, 0] = guide[wave, 1] = np.nan

    row = 0
    for wave in range(5):
        if not np.isnan(guide[wave, 0]):
            guide[wave, 0] = start + shape[row, 0] * count / (2 * np.pi)
            guide[wave, 1] = np.arctan(np.exp(shape[row, 1])) * count / np.pi
            row += 1
    return guide, crest


@kernel
def _without(rows: Floats, row: int) -> Floats:
    kept = rows[:-1].copy()
    source, target = rows.reshape(-1), kept.reshape(-1)
    width = len(source) // len(rows)
    for i in range(row * width, len(target)):
        target[i] = source[i + width]
    return kept


@kernel
def _expected(
    row: Floats, sightings: Floats, polarity: float, rules: Rules
) -> tuple[Floats, bool, Bools]:
    """Where each wave should be, whether R is a crest, and whether Q and S have a trough.

    R is the main lead's highest crest, or the trough of a QS complex.
    """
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
    troughs = np.zeros(5, np.bool_)
    for i in range(first, last + 1):
        level = row[first] if i < at else row[last]
        depth = min(polarity * (level - row[i]), polarity * (row[first] - row[i]))
        if crest and depth > rules.least_trough * height:
            troughs[Q if i < at else S] = True
    guide[Q, 0], guide[R, 0], guide[S, 0] = max(before, onset - 1), centre, min(after, offset + 1)
    guide[P, 0], guide[T, 0] = sightings[0, PEAK], sightings[2, PEAK]
    for wave in range(5):
        guide[wave, 1] = rules.waves[wave][0] / STEP_MS * (stretch if Q <= wave <= S else 1.0)
    guide[R, 1] = _half_width(row, first, at, last)
    return guide, crest, troughs


@kernel
def _half_width(row: Floats, first: int, at: int, last: int) -> float:
    """Half the width of a deflection, at half its height over the QRS onset."""
    half = (row[at] + row[first]) / 2
    sign, left, right = row[at] - half, at, at
    while left > first and sign * (row[left - 1] - half) > 0:
        left -= 1
    while right < last and sign * (row[right + 1] - half) > 0:
        right += 1
    return max((right - left + 1) / 2, 1.5)
