"""What the library takes, and what its results can do."""

import dataclasses
import pydoc

import numpy as np
import pandas as pd
import pytest
from common import DATA, cosine, white
from matplotlib.figure import Figure

import pisarenko
from pisarenko import Analysis, Frame, InputError, ParameterError, analyze, harmonics, read, track

TONE = cosine(0.1, 2000) + white(2000, 0.01)


@pytest.fixture
def tides(tmp_path):
    dates = pd.date_range("2024-01-01", periods=2000, freq="h")
    levels = cosine(2 / 24, 2000) + white(2000, 0.01)
    pd.DataFrame({"time": dates, "<b>level</b>": levels}).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv"


def test_a_result_knows_its_units_and_its_column(tides):
    found = analyze(read(tides))
    assert (found.frequency_unit, found.column) == ("Hz", "<b>level</b>")
    assert found.frequencies * 86400 == pytest.approx([2], abs=1e-4)
    assert all(word in repr(found) for word in ("<b>level</b>", "cycles/day", "2.0000", " hours"))
    page = found._repr_html_()
    assert "<b>" not in page and "&lt;b&gt;level" in page and "<td>2.0000" in page
    ax = pisarenko.plot_spectrum(found, ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_title()) == ("frequency (cycles/day)", "<b>level</b>")
    assert pisarenko.plot_waveform(found, ax=Figure().subplots()).get_ylabel() == "<b>level</b>"


def test_a_band_in_the_wrong_unit_is_offered_the_right_one(tides, command):
    command("analyze", tides, "--band", 1, 3).refused(1, "12 cycles per day", "1/day 3/day")
    with pytest.raises(InputError, match="1/day 3/day"):
        analyze(tides, band=(1, 3))
    assert len(analyze(tides, band=("1/day", "3/day"))) == 1


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["analyze", "--known", "1,2"], "as in 1/day,2/day"),
        (["analyze", "--band", "1/day", "30/day"], "too high: these samples show only up to 12 "),
        (["analyze", "--band", 1, 30], "as in 0/day 12/day"),
        (["analyze", "--duration", 15], "at least 1h"),
        (["analyze", "--start", "90d"], "90d is beyond the end of the recording, at 83.33333d"),
        (["analyze", "--predict", 7, "next.csv"], "from 1h to"),
        (["track", "--window", 15], "a --window of 8h"),
        (["track", "--band", 1, 3], "1/day 3/day"),
    ],
)
def test_refusals_speak_the_unit_of_the_table(tides, command, monkeypatch, arguments, advice):
    monkeypatch.chdir(tides.parent)
    command(*arguments, tides).refused(1, advice)


def test_a_series_of_years_is_offered_cycles_a_year(tmp_path):
    weeks = pd.date_range("1990-01-01", periods=600, freq="7D")
    pd.DataFrame({"date": weeks, "co2": TONE[:600]}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=r"as in 0\.5/year 2\.5/year"):
        analyze(tmp_path / "a.csv", band=(0.5, 2.5))


def test_a_fundamental_may_have_a_unit(tides, command):
    arguments = "analyze", tides, "--format", "json", "--fundamental"
    (result,) = command(*arguments, "2/day").objects
    assert result["harmonics"]["fundamental"] * 86400 == pytest.approx(2, abs=1e-4)
    assert "as in 2/day" in command(*arguments, 2).err
    measured = harmonics(analyze(tides), fundamental="2/day")
    assert measured.fundamental == pytest.approx(result["harmonics"]["fundamental"])


def test_a_time_index_gives_the_units_and_the_absent_rows(tides):
    whole = pd.read_csv(tides, index_col=0, parse_dates=True)
    gapped = whole.drop(whole.index[500:555])
    assert analyze(gapped, 24, band=("1/day", "3/day"), known="2/day").frequencies == [2]
    tracks = track(gapped, 24, window="10d", band=("1/day", "3/day"), jobs=1)
    assert [frame.time for frame in tracks] == list(range(5, 80, 5))
    np.testing.assert_allclose(tracks.to_frame()["frequency"], 2, atol=1e-3)
    ax = pisarenko.plot_tracks(tracks, gapped, 24, ax=Figure().subplots())
    assert ax.get_xlim() == (2.5, 77.5)


def test_track_says_that_it_takes_an_uneven_index_as_even():
    seconds = np.random.default_rng(0).uniform(0, 2000, 2000)
    with pytest.warns(UserWarning, match="index is uneven"):
        track(pd.Series(TONE, pd.to_timedelta(np.sort(seconds), "s")), jobs=1)


