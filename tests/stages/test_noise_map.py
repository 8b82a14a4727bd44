"""The map of the noise, the strikes and the floor, against the levels that the noise was given."""

import numpy as np
import pytest
import scipy.stats
from common import cosine, white

from pisarenko._lines.spectrum import periodogram
from pisarenko._survey.floor import evidence, floor_beside, floor_near
from pisarenko._survey.noise_map import map_noise
from pisarenko._survey.strikes import strikes_in

NONE_ABSENT = np.empty(0, int)
TIMES = np.arange(2**16)


def test_steady_noise_and_tones_have_even_weights():
    assert map_noise(white(2**16), NONE_ABSENT, 0.0).weights(0.2, TIMES) is None
    noise = map_noise(white(2**16) + cosine(0.2, 2**16, 30), NONE_ABSENT, 0.0)
    assert (noise.loudness[1:-1] == 1).all()  # the ends of the record cut the tone off


def test_the_weights_are_the_inverse_of_the_variance():
    is_loud = (TIMES > 20000) & (TIMES < 30000)
    samples = white(2**16) * np.where(is_loud, 10, 1)
    noise = map_noise(samples, NONE_ABSENT, 0.0)
    weights = noise.weights(None, TIMES)
    # The usual level is a low quantile of medians, and a loud one is a mean, so both err one way.
    assert 1 / 250 < np.median(weights[is_loud]) < 1 / 100
    assert (weights[:19000] == 1).all() and (weights[31000:] == 1).all()
    whitened = noise.whitened(samples)
    assert 0.5 < whitened[21000:29000].std() < 1.1
    np.testing.assert_allclose(whitened[:18000], samples[:18000], atol=1e-5)


def test_only_the_band_that_gets_loud_weighs_less():
    burst = np.fft.rfft(white(2**16, 30, seed=1))
    burst[2**13 :] = 0
    noise = map_noise(
        white(2**16) + np.fft.irfft(burst) * np.sin(TIMES / 21000) ** 40, NONE_ABSENT, 0.0
    )
    assert not noise.is_even_at(0.05) and noise.is_even_at(0.4)


@pytest.mark.parametrize("onset", [777, 30001])
def test_a_strike_is_found_at_its_sample(onset):
    since = (TIMES - onset).clip(0)
    samples = white(2**16) * (1 + 300 * (onset <= TIMES) * np.exp(-since / 900))
    assert strikes_in(samples, map_noise(samples, NONE_ABSENT, 0.0)) == [onset]


def test_the_floor_is_the_variance_whatever_lines_lie_in_it():
    lines = sum(cosine(k / 400, 2**14, 0.3) for k in range(20, 180))
    spectrum = periodogram(white(2**14, 2) + lines, 2**14)
    assert floor_near(spectrum, np.linspace(0.05, 0.45, 200)).mean() == pytest.approx(4, rel=0.25)


def test_the_edge_of_a_band_has_the_floor_of_its_higher_side():
    points = np.fft.rfft(white(2**14))
    points[2**12 :] *= 0.01
    spectrum = periodogram(np.fft.irfft(points), 2**14)
    assert floor_beside(spectrum, 0.2495, 0.2505).level == pytest.approx(1, rel=0.35)


def test_the_evidence_is_a_likelihood_ratio():
    rng = np.random.default_rng(0)
    here, beside = rng.exponential(5, 7), rng.exponential(1, 40)
    both = np.r_[here, beside]
    here_nats, beside_nats, pooled_nats = (
        scipy.stats.expon.logpdf(each, scale=each.mean()).sum() for each in (here, beside, both)
    )
    found = evidence(here.mean() / beside.mean(), 7, 40)
    assert found == pytest.approx(here_nats + beside_nats - pooled_nats)
