"""Which series is measured, and what is said of it."""

import numpy as np
import pytest
from common import DATA, cosine, outside, white

from pisarenko import analyze, harmonics

RATE = 8000


def note(pitch, levels, length=8000, onset=0, decay=3.0):
    since = np.arange(length - onset) / RATE
    partials = (
        level * np.exp(-decay * (1 + k) / 2 * since) * np.cos(2 * np.pi * k * pitch * since + k)
        for k, level in enumerate(levels, 1)
    )
    return np.pad(sum(partials), (onset, 0))


def measure(samples, rate=RATE, noise=1e-4):
    return harmonics(analyze(samples + white(len(samples), noise), rate))


@pytest.mark.parametrize(
    "levels",
    [
        [0.02, 1, 0.05, 0.3, 0.03, 0.1, 0.01, 0.04],
        [0.03, 0.05, 1, 0.06, 0.04, 0.3, 0.03],
        [1, 0, 0.3, 0, 0.2, 0, 0.1],
    ],
)
def test_weak_partials_name_the_octave(levels):
    found = measure(note(193, levels, decay=1))
    assert found.fundamental == pytest.approx(193, abs=0.01)
    assert not found.warnings and not found.test_tone


@pytest.mark.parametrize(("tone", "mains", "level"), [(100, 50, 1e-3), (1000, 100, 1e-2)])
def test_a_buzz_under_a_test_tone_is_not_its_fundamental(tone, mains, level):
    buzz = sum(cosine(k * mains / RATE, 8000, level, k * k) for k in range(1, 16))
    found = measure(cosine(tone / RATE, 8000) + buzz, noise=1e-5)
    assert found.fundamental == pytest.approx(tone, abs=1e-3) and found.test_tone


@pytest.mark.slow
def test_a_phrase_gets_no_invented_fundamental():
    pitches = 240, 300, 360, 480
    phrase = sum(note(f, [1, 0.4, 0.2], 16000, 4000 * i, 6) for i, f in enumerate(pitches))
    found = measure(phrase)
    assert min(abs(found.fundamental - np.array(pitches))) < max(found.fundamental_error, 0.5)
    assert "no one series" in found.warnings[0] and "--start" in found.warnings[0]


@pytest.mark.parametrize(
    ("frequency", "rate", "peak"), [(1000, 48000, 333.3), (1000, 48000, 32767), (1000, 44100, 300)]
)
def test_an_undithered_tone_has_harmonics(frequency, rate, peak):
    samples = np.round(peak * np.sin(2 * np.pi * frequency * np.arange(rate // 2) / rate)) / 2**15
    powers = np.abs(np.fft.rfft(samples)[frequency // 2 :: frequency // 2]) ** 2
    found = harmonics(analyze(samples, rate))
    assert found.thd_db == pytest.approx(10 * np.log10(powers[1:].sum() / powers[0]), abs=0.1)
    assert 2 + powers[1:].argmax() in found.numbers[found.significant]


def test_the_harmonics_of_a_rounded_cycle_are_listed():
    cycle = np.round(333.3 * np.sin(2 * np.pi * np.arange(48) / 48))
    found = analyze(np.tile(cycle, 200), 48000)
    np.testing.assert_allclose(found.frequencies, np.arange(1000, 24000, 2000))
    np.testing.assert_allclose(found.amplitudes, abs(np.fft.rfft(cycle))[1::2] / 24, rtol=1e-6)


def test_only_a_harmonic_beyond_half_the_rate_is_aliased():
    flat = sum(cosine(f / 48000, 9600, a) for f, a in [(365, 1), (730, 0.1), (3650, 0.01)])
    assert not measure(flat, 48000).aliased.any()
    high = measure(cosine(0.21, 4000) + cosine(0.63, 4000, 0.01), 1)
    assert high.aliased.tolist() == (high.numbers > 2).tolist()


@pytest.mark.parametrize("start", [0.1, 1.0])
@pytest.mark.parametrize(("depth", "turn"), [(0.28, 0), (0.5, 0.3)])
@pytest.mark.slow
def test_a_sag_costs_no_more_than_it_does_a_plain_sine(start, depth, turn):
    time = np.arange(13000) / 5760
    angle, is_low = 2 * np.pi * 60.01 * time, (time > start) & (time < start + 4 / 60)
    samples = (1 - depth * is_low) * np.cos(angle - turn * is_low) + 0.005 * np.cos(5 * angle)
    waves = np.column_stack([np.cos(angle), np.sin(angle)])
    sine = waves @ np.linalg.lstsq(waves, samples)[0]
    found = measure(samples, 5760, 5e-4)
    assert 10 * np.log10(sine.var() / (samples - sine).var()) - 0.2 < found.sinad_db < 46.1
    assert not found.warnings


def test_a_note_leads_with_its_name(command, tmp_path):
    import soundfile

    soundfile.write(path := tmp_path / "note.wav", note(221, [0.3, 0.2, 0.1]), RATE)
    text = command("analyze", path, "--harmonics").out
    assert text.splitlines()[1].startswith("note A3 +8 cents") and "ENOB" not in text
    assert (
        "note A3 +0 cents (A4 = 442 Hz)" in command("analyze", path, "--harmonics", "--a4", 442).out
    )
    assert "A3  +0" in command("analyze", path, "--a4", 442).out
    (result,) = command("analyze", path, "--harmonics", "--format", "json").objects
    assert result["harmonics"]["enob"] < 1 and not result["harmonics"]["test_tone"]
    command("analyze", path, "--a4", 0).refused(2, "--a4")


def test_a_bare_rate_is_in_hertz_for_a_weighting(command, tmp_path):
    np.save(path := tmp_path / "tone.npy", cosine(1 / 48, 4800) + cosine(1 / 480, 4800, 0.01))
    run = command("analyze", path, "--rate", 48000, "--weighting", "A", "--format", "json")
    assert run.objects[0]["harmonics"]["thd_n_db"] == pytest.approx(-59.1, abs=0.1)
    assert "--rate" in command("analyze", path, "--weighting", "A").err
    assert "ENOB" in command("analyze", DATA / "distorted.wav", "--harmonics").out


@pytest.mark.parametrize(
    ("name", "wanted"), [("piano_C2", "C2"), ("malevoice_oo_F3", "F3"), ("bamboo_a3_1", "A3")]
)
def test_recorded_notes_are_named(command, name, wanted):
    run = command("analyze", outside(f"field/sounds/{name}.mp3"), "--harmonics")
    assert run.out.splitlines()[1].startswith(f"note {wanted} ") and not run.err
