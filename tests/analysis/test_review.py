"""Tones that fade or come again can hide one another from a first search."""

import numpy as np
import pytest
from common import outside

from pisarenko import analyze, read

TAU = 2 * np.pi


def share_right(scene, trials):
    return np.mean([scene(np.random.default_rng(seed)) for seed in range(trials)])


def has_only(found, frequencies, tolerance):
    is_as_many = len(found) == len(frequencies)
    return is_as_many and np.allclose(found.frequencies, frequencies, rtol=0, atol=tolerance)


def organ_note(rng, frequency, length):
    """An attack, a fall to half its level, and a release, at random times."""
    time = np.arange(length)
    corners = np.cumsum(rng.uniform([0, 0.02, 0.05, 0.2, 0.05], [0.2, 0.1, 0.2, 0.3, 0.2]))
    level = np.interp(time / length, corners, [0, 1, 0.5, 0.5, 0])
    return level * np.cos(TAU * (frequency * time + rng.random()))


def struck(rng, frequency, starts, length):
    since = (np.arange(length) - np.c_[starts]).astype(float)
    decay = 5 * len(starts) / length
    rings = np.exp(-decay * since.clip(0)) * np.cos(TAU * (frequency * since + rng.random((3, 1))))
    return (rings * (since >= 0)).sum(axis=0)


@pytest.mark.slow
def test_faded_neighbours_among_many_faded_tones_are_a_row_each():
    def scene(rng):
        length = 3000
        places = (np.arange(1, 9) + rng.uniform(-0.2, 0.2, 8)) / 18
        places = np.sort(np.r_[places, places[3] + 14 / length])
        notes = (10 ** rng.uniform(1, 2) * organ_note(rng, place, length) for place in places)
        return has_only(analyze(sum(notes) + rng.standard_normal(length)), places, 1 / length)

    assert share_right(scene, 12) >= 0.8


def test_two_notes_that_follow_one_another_in_one_peak_are_two_rows():
    def scene(rng):
        time = np.arange(800)
        first = (time < 150) * np.cos(TAU * (0.4 * time + rng.random()))
        last = (time >= 630) * np.cos(TAU * (0.415 * time + rng.random()))
        found = analyze(50 * first + 70 * last + rng.standard_normal(800))
        return has_only(found, [0.4, 0.415], 1e-3)

    assert share_right(scene, 8) == 1


@pytest.mark.slow
def test_a_slow_mode_that_is_struck_again_is_found_beside_a_louder_one():
    """Short frames hold under one of its cycles, and show it at 0."""

    def scene(rng):
        modes = {0.025: 100, 0.21: 700}
        rings = (
            size * struck(rng, place, rng.integers([30, 450, 850], [40, 550, 950]), 1300)
            for place, size in modes.items()
        )
        return has_only(analyze(sum(rings) + rng.standard_normal(1300)), list(modes), 1e-3)

    assert share_right(scene, 8) >= 0.85


def test_a_tone_that_a_fit_has_moved_onto_zero_is_not_listed():
    samples = read(outside("field/sounds/bottle_blow2.mp3")).samples[::2]
    for start in (0, 3):
        assert (analyze(samples[start:595]).frequencies > 0).all()
