import datetime

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from pisarenko import InputError, read

close = np.testing.assert_allclose
VALUES = np.round(np.sin(np.arange(40)) * 9, 2)


@pytest.fixture(scope="module")
def parse(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def call(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **options)

    return call


def table(header, times, values=VALUES):
    return "\n".join(
        [header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))]
    )


@given(
    values=st.lists(
        st.one_of(st.floats(-900, 900), st.floats(-1, 1), st.just(np.nan)), min_size=12, max_size=60
    ),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    preamble=st.sampled_from(
        [[], ["Bench test 7"], ["# made 2024-01-05", "Model,XR 2", "Points,60", ""]]
    ),
    heads=st.sampled_from([[], [["t_ms", "°C"]], [["Time", "Level"], ["ms", "V"]]]),
    form=st.sampled_from(["{:.4f}", "{:.6e}", '"{:.4f}"']),
    missing=st.sampled_from(["", "NA", "nan"]),
    trailing=st.booleans(),
    gap=st.sampled_from([None, "", "# a note"]),
)
def test_any_dress(
    parse, values, marks, encoding, end, preamble, heads, form, missing, trailing, gap
):
    (delimiter, decimal), values = marks, [0.5, -1.25, 0.75, *values, 2.5]
    missing = missing or "NA" * (delimiter == " ")
    rows = [
        [form.format(2.5 * i), missing if np.isnan(v) else form.format(v)]
        for i, v in enumerate(values)
    ]
    lines = [
        delimiter.join(row).replace(".", decimal) + delimiter * trailing for row in heads + rows
    ]
    if gap is not None:
        lines.insert(-3, gap)
    samples, rate = parse(end.join([*preamble, *lines, ""]).encode(encoding))
    close(samples, values, atol=1e-4, rtol=1e-6)
    assert rate == (400 if heads else 0.4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 9),
            st.one_of(
                st.binary(max_size=3),
                st.text('0123456789,;.-e"\n\t #:T/', max_size=9).map(str.encode),
            ),
        ),
        max_size=8,
    ),
    st.integers(0, 9),
)
def test_damage_gives_samples_or_a_reason(parse, edits, kind):
    times = [
        np.arange(12) / 10,
        np.datetime64("2020-01-01") + np.arange(12),
        [f"{d}/01/2020 10:00" for d in range(5, 17)],
        [""] * 12,
        [f"2020,{1 + d // 8},{1 + d % 8}" for d in range(12)],
        range(2024010100, 2024010112),
        [f"0{d // 6}:{d % 6}0" for d in range(12)],
        [f"{d // 2},{'ab'[d % 2]}" for d in range(12)],
        [f"{1700000000 + d // 3}" for d in range(12)],
        [f"2020-03-29,{d}" for d in range(12)],
    ][kind]
    header = {4: "year,month,day,x", 7: "time,sensor,x", 9: "date,hour,x"}.get(kind, "time,x")
    content = table(header, times, VALUES[:12]).encode()
    for at, cut, insert in edits:
        content = (
            content[: at % len(content + b" ")] + insert + content[at % len(content + b" ") + cut :]
        )
    try:
        recording = parse(content)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        samples, rate = recording.samples, recording.rate
        assert samples.ndim == 1 and not np.isinf(samples).any() and 0 < rate < np.inf


def stamps(form, step):
    return [
        (datetime.datetime(2021, 2, 3, 23, 50) + i * datetime.timedelta(seconds=step)).strftime(
            form
        )
        for i in range(40)
    ]


@pytest.mark.parametrize(
    ("header", "times", "rate", "unit"),
    [
        ("time (s),x", np.round(np.arange(40) / 360, 3), 360, "Hz"),
        ("t [µs],x", np.arange(40) * 20, 50000, "Hz"),
        ("timestamp_ms,x", 1_700_000_000_000 + np.arange(40) * 4, 250, "Hz"),
        ("year,x", 1700 + np.arange(40), 1, "cycles/year"),
        ("n,x", np.arange(1, 41), 1, "cycles/sample"),
        ("", np.arange(40) / 8, 8, "cycles/unit"),
        ("date,x", stamps("%Y%m%d", 7 * 86400), 1 / (7 * 86400), "Hz"),
        ("when,x", stamps("%Y-%m-%dT%H:%M:%S.%f+01:00", 0.25), 4, "Hz"),
        ("date,x", stamps("%d.%m.%Y %H:%M", 3600), 1 / 3600, "Hz"),
        ("date,x", stamps("%m/%d/%Y %I:%M:%S %p", 86400), 1 / 86400, "Hz"),
        ("date,x", stamps("%d-%b-%Y", 86400), 1 / 86400, "Hz"),
        ("date,time,x", stamps("%Y-%m-%d,%H:%M:%S", 60), 1 / 60, "Hz"),
        ("clock,x", stamps("%H:%M:%S", 30), 1 / 30, "Hz"),
        ("month,x", np.datetime64("2000-01") + np.arange(40), 12 / (365.25 * 86400), "Hz"),
    ],
)
def test_time_columns(parse, header, times, rate, unit):
    recording = parse(table(header, times))
    close(recording.samples, VALUES)
    assert (recording.rate, recording.frequency_unit) == (pytest.approx(rate, rel=3e-3), unit)
    assert parse(table(header, times), rate=7).rate == 7


@pytest.mark.parametrize("gone", [[20], [3, 4, 5, 30], list(range(2, 39, 7))])
@pytest.mark.parametrize("times", [np.arange(40), np.round(np.arange(40) / 360, 5)])
def test_missing_rows_are_not_closed_up(parse, gone, times):
    expected = np.where(np.isin(np.arange(40), gone), np.nan, VALUES)
    close(parse(table("time,x", np.delete(times, gone), np.delete(VALUES, gone))).samples, expected)


