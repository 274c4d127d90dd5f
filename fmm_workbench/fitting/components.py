"""The M step: unlabelled components, added one at a time and refined together."""

import numpy as np

from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.numerics import dot, mean
from fmm_workbench.fitting.solver import (
    HIGHEST,
    LOWEST,
    RIDGES,
    fill_wave,
    half_angles,
    refine,
    residuals,
)
from fmm_workbench.model.arrays import Floats

FEWEST, MOST = 5, 10
LEAST_GAIN = 1e-4
"""The paper's stopping rule: 0.01% of the variance."""

_BANK_OMEGAS = 7
_BANK_RATIO = 1.65
_AMPLITUDE_PENALTY = 1e-3


@kernel
def best_shape(residual: Floats, first: float, last: float, widest: float) -> tuple[float, float]:
    """The centre in ``[first, last]`` and the ln ω, from a small bank, that explain the most."""
    leads, count = residual.shape
    angles = half_angles(count)
    # Zeros pad the residual to whole vectors: the loops' tails would take as long as their bodies.
    padded = np.zeros((leads, (count + 31) // 32 * 32), np.float32)
    for lead in range(leads):
        for i in range(count):
            padded[lead, i] = residual[lead, i]
    bump, skew = np.zeros(2 * count + 32, np.float32), np.zeros(2 * count + 32, np.float32)
    step = 2 * np.pi / count
    best, best_centre, best_omega = -1.0, (first + last) / 2, widest
    for level in range(_BANK_OMEGAS):
        omega = step * _BANK_RATIO**level
        if omega > widest:
            break
        fill_wave(angles, 0.0, np.log(omega), bump[:count], skew[:count])
        bump_mean = np.float32(mean(bump[:count]))
        for i in range(count):
            bump[i] -= bump_mean
            bump[count + i], skew[count + i] = bump[i], skew[i]
        bump_energy, skew_energy = dot(bump[:count], bump), dot(skew[:count], skew)
        stride = max(int(1.5 * omega / step), 1)
        for at in range(max(int(first / step), 0), min(int(last / step) + 1, count), stride):
            gain = 0.0
            for lead in range(leads):
                on_bump = on_skew = np.float32(0)
                shift = np.uint64(count - at)
                for k in range(np.uint64(padded.shape[1])):
                    on_bump += padded[lead, k] * bump[shift + k]
                    on_skew += padded[lead, k] * skew[shift + k]
                # Skew counts for less, so that a component starts on a deflection, not a slope.
                gain += float(on_bump**2 / bump_energy + 0.5 * on_skew**2 / skew_energy)
            if gain > best:
                best, best_centre, best_omega = gain, at * step, omega
    return best_centre, np.log(best_omega)


@kernel
def add_component(
    signal: Floats, shape: Floats, linear: Floats, first: float, last: float
) -> tuple[Floats, Floats, float]:
    """One more component, started in ``[first, last]``: the new shape, linear part and cost."""
    leads, count = signal.shape
    known = len(shape)
    grown = np.empty((known + 1, 2))
    prior = np.zeros((known + 1, 3, 4))
    grown[known, 0], grown[known, 1] = best_shape(
        residuals(signal, shape, linear), first, last, 0.6
    )
    for wave in range(known + 1):
        height = 2.0
        if wave < known:
            grown[wave, 0], grown[wave, 1] = shape[wave, 0], shape[wave, 1]
            energy = 0.0
            for lead in range(leads):
                energy += linear[lead, 1 + 2 * wave] ** 2 + linear[lead, 2 + 2 * wave] ** 2
            height = np.sqrt(energy / leads)
        # A ridge over the height penalises A itself, not A². That stops large waves that
        # cancel, and unlike a plain ridge it gains nothing by splitting R into look-alikes.
        prior[wave, RIDGES, 0] = prior[wave, RIDGES, 1] = _AMPLITUDE_PENALTY / (height + 0.5)
        prior[wave, 0, LOWEST], prior[wave, 0, HIGHEST] = 0.0, 2 * np.pi
        prior[wave, 1, LOWEST], prior[wave, 1, HIGHEST] = np.log(np.pi / count), 0.0
    linear, cost = refine(signal, grown, prior, known < 0, 2.0, 1e-3)
    return grown, linear, cost


@kernel
def m_step(signal: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Five components of a standardised signal, and up to ten until each wanted range has one.

    ``wanted`` is (ranges, 2), in phase: where the I step sees a deflection.
    """
    shape: Floats = np.empty((0, 2))
    linear: Floats = np.zeros((len(signal), 1))
    cost = 1.0
    for _ in range(FEWEST):
        shape, linear, cost = add_component(signal, shape, linear, 0.0, 2 * np.pi)
    for place in range(len(wanted)):
        first, last = wanted[place, 0], wanted[place, 1]
        while len(shape) < MOST and strongest_within(shape, linear, first, last) < 0:
            before = cost
            shape, linear, cost = add_component(signal, shape, linear, first, last)
            if before - cost < LEAST_GAIN:
                break
    return shape, linear


@kernel
def strongest_within(shape: Floats, linear: Floats, first: float, last: float) -> int:
    """The component with the most energy among those centred in the range, or −1."""
    best, found = 0.0, -1
    for wave in range(len(shape)):
        if first <= shape[wave, 0] <= last:
            energy = 0.0
            for lead in range(len(linear)):
                energy += linear[lead, 1 + 2 * wave] ** 2 + linear[lead, 2 + 2 * wave] ** 2
            energy *= np.exp(shape[wave, 1])
            if energy > best:
                best, found = energy, wave
    return found
