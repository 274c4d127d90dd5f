from dataclasses import astuple

import numpy as np
import pytest

from benchmarks.marked import one_beat_a_record
from fmm_workbench import fit_beat
from fmm_workbench.model.measurements import r_squared
from fmm_workbench.model.waves import TAU, Wave, centre_phase, phases
from tests.synthetic import WAVES, render


def beat(fs=250, waves=WAVES):
    return render([0.32], 0.8, fs, 1, waves)[0], fs, round(0.32 * fs)


@pytest.mark.parametrize("fs", [125, 250, 360, 1000])
def test_each_wave_lies_on_its_deflection_and_points_its_way(fs):
    samples, _, qrs = beat(fs)
    fit = fit_beat(samples, fs, qrs)
    assert list(fit.waves) == list("PQRST")
    for letter, (delay_s, _, (height, _)) in WAVES.items():
        wave = fit.waves[letter]
        assert wave.peak / TAU * 0.8 - 0.32 == pytest.approx(delay_s, abs=0.01)
        assert np.sign(wave.height) == np.sign(height)
    assert fit.r2 == pytest.approx(r_squared(samples, fit.predict()), abs=1e-4)
    assert fit.r2 > 0.98


def test_gain_and_offset_change_only_amplitudes_and_the_intercept():
    samples, fs, qrs = beat()
    plain, scaled = fit_beat(samples, fs, qrs), fit_beat(5e4 + 200 * samples, fs, qrs)
    assert scaled.predict() == pytest.approx(5e4 + 200 * plain.predict(), abs=0.05)


def test_a_beat_without_a_p_has_no_key_for_it():
    waves = {letter: wave for letter, wave in WAVES.items() if letter != "P"}
    assert set(fit_beat(*beat(waves=waves)).waves) == set("QRST")


def test_a_flat_beat_has_no_waves():
    fit = fit_beat(np.full(200, 3.0), 250, 80)
    assert fit.waves == {}
    assert fit.predict().tolist() == [3.0] * 200


@pytest.mark.parametrize(
    ("samples", "fs", "qrs", "cause"),
    [
        (np.ones((2, 200)), 250, 80, "one lead"),
        (np.ones(200), 0, 80, "positive rate"),
        (np.ones(5), 250, 2, "at least"),
        (np.full(200, np.nan), 250, 80, "finite"),
        (np.ones(200), 250, 200, "index"),
    ],
)
def test_unusable_arguments_are_refused_with_the_cause(samples, fs, qrs, cause):
    with pytest.raises(ValueError, match=cause):
        fit_beat(samples, fs, qrs)


def test_noise_with_the_qrs_anywhere_still_gives_waves_in_order():
    random = np.random.default_rng(1)
    for _ in range(300):
        count = random.integers(26, 600)
        samples = np.cumsum(random.normal(size=count))
        fit = fit_beat(samples, 250, random.choice([0, 1, count - 1, random.integers(count)]))
        assert np.all(np.diff([centre_phase(wave.alpha) for wave in fit.waves.values()]) >= 0)
        assert np.isfinite(fit.predict()).all()


def test_a_beat_from_each_qt_record_is_fitted_well_and_without_waves_that_cancel(data):
    fits = [(fit_beat(*beat[1:]), np.ptp(beat[1])) for beat in one_beat_a_record()]
    assert np.mean([fit.r2 for fit, _ in fits]) >= 0.98
    assert max(abs(w.height) / span for fit, span in fits for w in fit.waves.values()) < 1.5


def test_a_beat_that_follows_the_model_gives_its_parameters_back():
    true = {
        "P": Wave(0.08, 4.35, 3.4, 0.11),
        "Q": Wave(0.14, 5.41, 0.4, 0.035),
        "R": Wave(0.6, 5.65, 3.0, 0.04),
        "S": Wave(0.2, 5.9, 5.9, 0.04),
        "T": Wave(0.18, 1.4, 3.7, 0.2),
    }
    fit = fit_beat(0.3 + sum(wave.values(phases(200)) for wave in true.values()), 250, 80)
    assert fit.intercept == pytest.approx(0.3, abs=0.005)
    for letter, wave in true.items():
        assert astuple(fit.waves[letter]) == pytest.approx(astuple(wave), rel=0.02)
