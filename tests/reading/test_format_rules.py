"""Each format's own rules are followed, and its limits hold before the memory is taken."""

import datetime
import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from common import cosine, rotation

from pisarenko import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore:.*could be meant")
close = np.testing.assert_allclose
SIGNAL = cosine(0.07, 200).round(4)
CODES = np.rint(100 * SIGNAL)
MEGABYTE = 2**20


def holed(values, value):
    return np.where(np.arange(len(values)) == 9, value, values)


def write_classic(path, values, rules):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("time", len(values))
        file.createVariable("time", "d", ["time"])[:] = 6 * np.arange(len(values))
        file.variables["time"].units = "hours since 1800-01-01"
        (variable := file.createVariable("x", values.dtype, ["time"]))[:] = values
        for name, value in rules.items():
            setattr(variable, name, value)


def write_version_4(path, values, rules):
    with h5py.File(path, "w") as file:
        file["time"], file["x"] = 6 * np.arange(len(values)), values
        file.attrs["_NCProperties"] = "version=2"
        file["time"].attrs["units"] = "hours since 1800-01-01"
        file["x"].attrs.update(rules)


@pytest.mark.parametrize("write", [write_classic, write_version_4])
@pytest.mark.parametrize(
    ("values", "rules", "expected"),
    [
        (holed(CODES, 111).astype("i2"), {"missing_value": np.int16(111)}, holed(CODES, np.nan)),
        (holed(CODES, -32767).astype("i2"), {"scale_factor": 0.5}, holed(CODES, np.nan) / 2),
        (holed(CODES, 9.96920997e36).astype("f4"), {}, holed(CODES, np.nan)),
        ((CODES + 128).astype("u1").view("i1"), {"_Unsigned": "true"}, CODES + 128),
        (CODES.astype("i2"), {"add_offset": 273.0}, CODES + 273),
    ],
)
def test_netcdf(tmp_path, write, values, rules, expected):
    write(path := tmp_path / "a.nc", values, rules)
    recording = read(path)
    close(recording.samples, expected)
    assert (recording.rate, recording.frequency_unit) == (pytest.approx(1 / 6), "cycles/hour")
    close(read(path, start="1800-01-02").samples, expected[4:])


def test_matlab_73(tmp_path):
    def classed(item, name):
        item.attrs["MATLAB_class"] = np.bytes_(name)
        return item

    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        held = [file.create_dataset(f"#refs#/{k}", data=[k * SIGNAL]).ref for k in (1, 2, 3, 4)]
        classed(file.create_dataset("c", data=[held[:2]], dtype=h5py.ref_dtype), "cell")
        runs = classed(file.create_group("runs"), "struct")
        runs.create_dataset("y", data=[held[2:]], dtype=h5py.ref_dtype)
        file.create_dataset("a", data=np.uint64([0, 0])).attrs["MATLAB_empty"] = 1
        matrix, group = (
            scipy.sparse.csc_array(np.maximum(SIGNAL, 0)[:, None]),
            file.create_group("s"),
        )
        group.update(data=matrix.data, ir=matrix.indices, jc=matrix.indptr)
        group.attrs["MATLAB_sparse"] = 200
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    close(read(path, column="c(2)").samples, 2 * SIGNAL)
    close(read(path, column="runs(2).y").samples, 4 * SIGNAL)
    close(read(path, column="s").samples, np.maximum(SIGNAL, 0))
    with pytest.raises(InputError, match="no column 'a'"):
        read(path, column="a")


def test_times_past_a_day_in_excel(tmp_path):
    import openpyxl

    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["elapsed", "x"])
    for row, value in enumerate(SIGNAL):
        sheet.append([datetime.timedelta(minutes=30 * row), value])
    book.save(path := tmp_path / "a.xlsx")
    recording = read(path)
    close(recording.samples, SIGNAL)
    assert (recording.rate, recording.frequency_unit) == (pytest.approx(1 / 1800), "Hz")


def test_a_zip_from_the_finder(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        for name in ("run/", "run/.DS_Store", "__MACOSX/", "__MACOSX/run/._a.txt"):
            archive.writestr(name, b"")
        archive.writestr("run/a.txt", "\n".join(map(str, SIGNAL)))
    close(read(path).samples, SIGNAL)


def test_raw_complex(tmp_path):
    (samples := rotation(-0.1, 200).astype("c8")).tofile(path := tmp_path / "a.complex")
    close(read(path, rate=1e6).samples, samples)


def test_one_cell_far_out_in_an_ods(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    far = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = f"<table:table-row>{cell}</table:table-row>"
    rows += '<table:table-row table:number-rows-repeated="1000000"/>'
    rows += f"<table:table-row>{far}{cell}</table:table-row>"
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<table:table>{rows}</table:table>")
    with pytest.raises(InputError, match="row 1,000,002 and column 16,001"):
        read(path)


def test_one_cell_far_out_in_an_xlsb(tmp_path):
    row, cell = struct.pack("<BBI", 0, 4, 10**6), struct.pack("<BBI", 5, 4, 16000)
    with zipfile.ZipFile(path := tmp_path / "a.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
        archive.writestr("xl/worksheets/sheet1.bin", row + cell)
    with pytest.raises(InputError, match="row 1,000,001 and column 16,001"):
        read(path)


@pytest.fixture
def peak_memory():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


def test_only_the_span_is_read_as_the_message_advises(tmp_path, peak_memory):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.attrs["fs"] = 200
        file.create_dataset("x", (3 * 10**8,), "f8", chunks=(200,))[:200] = SIGNAL
    with pytest.raises(InputError, match="--duration"):
        read(path)
    close(read(path, duration=1).samples, SIGNAL)
    assert peak_memory() < 100 * MEGABYTE


def test_one_long_note_in_parquet(tmp_path, peak_memory):
    values = np.tile(SIGNAL, 100)
    notes = ["n" * 10**6] + [""] * (len(values) - 1)
    pa.parquet.write_table(pa.table({"note": notes, "x": values}), path := tmp_path / "a.parquet")
    close(read(path).samples, values)
    assert peak_memory() < 100 * MEGABYTE
