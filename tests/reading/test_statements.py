"""A rate, a unit or an axis is what the file states, and is never a guess in silence."""

import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
from common import cosine, frequencies_in, rotation

from pisarenko import InputError, analyze, analyze_channels, read, track
from pisarenko._units import seconds_in

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*could be meant")
close = np.testing.assert_allclose
SIGNAL = cosine(0.07, 200).round(4)
ROWS = np.arange(200)
GAPPED = np.where(ROWS == 9, np.nan, SIGNAL)


@pytest.fixture
def table(tmp_path):
    def write(top, *columns, encoding="utf-8", separator=","):
        rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
        (path := tmp_path / "a.csv").write_text("\n".join([top, *rows]), encoding)
        return path

    return write


def hertz(recording):
    return recording.rate / seconds_in(recording.frequency_unit)


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sample rate: 60/min", 1),
        ("Sample rate: 6 samples per hour", 1 / 600),
        ("Sample rate (1/min): 30", 0.5),
        ("Sample Interval,10,millisecs", 100),
        ("Data rate: 400 Hz", 400),
        ("Increment: 0.01 s", 100),
        ("# gain=2 fs=500 channels=1", 500),
        ("# gain=2, fs=500 Hz, channels=1", 500),
        ("Sample rate: 8 kHz   Gain: 2", 8000),
        ("Sample rate: 8 (kHz)", 8000),
        ("Gyro sample rate: 200 Hz", 200),
        ("Time unit: ms\nSample interval: 4", 250),
        ("Data rate: 9600\nSample rate: 50", 50),
    ],
)
def test_a_statement_that_is_understood_whole(table, line, rate):
    assert hertz(read(table(f"{line}\ngyro", SIGNAL))) == pytest.approx(rate)


@pytest.mark.parametrize(
    "line",
    [
        "Range FS = 250 (deg/s)",
        "Range FS = 250",
        "Data rate: 9600",
        "Increment: 0.01",
        "Scan rate: 50 mV/s",
        "Max sample rate: 1 GSa/s",
        "Sample rate: 100 Hz / 4",
        "Sample rate (kHz): 100 Hz",
        "Sample interval: 1/100 s",
        "Sample interval: 1 min 30 s",
        "Sample interval: 10:00",
        "Sample interval,10,ticks",
    ],
)
def test_any_other_statement_is_named_and_not_used(table, line):
    with pytest.warns(UserWarning, match="--rate") as caught:
        recording = read(table(f"{line}\nv", SIGNAL))
    assert line in str(caught[0].message)
    assert (recording.rate, recording.frequency_unit) == (1, "cycles/sample")


@pytest.mark.parametrize(("name", "value"), [("fs", "60 rpm"), ("data_rate", 9600)])
def test_a_named_value_that_is_not_understood(tmp_path, name, value):
    np.savez(path := tmp_path / "a.npz", x=SIGNAL, **{name: value})
    with pytest.warns(UserWarning, match=f"{name}.*--rate"):
        assert read(path).frequency_unit == "cycles/sample"


@pytest.mark.parametrize(
    "name",
    [
        *("speed (m/s)", "H (Oe)", "h (m)", "h", "k (1/s)", "k [s^-1]", "flow (l/min)", "L (H)"),
        *("G (mS)", "speed_m_s", "temp_min", "d (mm)", "T (K)", "time (ticks)", "day (m)"),
    ],
)
def test_an_axis_that_names_no_unit_of_time(table, name):
    with pytest.warns(UserWarning, match="no unit of time.*--rate"):
        recording = read(table(f"{name},v", ROWS / 2, SIGNAL))
    assert (recording.rate, recording.frequency_unit) == (2, "cycles/unit")


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        *(
            ("t/s", 1),
            ("delay_us", 1e-6),
            ("wait (ns)", 1e-9),
            ("millis", 1e-3),
            ("Time (mS)", 1e-3),
        ),
        *(("time_ms (UTC)", 1e-3), ("BJD (TDB)", 86400), ("Time [BJD - 2454833]", 86400)),
        *(("decimal_year", 31557600), ("Age (yr BP)", 31557600), ("time (h)", 3600)),
    ],
)
def test_an_axis_that_names_one(table, name, seconds):
    assert hertz(read(table(f"{name},v", ROWS / 2, SIGNAL))) == pytest.approx(2 / seconds)


