import numpy as np
import pytest
from common import cosine, rotation, white
from hypothesis import given
from hypothesis import strategies as st

import pisarenko
from pisarenko import InputError, ParameterError, analyze

close = np.testing.assert_allclose
TIME = np.arange(16000) / 8000

CLEAN = {
    "slow sine": (100, [(0.1 / (2 * np.pi), 0.1, -np.pi / 2)]),
    "12 and 12.1 Hz": (524, [(0.12, 1, 1), (0.121, 1, 1)]),
    "Nyquist": (1024, [(689.0625 / 44100, 0.8, 0), (0.5, 0.05, 0)]),
    "Nyquist, odd length": (1001, [(689.0625 / 44100, 0.8, 0), (0.5, 0.05, 0)]),
    "near Nyquist": (1024, [(0.5 - 0.3 / 1024, 1, 1)]),
    "1.5 cycles": (200, [(1.5 / 200, 1, 2)]),
    "five samples": (5, [(0.13, 1, 0.3)]),
    "crowded": (16, [(0.13, 1, 0), (0.3, 1, 0)]),
    "close triple": (256, [(0.1, 1, 0), (0.1 + 0.6 / 256, 1, 2), (0.1 + 1.5 / 256, 1, 1)]),
    "long, a tenth of a bin": (16000, [(0.055, 1, 0), (0.055 + 0.1 / 16000, 0.5, 1)]),
    "120 dB apart": (1_200_000, [(0.123456789, 1, 0), (0.3, 1e-6, 1)]),
}


@pytest.mark.parametrize("name", CLEAN)
def test_noise_free_tones_and_no_others(name):
    length, tones = CLEAN[name]
    found = analyze(sum(cosine(f, length, a, phase) for f, a, phase in tones))
    frequencies, amplitudes, phases = np.transpose(tones)
    close(found.frequencies, frequencies, rtol=0, atol=1e-9)
    close(found.amplitudes, amplitudes, rtol=1e-5)
    close(found.phases, phases, atol=1e-4)
    assert found.steady.all() and found.significant.all() and not found.warnings


@given(st.integers(40, 3000), st.integers(0, 10**6), st.integers(1, 4), st.booleans())
@pytest.mark.slow
def test_random_noise_free_tones(length, seed, count, is_complex):
    rng = np.random.default_rng(seed)
    frequencies = (np.sort(rng.choice(5, count, replace=False)) + rng.uniform(0.3, 0.7, count)) / 10
    wave = rotation if is_complex else cosine
    found = analyze(
        sum(wave(f, length, 10 ** rng.uniform(-2, 0), rng.uniform(-3, 3)) for f in frequencies)
    )
    close(found.frequencies, frequencies, rtol=0, atol=1e-9)


@pytest.mark.parametrize("wave", [cosine, rotation])
@pytest.mark.parametrize("deviation", [0, 0.01])
@pytest.mark.parametrize(
    ("length", "count"), [(40, 2), (40, 4), (64, 5), (200, 8), (4096, 10), (20000, 10)]
)
@pytest.mark.slow
def test_tones_a_few_bins_apart(length, count, deviation, wave):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        bins = 0.1 * length + np.cumsum(rng.uniform(2, 3.7, count))
        tones = [wave(b / length, length, rng.uniform(0.3, 1), rng.uniform(-3, 3)) for b in bins]
        found = analyze(sum(tones) + white(length, deviation, seed))
        close(found.frequencies * length, bins, rtol=0, atol=3 * deviation + 1e-7)


@pytest.mark.parametrize(
    ("length", "wave", "bins", "amplitudes"),
    [
        (400, rotation, [-11.004, -7.538, -5.075], [0.79, 0.41, 0.68]),
        (40, cosine, [1.819, 10.91, 14.12, 17.282], [0.617, 0.039, 0.087, 0.037]),
    ],
)
def test_a_tone_between_two_counts_once(length, wave, bins, amplitudes):
    for phases in np.random.default_rng(0).uniform(-3, 3, (20, len(bins))):
        tones = zip(bins, amplitudes, phases, strict=True)
        found = analyze(sum(wave(b / length, length, a, phase) for b, a, phase in tones))
        close(found.frequencies * length, bins, rtol=0, atol=1e-7)


