"""An ECG of Gaussian waves, which owes nothing to the model under test."""

import numpy as np

from fmm_workbench.model.marks import ABSENT, Mark, MarkSet
from fmm_workbench.model.recording import Lead, Recording

# Seconds from the QRS, SD in seconds, and height in mV in each of two leads.
WAVES = {
    "P": (-0.160, 0.022, (0.15, 0.09)),
    "Q": (-0.026, 0.008, (-0.12, -0.05)),
    "R": (0.0, 0.010, (1.2, 0.8)),
    "S": (0.028, 0.009, (-0.25, -0.4)),
    "T": (0.270, 0.042, (0.32, 0.22)),
}
MARKS_S = (-0.21, -0.16, -0.11, -0.044, 0.0, 0.05, 0.175, 0.27, 0.365)
NAMES = ("II", "V5", "I", "III", "aVL", "aVF", "V1", "V2", "V3", "V4", "V6", "aVR")


def render(qrs_s, seconds, fs, leads=2, waves=WAVES):
    signal = np.zeros((leads, round(seconds * fs)))
    for at in qrs_s:
        span = np.arange(max(int((at - 0.7) * fs), 0), min(int((at + 0.8) * fs), signal.shape[1]))
        for delay, sd, heights in waves.values():
            bump = np.exp(-0.5 * ((span / fs - at - delay) / sd) ** 2)
            signal[:, span] += np.outer(np.resize(heights, leads), bump)
    return signal


def ecg(seconds=20, fs=250, leads=2, seed=0):
    """Clean sinus rhythm at about 72 a minute, and its true marks."""
    rng = np.random.default_rng(seed)
    qrs_s = 0.5 + np.cumsum(np.r_[0, rng.normal(0.83, 0.015, int(seconds / 0.7))])
    qrs_s = np.round(qrs_s[qrs_s < seconds - 0.5] * fs) / fs
    signal = render(qrs_s, seconds, fs, leads)
    signal += rng.normal(0, 0.005, signal.shape)
    marks = np.full((len(qrs_s), len(Mark)), ABSENT)
    marks[:, :9] = np.round((qrs_s[:, None] + MARKS_S) * fs)
    recording = Recording.from_array(signal, fs, [Lead(n) for n in NAMES[:leads]], "synthetic")
    return recording, MarkSet("true", fs, marks, np.full(len(marks), "N", object))


def with_ectopics(beats=60):
    """A recording in which every fifth beat is early and ventricular, and which ones those are."""
    ectopic = np.arange(beats) % 5 == 3
    qrs_s, seconds = 0.6 + 0.85 * np.arange(beats) - 0.3 * ectopic, 0.85 * beats + 0.6
    wide = {"R": (0.0, 0.032, (-1.5, 1.1)), "T": (0.3, 0.06, (0.5, -0.4))}
    signal = render(qrs_s[~ectopic], seconds, 250) + render(qrs_s[ectopic], seconds, 250, 2, wide)
    signal += np.random.default_rng(0).normal(0, 0.005, signal.shape)
    return Recording.from_array(signal, 250), ectopic
