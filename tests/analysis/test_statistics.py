"""Small, seeded versions of scripts/benchmarks/accuracy.py."""

import numpy as np
import pytest
from accuracy import METHODS, covered_in, measure, trials_of
from signals import CASES, COLOURS, noise

import pisarenko


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_bound_count_and_errors(name, is_complex):
    trials = trials_of(CASES[name], 150, is_complex)
    pairs = [(trial, pisarenko.analyze(trial.samples)) for trial in trials]
    known = {id(trial.samples): found.frequencies for trial, found in pairs}

    def with_count(samples, tones):
        """Giving the count changes nothing where the search finds just that many."""
        found = known[id(samples)]
        return found if len(found) == tones else METHODS["pisarenko"](samples, tones)

    assert measure(with_count, trials)[0] < 1.2  # 1.1, and two errors of 150 trials
    ratios = [
        found.frequency_errors / np.sqrt(trial.bounds)
        for trial, found in pairs
        if len(found) == len(trial.frequencies)
    ]
    assert len(ratios) >= 0.97 * len(trials)
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("colour", COLOURS)
@pytest.mark.slow
def test_noise_alone_has_no_tones(colour):
    rng = np.random.default_rng(1)
    lengths = [128] * 200 + [1000] * 80 + [8192] * 17 + [65536] * 3
    assert sum(len(pisarenko.analyze(noise(colour, n, rng))) > 0 for n in lengths) <= 3


@pytest.mark.parametrize("colour", COLOURS)
@pytest.mark.slow
def test_errors_cover_the_truth(colour):
    shares = covered_in(colour, 400, np.random.default_rng(2))
    assert shares == pytest.approx([0.95] * 3, abs=0.03)