def test_offset_is_no_tone():
    found = analyze(1 + cosine(0.005, 3000, 0.7) + cosine(0.012, 3000), 10_000)
    close([*found.frequencies, *found.amplitudes, found.offset], [50, 120, 0.7, 1, 1])


@pytest.mark.parametrize(
    "trend", [5 * np.arange(1000), np.arange(1000) ** 2.0, np.exp(np.arange(1000) / 150)]
)
def test_steep_trend(trend):
    found = analyze(trend + cosine(0.1, 1000) + white(1000, 0.1))
    close(found.frequencies, [0.1], atol=2e-5)
    close(found.offset, trend.mean(), atol=0.05)


def test_complex_tones_are_signed():
    found = analyze(rotation(0, 64, 2, 1) + rotation(-0.25, 64, 1, -2), 4)
    close(
        [found.frequencies, found.amplitudes, found.phases], [[-1, 0], [1, 2], [-2, 1]], atol=1e-9
    )


@pytest.mark.parametrize("gap", [0.25, 0.5])
def test_complex_pair_across_zero(gap):
    for seed in range(100):
        samples = rotation(-0.1 / 128, 128) + rotation((gap - 0.1) / 128, 128, 1, seed)
        assert len(analyze(samples + white(256, 0.002, seed).view(complex))) == 2


@pytest.mark.parametrize(
    "samples", [np.zeros(100), np.full(100, 3.3), np.arange(50), np.eye(200)[70], white(5)]
)
def test_nothing_there(samples):
    found = analyze(samples)
    assert len(found) == 0 and "no tones" in repr(found)
    close(found.offset, np.mean(samples), atol=1e-12)


@pytest.mark.parametrize(
    "samples",
    [
        np.round(16000 * cosine(440 / 44100, 44100)).astype(np.int16),
        cosine(1 / 48, 48000).astype(np.float32),
    ],
)
def test_rounding_makes_no_tones(samples):
    assert len(analyze(samples)) == 1


@pytest.mark.parametrize(("count", "length"), [(100, 4096), (200, 8192), (600, 32768)])
def test_many_tones(count, length):
    rng = np.random.default_rng(3)
    frequencies = (np.arange(1, count + 1) + rng.uniform(-0.2, 0.2, count)) / (2 * count + 4)
    waves = [cosine(f, length, rng.uniform(0.3, 1), rng.uniform(-3, 3)) for f in frequencies]
    found = analyze(sum(waves) + white(length, 0.01))
    close(found.frequencies, frequencies, atol=1e-6)
    assert not found.warnings and found.steady.mean() > 0.98


def test_tones_picks_the_strongest_and_marks_the_rest():
    samples = cosine(0.1, 1000, 0.5) + cosine(0.3, 1000) + white(1000, 0.1)
    close(analyze(samples, tones=1).frequencies, [0.3], atol=1e-4)
    found = analyze(samples, tones=9)
    assert len(found) == 9 and "2 of the 9" in found.warnings[0]
    close(found.frequencies[found.significant], [0.1, 0.3], atol=1e-4)


UNSTEADY = {  # envelope, angle, drift, and the spread of a wandering frequency over eight parts
    "decay": (np.exp(-2 * TIME), 0, 0, 0),
    "ring-down": (np.exp(-40 * TIME), 0, 0, 0),
    "fade in": (TIME / 2, 0, 0, 0),
    "beep": (abs(TIME - 0.7) < 0.035, 0, 0, 0),
    "drift": (1, np.pi * (TIME - 1) ** 2, 1, 0),
    "sweep": (1, 20 * np.pi * (TIME - 1) ** 2, 20, 0),
    "vibrato": (1, 0.6 * np.sin(10 * np.pi * TIME), 0, 0),
    "slow wow": (1, 2 * np.sin(1.3 * np.pi * TIME), 0, 1.3 / np.sqrt(2)),
}


