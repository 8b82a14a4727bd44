"""What is written arrives whole and readable, or the old file stays."""

import os
import subprocess

import pytest
from common import COMMAND, DATA

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("option", "suffix"),
    [
        *(("--fitted", suffix) for suffix in ("flac", "wav", "npy", "csv")),
        *(("--plot", suffix) for suffix in ("png", "pdf", "html")),
        ("--output", "xlsx"),
    ],
)
def test_a_full_disk_keeps_the_old_file(command, tmp_path, option, suffix):
    path = tmp_path / f"x.{suffix}"
    arguments = "analyze", DATA / "chord.wav", option, path
    assert command(*arguments).status == 0
    limit = path.stat().st_size - 20
    path.write_text("old")
    run = subprocess.run(
        [*COMMAND, *arguments],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert (run.returncode, path.read_text()) == (1, "old")
    assert "cannot be written" in run.stderr and "Traceback" not in run.stderr
    assert [each.name for each in tmp_path.iterdir() if each.suffix != ".journal"] == [path.name]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_table_in_a_code_page(encoding):
    arguments = [*COMMAND, "analyze", DATA / "ringdown.wav"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    text = subprocess.check_output(arguments, env=environment).decode(encoding)
    assert "\\" not in text and "-" * 40 in text
