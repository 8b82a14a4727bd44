"""The list does not contradict a plain look at the recording. A noisy scene must hold at a rate."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.signal
from common import outside
from shapes import DECAYING, OTHERS, shaped_trial

import pisarenko
from pisarenko import analyze

TAU = 2 * np.pi
close = np.testing.assert_allclose


def share_right(scene, trials=20):
    """A scene takes a random generator, and says whether the answer was right."""
    return np.mean([scene(np.random.default_rng(seed)) for seed in range(trials)])


def noisy(rng, samples, deviation):
    return samples + deviation * rng.standard_normal(np.shape(samples))


def carrier(rng, turns):
    return np.cos(TAU * (turns + rng.random()))


def wavering(rng, length, swings):
    """Smooth noise of RMS 1."""
    shares = np.arange(length) / length
    total = sum(rng.normal() * carrier(rng, k * shares / 2) for k in range(1, 2 * swings + 1))
    return (total - total.mean()) / total.std()


def lists(found, frequencies, tolerance):
    """Whether those are its rows, and it has no others."""
    if len(found) != len(frequencies):
        return False
    return np.allclose(found.frequencies, frequencies, atol=tolerance, rtol=0)


LEVELS = {
    "Hann": lambda u: np.sin(np.pi * u) ** 2,
    "triangle": lambda u: 1 - np.abs(2 * u - 1),
    "trapezoid": lambda u: np.interp(u, [0.1, 0.15, 0.6, 0.9], [0, 1, 1, 0]),
    "bell": lambda u: np.exp(-(((u - 0.45) / 0.12) ** 2)),
    "organ": lambda u: np.interp(u, [0.05, 0.1, 0.25, 0.7, 0.9], [0, 1, 0.5, 0.5, 0]),
    "attack": lambda u: (1 - np.exp(-30 * u)) * np.exp(-5 * u),
    "two slopes": lambda u: np.exp(-25 * u) + 0.2 * np.exp(-u),
    "tremolo": lambda u: 1 + 0.5 * np.cos(TAU * 6.3 * u),
}
BENDS = {
    "vibrato": lambda u: 0.5 * np.sin(TAU * 5.2 * u),
    "sweep": lambda u: 4 * (u - 0.5) ** 2,
    "scoop": lambda u: np.exp(-4 * u),
}


def one_shaped_tone(rng, level, bend):
    length = int(rng.choice([700, 5000]))
    shares, frequency = np.arange(length) / length, rng.uniform(0.1, 0.4)
    levels, turns = level(shares), frequency * np.arange(length) + bend(shares)
    deviation = 10 ** rng.uniform(-2, -1)
    found = analyze(noisy(rng, levels * carrier(rng, turns), deviation))
    mean = np.average(np.gradient(turns), weights=levels**2)
    return (
        len(found) == 1
        and abs(found.frequencies[0] - mean) < 5 * found.frequency_errors[0]
        and abs(found.amplitudes[0] / np.sqrt(np.mean(levels**2)) - 1) < 0.05
        and found.noise_variance < 1.3 * deviation**2
    )


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.slow
def test_a_tone_is_one_row_whatever_its_level_does(name):
    assert share_right(lambda rng: one_shaped_tone(rng, LEVELS[name], np.zeros_like)) >= 0.9


@pytest.mark.parametrize("level", [np.ones_like, LEVELS["Hann"]], ids=["level", "faded"])
@pytest.mark.parametrize("name", BENDS)
@pytest.mark.slow
def test_a_tone_is_one_row_whatever_its_pitch_does(name, level):
    assert share_right(lambda rng: one_shaped_tone(rng, level, BENDS[name])) >= 0.85


@pytest.mark.slow
def test_a_faded_tone_is_as_sure_as_the_bound_allows():
    """With a real envelope, known or not, the bound goes by the spread of its power in time."""
    time = np.arange(2000)
    levels = LEVELS["trapezoid"](time / 2000)
    spread = levels**2 @ (time - np.average(time, weights=levels**2)) ** 2
    bound = 0.05 * np.sqrt(2 / spread) / TAU
    errors = []
    for rng in map(np.random.default_rng, range(40)):
        found = analyze(noisy(rng, levels * carrier(rng, 0.2 * time), 0.05))
        errors.append(found.frequencies[found.amplitudes.argmax()] - 0.2)
    assert np.sqrt(np.mean(np.square(errors))) < 1.3 * bound


@pytest.mark.slow
def test_faded_tones_side_by_side_are_a_row_each():
    def scene(rng):
        time = np.arange(3000)
        frequencies = rng.uniform(0.1, 0.3) + np.array([0, 14, 31]) / 3000
        shapes = zip(("Hann", "trapezoid", "organ"), (1, 0.03, 0.3), frequencies, strict=True)
        samples = sum(a * LEVELS[n](time / 3000) * carrier(rng, f * time) for n, a, f in shapes)
        return lists(analyze(noisy(rng, samples, 0.01)), frequencies, 0.2 / 3000)

    assert share_right(scene) >= 0.85


@pytest.mark.parametrize("bins", [0.5, 0.9])
def test_two_equal_tones_are_no_fade(bins):
    def scene(rng):
        frequencies = rng.uniform(0.1, 0.4) + np.array([0, bins / 128])
        samples = sum(carrier(rng, each * np.arange(128)) for each in frequencies)
        return lists(analyze(noisy(rng, samples, 0.02)), frequencies, 0.1 / 128)

    assert share_right(scene, 60) >= 0.95


@pytest.mark.slow
def test_a_pair_whose_levels_vary_is_two_rows():
    def scene(rng):
        time, frequencies = np.arange(5000), np.array([200, 205]) / 5000
        samples = sum(
            (1 + 0.15 * wavering(rng, 5000, 2)) * carrier(rng, f * time) for f in frequencies
        )
        return lists(analyze(noisy(rng, samples, 0.1)), frequencies, 0.5 / 5000)

    assert share_right(scene) >= 0.85


@pytest.mark.slow
def test_the_sidebands_of_a_wavering_gear_are_rows():
    def scene(rng):
        orders, levels = np.array([30, 31, 32, 33, 34]), [0.05, 0.15, 1, 0.15, 0.05]
        turns = np.cumsum(0.004 * (1 + 1e-3 * wavering(rng, 40000, 2)))
        samples = sum(a * np.cos(TAU * k * turns) for k, a in zip(orders, levels, strict=True))
        return lists(analyze(noisy(rng, samples, 0.03)), 0.004 * orders, 3e-4)

    assert share_right(scene, 10) >= 0.9


@pytest.mark.slow
def test_a_few_cycles_of_a_waveform_have_their_fundamental():
    def scene(rng):
        cycles = rng.uniform(2.4, 4)
        wave = scipy.signal.sawtooth(TAU * (cycles * np.arange(300) / 300 + rng.random()), 0.8)
        found = analyze(noisy(rng, wave, 0.01), 300)
        return len(found) and abs(found.frequencies[found.amplitudes.argmax()] - cycles) < 0.05

    assert share_right(scene) >= 0.9


def test_a_sawtooth_keeps_its_harmonics_though_the_highest_are_not_listed():
    """Those are the floor of the next ones down, which must not be dropped one after the other."""

    def scene(rng):
        cycles = rng.uniform(2.3, 3.2)
        wave = scipy.signal.sawtooth(TAU * (cycles * np.arange(2500) / 2500 + rng.random()))
        found = analyze(noisy(rng, wave, 0.02), 2500)
        return all(np.isclose(found.frequencies, k * cycles, rtol=0.05).any() for k in (1, 2, 3))

    assert share_right(scene, 8) >= 0.85


def test_a_faint_ring_after_a_loud_blow():
    def scene(rng):
        since = (np.arange(20000) - 12000).clip(0)
        ring = 1.7 * np.exp(-since / 700) * np.sin(TAU * 0.06 * since)
        blow = 40 * (since > 0) * np.exp(-since / 40) * rng.standard_normal(20000)
        return lists(analyze(noisy(rng, ring + blow, 1)), [0.06], 2e-4)

    assert share_right(scene) >= 0.9


@pytest.mark.parametrize("wild", [1e7, -1e12, 9.9e37])
def test_one_wild_sample_is_left_out(wild):
    rng, time = np.random.default_rng(0), np.arange(1500)
    samples = noisy(rng, np.exp(-time / 600) * carrier(rng, 0.11 * time), 0.01)
    found = analyze(np.where(time == 400, wild, samples))
    assert lists(found, [0.11], 1e-5) and "1 sample" in found.warnings[0]


@pytest.mark.slow
def test_lost_frames_leave_a_wavering_tone_its_level():
    def scene(rng):
        turns = np.cumsum(0.15 * (1 + 0.01 * carrier(rng, np.arange(12000) / 5000)))
        is_lost = np.repeat(rng.random(300) < 0.3, 40)
        found = analyze(np.where(is_lost, np.nan, noisy(rng, 10 * carrier(rng, turns), 2)))
        return lists(found, [0.15], 1e-3) and abs(found.amplitudes[0] - 10) < 1

    assert share_right(scene, 10) >= 0.9


@pytest.mark.parametrize(("stride", "first"), [(2, 0), (7, 3)])
def test_of_equal_aliases_the_lowest_is_listed_unless_a_band_says_otherwise(stride, first):
    rng, time = np.random.default_rng(0), np.arange(3000)
    tone = np.cos(TAU * 0.031 * time + 1)
    samples = np.where(time % stride == first, noisy(rng, tone, 0.02), np.nan)
    found = analyze(samples)
    assert lists(found, [0.031], 1e-5)
    close(found.fitted(), tone, atol=0.01)
    alias = 1 / stride - 0.031
    assert lists(analyze(samples, band=(alias - 0.01, alias + 0.01)), [alias], 1e-5)


def test_noise_that_rises_towards_half_the_rate_has_no_tone():
    def scene(rng):
        return not len(analyze(scipy.signal.lfilter([1], [1, 0.8], rng.standard_normal(5000))))

    assert share_right(scene) >= 0.95


def test_digital_silence_is_no_noise():
    def scene(rng):
        time = np.arange(4000)
        samples = noisy(rng, 20 * carrier(rng, 0.1 * time) + 0.3 * carrier(rng, 0.3 * time), 1)
        found = analyze(np.pad(samples, (1000, 2500)))
        gates = np.array([found.onsets, found.ends]).T.tolist()
        return lists(found, [0.1, 0.3], 1e-4) and gates == [[1000, 5000]] * 2

    assert share_right(scene) >= 0.95


def test_a_window_keeps_a_mode_that_dies_within_it():
    def scene(rng):
        time = np.arange(1500)
        samples = carrier(rng, 0.2 * time) + 15 * np.exp(-time / 80) * carrier(rng, 0.35 * time)
        (frame,) = pisarenko.track(noisy(rng, samples, 0.02), window=1500, jobs=1)
        return lists(frame, [0.2, 0.35], 1e-3)

    assert share_right(scene, 10) >= 0.9


@pytest.mark.parametrize(("frequency", "seconds"), [(12, 0.8), (440, 0.1)])
def test_the_default_window_holds_a_few_cycles_of_the_slowest_tone(frequency, seconds):
    rng, time = np.random.default_rng(0), np.arange(32000) / 8000
    samples = carrier(rng, frequency * time) + carrier(rng, 1000 * time)
    frames = pisarenko.track(noisy(rng, samples, 0.01), 8000, jobs=1)
    assert 2 * frames[0].time == pytest.approx(seconds)
    assert np.mean([lists(frame, [frequency, 1000], 0.1) for frame in frames]) > 0.9


def test_the_partials_of_a_bass_note_are_those_of_the_list():
    found = analyze(outside("field/recordings/piano_Ds2.mp3"))
    partials = pisarenko.harmonics(found)
    assert partials.significant[:7].all()
    assert np.isin(partials.frequencies[:7], found.frequencies).all()


def test_three_partials_show_a_stretch_and_one_does_not():
    treble = pisarenko.harmonics(analyze(outside("field/recordings/piano_Fs6.mp3")))
    assert treble.inharmonicity == pytest.approx(0.004, abs=0.001)
    rng, time = np.random.default_rng(0), np.arange(4000)
    ring = noisy(rng, np.exp(-time / 1000) * carrier(rng, 0.05 * time), 1e-3)
    assert np.isnan(pisarenko.harmonics(analyze(ring)).inharmonicity)


def test_a_piece_of_a_sound_whose_mode_starts_with_its_strike():
    found = analyze(outside("field/files/piece_of_a_sound.wav"))
    assert len(found) and np.isfinite(found.frequencies).all()


# What holds of any list, and can be checked without knowing the truth.


def random_scene(seed):
    """Up to five tones of any level and pitch, each in a gate of its own, in white noise."""
    rng = np.random.default_rng(seed)
    length = int(10 ** rng.uniform(3, 4))
    time, samples = np.arange(length), rng.standard_normal(length)
    for place in rng.choice(9, rng.integers(1, 6), replace=False):
        onset, end = (rng.uniform([-0.3, 0.7], [0.3, 1.3]).clip(0, 1) * length).astype(int)
        shares = np.linspace(0, 1, end - onset)
        level = rng.choice([np.ones_like, lambda u: np.exp(-4 * u), *LEVELS.values()])
        bend = rng.choice([np.zeros_like] * 5 + [*BENDS.values()])
        turns = (place + rng.uniform(0.8, 1.2)) / 20 * time[onset:end] + bend(shares)
        samples[onset:end] += 10 ** rng.uniform(0, 1.7) * level(shares) * carrier(rng, turns)
    return samples


@pytest.fixture(scope="module")
def random_lists():
    return [(samples, analyze(samples)) for samples in map(random_scene, range(40))]


def clear_peaks(samples):
    """Those of a spectrogram's mean that stand 13 dB over their valleys and over the floor."""
    frequencies, power = scipy.signal.welch(samples, nperseg=256)
    levels = 10 * np.log10(power)
    floor = scipy.ndimage.percentile_filter(levels, 25, size=65)
    return frequencies[scipy.signal.find_peaks(levels, height=floor + 13, prominence=13)[0]]


