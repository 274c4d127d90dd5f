"""A wave as it follows the pointer: no refit, and nothing changes in the review.

Call these with the beat as it was when the drag began, and give the last preview's beat to
``corrections.change_waves``. ``lead`` is a place in ``FitSettings.leads``.
"""

from dataclasses import dataclass, replace

import numpy as np

from fmm_workbench.model.arrays import Floats
from fmm_workbench.model.beat import Beat
from fmm_workbench.model.errors import WorkbenchError
from fmm_workbench.model.flags import Origin, Pin
from fmm_workbench.model.marks import ABSENT, WAVE_MARKS
from fmm_workbench.model.measurements import r_squared
from fmm_workbench.model.waves import (
    LETTERS,
    TAU,
    T,
    Wave,
    centre_phase,
    omega_for_half_width,
    peak_height,
    peak_phase,
)

OMEGA_RANGE = (0.002, 1.0)


@dataclass(frozen=True, eq=False)
class Preview:
    beat: Beat
    limit: str = ""
    """Why the wave stopped short of what was asked, if it did."""


def set_parameters(
    beat: Beat,
    wave: int,
    lead: int,
    *,
    amplitude: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    omega: float | None = None,
) -> Preview:
    """Set and pin the parameters that are given, in the paper's units."""
    _present(beat, wave, lead)
    if not all(np.isfinite(v) for v in (amplitude, alpha, beta, omega) if v is not None):
        raise WorkbenchError("A wave's parameters must be numbers.")
    edited, pins, limit = beat, int(beat.pinned[wave]), ""
    if alpha is not None:
        edited, limit = _centred(edited, wave, float(centre_phase(alpha)))
        pins |= Pin.ALPHA
    if omega is not None:
        if not OMEGA_RANGE[0] <= omega <= OMEGA_RANGE[1]:
            limit = "ω lies between {:g} and {:g}.".format(*OMEGA_RANGE)
        edited = edited.with_item("omega", wave, np.clip(omega, *OMEGA_RANGE))
        pins |= Pin.OMEGA
    if amplitude is not None:
        if amplitude < 0:
            limit = "A cannot be negative. To turn a wave over, change β by π."
        edited = edited.with_item("amplitude", (wave, lead), max(amplitude, 0))
        pins |= Pin.AMPLITUDE
    if beta is not None:
        edited = edited.with_item("beta", (wave, lead), beta % TAU)
        pins |= Pin.BETA
    # A wave's tails lift the whole curve, so the intercept gives way to keep the baseline still.
    lift = edited.isoelectric(lead) - beat.isoelectric(lead)
    edited = edited.with_item("intercept", lead, beat.intercept[lead] - lift)
    edited = edited.with_item("pinned", wave, pins).with_item("wave_origin", wave, Origin.MANUAL)
    return Preview(edited, limit)


def move_peak(
    beat: Beat, wave: int, lead: int, sample: float, height: float | None = None
) -> Preview:
    """Put the wave's peak at a sample and, if given, at a signed height above the baseline.

    Without a height, the wave's size and shape are fitted anew at the place where it is dropped.
    """
    shape = _present(beat, wave, lead)
    centre = float(centre_phase(shape.alpha))
    crest = beat.marked_crests(lead)[wave]
    peak = float(peak_phase(shape.alpha, shape.beta, shape.omega, crest))
    skew = (peak - centre + np.pi) % TAU - np.pi
    moved, limit = _centred(beat, wave, float(beat.phase_at(sample)) - skew)
    moved = moved.with_item("pinned", wave, beat.pinned[wave] | Pin.ALPHA)
    if height is None:
        return Preview(set_parameters(moved, wave, lead).beat, limit)
    unit = float(peak_height(1.0, shape.beta, crest))
    beta = shape.beta if height * unit >= 0 else shape.beta + np.pi
    sized = set_parameters(moved, wave, lead, amplitude=abs(height / unit), beta=beta)
    return Preview(sized.beat, limit)


def set_half_width(beat: Beat, wave: int, lead: int, samples: float) -> Preview:
    """Set ω from the distance between the wave's centre and a side handle."""
    omega = float(omega_for_half_width(abs(samples) * TAU / beat.length))
    return set_parameters(beat, wave, lead, omega=omega, alpha=float(beat.alpha[wave]))


def with_r2(beat: Beat, samples: Floats, lead: int) -> Beat:
    """The beat with one lead's R² brought up to date. ``samples`` is ``(leads, length)``."""
    seen = np.isfinite(samples[lead])
    r2 = r_squared(samples[lead][seen], beat.predict(lead)[seen]) if seen.any() else np.nan
    return beat.with_item("r2", lead, r2)


def order_limit(beat: Beat, wave: int, centre: float) -> tuple[float, str]:
    """The phase nearest to ``centre`` that keeps the waves in order, and why if it differs."""
    step, letter = TAU / beat.length, LETTERS[wave]
    centres = centre_phase(beat.alpha)
    low, high = 0.0, TAU - step
    too_early = too_late = f"{letter} must stay inside its beat."
    for other in range(wave):
        if beat.has_wave(other):
            low = centres[other] + step / 2
            too_early = f"{letter} must come after {LETTERS[other]}."
    for other in range(T, wave, -1):
        if beat.has_wave(other):
            high = centres[other] - step / 2
            too_late = f"{letter} must come before {LETTERS[other]}."
    if low > high:
        low = high = (low + high) / 2
    if centre < low:
        return float(low), too_early
    return (float(high), too_late) if centre > high else (centre, "")


def letters_at(beat: Beat, sample: float) -> list[int]:
    """The waves that could lie at a sample: the absent ones first, then the nearest."""
    phase, qrs = float(beat.phase_at(sample)), float(beat.phase_at(beat.qrs))
    fitting = [wave for wave in range(len(LETTERS)) if not order_limit(beat, wave, phase)[1]]
    usual = qrs + TAU * np.array([-0.2, -0.03, 0, 0.03, 0.3])
    distance = np.abs(np.where(np.isnan(beat.alpha), usual, centre_phase(beat.alpha)) - phase)
    # Far from the QRS only P or T makes sense, even where Q or S is the absent one.
    far = abs(phase - qrs) > 0.12 * TAU
    return sorted(
        fitting,
        key=lambda wave: (far and wave not in WAVE_MARKS, beat.has_wave(wave), distance[wave]),
    )


def _present(beat: Beat, wave: int, lead: int) -> Wave:
    shape = beat.wave(wave, lead)
    if shape is None:
        raise WorkbenchError(f"This beat has no {LETTERS[wave]} wave.")
    return shape


def _centred(beat: Beat, wave: int, centre: float) -> tuple[Beat, str]:
    centre, limit = order_limit(beat, wave, centre)
    shift = round((centre - float(centre_phase(beat.alpha[wave]))) * beat.length / TAU)
    marks = beat.marks.copy()
    for mark in WAVE_MARKS.get(wave, ()):
        if marks[mark] != ABSENT and beat.mark_origin[mark] != Origin.MANUAL:
            marks[mark] = max(marks[mark] + shift, 0)
    return replace(beat.with_item("alpha", wave, centre_phase(centre)), marks=marks), limit
