"""Known frequencies, and the model's values beyond the record."""

import numpy as np
import pandas as pd
import pytest
from common import DATA, cosine, white
from scipy.signal import lfilter

from pisarenko import InputError, ParameterError, analyze, read

close = np.testing.assert_allclose


@pytest.mark.parametrize("length", [500, 9000])
def test_amplitudes_are_those_of_least_squares(length):
    known = np.array([0.05, 0.05 + 1.2 / length, 0.21, 0.4])
    samples = 3 + cosine(known[0], length) + cosine(known[1], length, 0.2, 1) + white(length, 0.1)
    waves = np.exp(2j * np.pi * np.outer(np.arange(length), known))
    columns = np.c_[waves.real, -waves.imag, np.ones(length)]
    dense = np.linalg.lstsq(columns, samples, rcond=None)[0]
    found = analyze(samples, known=known[::-1])
    assert np.array_equal(found.frequencies, known) and not found.frequency_errors.any()
    close(found.amplitudes * np.exp(1j * found.phases), dense[:4] + 1j * dense[4:8], atol=3e-4)
    close(found.amplitude_errors, 0.1 * np.sqrt(2 / length), rtol=0.25)
    assert found.significant.tolist() == [True, True, False, False]


def test_errors_follow_coloured_noise():
    noises = (lfilter([1], [1, -0.9], white(1000, seed=seed)) for seed in range(20))
    errors = np.mean([analyze(noise, known=[0.04, 0.3]).amplitude_errors for noise in noises], 0)
    levels = 1 / np.abs(1 - 0.9 * np.exp(2j * np.pi * np.array([0.04, 0.3])))
    close(errors, levels * np.sqrt(2 / 1000), rtol=0.15)


def test_an_unknown_tone_half_a_bin_from_a_known_one():
    found = analyze(
        cosine(0.05, 1000) + cosine(0.0505, 1000, 0.1, 2) + white(1000, 0.01), known=0.05
    )
    close(found.frequencies, [0.05, 0.0505], atol=3e-5)
    close(found.amplitudes, [1, 0.1], atol=0.01)


@pytest.mark.parametrize("length", [1000, 9000])
@pytest.mark.parametrize("bins", [0.002, 0.01, 0.05, 0.2])
def test_a_tone_just_off_its_known_frequency_is_that_one(bins, length):
    found = analyze(cosine(0.05 + bins / length, length, 1, 1) + white(length, 0.01), known=[0.05])
    assert found.frequencies.tolist() == [0.05] and found.significant.all()
    assert found.amplitudes[0] == pytest.approx(1, abs=0.02) and found.residual().std() < 0.011


def test_a_known_tone_keeps_its_decay_and_its_onset():
    time = np.arange(1000)
    samples = cosine(0.05, 1000) * np.exp(-3e-3 * time) + cosine(0.2, 1000) * (time >= 400)
    found = analyze(samples + white(1000, 0.01), known=[0.05, 0.2])
    close(found.decays, [3e-3, 0], atol=5e-5)
    assert found.frequencies.tolist() == [0.05, 0.2] and found.onsets.tolist() == [0, 400]


@pytest.mark.slow
def test_the_pulses_of_known_harmonics_are_no_clicks():
    known = np.arange(1, 41) / 500
    found = analyze(sum(cosine(each, 5000) for each in known) + white(5000, 0.01), known=known)
    close(found.amplitudes, 1, atol=2e-3)


def test_two_that_the_record_cannot_part_get_a_warning():
    (warning,) = analyze(white(1000), 1000, known=[50, 50.1, 52]).warnings
    assert "50.000 and 50.100" in warning and "duration of 10" in warning


def test_refusals():
    for known, band in (([600], None), ([0], None), ([50], (100, 200))):
        with pytest.raises(InputError, match="not inside the band"):
            analyze(white(100), 1000, known=known, band=band)
    for known in ([np.nan], [[1, 2], [3]]):
        with pytest.raises(ParameterError, match="finite frequencies"):
            analyze(white(100), known=known)
    with pytest.raises(ParameterError, match="a frequency must be a number"):
        analyze(white(100), known=["fifty"])


def test_a_prediction_falls_and_drifts_but_never_grows():
    def truth(time, magnitude_time):
        sweep = np.cos(2 * np.pi * (0.3 + 1e-6 * time) * time)
        falling = np.exp(-1e-3 * time.clip(0)) * np.cos(0.5 * time)
        return 2 + sweep + falling + np.exp(5e-4 * magnitude_time) * np.cos(time)

    time, wider = np.arange(1000.0), np.arange(-500, 3000.0)
    stopped = np.cos(2.5 * time) * (time < 500)
    found = analyze(truth(time, time) + stopped + white(1000, 1e-4))
    close(found.predict(time[::-1]), found.fitted()[::-1], atol=1e-9)
    stopped = np.cos(2.5 * wider) * (wider < 500)
    close(found.predict(wider), truth(wider, np.minimum(wider, 999.5)) + stopped, atol=0.01)


def test_a_wandering_tone_and_a_trend_do_not_run_wild():
    time = np.arange(4000)
    angle = 0.6 * time + np.cumsum(lfilter([1], [1, -0.995], white(4000, 1e-3, 1)))
    found = analyze(np.cos(angle) + (time / 2000) ** 3 + white(4000, 0.01))
    assert "wandering" in found.shapes
    assert np.abs(found.predict(np.arange(4000, 20000)) - found.offset).max() < 1.2
    assert found.predict(1e6) == pytest.approx(found.offset)


def test_times_are_on_the_axis_of_those_that_were_given():
    times = 5000 + np.sort(np.random.default_rng(0).uniform(0, 100, 200))
    close(
        analyze(np.cos(times), times=times).predict([4990, 5200]), np.cos([4990, 5200]), atol=1e-6
    )
    dates = pd.date_range("2024-01-01", periods=120, freq="h", tz="UTC")
    series = pd.Series(cosine(0.08, 120), dates)
    for found in (analyze(series[:100], 24), analyze(series.values[:100], times=dates[:100])):
        close(found.predict(dates[100:]), series[100:], atol=1e-6)
    tide = analyze(read(DATA / "tide.csv", start=86400))
    assert tide.predict(np.datetime64("2024-01-03")) == pytest.approx(tide.fitted()[24])
    with pytest.raises(InputError, match="as numbers"):
        analyze(series.values).predict(dates)


def test_the_default_band_goes_as_far_as_the_times_show_a_tone():
    rng = np.random.default_rng(0)
    nights = np.sort(rng.choice(1500, 200, replace=False))
    for times, truth in ((nights + rng.uniform(0, 0.3, 200), 14.9), (nights / 10, 4.9)):
        found = analyze(np.cos(2 * np.pi * 14.9 * times) + white(200, 0.1), times=times)
        close(found.frequencies, [truth], atol=1e-3)