@pytest.mark.slow
def test_each_clear_peak_is_one_row(random_lists):
    counts = [
        np.count_nonzero(np.abs(found.frequencies - peak) < 0.01 + found.frequency_deviations)
        for samples, found in random_lists
        for peak in clear_peaks(samples)
    ]
    assert len(counts) > 80 and min(counts) > 0 and np.mean(np.equal(counts, 1)) > 0.95


@pytest.mark.slow
def test_the_residual_has_no_clear_peak(random_lists):
    assert np.mean([not len(clear_peaks(found.residual())) for _, found in random_lists]) >= 0.95


@pytest.mark.slow
def test_no_row_says_more_than_the_samples_show(random_lists):
    falls = []
    for samples, found in random_lists:
        assert (np.fmax(found.amplitudes, found.onset_amplitudes / 2) < np.abs(samples).max()).all()
        close(0.5 / found.quality_factors, found.damping_ratios)
        for row in np.flatnonzero(found.ends < 0.9 * len(samples)):
            waves = samples * np.exp(-1j * TAU * found.frequencies[row] * np.arange(len(samples)))
            onset, end = int(found.onsets[row]), int(found.ends[row])
            falls.append(abs(waves[end:].mean()) < found.amplitudes[row] / 2 and onset < end)
    assert len(falls) > 20 and np.mean(falls) > 0.95