@pytest.mark.parametrize(("first", "step"), [(17 * 10**8, 1000), (17 * 10**11, 5 * 10**6)])
def test_a_counter_is_no_unix_time(table, first, step):
    with pytest.warns(UserWarning, match="--time-unit"):
        recording = read(table("timestamp,v", first + step * ROWS, SIGNAL))
    assert (recording.rate, recording.frequency_unit) == (1 / step, "cycles/unit")


def test_unix_times_are_named_unless_the_file_says_so(table):
    stamps = 17 * 10**8 + 20 * ROWS
    with pytest.warns(UserWarning, match="Unix times in seconds"):
        assert hertz(read(table("time,v", stamps, SIGNAL))) == 0.05
    assert hertz(read(table("unix,v", stamps, SIGNAL))) == 0.05
    assert hertz(read(table("time,v", stamps, SIGNAL), time_unit="us")) == 50000


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f", "'"])
@pytest.mark.parametrize("mark", [",", "."])
def test_spaces_between_thousands(table, space, mark):
    cells = [f"{1200 + value:_.3f}".replace("_", space).replace(".", mark) for value in SIGNAL]
    close(read(table("time (s);v", ROWS, cells, separator=";")).samples, 1200 + SIGNAL, atol=1e-3)


@pytest.mark.parametrize("row", [0, 50])
def test_a_line_break_in_a_quoted_cell(table, row):
    notes = np.where(row == ROWS, '"two\nlines"', "calm")
    close(read(table("time (s),note,v", ROWS, notes, SIGNAL)).samples, SIGNAL)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "cp1252", "cp1251"])
def test_encodings(table, encoding):
    name = "Уровень" if encoding == "cp1251" else "Höhe °C"
    recording = read(table(f"t (µs),{name}", ROWS, SIGNAL, encoding=encoding))
    close([*recording.samples, recording.rate], [*SIGNAL, 1e6])
    assert recording.column == name or encoding == "cp1251"


@pytest.mark.parametrize(("first", "step"), [(45306, 1), (40101, 1), (45306, 1 / 24)])
@pytest.mark.parametrize("name", ["date", "DateTime"])
def test_serial_dates(table, name, first, step):
    path = table(f"{name},v", (first + step * ROWS).round(5), SIGNAL)
    assert hertz(read(path)) == pytest.approx(1 / 86400 / step)
    next_day = np.datetime64("1899-12-30") + first + 1
    close(read(path, start=str(next_day)).samples, SIGNAL[round(1 / step) :])


