"""A tone is one row however often it comes, and the events say when."""

import csv
import json
import pickle

import numpy as np
import pytest
from common import cosine, outside, white
from numpy.testing import assert_allclose as close
from scipy.signal.windows import tukey

from pisarenko import analyze, analyze_channels, harmonics
from pisarenko._measure.parallel import using_cores

SEEDS = range(5)
MODES = {0.012: 1.5e-3, 0.032: 2.4e-3, 0.15: 9e-3}
HITS = [1600, 8300, 14100, 21000]
SCALE = [261.63, 293.66, 329.63, 349.23, 392.0, 440.0]


def ring(frequency, decay, onset, length):
    since = (np.arange(length) - onset).clip(0)
    return np.exp(-decay * since) * np.sin(2 * np.pi * frequency * since)


def hits(length=28000):
    """A row for each mode."""
    return np.array([sum(ring(*each, hit, length) for hit in HITS) for each in MODES.items()])


def phrase(seed, rate=8000):
    """A note each half second, of three partials."""
    length, decay = 7 * rate // 2, 6 / rate
    notes = (
        0.2 / k * ring(k * pitch / rate, decay, (1 + 2 * place) * rate // 4, length)
        for place, pitch in enumerate(SCALE)
        for k in (1, 2, 3)
    )
    return sum(notes) + white(length, 1e-3, seed)


def starts_of(found):
    return np.array([event.start for event in found.events])


def begins_at(found, starts, tolerance):
    return len(found.events) == len(starts) and np.allclose(starts_of(found), starts, 0, tolerance)


def test_strikes_pool_their_decays_to_the_bound():
    """Four equal strikes halve the error that one of them has."""
    alone = analyze(hits()[:, : HITS[1]].sum(axis=0) + white(HITS[1], 1e-3))
    results = [analyze(hits().sum(axis=0) + white(28000, 1e-3, seed)) for seed in SEEDS]
    assert all(len(found) == 3 and begins_at(found, HITS, 3) for found in results)
    misses = [(each.decays - list(MODES.values())) / each.decay_errors for each in results]
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.6
    close(results[0].decay_errors, alone.decay_errors / 2, rtol=0.15)
    close(results[0].quality_factors, 1 / (2 * results[0].damping_ratios), rtol=1e-12)


def test_the_fit_covers_every_event():
    found = analyze(hits().sum(axis=0) + white(28000, 1e-3))
    assert np.std(found.residual()) == pytest.approx(1e-3, rel=0.03)
    close(found.component(0).real, hits()[0], atol=5e-3)
    close(found.amplitudes, np.sqrt(2 * np.mean(hits() ** 2, axis=1)), rtol=0.02)


@pytest.mark.parametrize("how", ["gaps", "uneven", "complex", "band", "known", "tones"])
def test_every_kind_of_record_has_its_events(how):
    length, rng = 12000, np.random.default_rng(0)
    times = np.arange(length) + (how == "uneven") * np.r_[0, rng.uniform(-0.3, 0.3, length - 1)]
    keys = [(0.11, 1000), (0.2, 4000), (0.11, 8000)]
    waves = sum(
        (abs(times - start - 1000) < 1000) * np.exp(2j * np.pi * (f * times + rng.random()))
        for f, start in keys
    )
    samples = (waves if how == "complex" else waves.real) + white(length, 0.02)
    samples[rng.random(length) < 0.1 * (how == "gaps")] = np.nan
    options = {
        "uneven": {"times": times, "band": (0.01, 0.4)},
        "band": {"band": (0.05, 0.25)},
        "known": {"known": [0.11, 0.3]},
        "tones": {"tones": 3},
    }
    found = analyze(samples, **options.get(how, {}))
    assert len(found) == 2 + (how in ("known", "tones"))
    close(found.frequencies[found.significant], [0.11, 0.2], atol=3e-6)
    assert begins_at(found, [1000, 4000, 8000], 5) and not found.steady[found.significant].any()
    close([event.amplitudes[0] for event in found.events], 1, rtol=0.01)
    close(
        [found.frequencies[event.rows[0]] for event in found.events], [0.11, 0.2, 0.11], atol=1e-5
    )


def test_channels_share_their_events():
    shapes = np.sin(np.outer([1, 2, 3], [0.4, 0.9, 1.9]))
    noise = np.random.default_rng(0).normal(0, 1e-3, (28000, 3))
    channels = analyze_channels(hits().T @ shapes + noise)
    assert all(begins_at(each, HITS, 3) for each in channels)
    ratios = np.transpose([each.amplitudes * np.exp(1j * each.phases) for each in channels])
    close(ratios / ratios[:, :1], shapes / shapes[:, :1], atol=0.01)


def test_a_phrase_reads_as_its_notes_and_its_hum_is_not_cut():
    def is_right(seed):
        found = analyze(phrase(seed, 16000) + cosine(50 / 16000, 56000, 0.002), 16000)
        is_whole = found.steady[0] and abs(found.frequencies[0] - 50) < 0.003
        pitches = [event.pitch for event in found.events[1:]]
        is_timed = begins_at(found, [0, *np.arange(0.25, 3, 0.5)], 0.004)
        return is_whole and is_timed and np.allclose(pitches, SCALE, rtol=0, atol=0.1)

    assert sum(map(is_right, SEEDS)) >= 4


@pytest.mark.parametrize("seed", SEEDS)
def test_a_beat_a_tremolo_and_a_vibrato_start_no_event(seed):
    time, length = np.arange(20000), 20000
    beat = cosine(0.05, length, 1, seed) + cosine(0.0502, length)
    tremolo = (1 + cosine(3e-4, length, 0.9, seed)) * cosine(0.15, length)
    vibrato = np.cos(2 * np.pi * 0.3 * time + cosine(4e-4, length, 3, seed))
    for samples in (beat, tremolo, vibrato):
        assert starts_of(analyze(samples + white(length, 0.01, seed))).tolist() == [0]


@pytest.mark.slow
def test_a_tone_that_is_keyed_in_phase_has_no_sidebands():
    gate = np.arange(6000) % 1000 < 400
    results = [analyze(gate * cosine(0.2, 6000) + white(6000, 0.03, seed)) for seed in SEEDS]
    assert all(len(each) == 1 and begins_at(each, np.arange(0, 6000, 1000), 3) for each in results)


def test_a_step_in_level_is_an_event_and_no_growth():
    levels = np.repeat([0.25, 0.375], [7000, 9000])
    found = analyze(levels * cosine(0.125, 16000) + white(16000, 1e-3))
    assert found.decays.tolist() == [0] and begins_at(found, [0, 7000], 3)
    close([event.amplitudes[0] for event in found.events], [0.25, 0.375], rtol=1e-3)
    assert starts_of(pickle.loads(pickle.dumps(found))).tolist() == starts_of(found).tolist()


def test_a_stepped_sine_has_a_thd_for_each_step():
    steps = [cosine(f, 16000, 0.5) + cosine(2 * f, 16000, 0.5 * f) for f in (0.003, 0.01, 0.04)]
    found = analyze(np.concatenate(steps) + white(48000, 1e-5))
    assert not found.warnings
    thd = [harmonics(event).thd_db for event in found.events]
    close(thd, 20 * np.log10([0.003, 0.01, 0.04]), atol=0.02)


def test_the_command_shows_writes_and_draws_the_events(command, tmp_path):
    import soundfile
    from openpyxl import load_workbook

    soundfile.write(path := tmp_path / "scale.wav", phrase(0), 8000)
    names = ["C4", "D4", "E4", "F4", "G4", "A4"]
    plot = tmp_path / "scale.svg"
    table = command("analyze", path, "--events", tmp_path / "events.txt", "--plot", plot).out
    assert [line.split()[3] for line in table.splitlines()[-6:]] == names
    assert all(f">{name}<" in plot.read_text(encoding="utf-8") for name in names)
    labels = [line.split("\t") for line in (tmp_path / "events.txt").read_text().splitlines()]
    assert [each[2] for each in labels] == names
    close([float(each[0]) for each in labels], np.arange(0.25, 3, 0.5), atol=0.002)

    run = command("analyze", path, "--format", "json", "--events", tmp_path / "events.csv")
    result = json.loads(run.out)
    rows = list(csv.DictReader((tmp_path / "events.csv").read_text().splitlines()))
    tones = [tone for event in result["events"] for tone in event["tones"]]
    assert [float(row["frequency"]) for row in rows] == [tone["frequency"] for tone in tones]
    for tone in tones:
        assert result["tones"][tone["row"]]["frequency"] == pytest.approx(tone["frequency"], abs=1)

    command("analyze", path, path, "--events", tmp_path / "events.xlsx", "--jobs", 1)
    assert load_workbook(tmp_path / "events.xlsx").active.max_row == 1 + 2 * len(rows)
    assert command("analyze", path, path, "--events", tmp_path / "events.txt").status == 2


@pytest.mark.slow
def test_real_morse_is_one_row_with_its_elements():
    found = analyze(outside("field/recordings/morse.wav"))
    assert len(found) <= 3 and abs(len(found.events) - 163) <= 3
    assert found.frequencies[found.amplitudes.argmax()] == pytest.approx(600, abs=0.05)


@pytest.mark.slow
def test_pieces_on_two_cores_give_what_they_give_on_one():
    samples, results = np.concatenate([phrase(seed) for seed in range(5)]), []
    for cores in (1, 2):
        with using_cores(cores):
            results.append(analyze(samples, 8000))
    assert len(results[0].events) >= 30  # which is enough pieces to share out
    notes = np.add.outer(3.5 * np.arange(5), 0.25 + 0.5 * np.arange(6)).ravel()
    assert np.abs(notes[:, None] - starts_of(results[0])).min(axis=1).max() < 0.01
    close(results[0].frequencies, results[1].frequencies, rtol=1e-9)
    close(starts_of(results[0]), starts_of(results[1]))


@pytest.mark.slow
def test_hum_under_a_long_record_of_notes_keeps_its_precision():
    """So long a record has its residuals in single precision."""
    notes = np.concatenate([phrase(seed, 48000) for seed in range(7)])
    found = analyze(notes + cosine(50.03 / 48000, len(notes), 0.002), 48000)
    assert len(notes) > 2**20 and len(found.events) == 43
    close([found.frequencies[0], found.amplitudes[0]], [50.03, 0.002], atol=1e-4)


@pytest.mark.parametrize(("hum", "noise"), [(0, 0.01), (0.3, 0.01), (0, 0.3)])
@pytest.mark.slow
def test_a_beeper_at_an_even_pace_is_one_row_with_an_event_for_each_beep(hum, noise):
    def is_right(seed):
        rng = np.random.default_rng(seed)
        period, pitch = rng.integers(1500, 4000), rng.uniform(0.1, 0.35)
        length = 20 * period
        beeps = (np.arange(length) % period < period / 2) * cosine(pitch, length)
        found = analyze(beeps + cosine(1 / 160, length, hum) + white(length, noise, seed))
        is_listed = len(found) == 1 + bool(hum) and abs(found.frequencies[-1] - pitch) < 1e-4
        return is_listed and begins_at(found, period * np.arange(20), 20)

    assert np.mean([is_right(seed) for seed in SEEDS]) >= 0.8


@pytest.mark.slow
def test_the_even_pulses_of_a_buzzer_are_the_harmonics_of_one_sound():
    since = np.arange(40000) % 400
    found = analyze(np.exp(-since / 15) * np.sin(0.4 * since) + white(40000, 1e-3))
    assert len(found.events) == 1
    close(found.frequencies * 400, np.rint(found.frequencies * 400), atol=0.01)


def soft_beeps(seed, taper, is_in_phase):
    """A dozen beeps at 0.2 cycles a sample, with their starts."""
    rng = np.random.default_rng(seed)
    size, pause = rng.integers(600, 1600, 2)
    starts = 800 + (size + pause) * np.arange(12)
    samples = white(starts[-1] + size + pause, 10 ** rng.uniform(-3, -1.5), seed)
    for start in starts:
        turns = 0.2 * np.arange(start, start + size) + (0 if is_in_phase else rng.random())
        samples[start : start + size] += tukey(size, taper) * np.cos(2 * np.pi * turns)
    return samples, starts, taper * size / 2


@pytest.mark.slow
@pytest.mark.parametrize(("taper", "is_in_phase"), [(0.3, False), (0.3, True), (1.0, True)])
def test_beeps_with_soft_edges_are_one_row_with_an_event_for_each(taper, is_in_phase):
    def is_right(seed):
        samples, starts, attack = soft_beeps(seed, taper, is_in_phase)
        found = analyze(samples)
        is_listed = len(found) == 1 and abs(found.frequencies[0] - 0.2) < 1e-5
        return is_listed and begins_at(found, starts, attack / 2)

    assert np.mean([is_right(seed) for seed in SEEDS]) >= 0.8


def test_a_tremolo_of_full_depth_is_one_event():
    levels = 1 - np.cos(2 * np.pi * 6.3 * np.arange(12000) / 12000)
    found = analyze(levels * cosine(0.2, 12000) + white(12000, 0.01))
    assert len(found) == len(found.events) == 1


@pytest.mark.slow
def test_a_tone_that_hops_between_two_frequencies_is_two_rows_with_an_event_for_each_hop():
    def is_right(seed):
        rng = np.random.default_rng(seed)
        keys, size = np.r_[0, 1, rng.integers(0, 2, 60)], rng.integers(200, 600)
        pitches = np.array([rng.uniform(0.11, 0.16), rng.uniform(0.2, 0.29)])
        turns = np.repeat(pitches[keys], size).cumsum()
        found = analyze(np.cos(2 * np.pi * turns) + white(len(turns), 0.02, seed))
        is_listed = len(found) == 2 and np.allclose(found.frequencies, pitches, atol=1e-5)
        return is_listed and begins_at(found, size * np.flatnonzero(np.diff(keys, prepend=2)), 10)

    assert np.mean([is_right(seed) for seed in SEEDS]) >= 0.8


@pytest.mark.slow
def test_a_note_that_is_played_again_without_a_break_is_an_event():
    """The third note repeats the second at its level, and comes in as that one fades out."""

    def is_right(seed):
        rng, time = np.random.default_rng(seed), np.arange(9000)
        levels = np.minimum(time / 40, 1) * np.minimum(time[::-1] / 600, 1)
        starts, samples = [1000, 12000, 20700, 32000], white(44000, 1e-3, seed)
        phases = [0, 0, -0.009 * 8700 + rng.uniform(0.25, 0.75), 0]
        for start, pitch, phase in zip(starts, [0.012, 0.009, 0.009, 0.014], phases, strict=True):
            turns = pitch * time - phase + 0.05 * np.sin(time / 700 + rng.uniform(0, 7))
            note = sum(np.cos(2 * np.pi * k * turns) / k**2 for k in (1, 2, 3))
            samples[start : start + 9000] += levels * note
        return begins_at(analyze(samples), starts, 300)

    assert np.mean([is_right(seed) for seed in SEEDS]) >= 0.8


def test_tides_that_beat_are_no_tones_that_come_again():
    """One faint tide of this month fades, which must not put the strong ones in doubt."""
    month = np.load(outside("field/recordings/honolulu_2010_mm.npy"))[3600:4320].astype(float)
    found = analyze(month, known=1 / np.array([26.868, 25.819, 23.934, 12.658, 12.4206, 12.0]))
    lunar = np.abs(found.frequencies - 1 / 12.4206).argmin()
    assert found.amplitudes[lunar] == pytest.approx(175, abs=15)


def background(kind, length, seed):
    """Noise whose level is 1 at a tenth of the rate, with what a real recording has near 0."""
    noise = white(4 * length, seed=seed)
    if kind == "settling":
        return noise[:length] + 200 * np.exp(-8 * np.arange(length) / length)
    gains = (0.1 / np.maximum(np.fft.rfftfreq(4 * length), 0.25 / length)) ** 0.5
    return np.fft.irfft(np.fft.rfft(noise) * gains)[:length]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["pink", "settling"])
def test_what_lies_under_strikes_is_no_row(kind):
    results = (analyze(30 * hits().sum(axis=0) + background(kind, 28000, s)) for s in range(12))
    assert np.mean([len(found) == 3 and begins_at(found, HITS, 10) for found in results]) > 0.9


@pytest.mark.slow
def test_a_hammer_that_bounces_makes_no_comb_of_modes():
    """The second strike comes so soon that a few close modes can imitate it."""
    modes = [(42, 2.1, 1.0), (263, 8.3, 1.5), (736, 18.5, 1.2)]

    def strike(onset):
        return sum(size * ring(f / 5120, decay / 5120, onset, 15360) for f, decay, size in modes)

    samples = strike(512) + 0.45 * strike(828.8)
    results = (analyze(samples + white(15360, 0.003, seed)) for seed in range(12))
    assert np.mean([len(each) == 3 and begins_at(each, [512, 829], 10) for each in results]) > 0.9
