"""The I step: which deflections of a beat, or of an average of beats, are its P, QRS and T."""

import numpy as np

from fmm_workbench.fitting.bounds import limb_length, qrs_bounds, toward
from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.deflections import (
    LEAD,
    PLACE,
    SIGN,
    choose,
    direction_at,
    find_deflections,
    lead_levels,
    plateau,
    second_lobe,
    timing_cost,
)
from fmm_workbench.fitting.numerics import STEP_MS, smooth, vertex
from fmm_workbench.fitting.rules import Rules
from fmm_workbench.model.arrays import Floats

ONSET, PEAK, OFFSET, HEIGHT, CLARITY, MARGIN, TIMING, LOBES, PLATEAU = range(9)
"""The columns of a sighting of P, QRS or T: its marks in grid steps, NaN if there is none; its
size over the QRS height and over the noise; its margin over the runner-up; its timing cost;
and, for T, the log-odds that its second lobe is the peak, and the width of its top in steps."""

_QRS_REACH = round(80 / STEP_MS)
_RIVAL_APART = 60 / STEP_MS
_TOP = 0.06  # of a wave's size: within this of its peak, the eye sees no difference
_NEIGHBOUR_QRS = 100 / STEP_MS


@kernel
def identify(
    signal: Floats, qrs: int, main: int, rr_ms: tuple[float, float, float], rules: Rules
) -> tuple[Floats, Floats]:
    """Sightings of P, QRS and T, (3, 9), and their directions over the leads, (3, leads).

    ``rr_ms`` is the interval before the beat, the one after it, and the usual one.
    """
    leads, steps = signal.shape
    levels = lead_levels(signal, qrs, _QRS_REACH)
    scaled, weights, noise = np.empty((leads, steps), np.float32), np.zeros(leads), np.empty(leads)
    height = 1e-60
    for lead in range(leads):
        if levels[0, lead] > 0:
            weights[lead] = levels[0, lead] ** -rules.lead_levelling
        height += (weights[lead] * levels[0, lead]) ** 2
    total_noise = 1e-8
    for lead in range(leads):
        weights[lead] /= np.sqrt(height)
        noise[lead] = weights[lead] * levels[1, lead]
        total_noise += noise[lead] ** 2
        for i in range(steps):
            scaled[lead, i] = weights[lead] * signal[lead, i]
        noise[lead] *= rules.noise_discount

    sightings, directions = np.full((3, 9), np.nan), np.zeros((3, leads))
    onset, offset = qrs_bounds(scaled, qrs, rules)
    sightings[1, ONSET], sightings[1, OFFSET] = onset, offset
    sightings[1, PEAK] = _qrs_peak(scaled, main if levels[0, main] > 0 else 0, onset, offset, qrs)
    baseline, upright = np.empty(leads), np.empty(leads)
    for lead in range(leads):
        baseline[lead] = (scaled[lead, int(onset)] + scaled[lead, max(int(onset) - 2, 0)]) / 2
        up = down = 1e-30
        for i in range(int(onset), int(offset)):
            up = max(up, scaled[lead, i] - baseline[lead])
            down = max(down, baseline[lead] - scaled[lead, i])
        upright[lead] = (up - down) / (up + down)
    _find_t(scaled, qrs, main, rr_ms, baseline, upright, noise, rules, sightings, directions[2])
    _find_p(scaled, qrs, main, rr_ms, baseline, upright, noise, rules, sightings, directions[0])
    sightings[1, HEIGHT] = 1.0
    for wave in range(3):
        sightings[wave, CLARITY] = sightings[wave, HEIGHT] / np.sqrt(total_noise)
        for lead in range(leads):
            directions[wave, lead] *= weights[lead]
    return sightings, directions


@kernel
def _qrs_peak(signal: Floats, main: int, onset: float, offset: float, qrs: int) -> float:
    """The main lead's furthest point from the line between the QRS bounds."""
    row, first, last = signal[main], int(onset), int(offset)
    best, furthest = qrs, 0.0
    for i in range(first + 1, last):
        distance = abs(
            row[i] - row[first] - (row[last] - row[first]) * (i - first) / (last - first)
        )
        if distance > furthest:
            best, furthest = i, distance
    return best + vertex(row[best - 1], row[best], row[best + 1]) if furthest > 0 else qrs


