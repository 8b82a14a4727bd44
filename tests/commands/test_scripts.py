import runpy
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from common import DATA, ROOT, cosine, outside, white

import pisarenko

pytestmark = pytest.mark.slow


def script(name, *arguments):
    command = [sys.executable, ROOT / "scripts" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("name", "keys"),
    [("dtmf_long_keypresses.mp3", "123456789#0*1"), ("dtmf_noisy_8k_0546427316.wav", "0546427316")],
)
def test_decode_dtmf(name, keys):
    assert script("examples/decode_dtmf.py", outside(f"recordings/{name}")).strip() == keys


def test_tune():
    assert (
        script("examples/tune.py", DATA / "distorted.wav")
        == "B5 +16.1 cents (997.00 Hz): tune down\n"
    )


@pytest.mark.parametrize("depths", [{4.0: 1e-3}, {0.55: 2e-3, 31.0: 5e-4}])
def test_wow_and_flutter(tmp_path, depths):
    time = np.arange(80000) / 16000
    speed = sum(depth * np.sin(2 * np.pi * rate * time) for rate, depth in depths.items())
    tone = 0.5 * np.cos(2 * np.pi * 3150 * np.cumsum(1 + speed) / 16000) + white(80000, 1e-5)
    soundfile.write(tmp_path / "in.wav", tone, 16000, "FLOAT")
    words = script("examples/wow_and_flutter.py", tmp_path / "in.wav").split()
    percent = 100 * (speed[4000:-4000] - speed[4000:-4000].mean())
    wanted = percent.std(), abs(percent).max()
    assert (float(words[-6]), float(words[-3])) == pytest.approx(wanted, rel=0.01)


def test_intermodulation(tmp_path):
    pair = cosine(1900 / 16000, 16000, 0.25) + cosine(2000 / 16000, 16000, 0.25)
    bent = pair + 0.004 * pair**2 + 0.002 * pair**3 + white(16000, 1e-6)
    soundfile.write(tmp_path / "in.wav", bent, 16000, "FLOAT")
    rows = map(
        str.split, script("examples/intermodulation.py", tmp_path / "in.wav").splitlines()[1:]
    )
    levels = {row[0]: float(row[3]) for row in rows}
    wanted = 20 * np.log10([0.004 * 0.25, 0.75 * 0.002 * 0.25**2])
    assert [levels["f2-f1"], levels["2f1-f2"]] == pytest.approx(wanted, abs=0.05)


def test_remove_hum(tmp_path):
    time = np.arange(48000) / 8000
    angle = 2 * np.pi * (50 + 0.002 * time) * time
    wanted = cosine(440 / 8000, 48000, 0.2) + white(48000, 0.002)
    soundfile.write(
        tmp_path / "in.wav",
        np.c_[
            wanted + 0.1 * np.cos(angle) + 0.03 * np.cos(3 * angle), 0.05 * np.sin(angle) - wanted
        ],
        8000,
    )
    script("examples/remove_hum.py", tmp_path / "in.wav", tmp_path / "out.wav")
    assert np.std(soundfile.read(tmp_path / "out.wav")[0] - np.c_[wanted, -wanted]) < 0.001


def test_star_period(tmp_path):
    text = script("examples/star_period.py", DATA / "star.csv", tmp_path / "folded.png")
    assert float(text.split()[1]) == pytest.approx(0.5668, abs=5e-6)
    assert (tmp_path / "folded.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "scripts/examples").glob("*.py")), ids=lambda p: p.name
)
@pytest.mark.parametrize("arguments", [[], ["absent.wav"]])
def test_examples_fail_without_a_traceback(path, arguments, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(path), *arguments])
    with pytest.raises(SystemExit, match=f"python {path.name}|no such file"):
        runpy.run_path(path, run_name="__main__")


def test_tides():
    assert [
        line.split()[0] for line in script("examples/tides.py", DATA / "tide.csv").splitlines()[1:]
    ] == ["K1", "M2", "S2"]


def test_tides_at_honolulu():
    text = script("examples/tides.py", outside("recordings/tide_honolulu_2010_hourly.asc"), 1)
    assert {"O1", "P1", "K1", "N2", "M2", "S2", "K2"} <= set(text.split())


def test_data_is_what_its_script_makes(tmp_path):
    script("make_data.py", tmp_path)
    assert len(list(tmp_path.iterdir())) == 12
    for path in tmp_path.iterdir():
        np.testing.assert_allclose(
            pisarenko.read(path).samples, pisarenko.read(DATA / path.name).samples, atol=1e-4
        )