def test_several_channels_come_from_a_path():
    channels = pisarenko.analyze_channels(DATA / "beam.csv", band=("5Hz", "60Hz"))
    assert [each.column for each in channels] == ["at_20cm", "at_40cm", "at_50cm", "at_80cm"]
    assert channels[0].frequencies == pytest.approx([12, 48], abs=0.01)


def test_too_many_channels_are_refused_before_they_are_read(tmp_path, monkeypatch):
    np.save(path := tmp_path / "wide.npy", white(400 * 300).reshape(400, 300))
    monkeypatch.setattr("pisarenko._read.recording.gather", None)
    with pytest.raises(InputError, match="300 channels are more than the limit"):
        pisarenko.analyze_channels(path)


def test_headings_suit_the_unit_of_time(tmp_path, command):
    np.savetxt(path := tmp_path / "a.txt", TONE)
    assert "20 MHz, 100 µs" in command("analyze", path, "--rate", "20MHz").out
    assert "--time-unit" in command("analyze", path, "--rate", 20).out


def test_a_track_of_one_window_has_modest_digits():
    samples = white(8000, 1e-3)
    samples[4000:4400] += cosine(0.123456789, 400)
    row = repr(track(samples, 8000, window=0.05, hop=0.05, jobs=1)).splitlines()[-1].split()
    assert float(row[1]) == pytest.approx(987.65, abs=0.1) and len(row[1]) <= 6
    assert float(row[5]) == pytest.approx(0.525, abs=0.006)


def test_a_path_a_recording_and_a_data_frame_give_the_same():
    samples, rate = recording = read(path := DATA / "distorted.wav")
    wanted, frames = analyze(samples, rate), track(samples, rate, jobs=1).to_frame()
    for given in ((path,), (str(path),), (recording,), (pd.DataFrame({"x": samples}), rate)):
        np.testing.assert_array_equal(analyze(*given).frequencies, wanted.frequencies)
        pd.testing.assert_frame_equal(track(*given, jobs=1).to_frame(), frames)


def test_data_frames_have_the_columns_of_the_output(command):
    def csv_columns(*arguments):
        return command(*arguments, "--format", "csv").out.splitlines()[0].split(",")

    found = analyze(path := DATA / "distorted.wav")
    table = found.to_frame()
    assert set(table) < set(csv_columns("analyze", path)) and table.attrs["frequency_unit"] == "Hz"
    assert table["frequency"].tolist() == pytest.approx([997, 1994, 2991], abs=0.1)
    assert harmonics(found).to_frame()["level_db"][1] == pytest.approx(-40, abs=0.01)
    assert list(track(path, jobs=1).to_frame()) == csv_columns("track", path)
    assert analyze(white(200)).to_frame().empty and track(white(900), jobs=1).to_frame().empty


def test_tracks_print_as_a_table(tides):
    tracks = track(tides, window="10d", jobs=1)
    assert isinstance(tracks, list) and "1 track in 15 windows" in repr(tracks)
    assert "cycles/day" in repr(tracks) and "2024-01-06" in tracks._repr_html_()
    ax = pisarenko.plot_tracks(tracks, read(tides), ax=Figure().subplots())
    assert ax.get_ylabel() == "frequency (cycles/day)"


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: analyze(np.arange(2000), TONE), "analyze(y, times=t)"),
        (lambda: track(np.arange(2000), TONE), "track(y, rate)"),
        (lambda: harmonics(TONE), "harmonics(analyze(samples, rate))"),
        (lambda: pisarenko.plot_spectrum(TONE), "plot_spectrum(analyze("),
        (lambda: pisarenko.plot_waveform(TONE), "plot_waveform(analyze("),
        (lambda: pisarenko.plot_roots(TONE), "plot_roots(analyze("),
        (lambda: pisarenko.plot_pseudospectrum(TONE), "plot_pseudospectrum(analyze("),
        (lambda: pisarenko.plot_tracks(TONE, TONE, 1), "plot_tracks(track("),
        (lambda: analyze(pd.DataFrame({"a": TONE, "b": TONE})), "frame[name]"),
    ],
)
def test_a_misuse_says_what_to_write(call, advice):
    with pytest.raises((InputError, ParameterError)) as refusal:
        call()
    assert advice in str(refusal.value)


@pytest.mark.parametrize("kind", [Analysis, Frame, pisarenko.Harmonics, pisarenko.Recording])
def test_help_explains_every_attribute(kind):
    explained = [line.split(":")[0] for line in pydoc.getdoc(kind).splitlines() if ":" in line]
    names = {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
    assert names <= set(" ".join(explained).replace(",", " ").split())