@kernel
def _find_t(
    signal: Floats,
    qrs: int,
    main: int,
    rr_ms: tuple[float, float, float],
    baseline: Floats,
    upright: Floats,
    noise: Floats,
    rules: Rules,
    sightings: Floats,
    direction: Floats,
) -> None:
    leads, steps = signal.shape
    onset, offset = sightings[1, ONSET], sightings[1, OFFSET]
    first = int(offset) + 1
    stop = min(int(qrs + rr_ms[1] / STEP_MS - 0.6 * _NEIGHBOUR_QRS), steps)
    if stop - first < 8:
        return
    trace = smooth(signal, rules.t_smoothing_ms / STEP_MS, first, stop)
    latest = qrs + max(rr_ms[1] - rules.t_before_next_ms, 0.7 * rr_ms[1]) / STEP_MS
    found = find_deflections(
        _lifted(trace, baseline, rules.t_ground_ms / STEP_MS, rules.t_ground, first, stop),
        int(offset + rules.t_after_qrs_ms / STEP_MS),
        min(int(latest), stop - 1),
        int(rules.t_reach_ms / STEP_MS),
        baseline,
        (rules.t_rise, rules.t_fall, rules.t_both, rules.t_height),
        noise,
    )
    if len(found) == 0:
        return
    narrow = 1.0 if (offset - onset) * STEP_MS < rules.wide_qrs_ms else 0.0
    expected_ms = rules.t_expected_ms * (min(rr_ms[2], 1500.0) / 1000) ** rules.t_rate_power
    expected_ms += rules.t_per_qrs * ((offset - onset) * STEP_MS - 2 * rules.qrs_usual_half_ms)
    costs, favour = np.empty(len(found)), np.ones(leads)
    for i in range(len(found)):
        distance_ms = (found[i, PLACE] - onset) * STEP_MS
        costs[i] = timing_cost(distance_ms, expected_ms, rules.t_early_sd, rules.t_late_sd)
        costs[i] -= rules.t_concordant * narrow * found[i, SIGN] * upright[int(found[i, LEAD])]
    favour[main] = rules.t_main_lead
    best, peak, size, margin = choose(
        found, costs, favour, rules.t_support_ms / STEP_MS, rules.t_blend_ms / STEP_MS, _RIVAL_APART
    )
    lead, sign = int(found[best, LEAD]), found[best, SIGN]
    lobe, entry, back = second_lobe(trace[lead, :stop], sign, first + 4, int(peak + 0.5))
    if peak < lobe < latest:
        odds = rules.lobe_odds - rules.lobe_per_entry * entry + rules.lobe_per_return * back
        odds -= rules.lobe_per_concordance * sign * upright[lead]
        odds -= rules.lobe_per_lateness * np.log((lobe - onset) * STEP_MS / expected_ms)
        sightings[2, LOBES] = odds
        if odds > 0:
            peak = lobe
        margin = min(margin, abs(odds) / 3) if odds <= 0 else odds / 3
    at, reach = int(peak + 0.5), int(rules.t_steepest_ms / STEP_MS)
    along = direction_at(trace, at, reach, reach)
    falling = direction_at(trace, at, 0, int(rules.t_usual_fall_ms / STEP_MS))
    rise = limb_length(trace, along, at, first, reach, rules.t_onset_reach_ms / STEP_MS)
    fall = limb_length(trace, falling, at, stop - 1, reach, rules.t_offset_reach_ms / STEP_MS)
    fall = toward(fall, rules.t_usual_fall_ms / STEP_MS, rules.t_offset_trust)
    fall += rules.t_offset_lag_ms / STEP_MS
    row = sightings[2]
    row[PLATEAU] = plateau(trace[:, :stop].copy(), along, at, first, _TOP * size)
    row[ONSET], row[PEAK], row[OFFSET] = min(at - rise, peak - 1), peak, max(at + fall, peak + 1)
    row[HEIGHT], row[MARGIN], row[TIMING] = size, margin, costs[best]
    for lead in range(leads):
        direction[lead] = along[lead]


