"""Several channels as one measurement, against the joint bound and dense least squares."""

import numpy as np
import pandas as pd
import pytest
from channels import driven_modes, struck_modes
from common import DATA, outside

from pisarenko import InputError, analyze, analyze_channels, read

TAU = 2 * np.pi
close = np.testing.assert_allclose


def amplitudes_of(found):
    """By tone and channel."""
    for name in ("frequencies", "decays", "shapes", "damping_ratios"):
        assert all(np.array_equal(getattr(each, name), getattr(found[0], name)) for each in found)
    return np.transpose([each.amplitudes * np.exp(1j * each.phases) for each in found])


@pytest.mark.slow
def test_errors_are_those_of_the_joint_bound():
    rng, misses, stated = np.random.default_rng(0), [], []
    for _ in range(25):
        samples, truths, bounds = struck_modes(rng)
        found = analyze_channels(samples)[0]
        misses.append((np.r_[found.frequencies, found.decays] - truths) / bounds)
        stated.append(np.r_[found.frequency_errors, found.decay_errors] / bounds)
    assert np.sqrt(np.mean(np.square(misses))) < 1.2
    assert np.mean(stated) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kind", ["real", "complex", "gaps", "uneven", "long", "clean"])
def test_each_channel_has_its_own_amplitudes_and_noise(kind):
    rng, length = np.random.default_rng(1), 6000 if kind == "long" else 600
    times = np.sort(rng.uniform(0, length, length)) if kind == "uneven" else np.arange(length)
    shapes = np.array([[1, 0.5j, -2], [0.3, 0, 0.4 - 0.4j]])
    sigmas = np.array([0.01, 0.03, 0.1]) * (kind != "clean")
    samples = np.exp(1j * TAU * np.outer(times - times[0], [0.11, 0.23])) @ shapes
    samples = (samples if kind == "complex" else samples.real) + sigmas * rng.normal(
        size=(length, 3)
    )
    if kind == "gaps":
        samples[100:160, 1] = samples[400:420] = np.nan
    found = analyze_channels(samples, times=times if kind == "uneven" else None)
    close(found[0].frequencies, [0.11, 0.23], atol=0.02 / length)
    errors = np.transpose([each.amplitude_errors for each in found])
    assert (np.abs(amplitudes_of(found) - shapes) < 6 * errors + 0.01 * sigmas.max() + 1e-9).all()
    close([each.noise_variance**0.5 for each in found], sigmas, rtol=0.15, atol=1e-11)
    close(np.nanstd(found[2].residual()), sigmas[2], rtol=0.15, atol=1e-11)


def test_a_tone_too_faint_for_any_one_channel():
    rng = np.random.default_rng(2)
    tones = 0.125 * np.cos(TAU * (0.2 * np.arange(1024)[:, None] + rng.random(16)))
    samples = (tones + rng.normal(size=tones.shape)) * np.geomspace(1e-3, 1e3, 16)
    assert not len(analyze(samples[:, 0]))
    close(analyze_channels(samples)[0].frequencies, [0.2], atol=3e-4)


def test_noise_that_all_channels_share_is_no_tone_and_hides_none():
    rng = np.random.default_rng(3)
    noises = [rng.normal(size=(1024, 1)) + 0.05 * rng.normal(size=(1024, 6)) for _ in range(10)]
    assert not any(len(analyze_channels(noise)[0]) for noise in noises)
    tone = 0.03 * np.outer(np.cos(TAU * 0.3 * np.arange(1024)), [1, -1, 1, -1, 1, -1])
    close(analyze_channels(noises[0] + tone)[0].frequencies, [0.3], atol=2e-4)


def test_twin_modes_are_told_apart_by_their_shapes():
    time, around = np.arange(1024)[:, None], TAU * np.arange(8) / 8 + 0.3
    frequencies, shapes = 0.2 + np.array([0, 1e-4]), np.array([np.cos(around), np.sin(around)])
    waves = np.exp(-time / 500) * np.cos(TAU * frequencies * time + [0, 1])
    found = analyze_channels(
        waves @ shapes + 0.002 * np.random.default_rng(0).normal(size=(1024, 8))
    )
    close(found[0].frequencies, frequencies, atol=2e-5)
    close(np.transpose([each.onset_amplitudes for each in found]), np.abs(shapes), atol=0.15)


def test_twin_modes_that_start_in_phase_are_two():
    """Their sum is then nearly one mode, whose misfit has the shape of their difference."""
    time, around = np.arange(1024), TAU * np.arange(8) / 8
    waves = np.exp(-time / 512)[:, None] * np.cos(TAU * np.outer(time, [0.2, 0.2001]))
    clean = waves @ [np.cos(2 * around), np.sin(2 * around)]
    noises = (np.random.default_rng(seed).normal(0, 0.005, clean.shape) for seed in range(10))
    assert sum(len(analyze_channels(clean + noise)[0]) == 2 for noise in noises) >= 9


