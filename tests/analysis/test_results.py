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
FIRST_ARRAYS = (
    "frequencies frequency_errors amplitudes amplitude_errors phases phase_errors snr_db steady "
    "significant"
)
FIRST_FIELDS = "noise_variance offset rate sample_count missing warnings eigenpair lines"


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
    command("analyze", tides, "--band", 1, 3).refused(1, "12 cycles a day", "1/day 3/day")
    with pytest.raises(InputError, match="1/day 3/day"):
        analyze(tides, band=(1, 3))
    assert len(analyze(tides, band=("1/day", "3/day"))) == 1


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


def test_results_are_built_from_the_arguments_of_the_first_release():
    found = analyze(TONE, 100)

    def taken(names):
        return {name: getattr(found, name) for name in names.split()}

    frame = Frame(**taken(FIRST_ARRAYS), time=1.0, track_ids=np.array([1]))
    assert frame.shapes.tolist() == ["steady"] and "10.0000" in repr(frame)
    bare = Analysis(**taken(f"{FIRST_ARRAYS} {FIRST_FIELDS}"))
    assert repr(bare).startswith("Analysis: 1 tone") and bare.band == (0, 50)
    assert (bare.ends.tolist(), bare.decays.tolist()) == ([20], [0])
    with pytest.raises(ParameterError, match="without them"):
        bare.fitted()
    whole = Analysis(**taken(f"{FIRST_ARRAYS} {FIRST_FIELDS} _record _model _found _lines_axis"))
    np.testing.assert_array_equal(whole.residual(), found.residual())
