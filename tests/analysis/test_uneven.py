"""Samples at uneven times, against their true tones and the Cramér–Rao bound."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from common import cosine, frequencies_in, outside, white
from uneven import SAMPLINGS, false_share, figures, nightly_times

from pisarenko import InputError, ParameterError, analyze, harmonics, read

close = np.testing.assert_allclose
TAU = 2 * np.pi
TIMES = np.sort(np.random.default_rng(0).uniform(0, 100, 600))
SINCE = TIMES - TIMES[0]
NOISE = white(600, 0.01)


def tone(frequency, amplitude=1.0, phase=0.0, times=SINCE):
    return amplitude * np.cos(TAU * frequency * times + phase)


@pytest.mark.parametrize("name", SAMPLINGS)
@pytest.mark.parametrize("case", [((0.5, 0.15, 0.3), 0.0), ((1.0,), 3.0)], ids=["steady", "decay"])
@pytest.mark.slow
def test_on_the_bound(name, case):
    right, ratio, covered = figures(SAMPLINGS[name], *case, 60)
    assert right >= 0.95 and ratio < 1.25 and covered > 0.87


@pytest.mark.parametrize("name", SAMPLINGS)
@pytest.mark.slow
def test_noise_has_no_tones(name):
    assert false_share(SAMPLINGS[name], 100) <= 0.02


def test_results_follow_the_order_of_the_samples():
    order = np.random.default_rng(1).permutation(np.r_[0:600, 5, 77])
    samples, times = (3 + tone(7.3, 2, 0.4) + NOISE)[order], 2459000.5 + TIMES[order]
    samples[9] = np.nan
    found = analyze(samples, times=times, band=(0, 12))
    close(
        np.r_[found.frequencies, found.amplitudes, found.phases, found.offset],
        [7.3, 2, 0.4, 3],
        atol=2e-3,
    )
    close(found.component(0).real, tone(7.3, 2, 0.4)[order], atol=0.005)
    close(found.residual(), samples - found.fitted(), atol=1e-12)
    assert (found.uneven, found.band, found.sample_count, found.missing) == (True, (0, 12), 602, 1)
    assert found.rate == pytest.approx(601 / SINCE[-1])
    close(pickle.loads(pickle.dumps(found)).fitted(), found.fitted())


def test_dates_give_hertz_and_complex_samples_a_sign():
    times = np.datetime64("2024-01-01") + (TIMES * 1e9).astype("m8[ns]")
    found = analyze(np.exp(-1j * TAU * 2.5 * TIMES) + NOISE, times=times)
    close(found.frequencies, [-2.5], atol=1e-4)


@pytest.mark.parametrize(
    ("samples", "shapes"),
    [
        (tone(1.3) * (SINCE > 30) * np.exp(-0.03 * SINCE), ["decaying"]),
        (np.cos(TAU * (1.3 + 3e-4 * SINCE) * SINCE), ["drifting"]),
        (np.cos(TAU * 1.3 * SINCE + np.exp(np.sin(SINCE / 13 + (SINCE / 50) ** 2))), ["wandering"]),
        (tone(1.3) + tone(1.306, 0.5, 1), ["steady"] * 2),
        (tone(1.3) + (SINCE / 50) ** 2, ["steady"]),
    ],
    ids=["struck", "drifting", "wandering", "close pair", "on a trend"],
)
def test_shapes(samples, shapes):
    found = analyze(samples + NOISE, times=TIMES)
    assert found.shapes.tolist() == shapes
    assert found.noise_variance == pytest.approx(1e-4, rel=0.2)


@pytest.mark.slow
def test_more_tones_than_one_fit_takes():
    rng = np.random.default_rng(2)
    times, truth = rng.uniform(0, 1e4, 20000), 0.05 + 0.015 * (np.arange(60) + rng.random(60) / 2)
    samples = sum(tone(f, 1, 99 * f, times) for f in truth) + white(20000, 0.3)
    close(analyze(samples, times=times).frequencies, truth, atol=1e-6)


@pytest.mark.parametrize("gone", [[], [7, 8, 300]])
def test_even_times_give_what_a_rate_gives(gone):
    samples = cosine(0.1, 600) + cosine(0.31, 600, 0.1) + NOISE
    found = analyze(np.delete(samples, gone), times=np.delete(5 + np.arange(600) / 360, gone))
    samples[gone] = np.nan
    close(found.frequencies, analyze(samples, 360).frequencies, rtol=1e-12)
    assert (found.uneven, found.missing, len(found.fitted())) == (False, len(gone), 600 - len(gone))


@pytest.mark.parametrize("step", ["h", "MS"])
def test_a_series_has_its_absent_rows_placed(step):
    series = pd.Series(cosine(0.1, 600) + NOISE, pd.date_range("1970", periods=600, freq=step))
    found = analyze(series.drop(series.index[100:113]), 24)
    close([*found.frequencies, found.missing, len(found.residual())], [2.4, 13, 587], atol=1e-3)


@pytest.mark.parametrize("times", [SINCE, None])
def test_errors_weigh_the_fit(times):
    since = np.arange(600) if times is None else times
    sigma, rng, misses = np.where(np.arange(600) % 5, 1.0, 0.01), np.random.default_rng(3), []
    for _ in range(20):
        found = analyze(
            tone(0.31, times=since) + sigma * rng.normal(size=600),
            times=times,
            sigma=sigma,
            tones=1,
        )
        misses.append((found.frequencies[0] - 0.31) / found.frequency_errors[0])
    bound = np.sqrt(24 / np.sum(sigma**-2)) / TAU / since[-1]
    assert found.frequency_errors[0] == pytest.approx(bound, rel=0.2)
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=0.4)


@pytest.mark.parametrize(("spread", "top"), [(0.3, 4.9), (0.01, 0.5)])
def test_the_default_band_ends_before_any_perfect_alias(spread, top):
    times = np.floor(nightly_times(rng := np.random.default_rng(4))[0]) + rng.uniform(
        0, spread, 280
    )
    assert analyze(white(280), times=times).band == (0, pytest.approx(top, rel=0.15))


def test_an_alias_is_named():
    times = np.floor(nightly_times(rng := np.random.default_rng(4))[0]) + rng.uniform(0, 0.01, 280)
    found = analyze(tone(2.3, times=times) + white(280, 0.3), times=times, band=(2, 3))
    (warning,) = found.warnings
    assert all(word in warning for word in ("alias", " 2.300", " 2.699"))
    assert not analyze(tone(2.3) + NOISE, times=TIMES, band=(0, 9)).warnings


@pytest.mark.slow
def test_red_noise_has_no_tones():
    rng = np.random.default_rng(5)
    walks = np.cumsum(rng.normal(size=(30, 600)) * np.sqrt(np.diff(TIMES, prepend=0)), axis=1)
    assert sum(bool(len(analyze(walk, times=TIMES))) for walk in walks) <= 1


def test_harmonics():
    found = harmonics(analyze(tone(1.3) + tone(3.9, 0.1) + NOISE, times=TIMES, band=(0, 9)))
    close([found.fundamental, found.thd_db, found.snr_db], [1.3, -20, 37], atol=0.4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"times": np.r_[TIMES[:-1], np.nan]}, "time 600 is not finite"),
        ({"times": np.ones(600)}, "all the times are equal"),
        ({"times": TIMES[1:]}, "each of the 600 samples"),
        ({"times": TIMES.astype(str)}, "numbers or datetime64"),
        ({"times": TIMES, "sigma": np.r_[1, np.zeros(599)]}, "sample 2 is 0"),
        ({"times": TIMES, "band": (0, 1e9)}, "more memory than the limit; end it by"),
        ({"times": TIMES, "method": "classic"}, "even times"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        analyze(NOISE, **options)
    with pytest.raises(ParameterError, match="rate"):
        analyze(NOISE, 5, times=TIMES)


def test_the_command(tmp_path, command):
    times, path = 2459000.123456789 + TIMES, tmp_path / "star.csv"
    np.savetxt(
        path,
        np.c_[times, tone(2.3) + NOISE, 0.01 + 0.01 * (TIMES > 50)],
        "%.17g",
        ",",
        header="BJD,mag,err",
        comments="",
    )
    run = command(
        "analyze",
        path,
        "--sigma-column",
        "err",
        "--plot",
        tmp_path / "a.png",
        "--residual",
        tmp_path / "rest.csv",
    )
    assert "uneven" in run.out and "searched from 0 to" in run.out and "--band" in run.err
    rest = read(tmp_path / "rest.csv")
    assert rest.times.tolist() == times.tolist() and rest.frequency_unit == "cycles/day"
    close(rest.samples, NOISE, atol=0.004)
    (result,) = command("analyze", path, "--start", 50, "--band", 1, 20, "--format", "json").objects
    close(frequencies_in(result), [2.3], atol=1e-4)
    assert (result["uneven"], result["band"], result["sample_count"]) == (
        True,
        [1, 20],
        np.sum(SINCE >= 50),
    )
    command("track", path).refused(1, "even times")
    command("analyze", path, "--method", "classic").refused(1, "even times")
    command("analyze", path, "--residual", tmp_path / "a.wav").refused(1, ".csv")


def test_a_variable_star():
    star = read(outside("field/recordings/LINEAR_11375941.csv"), sigma_column="magerr")
    found = analyze(star)
    assert found.frequencies[found.amplitudes.argmax()] == pytest.approx(9.30179, abs=1e-4)


def phone_times(rng, jitter, count=6000):
    """A clock near 100 Hz that jitters, runs slow by 0.3 % in the end, and loses some rows."""
    steps = 0.01 * (1 + jitter * rng.uniform(-1, 1, count) + np.linspace(0, 0.003, count))
    return np.delete(steps.cumsum() - steps[0], np.r_[700, 3000:3040])


@pytest.mark.parametrize("jitter", [0.002, 0.04])
@pytest.mark.parametrize("is_complex", [False, True])
def test_nearly_even_times_give_the_fit_at_the_true_times(jitter, is_complex):
    rng = np.random.default_rng(5)
    times = phone_times(rng, jitter)
    truth = np.array([3.1, 17.23, 17.3, 47.7])
    wave = np.exp(2j * np.pi * np.outer(times, truth)) @ [1, 0.5j, 0.002, -1]
    noise = 1e-4 * rng.normal(size=2 * len(times)).view(complex)
    samples = wave + noise if is_complex else (wave + noise).real
    found = analyze(samples, times=times)

    def residual(frequencies):
        waves = np.exp(2j * np.pi * np.outer(times, frequencies))
        design = waves if is_complex else np.c_[waves.real, waves.imag, np.ones(len(times))]
        return (samples - design @ np.linalg.lstsq(design, samples)[0]).view(float)

    dense = scipy.optimize.least_squares(residual, truth, method="lm", diff_step=1e-10)
    errors = 1e-4 * np.sqrt(np.linalg.inv(dense.jac.T @ dense.jac).diagonal())
    assert len(found) == 4 and found.uneven and not found.warnings
    assert (np.abs(found.frequencies - dense.x) < 0.3 * errors).all()
    close(found.frequency_errors, errors, rtol=0.25)
    close(found.residual(), noise if is_complex else noise.real, atol=3e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_nearly_even_times_with_a_square_wave_and_a_tone_at_half_the_rate(seed):
    times = phone_times(np.random.default_rng(seed), 0.02, 3100)
    samples = np.sign(np.cos(TAU * 10.03 * times)) + 0.3 * np.cos(TAU * 49.95 * times + seed)
    found = analyze(samples, times=times)
    assert found.noise_variance < 1 - 8 / np.pi**2 + 0.3**2 / 2  # what the first harmonic leaves
    # The aliases of the ninth and the eleventh harmonic lie beside the first, and may add 1 %.
    assert found.amplitudes.max() == pytest.approx(4 / np.pi, 0.02)


def test_nearly_even_times_keep_a_strike_and_a_click():
    rng = np.random.default_rng(6)
    times = phone_times(rng, 0.002)
    since = (times - 20).clip(0)
    samples = (times > 20) * np.exp(-0.5 * since) * np.cos(2 * np.pi * 17.4 * since)
    samples += 9.81 + 0.002 * rng.normal(size=len(times))
    samples[5000] += 0.1
    found = analyze(samples, times=times)
    close([*found.frequencies, *found.decays], [17.4, 0.5], atol=1e-3)
    assert abs(found.onsets[0] - 20) < 0.02 and found.warnings[0].startswith("1 sample far")


def test_every_time_measured_three_times():
    times = np.repeat(np.random.default_rng(2).uniform(0, 100, 150), 3)
    found = analyze(np.cos(TAU * 0.31 * times) + white(450, 0.05), times=times)
    close(found.frequencies, [0.31], atol=1e-4)
