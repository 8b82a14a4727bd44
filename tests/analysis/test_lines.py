import numpy as np
import pytest
import scipy.linalg
from common import cosine, outside, rotation, white
from problems import tones_in_noise

import pisarenko
import toeplitz
from pisarenko._lines import spectrum
from pisarenko._model.envelopes.steady import steady_tone
from pisarenko._model.grid import Grid
from pisarenko._model.waves import add_tones

close = np.testing.assert_allclose


@pytest.mark.parametrize("unbiased", [False, True])
@pytest.mark.parametrize(("length", "lags"), [(50, 50), (5000, 3), (5000, 700), (200_000, 600)])
@pytest.mark.parametrize("kind", [float, complex])
def test_autocovariance(length, lags, unbiased, kind):
    x = white(2 * length).view(kind)[:length]
    sums = np.array([np.sum(x[k:] * x[: length - k].conj()) for k in range(lags)])
    expected = sums / (length - np.arange(lags) * unbiased)
    close(pisarenko.autocovariance(x, lags, unbiased=unbiased), expected, atol=1e-12)


def test_autocovariance_of_integers_and_gaps():
    close(pisarenko.autocovariance(np.full(4, 32767, np.int16), 2), [32767**2, 0.75 * 32767**2])
    close(pisarenko.autocovariance([1, np.nan, 3, 2], 2, unbiased=True), [14 / 3, 6])
    with pytest.raises(pisarenko.InputError, match="at most 2 lags"):
        pisarenko.autocovariance([1, 2], 3)


def test_textbook_examples():
    frequencies, powers, noise = pisarenko.decompose([3, 1, 0], 8)
    close([*frequencies, *powers, noise], [1, np.sqrt(2), 3 - np.sqrt(2)])
    frequencies, powers, noise = pisarenko.decompose([6, 1.92705 + 4.58522j, -3.42705 + 3.49541j])
    close(frequencies, [0.166675, 0.200005], atol=1e-6)
    close(powers, [2.001, 2.999], atol=1e-3)
    close(noise, 1, atol=5e-5)


@pytest.mark.parametrize("order", [6, 7, 64, 501])
@pytest.mark.parametrize("tones", [[0.1, 0.27], [0.0, 0.2, 0.5], [0.2, 0.21]])
@pytest.mark.parametrize("noise", [0, 0.5])
def test_repeated_eigenvalue(order, tones, noise):
    lines = pisarenko.decompose(tones_in_noise(order, tones, noise))
    close(lines.frequencies, tones, atol=1e-8)
    close(lines.powers, 1, atol=1e-6)
    close(lines.noise_variance, noise, atol=1e-10)


def test_degenerate_columns():
    assert len(pisarenko.decompose([2, 0, 0]).frequencies) == 0
    close(np.hstack(pisarenko.decompose(np.full(9, 2.0))), [0, 2, 0], atol=1e-9)
    column = rotation(-0.3, 40, 2) + rotation(0, 40) + np.eye(40)[0]
    close(np.hstack(pisarenko.decompose(column)), [-0.3, 0, 2, 1, 1], atol=1e-8)
    with pytest.raises(pisarenko.InputError, match="NaN"):
        pisarenko.decompose([1, np.nan])


@pytest.mark.parametrize("order", [2, 3, 4, 5, 40, 41, 300])
@pytest.mark.parametrize("kind", [float, complex])
def test_lines_are_the_roots_and_rebuild_the_lags(order, kind):
    for seed in range(5):
        samples = white(8000, 0.1, seed).view(kind)[:4000] + cosine(0.123, 4000)
        column = pisarenko.autocovariance(samples, order)
        frequencies, powers, noise = pisarenko.decompose(column)
        rebuilt = np.exp(2j * np.pi * np.outer(np.arange(order), frequencies)) @ powers
        close(
            rebuilt if kind is complex else rebuilt.real,
            column - noise * np.eye(order)[0],
            atol=1e-8,
        )
        roots = np.roots(toeplitz.smallest_eigenpair(column, rtol=1e-13).vector)
        assert np.abs(np.exp(2j * np.pi * frequencies)[:, None] - roots).min(axis=1).max() < 1e-7
        assert (powers > 0).all()


def assert_rebuilt(column):
    frequencies, powers, noise = pisarenko.decompose(column)
    rebuilt = np.exp(2j * np.pi * np.outer(np.arange(len(column)), frequencies)) @ powers
    rebuilt[0] += noise
    allowed = abs(column[0]) * 2e-6
    close(rebuilt if np.iscomplexobj(column) else rebuilt.real, column, atol=allowed, rtol=0)
    close(noise, scipy.linalg.eigvalsh(scipy.linalg.toeplitz(column))[0], atol=allowed / 1e3)
    assert (powers > 0).all()


@pytest.mark.parametrize("order", [16, 64, 301])
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_crowded_eigenvalues(order, scale):
    lags = np.arange(order)
    for column in (np.exp(-((lags / 8) ** 2)), np.sinc(0.2 * lags)):
        assert_rebuilt(column * scale)
        assert_rebuilt(column * scale * rotation(0.13, order))


@pytest.mark.parametrize("order", [64, 513, 1024])
def test_audio_with_an_empty_band(order):
    samples, _ = pisarenko.read(outside("recordings/dtmf_long_keypresses.mp3"))
    assert_rebuilt(pisarenko.autocovariance(samples, order))


def test_analysis_keeps_its_decomposition():
    samples = cosine(0.2, 300, 3) + white(300)
    result = pisarenko.analyze(samples, 10, order=50)
    column = pisarenko.autocovariance(samples - samples.mean(), 50)
    close(result.eigenpair.value, scipy.linalg.eigvalsh(scipy.linalg.toeplitz(column))[0])
    close(result.lines.frequencies, pisarenko.decompose(column, 10).frequencies, atol=1e-6)


@pytest.mark.parametrize("kind", [float, complex])
def test_periodogram_in_pieces(kind, monkeypatch):
    monkeypatch.setattr(spectrum, "LONGEST_AT_ONCE", 10)
    samples = white(2002).view(kind)[:1001]
    power, size, _ = spectrum.periodogram(samples, 1001)
    close(power, np.abs(np.fft.fft(samples, size)[: len(power)]) ** 2 / 1001, rtol=1e-5)


@pytest.mark.parametrize("count", [3, 100, 1100])
@pytest.mark.parametrize("parts", [1, 2])
def test_every_way_to_add_steady_tones_gives_their_sum(count, parts):
    rng, length = np.random.default_rng(count), 4501
    frequencies, values = rng.uniform(-0.5, 0.5, count), rng.normal(size=2 * count).view(complex)
    tones = [
        steady_tone(frequency, length)._replace(coefficients=values[i : i + 1])
        for i, frequency in enumerate(frequencies)
    ]
    exact = np.exp(2j * np.pi * np.outer(np.arange(length) - length // 2, frequencies)) @ values
    found = add_tones(tones, Grid(0.0, 1.0, 0.0, float(length)), np.zeros((parts, length)), -1.0)
    np.testing.assert_allclose(-found, [exact.real, exact.imag][:parts], atol=1e-8)
