"""The profiles of shaped tones and vibratos, against closed forms and against every partition."""

from itertools import combinations, pairwise

import numpy as np
import pytest
import scipy.special

from pisarenko._fit.profile import BREAK, best_profile, with_best_bends
from pisarenko._model.envelopes.shaped import shaped_tone
from pisarenko._model.grid import Grid
from pisarenko._model.profile import COEFFICIENT, MOST_TERMS
from pisarenko._model.swing import Swing
from pisarenko._model.tone import energy_of
from pisarenko._model.waves import wave_of

close = np.testing.assert_allclose
KINKS = [103.3, 180.6, 511.1, 790.8]
BORDERS = np.arange(0, 1001, 10) - 0.5
MIDDLES = BORDERS[:-1] + 5


def trapezoid(times):
    return np.interp(times, KINKS, [0, 1, 1, 0])


def fitted_trapezoid():
    return best_profile(BORDERS, 3 * trapezoid(MIDDLES), np.full(100, 1e6), 1000)


def test_the_breaks_of_a_trapezoid_are_its_kinks():
    profile = fitted_trapezoid()
    close(profile.breaks, KINKS, atol=0.2)
    close(profile.at(np.arange(104, 790)), trapezoid(np.arange(104, 790)), atol=3e-3)
    assert (profile.parameters, profile.is_fade, profile.loud_ends) == (8, True, (False, False))


def test_a_shaped_tone_has_the_wave_and_the_energy_of_its_profile():
    tone = shaped_tone(0.1, fitted_trapezoid(), 1000)._replace(coefficients=np.array([2j]))
    times = np.arange(1200)
    wave = wave_of([tone.delayed(200)], Grid(0.0, 1.0, 0.0, 1200.0), 1200)
    turns = np.exp(0.2j * np.pi * (times - 200 - tone.origin))
    close(wave, 2j * trapezoid(times - 200) * turns, atol=0.02)
    assert energy_of(tone) == pytest.approx(np.sum(np.abs(wave) ** 2), rel=1e-3)


def lowest_score(levels, weight):
    """Of all the ways to cut a few cells into pieces, with a silence before and after them."""

    def piece(first, after):
        own, times = levels[first:after], np.arange(after - first)
        counts = range(1, min(1 + len(own) // 2, MOST_TERMS) + 1)
        fits = (np.polyval(np.polyfit(times, own, terms - 1), times) for terms in counts)
        return min(
            COEFFICIENT * n - weight * fit @ fit for n, fit in zip(counts, fits, strict=True)
        )

    count = len(levels)
    pieces = {pair: piece(*pair) for pair in combinations(range(count + 1), 2)}
    cuts = (each for n in range(2, 7) for each in combinations(range(count + 1), n))
    return min(
        (sum(map(pieces.get, pairwise(each))) + BREAK * sum(0 < e < count for e in each), each)
        for each in cuts
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_pieces_are_the_best_of_all_partitions(seed):
    rng = np.random.default_rng(seed)
    levels = np.repeat([0, *rng.uniform(2, 9, 2), 0], [2, 4, 4, 2]) + rng.normal(0, 0.3, 12)
    profile = best_profile(np.arange(13) - 0.5, levels, np.full(12, 3.0), 12)
    _, cuts = lowest_score(levels, 3.0)
    close(profile.breaks, np.array(cuts) - 0.5, atol=1)


def test_the_bends_of_a_phase_are_as_many_as_it_has():
    profile = fitted_trapezoid()
    weights = 1e4 * trapezoid(MIDDLES) ** 2
    phases = 2 * np.pi * 1e-4 * MIDDLES + ((MIDDLES - 400) / 300) ** 3
    bent, rise = with_best_bends(profile, MIDDLES, phases, weights)
    left = (phases - bent.phases(MIDDLES) - 2 * np.pi * rise * MIDDLES)[weights > 0]
    assert len(bent.bends) == 2 and np.ptp(left) < 1e-9


def test_the_sidebands_of_a_swing_are_bessel_s_functions():
    values = Swing(5 / 256, 2.3j).delayed(17).at(np.arange(256))
    close(
        np.abs(np.fft.fft(values)[:30:5]) / 256, np.abs(scipy.special.jv(range(6), 2.3)), atol=1e-9
    )