def test_a_wide_sweep_is_one_row():
    def scene(rng):
        time, drift = np.arange(16000) / 8000, rng.uniform(100, 300)
        found = analyze(noisy(rng, carrier(rng, (1000 + drift / 2 * time) * time), 0.01), 8000)
        return lists(found, [1000 + drift], 0.1) and abs(found.drifts[0] - drift) < 0.01

    assert share_right(scene, 10) >= 0.9


def test_a_window_has_a_fast_sweep_and_a_slow_vibrato_as_one_row_each():
    def scene(rng):
        time = np.arange(4000) / 4000
        sweep = carrier(rng, (1500 + rng.uniform(5, 10) * (time - 1)) * time)
        vibrato = carrier(rng, 440 * time + 0.3 * np.sin(TAU * rng.uniform(4, 6) * time))
        frames = (
            pisarenko.track(noisy(rng, each, 0.01), 4000, window=1)[0] for each in (sweep, vibrato)
        )
        return all(lists(*pair, 1) for pair in zip(frames, ([1500], [440]), strict=True))

    assert share_right(scene, 10) >= 0.9


@pytest.mark.slow
def test_the_lines_of_a_multiplet_are_rows_though_their_decay_is_not_exponential():
    def scene(rng):
        time, lines = np.arange(4096) / 2500, 300 + rng.uniform(2.8, 3.4) * np.arange(4)
        lorentzians = np.exp(np.outer(time, 1j * TAU * lines - 1.5)) @ [1, 3, 3, 1]
        noise = 0.005 * rng.standard_normal(8192).view(complex)
        return lists(analyze(lorentzians * np.exp(-2 * time**2) + noise, 2500), lines, 0.6)

    assert share_right(scene, 5) >= 0.8