@kernel
def _find_p(
    signal: Floats,
    qrs: int,
    main: int,
    rr_ms: tuple[float, float, float],
    baseline: Floats,
    upright: Floats,
    noise: Floats,
    rules: Rules,
    sightings: Floats,
    direction: Floats,
) -> None:
    leads = len(signal)
    onset = sightings[1, ONSET]
    first, stop = max(int(qrs - rr_ms[0] / STEP_MS + _NEIGHBOUR_QRS), 0), int(onset) + 1
    if stop - first < 8:
        return
    trace = smooth(signal, rules.p_smoothing_ms / STEP_MS, first, stop)
    # The previous beat's T is taken to lie as far from its QRS as this one's.
    t_peak = sightings[2, PEAK] if sightings[2, PEAK] > 0 else qrs + 250 / STEP_MS
    previous_t = t_peak - rr_ms[0] / STEP_MS
    found = find_deflections(
        _lifted(trace, baseline, rules.p_ground_ms / STEP_MS, rules.p_ground, first, stop),
        int(max(first + 1, onset - rules.p_longest_ms / STEP_MS, previous_t)),
        int(onset - rules.p_before_qrs_ms / STEP_MS),
        int(rules.p_reach_ms / STEP_MS),
        baseline,
        (rules.p_rise, rules.p_fall, rules.p_both, rules.p_height),
        noise,
    )
    if len(found) == 0:
        return
    costs, favour = np.empty(len(found)), np.ones(leads)
    for i in range(len(found)):
        distance_ms = (onset - found[i, PLACE]) * STEP_MS
        costs[i] = timing_cost(distance_ms, rules.p_expected_ms, rules.p_early_sd, rules.p_late_sd)
        from_t = (found[i, PLACE] - previous_t) * STEP_MS / rules.p_on_t_ms
        costs[i] += rules.p_on_t_penalty * np.exp(-0.5 * from_t * from_t)
        costs[i] -= rules.p_concordant * found[i, SIGN] * upright[int(found[i, LEAD])]
    favour[main] = rules.p_main_lead
    best, peak, size, margin = choose(
        found, costs, favour, rules.p_support_ms / STEP_MS, rules.p_blend_ms / STEP_MS, _RIVAL_APART
    )
    at, reach = int(peak + 0.5), int(rules.p_reach_ms / STEP_MS)
    along = direction_at(trace, at, reach, reach)
    trace = smooth(signal, rules.p_bound_smoothing_ms / STEP_MS, first, stop)
    rising, falling = direction_at(trace, at, reach, 0), direction_at(trace, at, 0, reach)
    rise = limb_length(trace, rising, at, first, reach, rules.p_onset_reach_ms / STEP_MS)
    fall = limb_length(trace, falling, at, stop - 1, reach, rules.p_offset_reach_ms / STEP_MS)
    rise = toward(rise, rules.p_usual_rise_ms / STEP_MS, rules.p_onset_trust)
    fall = toward(fall, rules.p_usual_fall_ms / STEP_MS, rules.p_offset_trust)
    row = sightings[0]
    row[ONSET], row[PEAK] = min(at - rise, peak - 1), peak
    row[OFFSET] = min(max(at + fall, peak + 1), onset)
    row[HEIGHT], row[MARGIN], row[TIMING] = size, margin, costs[best]
    for lead in range(leads):
        direction[lead] = along[lead]


@kernel
def _lifted(
    trace: Floats, baseline: Floats, sd_steps: float, share: float, first: int, stop: int
) -> Floats:
    """The trace less a share of the slow ground under it, so that a shoulder becomes a peak."""
    lifted = smooth(trace, sd_steps, first, stop)
    for lead in range(len(trace)):
        for i in range(trace.shape[1]):
            lifted[lead, i] = trace[lead, i] - share * (lifted[lead, i] - baseline[lead])
    return lifted
