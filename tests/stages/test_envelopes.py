"""Each envelope's wave, derivatives and figures against dense sums, and one from outside."""

import math

import numpy as np
import pytest
import scipy.interpolate
from common import white
from scenes import dense_wave, description_of

import pisarenko
from pisarenko._model.envelopes import ALTERNATING, ENVELOPES, WANDERING
from pisarenko._model.envelopes.rigid import Moments, Rigid
from pisarenko._model.envelopes.wandering import wandering_tone
from pisarenko._model.grid import Grid
from pisarenko._model.splines import DEGREE
from pisarenko._model.tone import RATES, Tone, energy_of
from pisarenko._model.waves import wave_of

close = np.testing.assert_allclose


class Gaussian(Rigid):
    """A tone under a bell, exp(−decay·τ − bell·τ²). This is all that a new kind of tone takes."""

    name = "gaussian"
    free = ("frequency", "decay", "bell")
    features = 2

    def starts(self, tone, around):
        power = np.abs(around.values) ** 2
        mean = np.average(around.times, weights=power)
        variance = np.average((around.times - mean) ** 2, weights=power)
        yield Tone(self, 0, around.length, tone.frequency, bell=0.25 / variance, origin=round(mean))

    def moments(self, tone):
        tau = np.arange(tone.onset, tone.end) - tone.origin
        nepers = -2 * (tone.decay + tone.bell * tau) * tau
        power = np.exp(nepers - nepers.max())
        mean = np.average(tau, weights=power)
        variance = np.average((tau - mean) ** 2, weights=power)
        return Moments(math.log(power.sum()) + nepers.max(), mean, variance)

    def duration(self, tone):
        return min(math.sqrt(math.pi / tone.bell), tone.span) if tone.bell > 0 else tone.span

    def width(self, tone, length):
        return math.sqrt(2 * math.log(2) * abs(tone.bell)) / math.pi


KINDS = [*(each for each in ENVELOPES if each not in (ALTERNATING, WANDERING)), Gaussian()]
VALUES = {"frequency": 0.1234, "decay": 0.004, "drift": 2e-5, "bell": 1e-5}
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: "+".join(kind.free))


def tone_of(kind):
    rates = {name: VALUES[name] for name in kind.free}
    return Tone(kind, 37, 680, origin=250, coefficients=np.array([0.6 - 0.3j]), **rates)


@pytest.mark.parametrize("length", [2000, 30000])
def test_an_envelope_from_outside_gets_its_amplitude_and_width(length):
    times, deviation = np.arange(length), length / 14
    bell = np.exp(-(((times - 0.45 * length) / deviation) ** 2) / 2)
    ENVELOPES.append(kind := Gaussian())
    try:
        found = pisarenko.analyze(bell * np.cos(2 * np.pi * 0.13 * times) + white(length, 0.01))
    finally:
        ENVELOPES.remove(kind)
    assert found.shapes.tolist() == ["gaussian"]
    close(found.frequencies, 0.13, atol=3 * found.frequency_errors[0])
    close(found.amplitudes, np.sqrt(np.mean(bell**2)), atol=3 * found.amplitude_errors[0])
    close(found.amplitude_errors, 0.01 * math.sqrt(2 / length), rtol=0.2)
    close(found.widths, math.sqrt(math.log(2)) / (math.pi * deviation), rtol=0.01)


@each_kind
@pytest.mark.parametrize("is_even", [True, False])
def test_waves_follow_their_formula(kind, is_even):
    times = np.arange(700.0) if is_even else np.arange(0.0, 700, 7) + np.arange(100) % 5
    grid = Grid(0.0, 1.0, 0.0, 700.0, None if is_even else times)
    close(wave_of([tone_of(kind)], grid, len(times)), dense_wave(tone_of(kind), times), atol=1e-12)


@each_kind
@pytest.mark.parametrize("sign", [1, -1])
def test_moments_are_those_of_the_power(kind, sign):
    tone, times = tone_of(kind), np.arange(700)
    tone = tone._replace(decay=sign * tone.decay)
    power = np.abs(dense_wave(tone, times)) ** 2
    mean = np.average(times, weights=power)
    moments = kind.moments(tone)
    close(energy_of(tone), power.sum())
    close(moments.mean + tone.origin, mean)
    close(moments.variance, np.average((times - mean) ** 2, weights=power))


@each_kind
@pytest.mark.parametrize("is_complex", [False, True])
def test_the_covariance_is_that_of_numerical_derivatives(kind, is_complex):
    times = np.arange(700)
    samples = dense_wave(tone_of(kind), times)
    left = description_of(samples if is_complex else samples.real).left
    fit = left.refitted([tone_of(kind)], steps=0, with_errors=True)
    (tone,) = fit.tones
    unit = dense_wave(tone._replace(coefficients=np.ones(1)), times)
    columns = [unit, 1j * unit]
    for name in kind.free:
        nudge = 1e-6 * VALUES[name]
        up, down = (tone._replace(**{name: VALUES[name] + each}) for each in (nudge, -nudge))
        columns.append((dense_wave(up, times) - dense_wave(down, times)) / (2 * nudge))
    jacobian = np.transpose(columns)
    jacobian = (
        np.r_[jacobian.real, jacobian.imag] if is_complex else np.c_[jacobian.real, np.ones(700)]
    )
    norms = np.linalg.norm(jacobian, axis=0)
    expected = np.linalg.inv((jacobian / norms).T @ (jacobian / norms))
    places = [0, 1, *(2 + RATES.index(name) for name in kind.free)]
    found = (
        tone.covariance[np.ix_(places, places)]
        * np.outer(norms, norms)[: len(places), : len(places)]
    )
    close(found, expected[: len(places), : len(places)], atol=1e-5)


@each_kind
def test_a_fit_converges_to_the_rates_of_its_samples(kind):
    truth = tone_of(kind)
    start = truth._replace(frequency=truth.frequency + 0.3 / 700, decay=1.5 * truth.decay)
    fit = description_of(dense_wave(truth, np.arange(700))).left.refitted([start])
    close(fit.wave * fit.subband.record.scale, dense_wave(truth, np.arange(700)), atol=1e-9)


def test_a_wandering_tone_is_the_least_squares_spline():
    samples = white(1000).view(complex)
    spline = wandering_tone(0.1, 0.14, 0, 500)
    fit = description_of(samples).left.refitted([spline], steps=0)
    intervals, times = len(spline.coefficients) - DEGREE, np.arange(500)
    knots = np.arange(-DEGREE, intervals + DEGREE + 1) * 500 / intervals - 0.5
    basis = scipy.interpolate.BSpline.design_matrix(times, knots, DEGREE).toarray()
    basis = basis * np.exp(2j * np.pi * 0.12 * times)[:, None]
    close(
        fit.wave * fit.subband.record.scale, basis @ np.linalg.lstsq(basis, samples)[0], atol=1e-6
    )
