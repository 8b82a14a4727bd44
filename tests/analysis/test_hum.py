"""Hum goes, and all else stays."""

import tracemalloc

import numpy as np
import pytest
import soundfile
from common import DATA, outside, white
from scipy import signal

from pisarenko import InputError, read, remove_hum
from pisarenko._measure.hum.removal import HumRemover

RATE = 4000


def hum(seconds, mains, rng, levels=(0.02, 0.004, 0.01, 0, 0.004)):
    time = np.arange(round(seconds * RATE)) / RATE
    turns = np.cumsum(mains + 0.03 * np.sin(time / 2 + rng.uniform(0, 7))) / RATE
    return sum(
        a * np.cos(2 * np.pi * k * turns + rng.uniform(0, 7)) for k, a in enumerate(levels, 1)
    )


def voice(seconds, rng):
    """It pauses for a quarter of the time, and its partials cross those of the mains."""
    time = np.arange(round(seconds * RATE)) / RATE
    pitch = 110 + 12 * np.sin(5 * time + rng.uniform(0, 7)) + 6 * np.sin(13 * time)
    level = (np.sin(9 * time + rng.uniform(0, 7)) + 0.7).clip(0)
    partials = sum(np.cos(2 * np.pi * k * np.cumsum(pitch) / RATE) / k for k in range(1, 9))
    return 0.1 * level * partials + 1e-3 * rng.standard_normal(len(time))


def left_db(cleaned, sound, noise):
    return 10 * np.log10(np.var(cleaned - sound) / np.var(noise))


@pytest.mark.parametrize(("mains", "seconds"), [(49.93, 4), (60.08, 4), (50.02, 31)])
def test_hum_goes_from_under_a_voice(mains, seconds):
    figures = []
    for rng in map(np.random.default_rng, range(10)):
        sound, noise = voice(seconds, rng), hum(seconds, mains, rng)
        figures.append(left_db(remove_hum(sound + noise, RATE), sound, noise))
    assert np.mean(np.array(figures) < -25) >= 0.9


def test_what_has_no_hum_is_unchanged():
    time = np.arange(3 * RATE) / RATE
    for rng in map(np.random.default_rng, range(10)):
        rumble = signal.lfilter([1], [1, -0.99], rng.standard_normal(len(time)))
        test_tone = np.sin(2 * np.pi * 1000 * time) + 1e-4 * rng.standard_normal(len(time))
        note = np.sin(2 * np.pi * 98 * time) * np.exp(-time) + 1e-3 * rng.standard_normal(len(time))
        for sound in (voice(3, rng), rumble, test_tone, note, 0 * time, time[:100], time[:0]):
            np.testing.assert_array_equal(remove_hum(sound, RATE), sound)


def test_a_real_voice_is_unchanged():
    samples, rate = read(outside("field/recordings/voice_note.wav"))
    np.testing.assert_array_equal(remove_hum(samples, rate), samples)


def test_a_test_tone_on_a_multiple_of_the_mains_stays():
    time = np.arange(3 * RATE) / RATE
    sound = 0.5 * np.sin(2 * np.pi * 1000 * time) + white(len(time), 1e-4)
    noise = 0.01 * np.sin(2 * np.pi * 50 * time)
    assert left_db(remove_hum(sound + noise, RATE), sound, noise) < -40


def test_channels_have_their_own_hum_and_gaps_stay():
    rng = np.random.default_rng(0)
    sound, noise = np.c_[voice(4, rng), voice(4, rng)], hum(4, 60, rng)
    samples = sound + np.outer(noise, [0, 1])
    samples[5000:5010, 1] = np.nan
    cleaned = remove_hum(samples, RATE)
    np.testing.assert_array_equal(cleaned[:, 0], sound[:, 0])
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(samples))
    assert np.nanvar(cleaned[:, 1] - sound[:, 1]) < 0.01 * noise.var()


def test_no_hum_is_put_where_it_has_stopped():
    rng = np.random.default_rng(1)
    noise = hum(9, 50, rng)
    noise[6 * RATE :] = 0
    sound = white(len(noise), 1e-3)
    assert np.std((remove_hum(sound + noise, RATE) - sound)[round(6.5 * RATE) :]) < 1e-3


def test_memory_does_not_grow_with_the_length():
    def peak(seconds):
        second = np.sin(2 * np.pi * 50 * np.arange(1000) / 1000)[:, None]
        blocks = (second + white((1000, 1), 0.1, seed) for seed in range(seconds))
        tracemalloc.start()
        assert sum(map(len, HumRemover(1000, 1, None).cleaned(blocks))) == 1000 * seconds
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(30) * 1.2 > peak(200)


@pytest.mark.parametrize("given", [np.ones(9000, complex), np.ones((2, 9000)), "a.wav"])
def test_other_samples_are_refused(given):
    with pytest.raises(InputError, match="channel"):
        remove_hum(given, RATE)


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "PCM_16"), ("a.wav", "FLOAT"), ("a.flac", "PCM_24")]
)
def test_the_command_keeps_the_kind_of_file(command, tmp_path, name, subtype):
    rng, source, target = np.random.default_rng(2), tmp_path / name, tmp_path / f"clean-{name}"
    sound, noise = np.c_[voice(3, rng), voice(3, rng)], hum(3, 60.05, rng)
    with soundfile.SoundFile(source, "w", RATE, 2, subtype) as file:
        file.title = "A talk"
        file.write(sound + np.outer(noise, [1, 0]))
    run = command("dehum", source, target)
    assert "4 harmonics of mains at 60.0" in run.out and "channel 2: no hum" in run.out
    with soundfile.SoundFile(target) as file:
        assert (file.samplerate, file.subtype, file.title) == (RATE, subtype, "A talk")
        cleaned = file.read()
    assert left_db(cleaned[:, 0], sound[:, 0], noise) < -20
    np.testing.assert_array_equal(cleaned[:, 1], soundfile.read(source)[0][:, 1])


def test_the_command_loses_nothing(command, tmp_path):
    soundfile.write(source := tmp_path / "a.mp3", voice(3, np.random.default_rng(3)), 8000)
    before = source.read_bytes()
    command("dehum", source, source).refused(1, "overwrite")
    command("dehum", DATA / "tide.csv", tmp_path / "b.wav").refused(1, "sound file")
    command("dehum", source, tmp_path / "b.csv").refused(2, ".wav")
    assert [each.name for each in tmp_path.iterdir()] == ["a.mp3"]
    assert "as it was" in command("dehum", source, tmp_path / "b.mp3").out
    assert source.read_bytes() == (tmp_path / "b.mp3").read_bytes() == before