def test_a_known_tone_keeps_a_level_that_changes_slowly():
    def scene(rng):
        time = np.arange(4000)
        samples = (1 + 0.1 * (time / 4000 - 0.5)) * carrier(rng, 0.08 * time)
        found = analyze(noisy(rng, samples, 0.05), known=[0.08])
        return len(found) == 1 and abs(found.amplitudes[0] - 1) < 0.01

    assert share_right(scene, 10) >= 0.9


def test_a_resonance_that_noise_drives_is_one_event():
    def scene(rng):
        pole = np.exp(TAU * 0.1 * (1j - 0.003))
        ring = scipy.signal.lfilter([1], [1, -pole], rng.standard_normal(80000).view(complex)).real
        return len(analyze(noisy(rng, ring / ring.std(), 0.05)).events) == 1

    assert share_right(scene, 5) >= 0.8


def test_the_log_says_what_was_offered_and_what_was_chosen(caplog):
    time = np.arange(1000)
    with caplog.at_level("DEBUG", "pisarenko"):
        analyze(noisy(np.random.default_rng(0), np.exp(-time / 300) * np.cos(time), 0.01))
    assert "numbers): " in caplog.text and "chose decaying at 0.159" in caplog.text


@pytest.mark.slow
def test_a_triplet_among_crowded_modes_is_no_shaped_tone():
    def scene(rng):
        return (
            len(analyze(shaped_trial(DECAYING["eleven crowded modes, complex"], rng).samples)) == 11
        )

    assert share_right(scene, 120) >= 0.97


