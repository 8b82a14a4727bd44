"""The score and its parts, against the Gaussian likelihood and the stated false-alarm rate."""

import math

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.stats
from common import cosine, white
from scenes import description_of, mode_at, scope_of

from pisarenko._fit.transform import Transform
from pisarenko._model.envelopes.steady import steady_tone
from pisarenko._model.penalties import EDGE, FALSE_ALARM, FEATURE, WEAK_EVIDENCE, penalties_for
from pisarenko._model.record import record_from
from pisarenko._model.waves import joined

CONSTANT = math.log(2 * math.pi * math.e) / 2  # of each sample's likelihood, which the score omits


def test_in_white_noise_the_score_is_the_likelihood_plus_the_penalties():
    bare = description_of(cosine(0.2, 500) + white(500))
    described = bare.with_new(bare.left.refitted([steady_tone(0.2, 500)]), chosen_at=0.0)
    (residual,) = described.residual
    nats = -scipy.stats.norm.logpdf(residual, scale=residual.std()).sum() - 500 * CONSTANT
    penalties = math.log(4 * 250 / FALSE_ALARM) + math.log(500) / 2
    assert described.noise.is_white
    assert described.score == pytest.approx(nats + penalties, abs=0.1)


def test_in_coloured_noise_it_is_that_of_the_dense_covariance():
    description = description_of(scipy.signal.lfilter([1], [1, -0.8], white(400))[100:])
    noise, (residual,) = description.noise, description.residual
    assert len(noise.filters) == 2
    pole = -noise.filters[1, 1].real
    covariance = scipy.linalg.toeplitz(pole ** np.arange(300)) * noise.variance / (1 - pole**2)
    nats = -scipy.stats.multivariate_normal.logpdf(residual, cov=covariance) - 300 * CONSTANT
    assert pole == pytest.approx(0.8, abs=0.07)
    assert noise.cost == pytest.approx(nats + math.log(300) / 2, abs=1e-6)


def test_the_highest_peak_of_noise_passes_the_penalty_at_about_the_false_alarm_rate():
    samples = np.random.default_rng(0).normal(size=(20000, 128))
    highest = (np.abs(np.fft.rfft(samples, 512)[:, 4:-4]) ** 2).max(axis=1) / 128
    assert FALSE_ALARM / 4 < np.mean(highest > penalties_for(64, 128, 128).tone) <= FALSE_ALARM


def test_edges_are_cheap_when_shared_and_free_at_a_strike():
    penalties = penalties_for(500, 1000, 1000)
    modes = [mode_at(frequency, 0.01, 1000, onset=300) for frequency in (0.1, 0.2)]
    assert penalties.of_tone(modes[0]) == penalties.tone + FEATURE
    assert penalties.of_edges(modes, ()) == EDGE + WEAK_EVIDENCE
    assert penalties.of_edges(modes, {300}) == 2 * WEAK_EVIDENCE
    assert penalties._replace(strikes=frozenset({300})).of_edges(modes, ()) == 0


@pytest.mark.parametrize(("share", "is_taken"), [(0.5, False), (2, True)])
def test_a_decay_is_taken_once_it_explains_its_penalty(share, is_taken):
    """A slight decay d explains A²d²N³/24 of a real tone's energy, and half of that in nats."""
    decay = math.sqrt(share * FEATURE * 48 * 0.01**2 / 1000**3)
    noise = np.fft.rfft(white(1000, 0.01))
    noise[194:207] = 0  # so that chance adds nothing to the tone
    scorer = scope_of(
        cosine(0.2, 1000) * np.exp(-decay * np.arange(1000)) + np.fft.irfft(noise), 0.2
    )
    steady, mode = scorer.trial([steady_tone(0.2, 1000)]), scorer.trial([mode_at(0.2, decay, 1000)])
    assert scorer.best([steady, mode]) is (mode if is_taken else steady)


def test_a_subband_holds_a_tone_at_its_own_times_and_its_noise_at_its_level():
    times = np.arange(40000)
    bell = np.exp(-(((times - 20000) / 4000) ** 2))
    tone, noise = bell * cosine(0.2003, 40000, phase=1), white(40000)
    transform = Transform(record_from(tone), tone)
    subband = transform.subband(0.2, 512, is_real=False)
    cycles = (0.2003 - subband.grid.carrier) * subband.times
    expected = np.interp(subband.times, times, bell) * np.exp(1j * (2 * np.pi * cycles + 1))
    np.testing.assert_allclose(joined(transform.cut(subband))[:-1], expected[:-1], atol=1e-6)
    spectrum = subband.spectrum_of(joined(Transform(record_from(noise), noise).cut(subband)))
    assert spectrum.between(*subband.limits).mean() * subband.to_level == pytest.approx(1, rel=0.15)