def test_newest_first(parse):
    close(parse(table("time,x", np.arange(40)[::-1], VALUES[::-1])).samples, VALUES)


def test_single_columns(parse):
    close(parse("\n".join(map(str, VALUES)).replace(".", ",")).samples, VALUES)
    close(parse(" ".join(map(str, VALUES))).samples, VALUES)
    close(parse("x\n" + "\n\n".join(map(str, VALUES))).samples, VALUES)
    with pytest.warns(UserWarning, match="line 4"):
        close(parse("x\n1\n2\n\n4\n5\n").samples, [1, 2, np.nan, 4, 5])


def test_odd_cells(parse):
    close(parse("x\n1\n#DIV/0!\n−３．５\n4\n").samples, [1, np.nan, -3.5, 4])
    assert parse(table("time,x", [f"{i} ms" for i in range(40)])).rate == 1000
    with pytest.warns(UserWarning, match="column 1 is not read"):
        named = parse(table("time,x", [f"{i} ticks" for i in range(40)]))
    assert named.frequency_unit == "cycles/sample"


def test_choosing_columns(parse):
    text = "index,time_s,a (V),b\n" + "\n".join(
        f"{i},{i / 4},{v},{-v}" for i, v in enumerate(VALUES)
    )
    assert parse(text).column == "a (V)"
    for options in ({"column": "b"}, {"column": 4}, {"column": "4"}, {"channel": 2}):
        close(parse(text, **options).samples, -VALUES)
    close(parse(text, column="A", start=1, duration=2).samples, VALUES[4:12])
    close(parse(text, iq=True).samples, VALUES * (1 - 1j))
    with pytest.raises(InputError, match=r"3 'a \(V\)', 4 'b'"):
        parse(text, column="c")


UNEVEN = table("time,x", np.arange(40) + 0.4 * (np.arange(40) > 9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            table("date,x", [f"01/{m:02}/2020" for m in range(1, 13)], VALUES[:12]),
            "day or the month first",
        ),
        (table("t,x", range(40), [*VALUES[:9], "oops", *VALUES[10:]]), "line 11 has 'oops'"),
        (table("t,x", range(40), [*VALUES[:9], "1,5", *VALUES[10:]]), "line 11 has 3 cells"),
        (table("t,x", range(40), [*VALUES[:9], "inf", *VALUES[10:]]), "infinite at line 11"),
        (table("t,x", range(40), ["oops", *VALUES[1:]]), "line 2 has 'oops'"),
        ("12,5\n3,25\n7,5\n4,75\n", "--decimal"),
        ("x;y\n998;1\n1,234;2\n870;3\n1,102;4\n", "thousands"),
        ("day,level\n2024-01-01,3.7 m\n2024-01-02,3.4 m\n2024-01-03,3.1 m\n", "units in them"),
        ("20.5°C\n21.0°C\n19.5°C\n", "as in '19.5°C'"),
        ("Dear reader,\nthere are 3 things to say.\nNone is a number.\n", "not a table"),
        ("1," * 2**20, "longer than the limit"),
        ("", "empty"),
    ],
    ids=range(12),
)
def test_refusals(parse, text, words):
    with pytest.raises(InputError, match=words):
        parse(text)


@pytest.mark.parametrize(
    "times",
    [
        np.arange(40) + 0.4 * (np.arange(40) > 9),
        np.r_[0:20, 19:39],
        2459000.1234567 + np.sort(np.random.default_rng(0).random(40)),
        np.random.default_rng(0).random(40),
        np.cumsum(np.linspace(1, 1.3, 40)),
    ],
    ids=["a jump", "a repeat", "Julian dates", "out of order", "a drift"],
)
def test_uneven_times_are_kept(parse, times):
    recording, order = parse(table("time,x", times)), times.argsort(kind="stable")
    assert recording.times.tolist() == times[order].tolist()
    close(recording.samples, VALUES[order])
    assert recording.rate == pytest.approx(39 / np.ptp(times))
    with pytest.raises(InputError, match=r"uneven.*pass the recording"):
        _samples, _rate = recording


def test_the_ways_out(parse):
    with pytest.warns(UserWarning, match="taken as even"):
        close(parse(UNEVEN, rate=1).samples, VALUES)
    close(parse("12,5\n3,25\n7,5\n", decimal=",").samples, [12.5, 3.25, 7.5])
    close(parse("x;y\n998;1\n1,234;2\n870;3\n", decimal=".").samples, [998, 1234, 870])


def test_arrays(tmp_path):
    path = tmp_path / "a.npy"
    for array in (
        VALUES,
        VALUES * 1j,
        np.c_[np.arange(40) / 4, VALUES],
        np.array([VALUES, -VALUES]),
    ):
        np.save(path, array)
        close(abs(read(path).samples), abs(VALUES))
    scipy.io.savemat(tmp_path / "a.mat", {"Fs": 250, "note": "text", "y": VALUES, "z": -VALUES})
    samples, rate = read(tmp_path / "a.mat", column="z")
    close([*samples, rate], [*-VALUES, 250])

    book = openpyxl.Workbook()
    for row in [
        ["Gauge 7"],
        [],
        ["time", "level"],
        *(
            [datetime.datetime(2020, 1, 1) + datetime.timedelta(hours=i), v]
            for i, v in enumerate(VALUES)
        ),
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    samples, rate = read(tmp_path / "a.xlsx")
    close([*samples, rate], [*VALUES, 1 / 3600])


def test_arrays_that_are_refused(tmp_path):
    np.save(path := tmp_path / "a.npy", np.array([{}, 1], object))
    with pytest.raises(InputError, match="pickled"):
        read(path)
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        )
    with pytest.raises(InputError, match="truncated"):
        read(path)