@pytest.mark.slow
def test_a_late_strike_is_a_mode_and_no_shaped_tone():
    """A profile could follow its jump, and the noise before it, if the jump cost nothing."""
    rng = np.random.default_rng(10)
    trials = (shaped_trial(OTHERS["a strike over a hum"], rng) for _ in range(400))
    assert not any("wandering" in analyze(each.samples).shapes for each in trials)


def test_a_smooth_step_is_mostly_trend():
    def scene(rng):
        time = np.linspace(-1, 1, 500) - rng.uniform(-0.3, 0.3)
        return len(analyze(noisy(rng, 30 * np.tanh(2.5 * time), 1))) == 0

    assert share_right(scene) >= 0.9


@pytest.mark.slow
def test_a_wandering_tone_beside_half_the_rate_is_no_larger_than_the_samples():
    def scene(rng):
        samples = noisy(rng, wavering(rng, 1200, 12) * (-1) ** np.arange(1200), 1e-5)
        return analyze(samples).amplitudes.max(initial=0) < 3 * np.abs(samples).max()

    assert share_right(scene, 10) == 1


@pytest.mark.slow
def test_a_spline_in_a_codecs_empty_band_is_no_larger_than_the_samples():
    """Beside half the rate, its mirror image could cancel a spline of any size."""
    bell, ring = (
        pisarenko.read(outside(f"field/sounds/{name}.mp3")).samples
        for name in ("smalltemplebell", "metal_ring1")
    )
    samples = np.r_[bell[::5][614:868], ring[::2][31672:32782]]
    assert analyze(samples).amplitudes.max() < 3 * np.abs(samples).max()


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["decaying", "drifting"])
def test_many_rigid_tones_in_a_short_record_keep_their_shape(shape):
    """Each is the others' noise at first, and so takes a profile that it must give up again."""

    def scene(rng):
        time = np.arange(600) / 600
        places = 30 * np.arange(1, 10) + rng.uniform(-5, 5, 9)
        rates = rng.uniform(2, 8, 9)[:, None] * time
        if shape == "decaying":
            waves = np.exp(-rates) * np.cos(TAU * (places[:, None] * time + rng.random((9, 1))))
        else:
            turns = (places[:, None] + rates / 2 - rates[:, -1:] / 2) * time + rng.random((9, 1))
            waves = np.cos(TAU * turns)
        found = analyze(noisy(rng, 10 ** rng.uniform(0.7, 2.5, 9) @ waves, 1.0))
        return lists(found, places / 600, 0.5 / 600) and "wandering" not in found.shapes

    assert share_right(scene) >= 0.9


