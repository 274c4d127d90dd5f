import numpy as np
import pytest

from fmm_workbench.model.waves import TAU, Wave, half_width_phase, phases

T = phases(20000)


@pytest.mark.parametrize("beta", [0.0, 0.9, 2.2, np.pi, 4.0, 5.6])
def test_a_wave_follows_the_papers_formula_and_peaks_at_its_largest_deflection(beta):
    wave = Wave(1.3, 2.0, beta, 0.15)
    paper = 1.3 * np.cos(beta + 2 * np.arctan(0.15 * np.tan((T - 2.0) / 2)))
    assert wave.values(T) == pytest.approx(paper, abs=1e-9)
    largest = np.abs(wave.deflection(T)).argmax()
    assert wave.peak == pytest.approx(T[largest], abs=TAU / len(T))
    assert wave.height == pytest.approx(wave.deflection(T)[largest], abs=1e-5)


def test_a_symmetric_wave_is_half_as_high_at_its_half_width():
    wave = Wave(1.0, 0.0, np.pi, 0.2)
    assert wave.deflection(np.pi + half_width_phase(0.2)) == pytest.approx(wave.height / 2)
