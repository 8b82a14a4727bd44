"""The fit of many tones at once, against dense least squares and the fit of a few."""

import numpy as np
import pytest
import scipy.optimize
from common import cosine, white

from pisarenko import analyze
from pisarenko._fit.bank.bank import TIME_POWERS, Bank
from pisarenko._fit.bank.fit import Stop, fit_bank
from pisarenko._lines.spectrum import periodogram
from pisarenko._measure.partials import partial_of
from pisarenko._measure.window_figures import figures_in
from pisarenko._model.envelopes import DECAYING, DRIFTING, DRIFTING_AND_DECAYING, STEADY
from pisarenko._model.record import record_from
from pisarenko._model.tone import Tone
from pisarenko._search.at_once.lines import plain_lines
from pisarenko._search.at_once.scored import ScoredBank
from pisarenko._search.at_once.summits import floors_between_lines, summits_of

close = np.testing.assert_allclose
# Two that are close, one near its mirror image at each end, and every kind of rates.
NUMBERS = np.array(
    [[1, 0.5, 3.2, 0, 0], [0, 1, 50.3, 2, 0], [-1, 1, 52.1, 0, 1.5], [0.3, 0, 297.4, -1, -2]]
)
IS_FREE = np.c_[np.ones((4, 3), bool), NUMBERS[:, 3:] != 0]