def test_serial_dates_beside_clock_times(table):
    clocks = [f"{hour % 24:02}:00:00" for hour in ROWS]
    assert hertz(read(table("date,time,v", 45306 + ROWS // 24, clocks, SIGNAL))) == pytest.approx(
        1 / 3600
    )


def test_a_log_of_klipper(table):
    times = (2318.623414 + ROWS / 3210.6).round(6)
    recording = read(table("#time,accel_x,accel_y,accel_z", times, SIGNAL, -SIGNAL, SIGNAL + 9))
    assert hertz(recording) == pytest.approx(3210.6, abs=0.1) and recording.times is None


@pytest.mark.parametrize(("suffix", "kind"), [("fc32", "c8"), ("fc64", "c16")])
def test_the_endings_of_uhd(tmp_path, suffix, kind):
    (samples := rotation(-0.1, 200).astype(kind)).tofile(path := tmp_path / f"a.{suffix}")
    close(read(path, rate="1kHz").samples, samples)


@pytest.fixture(params=["classic", "version 4"])
def netcdf(request, tmp_path):
    """Writes a variable whose first dimension is time, with coordinates for the others."""

    def write(values, units="hours since 2024-01-01", **rules):
        axes = dict(
            zip(("time", "lat", "lon"), map(np.arange, np.float64(values.shape)), strict=False)
        )
        path = tmp_path / "a.nc"
        if request.param == "classic":
            with scipy.io.netcdf_file(path, "w") as file:
                for name, axis in axes.items():
                    file.createDimension(name, len(axis))
                    file.createVariable(name, "d", [name])[:] = axis
                (variable := file.createVariable("zeta", values.dtype, list(axes)))[:] = values
                file.variables["time"].units = units
                for name, value in rules.items():
                    setattr(variable, name, value)
            return path
        with h5py.File(path, "w") as file:
            file.update(axes | {"zeta": values})
            for index, name in enumerate(axes):
                file[name].make_scale(name)
                file["zeta"].dims[index].attach_scale(file[name])
            file.attrs["_NCProperties"], file["time"].attrs["units"] = "version=2", units
            file["zeta"].attrs.update(rules)
        return path

    return write


@pytest.mark.parametrize("others", [(250,), (3, 4), (210, 2)])
def test_netcdf_names_its_time(netcdf, others):
    gains = 1 + np.arange(np.prod(others)).reshape(others)
    path = netcdf(np.multiply.outer(SIGNAL, gains))
    close([*read(path).samples, hertz(read(path))], [*SIGNAL, 1 / 3600])
    close(read(path, column="zeta(6)").samples, 6 * SIGNAL)


@pytest.mark.parametrize("limits", [np.float32([-50, 50]), np.int16([-5000, 5000])])
def test_a_valid_range_is_packed_if_its_type_is(netcdf, limits):
    counts = np.where(ROWS == 9, 6000, 1000 * SIGNAL).round().astype("i2")
    path = netcdf(counts, scale_factor=np.float32(0.01), valid_range=limits)
    close(read(path).samples, 10 * GAPPED, atol=0.006)


@pytest.mark.parametrize(
    "epoch", ["2024-1-1 18:00:00", "2024-01-01T18:00Z", "2024-01-01 12:00:00 -6:00", "2024-1-1 18"]
)
def test_the_time_and_zone_of_an_epoch(netcdf, epoch):
    close(read(netcdf(SIGNAL, f"hours since {epoch}"), start="2024-01-02").samples, SIGNAL[6:])


def test_another_calendar_gives_a_rate_but_no_dates(netcdf):
    path = netcdf(SIGNAL, "days since 0001-01-01")
    assert hertz(read(path)) == pytest.approx(1 / 86400)
    with pytest.raises(InputError, match="no dates"):
        read(path, start="2024-01-02")


def test_an_array_of_three_unnamed_axes_is_named(tmp_path):
    np.savez(path := tmp_path / "a.npz", cube=np.ones((9, 9, 9)), x=SIGNAL)
    with pytest.warns(UserWarning, match="'cube' has more than two axes"):
        close(read(path).samples, SIGNAL)


@pytest.mark.parametrize("mark", ["999999", "99999", "", " 99999"])
@pytest.mark.parametrize("year", ["", ",1999", ",2013"])
def test_missing_values_in_comtrade(tmp_path, year, mark):
    channel = "1,VA,A,,V,0.0001,0,0,-32767,32767" + ",1,1,P" * bool(year)
    lines = [f"st,dev{year}", "1,1A,0D", channel, "50", "1", "4000,200"]
    lines += ["01/01/2024,12:00:00.000000"] * 2 + ["ASCII", "1", "0,0", "0,0"]
    (tmp_path / "a.cfg").write_text("\n".join(lines))
    cells = (mark if row == 9 else round(1e4 * SIGNAL[row]) for row in ROWS)
    (tmp_path / "a.dat").write_text(
        "".join(f"{i + 1},{250 * i},{x}\n" for i, x in enumerate(cells))
    )
    close(read(tmp_path / "a.cfg").samples, GAPPED, atol=1e-9)


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", None])
@pytest.mark.parametrize("other", [[f"note {row}" for row in ROWS], [b"\xff\xfe"] * 200])
def test_other_columns_in_parquet(tmp_path, other, encoding):
    options = {"use_dictionary": False, "column_encoding": {"other": encoding}} if encoding else {}
    columns = pa.table({"time_s": ROWS / 4, "other": other, "v": SIGNAL})
    pa.parquet.write_table(columns, path := tmp_path / "a.parquet", **options)
    close([*read(path).samples, read(path).rate], [*SIGNAL, 4])


@pytest.mark.parametrize("kind", [str, np.datetime64])
def test_a_first_stamp_that_is_null(tmp_path, kind):
    stamps = [None, None, *map(kind, np.datetime64("2024-01-01T00:00:00") + ROWS[2:])]
    pa.parquet.write_table(pa.table({"time": stamps, "v": SIGNAL}), path := tmp_path / "a.parquet")
    with pytest.warns(UserWarning, match="without a time"):
        recording = read(path)
    close([*recording.samples, hertz(recording)], [*SIGNAL[2:], 1])


def test_durations_past_a_day_in_ods(tmp_path):
    cell = '<table:table-cell office:value-type="{0}" office:{1}="{2}"/>'.format
    rows = "".join(
        f"<table:table-row>{cell('time', 'time-value', f'PT{row // 2}H{row % 2 * 30}M00S')}"
        f"{cell('float', 'value', value)}</table:table-row>"
        for row, value in enumerate(SIGNAL)
    )
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{rows}</table:table>')
    close([*read(path).samples, hertz(read(path))], [*SIGNAL, 1 / 1800])


def test_each_column_that_is_asked_for_gets_a_result(table, command):
    path = table("time_s,a,b", ROWS, SIGNAL, cosine(0.2, 200))
    asked = "--column", "b", "--column", "a"
    results = command("analyze", path, *asked, "--tones", 1, "--format", "json").objects
    close(list(map(frequencies_in, results)), [[0.2], [0.07]], atol=1e-5)
    command("track", path, *asked).refused(2, "--column", "one value")
    command("analyze", path, "--channel", 1, "--channel", 2).refused(2, "--channel", "one value")


def test_a_time_index_gives_hertz():
    series = pd.Series(SIGNAL, pd.date_range("2024", periods=200, freq="10ms"))
    series = series.drop(series.index[50:55])
    frame = pd.DataFrame({"a": series, "b": -series})
    for found in (analyze(series, tones=1), analyze_channels(frame, tones=1)[1]):
        assert (*found.frequencies, found.frequency_unit) == (pytest.approx(7, abs=1e-3), "Hz")
    assert track(series, tones=1, jobs=1)[0].frequencies == pytest.approx([7], abs=1e-3)
    assert analyze(series, 1, tones=1).frequencies == pytest.approx([0.07], abs=1e-5)


@pytest.mark.parametrize(
    ("zone", "written"), [("+10:00", "+10:00"), ("Z", "Z"), ("-0330", "-03:30"), ("", "")]
)
def test_a_prediction_and_a_start_are_in_the_zone_of_the_file(
    table, command, tmp_path, zone, written
):
    stamps = np.datetime64("2024-06-01T00:00:01") + 3600 * ROWS
    path = table("time,v", [f"{each}{zone}" for each in stamps], SIGNAL)
    assert command("analyze", path, "--predict", "2h", tmp_path / "p.csv").status == 0
    assert pd.read_csv(tmp_path / "p.csv")["time"][0] == f"{stamps[-1] + 3600}{written}"
    close(read(path, start="2024-06-02T00:00:01").samples, SIGNAL[24:])
