"""What only a real process shows: pipes, signals, imports and the cache."""

import contextlib
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
import soundfile
from common import COMMAND, DATA, ROOT, frequencies_in

from pisarenko._cli import compiling
from pisarenko._measure import warming

pytestmark = pytest.mark.slow

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
CHORD = (DATA / "chord.wav").read_bytes()
ENDLESS_HEADER = CHORD[:4] + b"\xff" * 4 + CHORD[8:40] + b"\xff" * 4


def said(text):
    return [line for line in text.splitlines() if "compiling" not in line]


def started(*arguments):
    """A shell's background job ignores Ctrl-C, and would hand that down."""
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([*COMMAND, *map(str, arguments)], preexec_fn=hearing, **PIPES)


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, timeout=120, **options
    )


@pytest.mark.parametrize(
    "arguments", [["--help"], ["--version"], ["analyze", "--help"], ["eig", "-h"]]
)
def test_help_is_light(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "pisarenko" in done.stdout
    assert not any(name in done.stderr for name in ("numba", "scipy", "matplotlib", "numpy"))


@pytest.mark.parametrize("kind", ["unknown length", "flac", "table"])
def test_standard_input(kind, tmp_path):
    samples = soundfile.read(DATA / "chord.wav")[0]
    soundfile.write(tmp_path / "a.flac", samples, 8000)
    data = {
        "unknown length": ENDLESS_HEADER + CHORD[44:],
        "flac": (tmp_path / "a.flac").read_bytes(),
        "table": "\n".join(map(str, samples)).encode(),
    }[kind]
    options = "-", "--rate", 8000, "--tones", 1, "--format", "json"
    result = json.loads(run("analyze", *options, input=data).stdout)
    assert frequencies_in(result) == pytest.approx([440], abs=0.01) and not result["warnings"]
    assert len(run("track", *options, input=data).stdout.splitlines()) == 19


@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_track_streams_and_ends_quietly(ending):
    with started("track", "-", "--format", "json") as process:
        process.stdin.write(ENDLESS_HEADER + CHORD[44:])
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["time"] == 0.05  # with the input still open
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
            with contextlib.suppress(BrokenPipeError):  # a live source goes on until nobody listens
                for _ in range(600):
                    os.write(process.stdin.fileno(), CHORD[44:])
        assert process.wait(60) == (130 if ending == "interrupt" else 141)
        assert b"rror" not in process.stderr.read()


@pytest.mark.parametrize("command", ["analyze", "track"])
def test_output_to_a_pipe(command):
    done = run(
        command, DATA / "chord.wav", "-o", "/dev/stdout", "--format", "csv", "--plot", os.devnull
    )
    assert (
        done.returncode == 0
        and done.stdout == run(command, DATA / "chord.wav", "--format", "csv").stdout
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no full device")
@pytest.mark.parametrize("option", ["--output", "--plot", "--residual", None])
def test_a_full_disk_ends_in_one_line(option):
    with Path("/dev/full").open("wb") as full:
        arguments = [
            *COMMAND,
            "analyze",
            DATA / "chord.wav",
            *([option, full.name] if option else []),
        ]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and said(done.stderr) == [ANY] and "No space" in done.stderr


@pytest.mark.parametrize(
    ("option", "name"), [("-o", "a.csv"), ("--residual", "a.wav"), ("--plot", "a.png")]
)
def test_a_limit_on_file_size_ends_in_one_line(tmp_path, option, name):
    arguments = "analyze", DATA / "chord.wav", option, tmp_path / name
    run(*arguments)  # so that nothing is left to compile
    before, limit = (
        (tmp_path / name).read_bytes(),
        partial(resource.setrlimit, resource.RLIMIT_FSIZE, (500, 500)),
    )
    done = run(*arguments, preexec_fn=limit, text=True)
    assert (
        done.returncode == 1 and said(done.stderr) == [ANY] and "cannot be written" in done.stderr
    )
    assert (tmp_path / name).read_bytes() == before


def test_an_interrupt_while_the_libraries_load():
    with started("analyze", "-") as process:
        maps = Path(f"/proc/{process.pid}/maps")
        while maps.exists() and "numpy" not in maps.read_text():
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stderr.read()) == (130, b"pisarenko: interrupted\n")


def test_the_progress_bar_is_gone_before_results_reach_a_pipe():
    terminal, device = os.openpty()
    arguments = [*COMMAND, "track", "-", "--jobs", "1"]
    with subprocess.Popen(arguments, **PIPES | {"stderr": device}) as process:
        process.stdin.write(ENDLESS_HEADER + CHORD[44:])
        process.stdin.flush()
        process.stdout.readline()
        os.write(device, b"MARK")
        time.sleep(1.5)  # the bar would have come by now
        process.communicate()
    os.write(device, b"END")
    shown = b""
    while not shown.endswith(b"END"):
        shown += os.read(terminal, 2**16)
    assert shown.endswith(b"MARKEND")


def test_eig_on_standard_input():
    assert json.loads(run("eig", "--format", "json", input=b"4 1 3").stdout)[
        "value"
    ] == pytest.approx(1)


def test_another_process_can_compile_each_stage():
    helper = subprocess.run(
        [sys.executable, "-m", compiling.__name__, *warming.STAGES], capture_output=True
    )
    assert helper.returncode == 0, helper.stderr
    assert len(helper.stdout.splitlines()) == len(warming.STAGES)


def test_a_kernel_waits_for_its_stage_and_is_then_left_as_it_was():
    kernel, _ = warming.STAGES["bank"].kernels
    warming.STAGES["bank"].reach()
    with contextlib.ExitStack() as stack:
        compiling._hand_over(stack, ["bank"])
        assert kernel.compile(kernel.signatures[0])
    assert "compile" not in vars(kernel)


def test_read_only_install_compiles_once(tmp_path):
    for package in ("pisarenko", "toeplitz"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for folder in {path.parent for path in tmp_path.rglob("*.py")}:
        (folder / "__pycache__").touch()  # blocks the cache's usual place, even for root
    np.save(tmp_path / "c.npy", [2, -1, 0])
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        run("eig", "c.npy", "--count-below", 1, cwd=tmp_path, env=environment) for _ in "ab"
    )
    assert first.stdout == second.stdout and first.stdout.split()[-1] == b"1"
    assert first.stderr.count(b"\n") == 1 and b"compiling" in first.stderr and second.stderr == b""
