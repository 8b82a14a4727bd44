"""Pitch, modulation, decay and sidebands: the figures that users would work out by hand."""

import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from common import DATA, outside, white
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import pisarenko
from pisarenko import analyze, track
from pisarenko._measure.window_pitch import pitch_of

TAU = 2 * np.pi
TIME = np.arange(12000) / 8000
close = np.testing.assert_allclose


def tone(pitch, level=1.0, seed=0):
    turns = np.cumsum(pitch * np.ones(len(TIME))) / 8000
    return level * np.cos(TAU * turns + seed) + white(len(TIME), 0.01, seed)


def test_a_vibrato_and_a_tremolo_have_their_rate_and_depth():
    right = 0
    for seed in range(10):
        swing = np.cos(TAU * (rate := 3 + 0.4 * seed) * TIME + seed)
        found = analyze(tone(440 + 9 * swing, 1, seed) + tone(900, 1 + 0.4 * swing, seed), 8000)
        figures = found.modulation_rates, found.modulation_depths, found.frequency_deviations
        wanted = [[rate, rate], [0, 0.4], [9, 0]]
        right += len(found) == 2 and np.allclose(figures, wanted, rtol=0.03, atol=0.01)
    assert right >= 9
    assert all(word in repr(found) for word in ("vibrato", "tremolo"))


def test_a_vibrato_need_not_keep_its_rate():
    rates = 6 * (1 + 0.15 * np.sin(3 * TIME))
    found = analyze(tone(330 + 8 * np.cos(TAU * np.cumsum(rates) / 8000)), 8000)
    close([found.modulation_rates[0], found.frequency_deviations[0]], [rates.mean(), 8], rtol=0.08)


@pytest.mark.parametrize(
    ("pitch", "level", "word"),
    [
        (440, np.sin(np.pi * TIME / 1.5) ** 2, "level varies"),
        (440, np.exp(-3 * TIME), "decaying"),
        (440 + 9 * TIME + 2 * TIME**2, 1, "gliding"),
    ],
)
def test_the_table_says_what_a_tone_does(pitch, level, word):
    found = analyze(tone(pitch, level), 8000)
    assert word in repr(found) and not found.modulation_rates.any()


def test_the_swing_of_a_real_fork():
    fork = analyze(outside("field/recordings/tuning_fork.mp3"), tones=1)
    close(fork.modulation_rates, 2.5, atol=0.1)


def test_sidebands_are_a_family_and_harmonics_are_none():
    assert "563.50 Hz has 4 sidebands, 24.50" in repr(analyze(DATA / "gearbox.wav"))
    partials = sum(np.cos(TAU * 100 * k * TIME) / (1 + abs(k - 9)) for k in range(1, 15))
    assert "sideband" not in repr(analyze(partials + white(len(TIME), 0.01), 8000))


def test_a_mode_of_audio_has_its_t60_and_a_partial_its_decay(command):
    assert "1.7276 ± 0.0005" in command("analyze", DATA / "ringdown.wav").out  # ln(1000) / 4
    note = sum(np.exp(-(1 + k) * TIME) * np.sin(TAU * 220 * k * TIME) / k for k in (1, 2, 3))
    partials = pisarenko.harmonics(analyze(note + white(len(TIME), 1e-3), 8000))
    close(partials.decays[:3], [2, 3, 4], atol=4 * partials.decay_errors[:3].max())
    assert np.isnan(partials.decays[3:]).all()


@pytest.mark.parametrize(
    ("frequencies", "amplitudes", "pitch"),
    [
        ([440], [1], 440),
        ([200, 400, 600, 800], [0.1, 1, 0.3, 0.4], 200),
        ([300, 400, 500, 600, 700], [1, 1, 1, 1, 1], 100),
        ([50, 440, 880], [0.003, 1, 0.5], 440),
        ([697, 1209], [1, 1], np.nan),
        ([], [], np.nan),
    ],
)
def test_the_pitch_of_a_list(frequencies, amplitudes, pitch):
    close(pitch_of(np.array(frequencies, float), np.array(amplitudes, float)), pitch)


def test_a_window_has_its_pitch_even_if_it_keeps_one_tone():
    frames = track(tone(200, 0.2) + tone(400) + tone(600, 0.3), 8000, tones=1, jobs=1)
    close([frame.pitch for frame in frames], 200, rtol=1e-3)


@pytest.mark.slow
def test_a_terminal_gets_the_notes_and_a_format_gets_every_window(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    summary = command("track", DATA / "melody.wav", "--jobs", 1).out
    notes = [line.split()[3] for line in summary.split("5 notes")[1].splitlines()[4:]]
    assert notes == ["C4", "E4", "G4", "E4", "C5"] and max(map(len, summary.splitlines()[1:])) <= 80
    windows = command("track", DATA / "melody.wav", "--jobs", 1, "--format", "table").out
    assert windows.count("E4  +0") > 5


def test_the_plot_of_tracks_names_the_notes():
    recording = pisarenko.read(DATA / "melody.wav")
    ax = pisarenko.plot_tracks(track(recording, jobs=1), recording, ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["C4", "E4", "G4", "E4", "C5"]


def test_the_pseudospectrum_has_its_peaks_at_the_tones_unless_an_order_is_given():
    def peaks(**options):
        found = analyze(tone(1000) + tone(1400, 0.1), 8000, **options)
        line = pisarenko.plot_pseudospectrum(found, ax=Figure().subplots()).lines[0]
        return line.get_xdata()[find_peaks(line.get_ydata())[0]]

    close(peaks(), [1000, 1400], atol=0.01)
    assert len(peaks(order=200)) > 5


def test_a_summary_has_a_row_for_each_file_also_after_a_resume(command, tmp_path):
    late, book, summary = (tmp_path / name for name in ("=late.wav", "all.xlsx", "summary.csv"))
    files = DATA / "melody.wav", DATA / "distorted.wav", late
    arguments = "analyze", *files, "--harmonics", "--jobs", 1, "-o", book, "--summary", summary
    assert command(*arguments).status == 1
    assert pd.read_csv(summary)["error"].fillna("").tolist() == ["", "", "there is no such file"]
    late.write_bytes((DATA / "chord.wav").read_bytes())
    assert command(*arguments, "--resume").status == 0
    rows = pd.read_csv(summary)
    assert rows["events"].tolist() == [5, 1, 1] and rows["error"].isna().all()
    assert (rows["note"][1], rows["cents"][1]) == ("B5", 16)  # 997 Hz
    assert rows["enob"].notna().tolist()[:2] == [False, True]
    sheets = openpyxl.load_workbook(book)
    assert sheets.sheetnames == ["tones", "summary"] and sheets["summary"].max_row == 4