def test_three_wandering_phases_keep_their_angles():
    time = np.arange(9000)[:, None] / 3000
    angle = TAU * (50 * time - np.arange(3) / 3) + np.sin(5 * time) + 0.4 * np.sin(13 * time**1.3)
    levels = 1 - [0.3, 0.1, 0] * np.exp(-(((time - 1) / 0.1) ** 2))
    noise = 1e-3 * np.random.default_rng(0).normal(size=angle.shape)
    found = analyze_channels(levels * np.cos(angle) + noise, 3000)
    mains = amplitudes_of(found)[found[0].amplitudes.argmax()]
    close(np.angle(mains[:2] / mains[1:], deg=True), 120, atol=0.1)
    close(np.abs(mains), np.sqrt(np.mean(levels**2, axis=0)), atol=0.003)


def test_a_dead_channel_and_a_copy_change_nothing():
    samples, truths, bounds = struck_modes(np.random.default_rng(4), channels=3)
    found = analyze_channels(np.c_[np.full(1024, 2.0), samples, samples[:, 0]])
    assert (np.abs(found[0].frequencies - truths[:3]) < 4 * bounds[:3]).all()
    assert found[0].amplitudes.max() < 1e-9 and found[0].offset == pytest.approx(2)
    close(found[1].amplitudes, found[4].amplitudes)


def test_the_damping_of_resonances_that_noise_drives():
    samples, frequencies, ratios = driven_modes(np.random.default_rng(0))
    for found in (analyze_channels(samples)[0], analyze(samples[:, 3])):
        close(found.damping_ratios, ratios, rtol=0.25)
        close(found.widths, 2 * ratios * frequencies, rtol=0.25)


def test_a_mode_has_the_damping_of_its_decay_and_a_vibrato_none():
    time = np.arange(4000)
    mode = np.exp(-1e-3 * time) * np.cos(TAU * 0.1 * time)
    found = analyze(mode + np.cos(TAU * 0.3 * time + 4 * np.sin(time / 100) + np.sin(time / 37)))
    close(found.damping_ratios, [1e-3 / (TAU * 0.1), 0], atol=2e-5)


def test_one_channel_is_analyze_and_a_frame_is_an_array():
    frame = pd.read_csv(DATA / "beam.csv", index_col=0)
    (alone,) = analyze_channels(frame.iloc[:, :1], 500)
    assert np.array_equal(alone.frequencies, analyze(frame.iloc[:, 0], 500).frequencies)
    recordings = [read(DATA / "beam.csv", column=name) for name in frame]
    assert np.array_equal(
        amplitudes_of(analyze_channels(frame, 500)), amplitudes_of(analyze_channels(recordings))
    )


def test_known_tones_and_a_count():
    found = analyze_channels(pd.read_csv(DATA / "beam.csv", index_col=0), 500, known=[200], tones=2)
    close(found[0].frequencies, [12, 200], atol=0.01)
    assert [each.significant.tolist() for each in found] == [[True, False]] * 4


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.ones((3, 100)), "transpose"),
        ([np.ones(50), np.ones(40)], "from 40 to 50 samples"),
        (np.ones((999, 300)), "limit of 256"),
        (np.ones((9, 2, 2)), "time, channel"),
        (np.c_[np.ones(50), np.full(50, np.nan)], "leave out channel 2"),
    ],
)
def test_refusals(samples, words):
    with pytest.raises(InputError, match=words):
        analyze_channels(samples)


def test_recordings_must_share_their_rate():
    with pytest.raises(InputError, match="rates 8000 and 48000"):
        analyze_channels([read(DATA / "chord.wav"), read(DATA / "distorted.wav")])


def test_the_phase_advance_of_a_proton_beam():
    samples = np.load(outside("field/recordings/lhc_two_monitors.npy")).astype(float)
    found = analyze_channels(samples)
    place = np.abs(found[0].frequencies - 0.27).argmin()
    wave = np.hanning(6000) * np.exp(-1j * TAU * found[0].frequencies[place] * np.arange(6000))
    (first, second, *_), (one, other, *_) = wave @ samples, amplitudes_of(found)[place]
    assert np.angle(other / one) == pytest.approx(np.angle(second / first), abs=0.01)


def test_the_damping_of_a_resonance_comes_from_the_mix_that_shows_it():
    """In this record the outermost coefficients of one spline are far larger than the rest."""
    rng = np.random.default_rng(0)
    samples, _, ratios = [driven_modes(rng) for _ in range(11)][-1]
    assert analyze_channels(samples)[0].damping_ratios == pytest.approx(ratios, rel=0.25)
