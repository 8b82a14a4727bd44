import csv
import io
import itertools
import shutil
import typing
from types import SimpleNamespace

import numpy as np
import pytest
from common import DATA, frequencies_in

import pisarenko
import toeplitz
from pisarenko._results.numbers import note, with_error

close = np.testing.assert_allclose
CHORD = DATA / "chord.wav"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_in(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_formats_agree(command):
    (result,) = command("analyze", CHORD, "--format", "json").objects
    close(frequencies_in(result), [50, 440, 440.8, 554.37, 659.26], atol=0.02)
    rows = rows_in(command("analyze", CHORD, "--format", "csv").out)
    assert [float(row["frequency"]) for row in rows] == frequencies_in(result)
    text = command("analyze", CHORD).out
    assert all(word in text for word in ("channel 1, 8000 Hz", "dBFS", "C#5", "-20.0", "5 tones"))


def test_slow_series_show_periods(command):
    text = command("analyze", DATA / "tide.csv").out
    assert "12.42" in text and "hours" in text and "48 missing" in text


def test_harmonics(command):
    (result,) = command(
        "analyze", DATA / "distorted.wav", "--harmonics", "--format", "json"
    ).objects
    assert result["harmonics"]["thd_db"] == pytest.approx(10 * np.log10(1.01e-4), abs=0.01)
    rows = rows_in(command("analyze", DATA / "distorted.wav", "--harmonics", "--format", "csv").out)
    assert [row["harmonic"] for row in rows] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (697.00123, 0.04, "697.00 0.04"),
        (1209.26, 0.12, "1209.26 0.12"),
        (1234.5, 52, "1230 50"),
        (-1e-9, 0.5, "0.0 0.5"),
    ],
)
def test_only_meaningful_digits(value, error, text):
    assert " ".join(with_error(value, error)) == text


def test_notes():
    assert [note(f).split() for f in (440, 261.63, 452.9)] == [
        ["A4", "+0"],
        ["C4", "+0"],
        ["A#4", "-50"],
    ]


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plots(command, tmp_path, suffix, mark):
    assert (
        command("analyze", CHORD, "--plot", f"a.{suffix}", "--roots", "--pseudospectrum").status
        == 0
    )
    assert command("track", DATA / "glide.wav", "--plot", f"b.{suffix}").status == 0
    assert [path.read_bytes().startswith(mark) for path in tmp_path.iterdir()] == [True, True]


@pytest.mark.parametrize("suffix", ["wav", "npy", "csv"])
def test_residual(command, suffix):
    assert command("analyze", CHORD, "--residual", f"rest.{suffix}").status == 0
    assert pisarenko.read(f"rest.{suffix}").samples.std() == pytest.approx(0.003, rel=0.03)


def test_users_text_stays_text(command, tmp_path):
    name, column = "=$\\bad$ [red]音\x1b.csv", "@$x^$ [bold]"
    (tmp_path / name).write_text((DATA / "tide.csv").read_text().replace("level_m", column))
    run = command("analyze", name, "--plot", "a.svg")
    assert run.err == "" and "\x1b" not in run.out
    for text in (run.out, (tmp_path / "a.svg").read_text()):
        assert "=$\\bad$ [red]音\\x1b.csv" in text and column in text
    row = rows_in(command("analyze", name, "--format", "csv").out)[0]
    assert (row["source"], row["column"]) == ("'" + name.replace("\x1b", "\\x1b"), "'" + column)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("analyze absent.wav", 1, "no such file"),
        ("analyze empty", 1, "it is empty"),
        ("analyze folder", 1, "folder"),
        ("analyze a.wav --start 5", 1, "beyond the end"),
        ("analyze a.wav --band 100 5000", 1, "0 to 4000"),
        ("analyze a.wav --band 200 100", 2, "lower first"),
        ("analyze a.wav --tones -1", 2, "tones"),
        ("analyze a.wav --duration nan", 2, "duration"),
        ("analyze a.wav --channel left", 2, "--channel"),
        ("analyze a.wav --column 2", 1, "--channel"),
        ("analyze a.wav --wrong", 2, "--help"),
        ("analyze a.wav --plot a.gif", 2, ".png"),
        ("analyze a.wav --roots", 2, "--plot"),
        ("analyze a.wav --resume", 2, "--output"),
        ("analyze a.wav a.wav --plot a.png", 2, "one recording"),
        ("analyze a.wav --plot nowhere/a.png", 1, "folder does not exist"),
        ("analyze a.wav --residual ./a.wav", 1, "overwrite"),
        ("analyze a.wav --output link", 1, "overwrite"),
        ("analyze . --output a.wav", 1, "overwrite"),
        ("analyze a.wav --output folder", 1, "folder"),
        ("track a.wav --window 9", 1, "at most 1"),
        ("track a.wav --hop -1", 2, "hop"),
        ("track a.wav --jobs 0", 2, "jobs"),
        ("track folder", 1, "folder"),
        ("synth b.wav --tone 440:0.8 --tone 880:0.8", 1, "clip"),
        ("synth b.wav --tone 30000", 2, "alias"),
        ("synth b.wav --tone loud", 2, "F:A"),
        ("eig a.wav", 1, "neither text"),
        ("eig a.wav --all --index 0", 2, "one of them"),
        ("demo other", 2, "pair"),
    ],
)
def test_refusals_lose_nothing(command, tmp_path, arguments, status, words):
    shutil.copy(CHORD, "a.wav")
    (tmp_path / "empty").touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "link").symlink_to("a.wav")
    command(*arguments.split()).refused(status, words)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.wav", "empty", "folder", "link"]
    assert (tmp_path / "a.wav").read_bytes() == CHORD.read_bytes()


