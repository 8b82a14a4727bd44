"""A guess leaves alone what makes sense as it stands, and ordinary flaws of tables do no harm."""

import numpy as np
import pandas as pd
import pytest
from common import cosine, white

from pisarenko import InputError, ParameterError, read

pytestmark = pytest.mark.filterwarnings("ignore:.*could be meant")
close = np.testing.assert_allclose
SIGNAL = cosine(0.07, 200).round(4)
DAYS = pd.date_range("2024-01-01", periods=200).strftime("%Y-%m-%d")


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (path := tmp_path / "a.csv").write_text("\n".join([header, *rows]).strip(), "utf-8")
        return path

    return write


def test_the_zeros_of_a_square_wave_are_samples(table):
    square = np.where(SIGNAL > 0, 3.3 + white(200, 0.01), 0.0)
    close(read(table("v", square)).samples, square)


def test_zeros_among_readings_are_still_fills(table):
    pressure = np.where(np.arange(200) % 50 == 7, 0, 1013 + SIGNAL)
    with pytest.warns(UserWarning, match="the value 0 "):
        assert np.isnan(read(table("p", pressure)).samples).sum() == 4


@pytest.mark.parametrize(
    ("header", "form", "first"),
    [
        ("time", "%Y-%m-%dT%H:%M:%SZ", "2024-03-29"),
        ("time (UTC)", "%Y-%m-%d %H:%M", "2024-03-29"),
        ("time", "%Y-%m-%d %H:%M", "2024-07-20"),
    ],
)
def test_an_absent_hour_is_a_gap(table, header, form, first):
    hours = pd.date_range(first, periods=201, freq="h").delete(50).strftime(form)
    close(read(table(f"{header},x", hours, SIGNAL)).samples, np.insert(SIGNAL, 50, np.nan))


@pytest.mark.parametrize("name", ["ADC code", "position error"])
def test_names_do_not_outweigh_a_signal(table, name):
    assert read(table(f"{name},supply", (SIGNAL * 900).round(), 5 + SIGNAL)).column == name


def test_an_empty_column(table):
    path = table("time_s,note,x", np.arange(200) / 10, [""] * 200, SIGNAL)
    close(read(path).samples, SIGNAL)
    with pytest.raises(InputError, match="'note' is empty"):
        read(path, column="note")
    with pytest.raises(InputError, match=r"dates, but .* empty"):
        read(table("date,x", DAYS, [""] * 200))


@pytest.mark.parametrize("under", ["UTC,m", "\xa0,m", ",m", "yyyy-mm-dd,(m)"])
def test_a_row_of_units_under_dates(table, under):
    recording = read(table(f"date,level\n{under}", DAYS, SIGNAL))
    close(recording.samples, SIGNAL)
    assert recording.rate == pytest.approx(1 / 86400)


@pytest.mark.filterwarnings("ignore")
def test_a_dirty_cell_does_not_make_a_header(table):
    recording = read(table("", np.arange(200) / 10, SIGNAL, ["1.0x", *SIGNAL[1:]]), column=2)
    close(recording.samples, SIGNAL)


@pytest.mark.parametrize("stray", [0.0, 9e12])
def test_a_stray_time_is_named_and_left_out(table, stray):
    times = 1.7e9 + np.arange(200.0)
    times[20] = stray
    with pytest.warns(UserWarning, match="line 22 lies far"):
        recording = read(table("time_s,x", times, SIGNAL))
    close(recording.samples, np.where(np.arange(200) == 20, np.nan, SIGNAL))
    assert recording.rate == 1


def test_spans_with_units_and_dates(table):
    path = table("date,x", DAYS, SIGNAL)
    close(read(path, start="2024-01-15", duration="30d").samples, SIGNAL[14:44])
    path = table("time (day),x", np.arange(200), SIGNAL)
    close(read(path, start="48h", duration="2 weeks").samples, SIGNAL[2:16])
    with pytest.raises(InputError, match="no dates"):
        read(path, start="2024-01-15")


def test_an_option_names_the_unit_of_time(table):
    path = table("time,x", np.arange(200) * 2, SIGNAL)
    for unit, expected in {"ms": (500, "Hz"), "day": (0.5, "cycles/day")}.items():
        recording = read(path, time_unit=unit)
        assert (recording.rate, recording.frequency_unit) == expected
    with pytest.raises(ParameterError, match="such as ms"):
        read(path, time_unit="furlong")
    with pytest.raises(InputError, match="no column of times"):
        read(table("x", SIGNAL), time_unit="ms")
