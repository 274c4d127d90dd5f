"""Every threshold of the I step, the bounds and the labelled fit, each with its reason.

Times are in milliseconds and sizes are shares of the QRS height or of the noise, so neither
rate nor gain matters. Only the naming of Q, R and S looks at which way is up.
"""

from typing import NamedTuple, cast

import numpy as np


class Rules(NamedTuple):
    # Leads
    lead_levelling: float = 0.5  # 0 weighs leads by their voltage, 1 gives them all one height
    noise_discount: float = 1.0  # a deflection is credited only with what exceeds the noise

    # QRS bounds
    qrs_core_slope: float = 0.23  # slopes this steep, of the steepest, are surely QRS
    qrs_core_before_ms: float = 90.0  # ... as far out as a bundle branch block reaches
    qrs_core_after_ms: float = 110.0  # the slow part of a blocked QRS comes last
    qrs_core_gap_ms: float = 28.0  # a slope beyond so long a gap may be P's ...
    qrs_past_gap_slope: float = 0.45  # ... unless it is this steep
    qrs_onset_slope: float = 0.038  # septal q and delta waves are slow
    qrs_offset_slope: float = 0.054  # the ST segment slopes too, so the end needs more
    qrs_floor: float = 1.2  # times the flattest slope nearby, which is noise or ST
    qrs_onset_pause_ms: float = 9.2  # the slope pauses at the tip of Q ...
    qrs_offset_pause_ms: float = 12.0  # ... and of S, for less than this
    qrs_onset_lead_ms: float = 3.0  # the eye sees the trace leave before a threshold does
    qrs_offset_lag_ms: float = 3.0  # ... and come back after it
    qrs_onset_trust: float = 0.9  # the rest is the usual distance from the QRS's middle
    qrs_offset_trust: float = 0.9  # likewise for the end
    qrs_usual_half_ms: float = 50.0  # a normal QRS lasts about 100 ms
    wide_qrs_ms: float = 140.0  # blocked, ventricular or paced
    r_least_crest: float = 0.15  # of the QRS height; under it the complex is a QS
    least_trough: float = 0.03  # of the QRS height: a shallower dip is no Q or S
    deep_trough: float = 0.25  # of the QRS height: Q or S belongs on a trough this deep

    # T peak
    t_smoothing_ms: float = 14.0  # repolarisation has nothing sharper
    t_after_qrs_ms: float = 40.0  # the J point and the ST segment come first
    t_before_next_ms: float = 140.0  # the next P and QRS need this much
    t_reach_ms: float = 100.0  # a limb of T is over within this
    t_rise: float = 0.3  # weight of the first limb, which an ST shift can hide or fake
    t_fall: float = 0.6  # weight of the last limb, which every T has
    t_both: float = 0.5  # weight of the lesser limb: a wave, not a step
    t_height: float = 0.7  # weight of the distance from the PQ level
    t_expected_ms: float = 320.0  # QRS onset to T peak at 60 beats a minute
    t_rate_power: float = 0.45  # between Fridericia's and Bazett's
    t_per_qrs: float = 0.5  # a wide QRS delays T
    t_early_sd: float = 0.19  # in log time: earlier is the ST segment
    t_late_sd: float = 0.25  # later is U or the next P
    t_concordant: float = 0.15  # after a narrow QRS, T usually points the same way
    t_ground_ms: float = 70.0  # an ST shift is slower than T ...
    t_ground: float = 0.3  # ... and this share of it is taken off
    t_main_lead: float = 1.2  # readers mark the main lead where it shows the wave
    t_support_ms: float = 35.0  # leads peak this close together
    t_blend_ms: float = 20.0  # peaks this close are read as one
    t_least: float = 0.008  # of the QRS height: flatter has no peak to mark

    # A lobe, then an opposite one: is the second the T? Log-odds, summed
    lobe_odds: float = 1.5
    lobe_per_entry: float = 4.7  # without a limb into it, the first is only a shifted ST segment
    lobe_per_return: float = 7.0  # the second must come back, or it is only the baseline
    lobe_per_concordance: float = 0.7  # ST shifts point away from the QRS
    lobe_per_lateness: float = 10.0  # in log time: a late second lobe is U

    # P peak
    p_smoothing_ms: float = 6.9  # merges the two atria's humps, keeps P from the QRS
    p_before_qrs_ms: float = 20.0  # even pre-excitation leaves this from P's peak
    p_longest_ms: float = 420.0  # first-degree block rarely goes further
    p_reach_ms: float = 65.0  # P lasts about 120 ms
    p_rise: float = 0.3  # weight of the first limb: P is about symmetric ...
    p_fall: float = 0.3  # ... so the last limb weighs the same
    p_both: float = 1.0  # a hump on the slope of T has only its lesser limb
    p_height: float = 0.2  # the PQ level is a poor baseline for P
    p_expected_ms: float = 105.0  # P peak to QRS onset
    p_early_sd: float = 0.45  # in log time: nearer is the PR segment's dip
    p_late_sd: float = 0.78  # further is U or T, or a long PR
    p_concordant: float = 0.15  # P usually points the way of the QRS
    p_ground_ms: float = 50.0  # the T or U under a P is slower than it ...
    p_ground: float = 0.6  # ... and this share of it is taken off
    p_main_lead: float = 1.5  # leads near II show P best
    p_support_ms: float = 25.0  # the right atrium is this far ahead of the left
    p_blend_ms: float = 15.0  # peaks this close are read as one
    p_on_t_ms: float = 65.0  # a deflection this near the previous T's peak is that T
    p_on_t_penalty: float = 4.0  # in log size: T is often many times P's

    # Is it a P? Log-odds, summed
    p_odds: float = 0.4  # most beats have one
    p_usual_size: float = 0.03  # of the QRS height
    p_per_size: float = 1.4  # a larger hump is less likely to be chance
    p_per_clarity: float = 0.3  # size over noise
    p_usual_clarity: float = 6.0  # a plain P stands this far above the noise
    p_per_steadiness: float = 4.0  # a true P repeats at one distance from the QRS ...
    p_usual_steadiness: float = 0.35  # ... and fibrillatory waves do not
    p_per_irregularity: float = 25.0  # an irregularly irregular rhythm has no P
    p_regular: float = 0.05  # sinus arrhythmia changes RR this much from beat to beat
    p_per_timing: float = 1.5  # a hump far from the usual PR is more often U
    p_per_margin: float = 0.55  # flutter and fibrillation offer several equal humps
    p_if_wide: float = 0.9  # ventricular and paced beats mostly lack one
    p_if_ectopic: float = 2.0  # early and unlike its neighbours

    # Doubt: the confidence is exp(−sum). A close call on whether P is there adds up to 1
    doubt_p_absent: float = 0.6  # ... or this share if absent: P is invented more than missed
    doubt_p_rival: float = 0.3  # a second hump may be the P
    doubt_p_on_t: float = 1.0  # a hump that starts where T ends may be U
    doubt_p_gap_ms: float = 40.0  # a clear stretch of baseline between T and P
    doubt_t_rival: float = 1.4  # a second deflection may be the T
    doubt_t_lobes: float = 0.8  # readers differ on which lobe is the T
    doubt_t_plateau: float = 0.4  # a flat top has no one peak
    t_usual_top_ms: float = 35.0  # the top of a rounded T
    doubt_t_unsteady: float = 0.8  # flutter or noise rides on it
    doubt_t_small: float = 0.5  # readers often leave a low T unmarked
    t_usual_size: float = 0.15  # of the QRS height

    # P and T bounds
    p_onset_reach_ms: float = 100.0  # beyond the steepest point, where the baseline is sought
    p_offset_reach_ms: float = 38.0  # the PR segment is short
    p_bound_smoothing_ms: float = 13.0  # P's feet are faint beside noise
    p_onset_trust: float = 0.54  # the rest is the usual distance from the peak
    p_offset_trust: float = 0.42  # atrial repolarisation blurs P's end
    p_usual_rise_ms: float = 60.0  # together, P's usual 110 ms
    p_usual_fall_ms: float = 51.0  # the last limb is a little steeper
    t_onset_reach_ms: float = 100.0  # the ST segment is about this long
    t_offset_reach_ms: float = 100.0  # further runs into U
    t_steepest_ms: float = 77.0  # a limb is steepest within this of the peak
    t_offset_lag_ms: float = 3.0  # T fades on after its knee
    t_offset_trust: float = 0.8  # the rest is the usual distance from the peak
    t_usual_fall_ms: float = 95.0  # the usual time from T's peak to its end

    # Following an average
    follow_p_ms: float = 23.0  # PR varies little from beat to beat
    follow_t_ms: float = 40.0  # QT follows the rate slowly
    follow_least_p: float = 0.2  # of the average's P; a beat with less is read by itself
    follow_steadiness: float = 0.6  # ... if P is plain in the other beats

    # Labelled fit, in units of R²
    prior_weight: float = 4e-4  # the cost of one SD from the expected place or width
    ridge: float = 8e-5  # keeps waves from growing to cancel each other
    log_width_sd: float = 0.4  # widths differ by about half between people
    r_widening: float = 1.25  # of its crest's width: a wider R would stand in for S too
    from_r_ms: float = 16.0  # nearer than this, Q or S would be a second R
    least_qs_gain: float = 0.004  # what Q or S must add where the main lead shows no trough
    least_qs_share: float = 0.25  # ... or this share of the misfit, in a beat that fits well
    # Usual half-width; SD and limit of the centre around its guide; least and greatest
    # half-width; ridge on height and on skew, in units of ``ridge``.
    waves: tuple[tuple[float, ...], ...] = (
        (28.0, 10.0, 14.0, 12.0, 45.0, 1.0, 12.0),  # P
        (10.0, 10.0, 20.0, 5.0, 35.0, 12.0, 25.0),  # Q
        (11.0, 6.0, 4.0, 5.0, 60.0, 2.0, 6.0),  # R
        (10.0, 12.0, 30.0, 5.0, 60.0, 6.0, 20.0),  # S
        (55.0, 30.0, 30.0, 22.0, 120.0, 1.0, 4.0),  # T
    )


def packed(rules: Rules) -> Rules:
    """The same table as a NumPy record, which kernels take without unpacking it."""
    fields = np.dtype([(name, float, np.shape(value)) for name, value in rules._asdict().items()])
    return cast(Rules, np.array([tuple(rules)], dtype=fields)[0])


RULES = Rules()