@pytest.mark.parametrize("suffix", ["wav", "flac", "csv"])
def test_synth(command, tmp_path, suffix):
    for name, seed in ("a1", "b1", "c2"):
        command(
            "synth",
            f"{name}.{suffix}",
            "--tone",
            "440:0.5:1",
            "--snr",
            30,
            "--seed",
            seed,
            "--rate",
            8000,
        )
    a, b, c = ((tmp_path / f"{name}.{suffix}").read_bytes() for name in "abc")
    assert a == b != c
    found = pisarenko.analyze(*pisarenko.read(f"a.{suffix}"))
    close([*found.frequencies, *found.amplitudes, *found.phases], [440, 0.5, 1], atol=0.003)
    assert 10 * np.log10(0.125 / found.noise_variance) == pytest.approx(30, abs=0.2)


@pytest.mark.slow
def test_demo(command, tmp_path):
    lines = [line.split() for line in command("demo").out.splitlines() if "±" in line]
    assert len(lines) == 10 and (tmp_path / "pisarenko-demo.png").exists()
    for line in lines:
        truth, estimate, _, error = line[line.index("±") - 2 :][:4]
        assert abs(float(estimate) - float(truth)) < 3 * float(error)


def test_track(command):
    arguments = "track", DATA / "glide.wav", "--start", 0.5, "--format"
    rows = rows_in(command(*arguments, "csv").out)
    glide = np.array(
        [(row["time"], row["frequency"]) for row in rows if row["track"] == "1"], float
    )
    close(glide[:, 0], np.arange(0.55, 1.96, 0.05))
    close(glide[:, 1], 300 + 100 * glide[:, 0], atol=0.3)
    assert (
        sum(len(frame["tones"]) for frame in command(*arguments, "json").objects) == len(rows) == 58
    )


def test_eig(command, tmp_path):
    def answer(*options, path=DATA / "column.txt"):
        return command("eig", path, *options, "--format", "json").objects[0]

    exact = 4 * np.sin(np.pi * np.arange(1, 9) / 18) ** 2
    smallest = answer("--method", "kostic-voss", "--history", "--vector", "v.npy")
    assert (
        smallest["value"] == pytest.approx(exact[0])
        and len(smallest["history"]) == smallest["passes"]
    )
    close(np.load("v.npy"), np.sin(np.pi * np.arange(1, 9) / 9) / np.sqrt(4.5))
    close(answer("--all")["values"], exact)
    close(answer("--range", 2, 4)["values"], exact[2:4])
    close([answer("--index", index)["value"] for index in (0, -1)], exact[[0, -1]])
    assert [answer("--count-below", shift)["count"] for shift in (0, 1, 2)] == [0, 2, 4]
    assert 0.9 * exact[0] < answer("--lower-bound", "sun2")["lower"] <= exact[0]
    for text in ("3\n-2+0.5j\n0.7-1j\n", "[3, -2+0.5i, 0.7-1i]"):
        (tmp_path / "c.txt").write_text(text)
        assert answer(path="c.txt")["value"] == pytest.approx(0.488694078106)
    command("eig", "c.txt", "--lower-bound", "sun1").refused(1, "real column")
    assert "0.1206147584" in command("eig", DATA / "column.txt").out


def test_eig_offers_every_method():
    from pisarenko._cli.eig import BOUNDS, METHODS

    assert set(METHODS) == set(typing.get_args(toeplitz._smallest.Method))
    assert set(BOUNDS) == set(typing.get_args(toeplitz._bounds.Method))


def test_a_live_stream_that_falls_behind_says_so(command, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("pisarenko._cli.track_job.time", SimpleNamespace(monotonic=ticks.__next__))
    assert "behind" not in command("track", DATA / "chord.wav").err
    monkeypatch.setattr("pisarenko._cli.track_job.STDIN", str(DATA / "chord.wav"))
    assert command("track", DATA / "chord.wav").err.count("fallen behind") == 1