@pytest.mark.parametrize("name", UNSTEADY)
def test_unsteady_partial_is_one_tone(name):
    envelope, angle, drift, spread = UNSTEADY[name]
    found = analyze(envelope * np.cos(880 * np.pi * TIME + angle) + white(16000, 1e-3), 8000)
    assert found.steady.tolist() == [False]
    power = np.square(envelope) + 0 * TIME
    mean_time = power @ TIME / power.sum()
    assert abs(found.frequencies[0] - 440 - drift * (mean_time - 1)) < 4 * found.frequency_errors[0]
    close(found.amplitudes, np.sqrt(power.mean()), rtol=0.01)
    assert not spread or found.frequency_errors[0] == pytest.approx(spread, rel=0.3)
    assert not drift or found.drifts[0] == pytest.approx(drift, abs=4 * found.drift_errors[0])


@pytest.mark.parametrize(("length", "noise"), [(1000, 1e-3), (4000, 0.03), (16000, 1e-3)])
@pytest.mark.parametrize("start", [0, 0.3])
def test_a_linear_fade_is_one_tone_and_no_pair_that_cancels(length, noise, start):
    ramp = start + np.arange(length) / length
    for seed in range(8):
        found = analyze(ramp * cosine(0.055, length, phase=seed) + white(length, noise, seed))
        close(found.amplitudes, [np.sqrt(np.mean(ramp**2))], rtol=0.01)
        assert found.noise_variance < 1.2 * noise**2


@pytest.mark.slow
def test_no_cancelling_amplitudes():
    rng, time = np.random.default_rng(4), np.arange(800) / 800
    for _ in range(100):
        glide = np.cos(2 * np.pi * (rng.uniform(40, 50) + 0.5 * time) * time + rng.uniform(0, 6))
        vibrato = np.cos(140 * np.pi * time + 4 * np.sin(0.6 * np.pi * time + rng.uniform(0, 6)))
        assert (
            analyze(glide + 0.5 * vibrato + rng.normal(scale=0.007, size=800)).amplitudes.max()
            < 1.3
        )


def test_decaying_neighbours_stay_apart():
    modes = [
        np.exp(-rate * TIME) * np.cos(2 * np.pi * f * TIME) for f, rate in ((440, 3), (453, 2))
    ]
    close(analyze(sum(modes) + white(16000, 1e-3), 8000).frequencies, [440, 453], atol=0.3)


def test_wide_sweep_points_to_track():
    found = analyze(np.cos(2 * np.pi * (1000 + 100 * TIME) * TIME) + white(16000, 0.01), 8000)
    assert not found.steady.any() and (len(found) == 1 or "track" in found.warnings[0])


@pytest.mark.parametrize("scale", [1e-150, 3.7, -1e150])
def test_scale_does_not_matter(scale):
    samples = np.exp(-TIME) * cosine(0.1, 16000) + cosine(0.2, 16000, 0.1) + white(16000, 0.01)
    plain, scaled = analyze(samples), analyze(scale * samples)
    close(scaled.frequencies, plain.frequencies, rtol=1e-9)
    close(scaled.amplitudes, abs(scale) * plain.amplitudes, rtol=1e-7)


def test_band():
    samples = cosine(0.1, 4000, 100) + cosine(0.12, 4000, 0.01) + white(4000, 0.01)
    found = analyze(samples, band=(0.11, 0.13), order=40)
    close(found.frequencies, [0.12], atol=2e-5)
    assert len(found.lines.frequencies) >= 19 and abs(found.lines.frequencies - 0.12).max() < 0.013
    close(analyze(rotation(-0.1, 999) + rotation(0.3, 999), band=(-0.2, 0.05)).frequencies, [-0.1])


