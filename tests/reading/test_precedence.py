"""What a file states beats what is guessed, and a rate or a clock belongs to its own signal."""

import warnings

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import soundfile
from common import cosine, white
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter

from pisarenko import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore:.*could be meant")
close = np.testing.assert_allclose
SIGNAL = cosine(0.07, 200).round(4)
RAMP = np.linspace(0, 3, 200)


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def nested(arrays):
    tree = {}
    for path, value in arrays.items():
        *groups, name = path.split("/")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[name] = value
    return tree


def write_matlab(path, arrays):
    scipy.io.savemat(path, nested(arrays))


@pytest.fixture(params=[("a.h5", write_hdf5), ("a.mat", write_matlab)], ids=["hdf5", "matlab"])
def stored(request, tmp_path):
    name, write = request.param

    def store(arrays):
        write(tmp_path / name, arrays)
        return tmp_path / name

    return store


def test_each_group_has_its_own_rate(stored):
    path = stored({"slow/fs": 10.0, "slow/x": SIGNAL, "fast/fs": 500.0, "fast/y": -SIGNAL})
    assert (read(path, column="x").rate, read(path, column="y").rate) == (10, 500)


def test_the_clock_of_another_group_is_not_taken(stored):
    path = stored({"a/time_s": np.arange(200) / 10, "a/x": SIGNAL, "b/y": SIGNAL, "b/fs": 500.0})
    assert (read(path, column="x").rate, read(path, column="y").rate) == (10, 500)


def test_the_rate_of_other_samples_is_named_and_not_used(stored):
    with pytest.warns(UserWarning, match="'a/fs' belongs to other samples"):
        recording = read(stored({"a/fs": 10.0, "a/x": SIGNAL, "b/y": SIGNAL}), column="y")
    assert (recording.rate, recording.frequency_unit) == (1, "cycles/sample")


@pytest.mark.parametrize(
    ("arrays", "rate"),
    [
        ({"rate": 25, "sr": 48828, "x": SIGNAL}, 48828),
        ({"fs": 100.0, "run/fs": 250.0, "run/x": SIGNAL}, 250),
        ({"fs": 100.0, "time_s": np.arange(200) / 40, "x": SIGNAL}, 40),
    ],
)
def test_two_statements_that_disagree_are_both_named(stored, arrays, rate):
    with pytest.warns(UserWarning, match=rf"a rate of {rate} Hz, but '\w+' gives (25|100) Hz"):
        assert read(stored(arrays), column="x").rate == rate


@pytest.mark.parametrize(
    ("name", "value", "rate"),
    [
        ("srate", 256, 256),
        ("s_rate", 256, 256),
        ("fs_kHz", 12, 12000),
        ("dt_ms", 2, 500),
        ("dt", "0.01 s", 100),
        ("sample_rate", "2.5 kHz", 2500),
        ("heart_rate", 72, 1),
    ],
)
def test_names_and_units_of_rates(stored, name, value, rate):
    assert read(stored({name: value, "x": SIGNAL})).rate == rate


def test_a_stated_step_beats_a_ramp(tmp_path):
    with TdmsWriter(path := tmp_path / "a.tdms") as file:
        channels = {"position": RAMP, "force": SIGNAL}.items()
        file.write_segment([ChannelObject("g", n, x, {"wf_increment": 0.001}) for n, x in channels])
    assert read(path, column="force").rate == 1000
    top = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\n\n"
    header = "Delta_X\t0.001\t0.001\n***End_of_Header***\nX_Value\tposition\tforce\tComment\n"
    rows = "".join(f"\t{a}\t{b}\n" for a, b in zip(RAMP, SIGNAL, strict=True))
    (path := tmp_path / "a.lvm").write_text(top + header + rows)
    assert read(path, column="force").rate == 1000


def test_an_index_of_timedeltas(tmp_path):
    index = pd.to_timedelta(4 * np.arange(200), "ms")
    pd.DataFrame({"x": SIGNAL}, index).to_parquet(path := tmp_path / "a.parquet")
    assert (read(path).rate, read(path).frequency_unit) == (250, "Hz")