def rows_of(numbers, count, parts):
    times = (np.arange(count) - count // 2) / count
    real, imaginary, frequency, decay, drift = numbers.T[:, :, None]
    exponents = (2j * np.pi * frequency - decay + 1j * np.pi * drift * times) * times
    wave = ((real + 1j * imaginary) * np.exp(exponents)).sum(axis=0)
    return np.array([wave.real, wave.imag][:parts])


def fitted(count, parts):
    rows = rows_of(NUMBERS, count, parts) + white(parts * count, 0.05).reshape(parts, count)
    real, imaginary, frequency, decay, drift = (NUMBERS + 0.05 * IS_FREE).T.copy()
    start = Bank(real + 1j * imaginary, frequency, decay, drift, *IS_FREE[:, 3:].T.copy())
    return rows, fit_bank(start, rows, 0.0, Stop(steps=20, share=1e-13, rounding=0.0))


@pytest.mark.parametrize(("count", "parts"), [(600, 1), (601, 1), (768, 2)])
def test_a_bank_ends_where_dense_least_squares_does(count, parts):
    rows, fit = fitted(count, parts)

    def residual(free):
        numbers = np.zeros(NUMBERS.shape)
        numbers[IS_FREE] = free
        left = rows - rows_of(numbers, count, parts)
        return (left - left.mean() if parts == 1 else left).ravel()

    dense = scipy.optimize.least_squares(residual, NUMBERS[IS_FREE], xtol=1e-14, ftol=1e-14)
    bank = fit.bank
    numbers = np.c_[bank.amplitudes.real, bank.amplitudes.imag, *bank[1:4]]
    close(numbers[IS_FREE], dense.x, atol=1e-5)
    close(fit.residual.ravel(), residual(numbers[IS_FREE]), atol=1e-10)
    variances = fit.covariances().diagonal(0, 1, 2)
    close(variances[IS_FREE], np.linalg.inv(dense.jac.T @ dense.jac).diagonal(), rtol=0.04)
    assert not variances[~IS_FREE].any()


@pytest.mark.parametrize(("count", "parts"), [(600, 1), (601, 2)])
def test_the_figures_of_a_bank_are_those_of_its_envelopes(count, parts):
    rows, fit = fitted(count, parts)
    record = record_from(rows[0] if parts == 1 else rows[0] + 1j * rows[1])
    scored = ScoredBank(record, fit)
    columns, units = next(figures_in([scored])), 1.0 / count**TIME_POWERS
    for index, kind in enumerate([STEADY, DECAYING, DRIFTING, DRIFTING_AND_DECAYING]):
        amplitude, frequency, decay, drift, *_ = fit.bank.only(index)
        tone = Tone(kind, 0, count, frequency / count, decay / count, drift / count**2)._replace(
            origin=count // 2,
            coefficients=np.array([amplitude]),
            covariance=np.pad(scored.covariances[index] * np.outer(units, units), (0, 1)),
            level=scored.levels[index],
            floor=scored.levels[index],
        )
        partial = partial_of([tone], record)
        own = {name: column[index].item() for name, column in columns.items()}
        assert own.pop("shape") == partial.shape and own.pop("significant")
        assert own == pytest.approx({name: getattr(partial, name) for name in own}, rel=1e-4)


@pytest.mark.parametrize("kind", [float, complex])
def test_the_floor_between_lines_is_the_lower_tercile_and_summits_stand_over_it(kind):
    spectrum = periodogram(white(600).view(kind), 600)
    points = np.arange(len(spectrum.power))
    beside = spectrum.at(points[:, None] + np.arange(-48, 49, 2))
    floors = np.sort(beside, axis=1)[:, 16] / np.log(1.5)
    close(floors_between_lines(spectrum, points), floors)
    is_top = spectrum.power >= spectrum.at(points[:, None] + np.arange(-3, 4)).max(axis=1)
    expected = points[is_top & (spectrum.power > 3 * floors)]
    assert len(expected) and summits_of(spectrum, 3, 3.0).tolist() == expected.tolist()


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("count", [1, 7, 300])
def test_lines_fitted_at_once_are_those_that_the_passes_find(count, kind):
    rng, length = np.random.default_rng(count), 8192
    truth = 0.02 + 0.46 * (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count
    wave = np.exp(2j * np.pi * (np.outer(np.arange(length), truth) + rng.random(count))).sum(axis=1)
    samples = (wave if kind is complex else wave.real) + white(2 * length, 0.3).view(kind)[:length]
    assert plain_lines(record_from(samples))
    at_once, in_passes = analyze(samples), analyze(samples, order=1000)
    assert len(at_once) == len(in_passes) == count
    is_steady = in_passes.steady
    misses = np.abs(at_once.frequencies - in_passes.frequencies) / in_passes.frequency_errors
    assert is_steady.mean() > 0.98 and misses[is_steady].max() < 0.5
    close(np.median(at_once.frequency_errors / in_passes.frequency_errors), 1, rtol=0.1)


TIME = np.arange(2000) / 2000
NOT_PLAIN = {
    "a slight decay": np.exp(-0.02 * TIME) * cosine(0.1, 2000),
    "a slight drift": np.cos(400 * np.pi * TIME + 0.1 * TIME**2),
    "a late onset": cosine(0.1, 2000) * (TIME > 0.002),
    "a click": cosine(0.1, 2000) + 0.1 * (TIME == 0.5),
    "a fade": (1 + TIME) * cosine(0.1, 2000),
    "a slow vibrato": np.cos(400 * np.pi * TIME + 0.5 * np.sin(12 * np.pi * TIME)),
    "a slope": cosine(0.1, 2000) + 0.02 * TIME,
    "a hump of noise": cosine(0.1, 2000) + np.convolve(white(2000, 0.003, 1), np.ones(9), "same"),
    "noise that swells": cosine(0.1, 2000) + white(2000, 0.04, 1) * (TIME > 0.9),
}


@pytest.mark.parametrize("name", NOT_PLAIN)
def test_anything_else_is_left_to_the_passes(name):
    assert plain_lines(record_from(NOT_PLAIN[name] + white(2000, 0.01))) is None


@pytest.mark.parametrize("seed", range(5))
def test_strong_lines_of_a_short_record_are_fitted_at_once(seed):
    samples = cosine(0.07, 64) + cosine(0.31, 64, 0.5) + white(64, 0.03, seed)
    assert plain_lines(record_from(samples))
    at_once, in_passes = analyze(samples), analyze(samples, order=64)
    assert (abs(at_once.frequencies - in_passes.frequencies) < in_passes.frequency_errors).all()


def test_a_faint_line_of_a_short_record_is_left_to_the_score():
    assert plain_lines(record_from(cosine(0.2, 64) + white(64, 0.5))) is None


def test_two_unequal_lines_under_a_bin_apart_are_no_swell():
    pair = cosine(0.1, 2000) + cosine(0.1004, 2000, 0.6) + white(2000, 0.01)
    (tones, _), _ = plain_lines(record_from(pair))
    close([tone.frequency for tone in tones], [0.1, 0.1004], atol=2e-6)
