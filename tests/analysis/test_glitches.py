import re

import numpy as np
import pytest
from common import cosine, rotation, white

from pisarenko import analyze

RATE = 8000


def tone(frequency=997, length=8000, noise=1e-4):
    second = cosine(2 * frequency / RATE, length, 0.005)
    return cosine(frequency / RATE, length, 0.5, 1) + second + white(length, noise)


def times_in(warning):
    return [float(number) for number in re.findall(r"\d+\.\d+", warning.rsplit(" at ", 1)[1])]


def replaced(samples, span, value):
    samples = samples.copy()
    samples[span] = value
    return samples


FAULTS = {
    "a dropout": lambda x: replaced(x, np.s_[4000:4040], 0),
    "a held sample": lambda x: replaced(x, np.s_[4000:4030], x[3999]),
    "a lost sample": lambda x: np.delete(x, 4000),
    "a repeated block": lambda x: np.r_[x[:4000], x[3980:]],
}


@pytest.mark.parametrize("frequency", [120, 997, 3300])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_glitch_is_named_by_its_time(fault, frequency):
    found = analyze(FAULTS[fault](tone(frequency + 0.3)), RATE)
    assert "1 glitch " in found.warnings[0]
    assert times_in(found.warnings[0]) == pytest.approx([0.5], abs=1e-3)


def test_lost_samples_leave_the_frequency_as_it_was():
    found = analyze(np.delete(tone(), np.s_[3000:3003]), RATE)
    assert found.frequencies[0] == pytest.approx(997, abs=1e-3)


def test_many_are_counted_and_the_first_few_named():
    places = np.array([900, 2100, 2700, 4300, 5200, 6600, 7100])
    (warning,) = analyze(replaced(tone(), np.add.outer(places, range(12)), 0), RATE).warnings
    assert "7 glitches" in warning and "the first at" in warning
    assert times_in(warning) == pytest.approx(places[:5] / RATE, abs=1e-3)


def test_complex_samples():
    samples = np.delete(rotation(0.07, 4000) + white(4000, 1e-3), np.s_[1000:1003])
    assert times_in(analyze(samples, 1000).warnings[0]) == pytest.approx([1], abs=2e-3)


TIME = np.arange(8000) / RATE
SOUND = {
    "switched on and off": np.pad(tone(), 1500),
    "wow": np.cos(2 * np.pi * 1000 * TIME + 2 * np.sin(7 * TIME)),
    "struck twice": tone() * np.exp(-5 * (TIME % 0.5)),
    "keyed": tone() * (TIME % 0.25 < 0.15),
    "with a gap in the data": replaced(tone(), np.s_[4000:4100], np.nan),
}


@pytest.mark.parametrize("name", SOUND)
def test_these_are_no_glitches(name):
    found = analyze(SOUND[name] + white(len(SOUND[name]), 1e-4, 1), RATE)
    assert len(found) and not any("glitch" in warning for warning in found.warnings)


def test_times_count_from_the_start_of_the_file(command, tmp_path):
    samples = FAULTS["a dropout"](tone())
    samples[6000] += 0.2
    np.save(path := tmp_path / "tone.npy", samples)
    glitch, click = command("analyze", path, "--rate", "8kHz", "--start", 0.25).err.splitlines()
    assert glitch.endswith("at 0.5000 s") and click.endswith("1 click, at 0.7500 s")
