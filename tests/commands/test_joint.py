"""`--joint`, `--known` and `--predict`, and the COMTRADE records that three phases come in."""

import struct

import numpy as np
import pytest
from common import DATA, frequencies_in

import pisarenko

BEAM = DATA / "beam.csv"
CODES = np.rint(3e4 * np.cos(2 * np.pi * (np.arange(600)[:, None] / 24 - np.arange(3) / 3)))


def test_the_table_gives_each_mode_once_with_its_shape(command, tmp_path):
    run = command("analyze", BEAM, "--joint", "--channel", "all", "--plot", tmp_path / "a.png")
    *_, first, second, third = (line.split()[1:] for line in run.out.splitlines())
    assert [float(cell) for cell in first[::2]] == pytest.approx(
        [0.588, 0.951, 1, 0.588], abs=0.005
    )
    assert second[1::2] == ["180°", "180°", "–", "0°"] and third[5] == "0°"
    assert "damping" in run.out and " 1.99" in run.out and (tmp_path / "a.png").exists()


def test_json_has_each_channel_with_the_same_tones(command):
    columns = "--column", "at_20cm", "--column", "at_50cm"
    near, middle = command("analyze", BEAM, "--joint", *columns, "--format", "json").objects
    assert (near["column"], middle["column"]) == ("at_20cm", "at_50cm")
    assert frequencies_in(near) == frequencies_in(middle) == pytest.approx([12, 48, 108], abs=0.01)
    ratios = [tone["damping_ratio"] for tone in near["tones"]]
    assert ratios == pytest.approx([0.02, 0.01, 0.005], rel=0.02)


def test_known_tides_and_their_forecast(command, tmp_path):
    known, path = "1.0027379/day,1.9322736/day,2/day,3/day", tmp_path / "next.csv"
    run = command("analyze", DATA / "tide.csv", "--known", known, "--predict", "2d", path)
    assert run.out.count(" known ") == 4 and run.out.count("not significant") == 1
    assert path.read_text().splitlines()[1].startswith("2024-03-01T00:00,")
    hours = np.arange(1440, 1488)[:, None]
    truth = 2 + np.cos(2 * np.pi * hours / [23.9345, 12.4206, 12]) @ [0.3, 1, 0.4]
    np.testing.assert_allclose(pisarenko.read(path).samples, truth, atol=0.015)


def test_a_forecast_goes_on_in_the_file_s_own_times(command, tmp_path):
    years = np.arange(1900, 2000)
    np.savetxt(tmp_path / "in.csv", np.c_[years, np.cos(years)], delimiter=",", header="year,x")
    command("analyze", tmp_path / "in.csv", "--start", 10, "--predict", 5, tmp_path / "out.csv")
    times, values = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose([times, values], [range(2000, 2005), np.cos(range(2000, 2005))])


def test_refusals(command, tmp_path):
    command("analyze", DATA / "chord.wav", "--known", "50,5k").refused(1, "5000", "0 to 4000")
    command("analyze", DATA / "chord.wav", "--known", "50,x").refused(2, "'x'")
    command("analyze", BEAM, "--joint", "--channel", 2).refused(2, "--channel all")
    command("analyze", BEAM, "--predict", "1e9", tmp_path / "a.csv").refused(1, "--predict")
    np.savez(tmp_path / "two.npz", a=CODES[:, 0], b=CODES[:500, 1])
    command("analyze", tmp_path / "two.npz", "--joint").refused(1, "600 and 500 samples")


def comtrade_parts(kind, rows=600):
    channels = "".join(f"{n},U{n},,,V,0.01,0,0,-32767,32767,1,1,P\n" for n in (1, 2, 3))
    start = "01/02/2024,00:00:00.000000\n"
    configuration = (
        f"site,relay,1999\n3,3A,0D\n{channels}50\n1\n1200,600\n{start}{start}{kind}\n1\n"
    )
    cells = [(n + 1, round(n / 1200e-6), *map(int, row)) for n, row in enumerate(CODES[:rows])]
    if kind == "ASCII":
        return configuration.encode(), "".join(",".join(map(str, c)) + "\n" for c in cells).encode()
    return configuration.encode(), b"".join(struct.pack("<IIhhh", *each) for each in cells)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
@pytest.mark.parametrize("name", ["fault.cfg", "fault.dat", "fault.cff", ""])
def test_comtrade(command, tmp_path, kind, name):
    configuration, data = comtrade_parts(kind)
    if name == "fault.cff":
        mark = f"--- file type: DAT {kind}: {len(data)} ---\n".encode()
        (tmp_path / name).write_bytes(b"--- file type: CFG ---\n" + configuration + mark + data)
    else:
        (tmp_path / "fault.cfg").write_bytes(configuration)
        (tmp_path / "fault.dat").write_bytes(data)
    found = command("analyze", tmp_path / name, "--joint", "--tones", 1, "--format", "json").objects
    assert [(each["column"], each["rate"]) for each in found] == [(f"U{n}", 1200) for n in "123"]
    tones = [each["tones"][0] for each in found]
    assert [tone["amplitude"] for tone in tones] == pytest.approx([300] * 3, rel=1e-4)
    assert np.degrees([tone["phase"] for tone in tones]) == pytest.approx([0, -120, 120], abs=0.01)


def test_comtrade_that_is_not_whole(command, tmp_path):
    configuration, data = comtrade_parts("ASCII", rows=400)
    (tmp_path / "fault.cfg").write_bytes(configuration)
    command("analyze", tmp_path / "fault.cfg").refused(1, ".dat is missing")
    (tmp_path / "fault.dat").write_bytes(data)
    assert "400 of its 600" in command("analyze", tmp_path / "fault.cfg").err
    (tmp_path / "fault.cfg").write_bytes(configuration.replace(b",600", b",6000000000"))
    command("analyze", tmp_path / "fault.cfg").refused(1, "truncated")