@pytest.mark.parametrize("wave", [cosine, rotation])
def test_missing_samples_and_rebuilding(wave):
    tones = wave(0.1, 2000) + wave(0.3, 2000, 0.3, 1)
    offset = 2.0 * (wave is cosine)
    samples = tones + offset
    samples[np.random.default_rng(5).random(2000) < 0.3] = samples[500:800] = np.nan
    found = analyze(samples)
    assert found.missing == np.isnan(samples).sum()
    close(found.fitted(), tones + offset, atol=1e-8)
    close(found.residual(), samples * 0, atol=1e-8)
    close(found.residual(keep_trend=True), samples * 0 + offset, atol=1e-8)
    close(analyze(np.ma.masked_invalid(samples)).frequencies, [0.1, 0.3])


def test_classic_is_the_textbook():
    samples = cosine(0.1, 1000) + cosine(0.3, 1000) + white(1000, 0.1)
    found = analyze(samples, tones=2, method="classic")
    lines = pisarenko.decompose(pisarenko.autocovariance(samples - samples.mean(), 5))
    close([found.frequencies, found.amplitudes**2 / 2], lines[:2])
    assert (abs(found.frequencies - [0.1, 0.3]) < 2 * found.frequency_errors).all()
    assert len(analyze(white(100), method="classic")) == 0


@given(
    st.lists(
        st.one_of(st.floats(-1e6, 1e6), st.sampled_from([0.0, 1.0, np.nan])),
        min_size=1,
        max_size=90,
    ),
    st.integers(1, 12),
    st.one_of(st.none(), st.integers(1, 4)),
    st.sampled_from([None, None, (0.0, 0.01), (0.2, 0.5)]),
    st.sampled_from([1, 1, 1j]),
)
@pytest.mark.slow
def test_any_samples_give_finite_tones_or_a_reason(values, repeats, tones, band, unit):
    try:
        found = analyze(np.tile(values, repeats) * unit, tones=tones, band=band)
    except InputError as error:
        assert "sample" in str(error)
        return
    assert np.isfinite(
        [found.frequencies, found.frequency_errors, found.amplitudes, found.phases]
    ).all()
    assert (np.diff(found.frequencies) >= 0).all() and repr(found)


@pytest.mark.parametrize(
    ("samples", "options", "kind", "words"),
    [
        (white(10), {"tones": 5}, InputError, "at most 2 tones"),
        (white(3), {}, InputError, "at least 5 samples"),
        ([], {}, InputError, "no samples"),
        (np.ones((9, 2)), {}, InputError, "pick a channel"),
        ([1, 2, np.inf], {}, InputError, "sample 3 is infinite"),
        (np.full(9, np.nan), {}, InputError, "missing"),
        (white(99), {"band": (0.1, 0.6)}, InputError, "Nyquist"),
        (white(99), {"order": 100}, InputError, "99 samples"),
        (white(99), {"band": (0.2, 0.1)}, ParameterError, "lower first"),
        (white(99), {"tones": -1}, ParameterError, "tones"),
        (white(99), {"rate": 0}, ParameterError, "rate"),
        (white(99), {"method": "fft"}, ParameterError, "classic"),
    ],
)
def test_refusals(samples, options, kind, words):
    with pytest.raises(kind, match=words):
        analyze(samples, **options)


def test_a_faint_pair_that_beats_through_a_null_is_no_fade():
    pair = 0.2 + np.array([0, 0.5 / 128])
    samples = cosine(pair[0], 128) + cosine(pair[1], 128, phase=np.pi / 2)
    for seed in range(20):
        close(analyze(samples + white(128, 0.1, seed), tones=2).frequencies, pair, atol=0.3 / 128)
