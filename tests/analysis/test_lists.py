"""What sounds is listed, once, with figures that mean something, and nothing else is."""

import numpy as np
import pytest
import scipy.signal
from common import cosine, outside, rotation, white
from lists import strong_ones_back, with_pisarenko

import pisarenko
from pisarenko import analyze
from pisarenko._search import colour
from pisarenko._search.moves import crowd, lines

close = np.testing.assert_allclose


def mode(frequency, length, amplitude, nepers, onset=0, phase=0.0):
    """It decays by so many nepers in as many samples as the record has."""
    wave = cosine(frequency, length - onset, amplitude, phase)
    return np.r_[np.zeros(onset), wave * np.exp(-nepers * np.arange(length - onset) / length)]


def rows_near(found, frequency, distance):
    return np.flatnonzero(np.abs(found.frequencies - frequency) < distance)


def even_grid(spectrum, low, high, most_order):
    """As many frequencies as there would be roots, ranked by the periodogram."""
    count = max(min(round((high - low) * spectrum.size), most_order) // 2, 1)
    grid = low + (np.arange(count) + 0.5) * (high - low) / count
    powers = spectrum.around(grid, np.zeros(1))[:, 0]
    return np.array([grid, powers / powers.sum()])[:, np.argsort(-powers)]


def crowds_resolved():
    """Of twenty records that each hold seven tones, little more than a bin apart."""
    rng, resolved = np.random.default_rng(4), 0
    for seed in range(20):
        frequencies = 0.11 + rng.uniform(1.0, 1.5, 7).cumsum() / 900
        tones = sum(rotation(f, 900, 1, rng.uniform(-3, 3)) for f in frequencies)
        found = analyze(tones + white(1800, 0.35, seed).view(complex)).frequencies
        resolved += len(found) == 7 and np.abs(found - frequencies).max() < 0.2 / 900
    return resolved


@pytest.mark.slow
def test_an_even_grid_in_the_place_of_the_roots_is_worse(monkeypatch):
    from_roots = crowds_resolved()
    for module in (lines, crowd, colour):
        monkeypatch.setattr(module, "roots_between", even_grid)
    assert from_roots >= 16 and crowds_resolved() <= from_roots - 5


def test_a_tone_has_the_same_figures_whatever_else_sounds():
    alone = mode(0.31, 40000, 0.01, 4) + white(40000, 1e-3)
    others = sum(mode(0.01 + 0.004 * k, 40000, 1 / k, 3 + k / 4, 0, k) for k in range(1, 61))
    one, among = analyze(alone), analyze(alone + others)
    assert (len(one), len(among), among.warnings) == (1, 61, ())
    close(among.frequencies[-1], one.frequencies[0], atol=0.1 * one.frequency_errors[0])
    close(among.decays[-1], one.decays[0], atol=0.1 * one.decay_errors[0])


def test_the_modes_of_a_hammer_blow_have_their_decays_and_one_onset():
    length, onset, truths = 30000, 4000, {0.021: 9.0, 0.058: 16.0, 0.113: 30.0}
    samples = sum(mode(f, length, 0.1, nepers, onset, 9 * f) for f, nepers in truths.items())
    samples[onset:] += white(length - onset, 1, 1) * np.exp(-np.arange(length - onset) / 120)
    found = analyze(samples + white(length, 1e-4))
    close(found.frequencies, list(truths), atol=2e-6)
    close(found.decays * length, list(truths.values()), rtol=0.03)
    assert (abs(found.frequencies - list(truths)) < 3 * found.frequency_errors).all()
    assert not found.warnings
    assert np.ptp(found.onsets) == 0 and found.onsets[0] == pytest.approx(onset, abs=5)


def test_partials_that_sound_from_the_first_sample_have_no_onsets():
    time = np.arange(40000)
    attacks = [1 - np.exp(-time / rise) for rise in (30, 150, 400)]
    partials = sum(a * mode(0.03 * k, 40000, 1, 7) for k, a in enumerate(attacks, 1))
    clatter = white(40000, 0.5, 1) * np.exp(-time / 500)
    found = analyze(partials + clatter + white(40000, 1e-3))
    assert found.onsets.tolist() == [0, 0, 0]
    close(found.decays * 40000, 7, rtol=0.25)  # a slow attack flattens the best exponential


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_hum_shows_in_the_pauses_of_a_voice(seed):
    time, hum = np.arange(48000), [0.0125, 0.025, 0.0375, 0.0625]
    pitch = 0.031 * (1 + 0.2 * np.sin(time / 830 + seed) * np.sin(time / 2900))
    voice = sum(np.cos(2 * np.pi * k * pitch.cumsum()) / k for k in range(1, 7))
    level = np.maximum(np.sin(time / 410 + seed) + np.sin(time / 1130) / 2 + 0.4, 0)
    lines = sum(cosine(frequency, 48000, 0.03, seed) for frequency in hum)
    found = analyze(level * voice + lines + white(48000, 0.01, seed))
    for frequency in hum:
        (row,) = rows_near(found, frequency, 0.5 / 48000)
        assert found.amplitudes[row] == pytest.approx(0.03, rel=0.1)


def test_a_change_of_level_is_no_change_of_frequency():
    time = np.arange(40000)
    level = np.exp(np.sin(time / 1900) * np.cos(time / 5300) - time / 30000)
    found = analyze(level * cosine(0.07, 40000) + white(40000, 0.003))
    assert found.shapes.tolist() == ["wandering"]
    assert abs(found.frequencies[0] - 0.07) < 0.01 / 40000
    assert found.frequency_errors[0] < 0.05 / 40000


@pytest.mark.parametrize("seed", range(3))
def test_a_resonance_that_noise_drives_is_a_row_with_its_width(seed):
    decay, frequency = 0.003, 0.09
    poles = np.exp(-decay + 2j * np.pi * frequency * np.array([1, -1]))
    response = scipy.signal.lfilter([1], np.poly(poles).real, white(100000, 1, seed))
    found = analyze(response + white(100000, 1, seed + 10))
    close(found.frequencies, [frequency], atol=decay / np.pi / 4)
    close(found.widths, [decay / np.pi], rtol=0.25)


def test_widths_and_prominences_are_those_of_the_spectrum():
    length, deviation, nepers = 20000, 0.01, 12
    tones = cosine(0.1, length, 0.02) + mode(0.2, length, 0.3, nepers)
    found = analyze(tones + white(length, deviation), 1000)
    close(found.widths, [0, 1000 * nepers / length / np.pi], rtol=0.01)
    peaks = np.abs(np.fft.rfft(tones))[[2000, 4000]] ** 2 / length
    close(found.prominences_db, 10 * np.log10(peaks / deviation**2), atol=1)


@pytest.mark.parametrize("phase", [0.0, 1.0, 2.0])
def test_a_swell_is_one_row(phase):
    size = np.exp(-(((np.arange(6000) - 2700) / 520) ** 2))
    found = analyze(size * cosine(0.04, 6000, 1, phase) + white(6000, 0.3))
    close(found.frequencies, [0.04], atol=1e-4)


@pytest.mark.parametrize(("swings", "rows"), [(30, 1), (300, 5)])
def test_only_a_slow_swing_belongs_to_its_wavering_tone(swings, rows):
    share = np.arange(120000) / 120000
    swing = 0.5 * np.sin(2 * np.pi * swings * share) + 0.3 * np.cos(4 * np.pi * swings * share)
    wavering = 2 * np.sin(9 * share) + np.sin(23 * share + 1)
    samples = (1 + swing) * np.cos(2 * np.pi * 36000 * share + wavering)
    found = analyze(samples + white(120000, 0.02))
    close(found.frequencies * 120000, 36000 + swings * (np.arange(rows) - rows // 2), atol=1)


@pytest.mark.parametrize("seed", range(6))
def test_a_key_that_is_pressed_again_and_again_is_one_row(seed):
    rng = np.random.default_rng(seed)
    presses = [cosine(0.11, 300, 1, rng.uniform(-3, 3)) for _ in range(6)]
    samples = np.concatenate([np.pad(press, rng.integers(100, 250, 2)) for press in presses])
    close(analyze(samples + white(len(samples), 0.01)).frequencies, [0.11], atol=1e-4)


def test_a_sag_leaves_one_row_for_the_mains():
    samples = cosine(1 / 96, 9600)
    samples[4000:4400] *= 0.6
    found = analyze(samples + white(9600, 0.002))
    close(found.frequencies, [1 / 96], atol=1e-6)
    close(found.amplitudes, np.sqrt(2 * np.mean(samples**2)), rtol=0.01)


def test_a_crowd_of_doublets_is_listed_line_by_line():
    time = np.arange(8000) - 50
    frequencies = np.add.outer([0.1, 0.1017, 0.1034], [0, 0.00036]).ravel()
    envelope = (time >= 0) * np.exp(-time / 2400 - (time / 5500) ** 2)
    lines = np.exp(2j * np.pi * np.outer(time, frequencies)).sum(axis=1)
    found = analyze(envelope * lines + white(16000, 0.003).view(complex))
    close(found.frequencies, frequencies, atol=5e-5)


def test_a_comb_of_lines_gets_no_edges_from_its_own_leakage():
    rng = np.random.default_rng(6)
    frequencies = (24 + 16 * np.arange(250) + rng.uniform(-6, 6, 250)) / 8192
    tones = sum(cosine(frequency, 8192, 1, rng.uniform(-3, 3)) for frequency in frequencies)
    found = analyze(tones + white(8192, 0.2))
    close(found.frequencies, frequencies, atol=0.02 / 8192)
    assert not found.onsets.any()


@pytest.mark.parametrize("length", [1000, 2000, 20000])
@pytest.mark.slow
def test_thumps_and_gusts_are_no_tones(length):
    rng, false = np.random.default_rng(7), 0
    for _ in range(20):
        since = np.arange(length) / length - rng.uniform(0.1, 0.8)
        thump = 100 * (since > 0) * np.exp(-np.abs(since) / rng.uniform(0.005, 0.05))
        gust = 30 * np.exp(-((since / 0.05) ** 2))
        false += sum(len(analyze(rng.normal(size=length) * (1 + e))) > 0 for e in (thump, gust))
    assert false <= 1


@pytest.mark.slow
def test_a_tune_gets_its_notes_and_no_advice_to_track_them():
    pitches = 0.03 * 2 ** (np.array([0, 4, 7, 12, 9, 5, 2, 11, 14, 16]) / 12)
    notes = [mode(pitch, 6000, 1, 2) * np.hanning(6000) ** 0.25 for pitch in pitches]
    found = analyze(np.concatenate(notes) + white(60000, 0.003))
    assert all(len(rows_near(found, pitch, 1e-4)) for pitch in pitches)
    assert not found.warnings
    close([event.pitch for event in found.events], pitches, atol=1e-4)


@pytest.mark.parametrize("kind", [float, complex])
def test_a_long_silence_has_no_tones(kind):
    found = analyze(np.zeros(2**21, kind))
    assert (len(found), found.noise_variance, found.warnings) == (0, 0, ())


@pytest.mark.parametrize(("frequency", "length"), [(0.1234, 1000), (5 / 48, 9600), (-0.31, 30000)])
def test_a_complex_tone_of_eight_bits_without_dither(frequency, length):
    found = analyze(np.round(rotation(frequency, length, 127)))
    close(found.frequencies, [frequency], atol=0.01 / length)
    close(found.snr_db, 10 * np.log10(127**2 / (2 / 12)), atol=1)


def test_the_tuning_fork():
    found = analyze(pisarenko.read(outside("field/recordings/tuning_fork.mp3")))
    (fork,), (clang,) = rows_near(found, 440, 2), rows_near(found, 2713, 2)
    assert found.frequencies[fork] == pytest.approx(439.97, abs=0.02)
    assert found.frequency_errors[fork] < 0.1 and not found.warnings
    assert found.onsets[fork] == found.onsets[clang] == pytest.approx(0.174, abs=0.005)


@pytest.mark.parametrize("name", ["bell_c2.wav", "piano_C4.mp3"])
def test_the_strong_tones_of_a_real_sound_come_back(name):
    samples, rate = pisarenko.read(outside(f"field/recordings/{name}"))
    lists = [with_pisarenko(each, rate) for each in (samples, samples[5:-900])]
    assert np.mean(strong_ones_back(*lists, len(samples) / rate)) >= 0.85


@pytest.mark.parametrize("fade", [-0.01, 0.01])
def test_a_wavering_tone_that_sounds_before_a_strike_keeps_its_onset(fade):
    times = np.arange(12000)
    motor = 0.02 * np.cos(
        2 * np.pi * 0.19 * times + 1.5 * np.sin(times / 700) + np.sin(times / 370)
    )
    blow = white(12000, 0.3, 1) * (times > 1600) * np.exp(-(times - 1600).clip(0) / 80)
    struck = mode(0.1, 12000, 0.5, 8, 1600) + blow + white(12000, 0.002)
    found = analyze(struck + motor * np.exp(-fade * times / 12000))
    close(found.onsets, [1600, 0], atol=2)


def test_a_close_pair_that_stops_shortly_before_the_end_is_two_tones():
    rng, gate = np.random.default_rng(3), np.abs(np.arange(1024) - 512) < 410
    for seed in range(24):
        pair = rng.uniform(0.08, 0.25) + np.array([0, 0.8 / 1024])
        samples = sum(cosine(f, 1024, phase=rng.uniform(-3, 3)) for f in pair) * gate
        close(analyze(samples + white(1024, 0.01, seed)).frequencies, pair, atol=1e-5)


@pytest.mark.parametrize("hum", [7.3, 14])
def test_a_hum_beside_a_floor_that_is_struck_again_and_again(hum):
    time = np.arange(25000) / 100
    samples = 0.01 * np.cos(2 * np.pi * hum * time) + white(25000, 0.002)
    for strike in (20, 80, 150, 200):
        since = (time - strike).clip(0)
        samples += 0.3 * np.exp(-1.2 * since) * np.sin(2 * np.pi * 17.4 * since)
    close(analyze(samples, 100).frequencies, [hum, 17.4], atol=0.02)


@pytest.mark.slow
def test_a_rumble_of_a_few_cycles_is_no_trend_with_a_tone_beside_it():
    sections = scipy.signal.butter(4, 0.07, output="sos")
    rumbles = (scipy.signal.sosfilt(sections, white(768, 1, seed))[-128:] for seed in range(60))
    assert sum(len(analyze(rumble)) > 0 for rumble in rumbles) <= 1


def test_a_tone_is_not_given_up_for_a_richer_noise():
    """Without one of its tones, so short a record has room for a noise of higher order."""
    found = analyze(pisarenko.read(outside("recordings/marple_1987_complex64.csv"), iq=True))
    close(found.frequencies, [-0.15, 0.1, 0.2, 0.21], atol=5e-4)
    close(found.amplitudes, [0.1, 0.1, 1, 1], rtol=0.05)


@pytest.mark.slow
def test_strong_and_faint_tones_beside_a_band_of_noise():
    rng, taps = np.random.default_rng(1), np.arange(-6, 7)
    band_pass = np.hanning(13) * np.sinc(0.18 * taps) * np.cos(2 * np.pi * 0.35 * taps)
    tones, right = {-0.15: 0.1, 0.1: 0.1, 0.2: 1, 0.21: 1}, 0
    for _ in range(12):
        noise = np.convolve(rng.normal(size=152).view(complex), band_pass, "valid")
        lines = sum(rotation(f, 64, size, rng.uniform(0, 7)) for f, size in tones.items())
        found = analyze(lines + 0.4 * noise / noise.std())
        right += len(found) == 4 and np.abs(found.frequencies - list(tones)).max() < 0.003
    assert right >= 8


@pytest.mark.parametrize("years", [5, 7])
def test_a_few_seasons_on_a_rise(years):
    weeks = round(52.18 * years)
    for seed in range(6):
        wander = scipy.signal.lfilter([1], [1, -0.7], white(weeks, 0.25, seed))
        seasons = cosine(1 / 52.18, weeks, 2.8, seed) + cosine(2 / 52.18, weeks, 0.75, 2 * seed)
        found = analyze(330 + 0.03 * np.arange(weeks) + seasons + wander, 52.18)
        close(found.frequencies, [1, 2], atol=0.05)


@pytest.mark.parametrize("weeks", [261, 365])
def test_every_few_years_of_carbon_dioxide_have_their_seasons(weeks):
    samples = pisarenko.read(outside("recordings/co2_mauna_loa_weekly.csv")).samples
    for start in range(335, len(samples) - weeks, 268):
        found = analyze(samples[start : start + weeks], 52.18)
        close(found.frequencies[found.amplitudes.argmax()], 1, atol=0.02)


@pytest.mark.parametrize("second_blow", [5000, 8276])
def test_a_trend_does_not_swing_to_smooth_over_blows(second_blow):
    samples = white(16384, 6e-4)
    for onset in (85, second_blow):
        samples[onset] -= 18
        samples[onset:] += 0.08 * np.exp(-np.arange(16384 - onset) / 300)
    found = analyze(samples)
    assert np.ptp(found.fitted() - found._tones_alone()) < 0.08


def test_an_empty_list_says_so_if_the_power_is_too_slow_to_judge():
    drift = analyze(white(500).cumsum(), 100)
    assert len(drift) == 0 and "a longer record" in drift.warnings[0]
    assert not any(analyze(white(size, seed=size)).warnings for size in (8, 16, 24, 40, 500))


@pytest.mark.parametrize("nepers", [6.67, -12])
def test_what_a_polynomial_leaves_of_a_curve_is_no_tone(nepers):
    curve = np.exp(nepers * np.arange(300) / 300) * (50 if nepers < 0 else 1)
    for seed in range(8):
        found = analyze(curve + cosine(0.1, 300) + white(300, 0.1, seed))
        close(found.frequencies, [0.1], atol=1e-4)


def test_the_modes_of_a_free_induction_decay_do_not_give_way_to_one_spline():
    found = analyze(np.load(outside("field/recordings/mrs_fid.npy")), 3906.25)
    assert all(len(rows_near(found, line, 1.5)) == 1 for line in (94.16, 105.89, 170.87))


def test_a_brief_ring_on_a_steep_curve_is_listed():
    curve = np.exp(np.arange(1000) / 170)
    found = analyze(curve + mode(0.05, 1000, 3, 25, onset=400) + white(1000, 0.1))
    assert len(rows_near(found, 0.05, 1e-3)) == 1