def test_a_bandwidth_in_a_name_is_no_rate(tmp_path):
    for name in ("g1_bw10k_250k.cu8", "g1_bw10k.cu8"):
        (tmp_path / name).write_bytes(bytes(range(256)))
    assert read(tmp_path / "g1_bw10k_250k.cu8").rate == 250e3
    with pytest.raises(InputError, match="--rate"):
        read(tmp_path / "g1_bw10k.cu8")


def with_time_column(name, columns, rate):
    return pd.DataFrame({"time (s)": np.arange(len(columns[name])) / rate, **columns})


def as_tdms(path, name, columns, rate):
    with TdmsWriter(path) as file:
        channels = [ChannelObject("other", "z", white(90), {"wf_increment": 0.37})]
        step = {"wf_increment": 1 / rate}
        file.write_segment(channels + [ChannelObject("run", *x, step) for x in columns.items()])


def as_netcdf(path, name, columns, rate):
    with scipy.io.netcdf_file(path, "w") as file:
        file.createDimension("time", len(columns[name]))
        times = {"time": np.arange(len(columns[name])) * 1000 / rate}
        for key, values in (times | columns).items():
            file.createVariable(key, "d", ["time"])[:] = values
        file.variables["time"].units = "milliseconds since 2020-01-01"


def in_groups(write):
    def store(path, name, columns, rate):
        others = {"other/fs": 3.7, "other/z": white(90), "run/gain": 2.0, "run/fs": rate}
        write(path, others | {f"run/{key}": values for key, values in columns.items()})

    return store


WRITERS = {
    "csv": lambda path, *table: with_time_column(*table).to_csv(path, index=False),
    "csv.gz": lambda path, *table: with_time_column(*table).to_csv(path, sep=";", decimal=","),
    "xlsx": lambda path, *table: with_time_column(*table).to_excel(path),
    "ods": lambda path, *table: with_time_column(*table).to_excel(path, index=False),
    "parquet": lambda path, *table: with_time_column(*table).to_parquet(path),
    "npy": lambda path, *table: np.save(path, with_time_column(*table).to_records()),
    "npz": lambda path, _, columns, rate: np.savez(path, heart_rate=72, fs=rate, **columns),
    "wav": lambda path, name, columns, rate: soundfile.write(
        path, np.c_[white(len(columns[name]), 1e-3), columns[name]], rate, "DOUBLE"
    ),
    "h5": in_groups(write_hdf5),
    "mat": in_groups(write_matlab),
    "tdms": as_tdms,
    "nc": as_netcdf,
}
DISTRACTIONS = {
    "position": lambda count: np.linspace(2, 3, count),
    "record": lambda count: np.arange(count, dtype=float),
    "status": lambda count: (np.arange(count) // 40 % 2).astype(float),
    "gain_setting": lambda count: np.full(count, 10.0),
    "spare": lambda count: white(count, 0.1),
}


@pytest.mark.parametrize("suffix", WRITERS)
@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    name=st.sampled_from(["x", "ADC_code", "position_error", "accel", "sensor_2"]),
    rate=st.sampled_from([8, 100, 1000, 44100]),
    count=st.integers(100, 200),
    others=st.lists(st.sampled_from(sorted(DISTRACTIONS)), unique=True),
    place=st.integers(0, 5),
)
def test_one_signal_among_distractions(tmp_path, suffix, name, rate, count, others, place):
    """Asked for by name it is always right. Unasked, it is right or else a warning says more."""
    signal = 0.5 * SIGNAL[:count]
    columns = [(other, DISTRACTIONS[other](count)) for other in others]
    columns.insert(place, (name, signal))
    WRITERS[suffix](path := tmp_path / f"a.{suffix}", name, dict(columns), rate)
    with warnings.catch_warnings(action="ignore"):
        unasked = read(path)
        asked = unasked if suffix == "wav" else read(path, column=name)
    for recording in [asked, *[unasked] * (not unasked.warnings)]:
        close(recording.samples, signal)
        assert (recording.rate, recording.frequency_unit) == (pytest.approx(rate), "Hz")