def test_a_tone_with_long_gaps_is_no_series_of_harmonics_that_cancel():
    def scene(rng):
        time = np.arange(460) / 460
        samples = noisy(rng, 200 * carrier(rng, 7.8 * time) + 50 * carrier(rng, 103 * time), 1.0)
        for start in rng.integers(1, 370, 2):
            samples[start : start + 90] = np.nan
        return lists(analyze(samples), [7.8 / 460, 103 / 460], 1e-4)

    assert share_right(scene) >= 0.95


def test_a_brief_mode_beside_longer_ones_has_no_drift():
    """Their leakage bends its phase until they have been taken out."""

    def scene(rng):
        since = (np.arange(7500) - 1638.4).clip(0) / 4096
        modes = [(48.3, 6.1, 0.2), (131.7, 9.9, 0.15), (257, 12.9, 0.1), (612.5, 38, 0.08)]
        samples = sum(a * np.exp(-d * since) * np.sin(TAU * f * since) for f, d, a in modes)
        return not analyze(noisy(rng, samples, 5e-4), 4096).drifts.any()

    assert share_right(scene, 10) >= 0.9


@pytest.mark.slow
def test_a_tone_whose_pitch_wavers_by_several_bins_has_no_row_beside_it():
    """Its profile runs out of bends, and a line beside it makes up the rest."""

    def scene(rng):
        turns = np.cumsum(0.065 * (1 + 8e-4 * wavering(rng, 56000, 5)))
        return lists(analyze(noisy(rng, 0.024 * carrier(rng, turns), 0.05)), [0.065], 1e-4)

    assert share_right(scene, 30) >= 0.93


def filtered_noise(rng, length):
    """Of level 1 in the lower half of the band, as after resampling or lossy coding."""
    lower = scipy.signal.resample_poly(rng.standard_normal(length // 2 + 41), 2, 1)[40:][:length]
    return noisy(rng, lower / np.sqrt(2), 1e-3)


def amplitude_for(decibels, length):
    """That of a steady tone whose peak stands so far over noise of level 1."""
    return 2 * 10 ** (decibels / 20) / np.sqrt(length)


def test_a_faint_line_beside_a_strong_one_is_a_row_in_filtered_noise():
    def scene(rng):
        length = rng.integers(2500, 15000)
        strong, time = rng.uniform(0.05, 0.2), np.arange(length)
        faint = strong + rng.choice([-1, 1]) * rng.uniform(8, 24) / length
        samples = amplitude_for(rng.uniform(55, 70), length) * carrier(rng, strong * time)
        samples += amplitude_for(rng.uniform(20, 28), length) * carrier(rng, faint * time)
        found = analyze(samples + filtered_noise(rng, length))
        return lists(found, sorted([strong, faint]), 0.2 / length) and found.steady.all()

    assert share_right(scene, 40) >= 0.9


@pytest.mark.slow
def test_strong_bursts_that_overlap_in_time_are_steady():
    def scene(rng):
        time, frequencies = np.arange(12000), np.array([0.08, 0.17, 0.26, 0.35])
        onsets = rng.integers(100, 5000, (4, 1))
        gates = (onsets <= time) & (time < onsets + rng.integers(3000, 6000, (4, 1)))
        bursts = gates * np.array([carrier(rng, each * time) for each in frequencies])
        found = analyze(noisy(rng, rng.uniform(5, 50, 4) @ bursts, 1))
        return lists(found, frequencies, 1e-6) and (found.shapes == "steady").all()

    assert share_right(scene) >= 0.85


@pytest.mark.slow
def test_a_faint_note_in_a_short_piece_of_filtered_noise_is_listed():
    def scene(rng):
        time, frequency = np.arange(1800), rng.uniform(0.05, 0.2)
        knots = rng.integers(100, 700) + np.array([0, 40, 150, 600, 750])
        level = np.interp(time, knots, [0, 1, 0.6, 0.6, 0])
        samples = 2 * level * carrier(rng, frequency * time) + filtered_noise(rng, 1800)
        found = analyze(samples)
        height = 2 * np.sqrt(np.mean(level**2))
        return lists(found, [frequency], 2e-4) and abs(found.amplitudes[0] / height - 1) < 0.2

    assert share_right(scene) >= 0.9
