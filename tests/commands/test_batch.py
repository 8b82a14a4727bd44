import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import soundfile
from common import cosine, frequencies_in, outside, white

import pisarenko
from pisarenko._measure.parallel import map_on_cores
from pisarenko._report.journal import Journal

COUNT = 16
# The command, which is killed as soon as its journal has three files.
KILLED_AFTER_THREE = """
import os, signal
from pisarenko.__main__ import main
from pisarenko._report.journal import Journal

add, added = Journal.add, []

def add_and_die(*arguments):
    added.append(add(*arguments))
    if len(added) == 3:
        os.kill(os.getpid(), signal.SIGKILL)

Journal.add = add_and_die
main()
"""


@pytest.fixture
def archive(tmp_path):
    (folder := tmp_path / "archive").mkdir()
    for index in range(COUNT):
        samples = cosine((500 + index) / 8000, 80000, 0.5) + white(80000, 0.01, index)
        soundfile.write(folder / f"{index:02}.wav", samples, 8000)
    return folder


def assert_complete(results):
    assert [round(frequencies_in(result)[0]) for result in results] == list(range(500, 500 + COUNT))


def lines_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_bad_file_does_not_stop_the_rest(archive, command):
    (archive / "07b.wav").write_bytes(b"RIFF\0\1\2")
    (archive / "notes.md").write_text("not a recording")
    run = command("analyze", archive, "--tones", 1, "--format", "json")
    assert run.status == 1 and run.err.count("\n") == 1 and "07b.wav" in run.err
    assert_complete(map(json.loads, run.out.splitlines()))


def test_any_executor(archive):
    with ThreadPoolExecutor(2) as pool:
        *good, bad = pisarenko.analyze_files(
            [archive, "absent.wav"], executor=pool, tones=1, duration=1
        )
    assert_complete(file.results[0] for file in good)
    assert bad == ("absent.wav", [], "there is no such file")
    with pytest.raises(pisarenko.ParameterError, match="colour"):
        pisarenko.analyze_files([archive], colour=1)


def test_output_in_the_folder_is_no_input(archive, command):
    for _ in range(2):
        assert (
            command(
                "analyze", archive, "--duration", 0.1, "--tones", 1, "--output", archive / "all.csv"
            ).status
            == 0
        )
        assert len((archive / "all.csv").read_text().splitlines()) == 1 + COUNT


@pytest.mark.slow
def test_resume_after_a_kill(archive, tmp_path, command):
    output, journal = tmp_path / "all.json", tmp_path / "all.json.journal"
    arguments = ["analyze", str(archive), "--tones", "1", "--output", str(output)]
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_THREE, *arguments, "--jobs", "1"])
    assert killed.returncode == -signal.SIGKILL and journal.read_text().count("\n") == 1 + 3
    assert not output.exists()
    journal.write_text(journal.read_text() + '{"source": "cut sho')
    command(*arguments, "--resume", "--order", 99).refused(1, "other options")
    assert command(*arguments, "--resume").status == 0
    assert_complete(lines_in(output))
    assert not journal.exists()


def test_journal_of_version_1_opens(archive, tmp_path, command):
    """Users have these on disk, so this text must keep working."""
    kept, changed = archive / "00.wav", archive / "01.wav"
    stored = {"source": "as stored", "warnings": [], "tones": []}
    lines = [
        {"pisarenko_journal": 1, "options": {"tones": 1}},
        {
            "source": str(kept),
            "stamp": [kept.stat().st_size, kept.stat().st_mtime_ns],
            "results": [stored],
        },
        {"source": str(changed), "stamp": [1, 1], "results": [stored]},
    ]
    (tmp_path / "a.json.journal").write_text("".join(json.dumps(line) + "\n" for line in lines))
    command("analyze", kept, changed, "--tones", 1, "--output", tmp_path / "a.json", "--resume")
    assert [result["source"] for result in lines_in(tmp_path / "a.json")] == [
        "as stored",
        str(changed),
    ]


@pytest.mark.parametrize("name", ["tones.csv", "tones.xlsx", "tones.txt"])
def test_a_batch_of_the_first_release_is_finished(tmp_path, command, monkeypatch, name):
    stored = outside("field/journal-v1")
    shutil.copytree(stored / "in", tmp_path / "in")
    shutil.copyfile(stored / "tones.csv.journal", tmp_path / f"{name}.journal")
    monkeypatch.chdir(tmp_path)
    subprocess.run(["sh", "-s"], input=(stored / "restore-mtimes.sh").read_bytes(), check=True)
    run = command("analyze", "in", "--tones", 1, "--jobs", 1, "--output", name, "--resume")
    wanted = pd.read_csv(stored / "expected.csv", float_precision="round_trip")
    assert run.status == 0 and not (tmp_path / f"{name}.journal").exists()
    if name.endswith(".txt"):
        assert (tmp_path / name).read_text().count("1 tone at") == len(wanted)
        return
    found = pd.read_csv(name) if name.endswith(".csv") else pd.read_excel(name)
    assert list(found)[: wanted.shape[1]] == list(wanted)
    assert found["source"].tolist() == wanted["source"].tolist()
    assert found["frequency"].tolist() == pytest.approx(wanted["frequency"].tolist(), abs=1e-3)
    assert found["frequency"][0] == pytest.approx(wanted["frequency"][0], rel=1e-14)  # as stored


@pytest.mark.slow
def test_dask_cluster_with_a_worker_killed(archive, tmp_path, command, monkeypatch):
    distributed = pytest.importorskip("distributed")
    output, add, added = tmp_path / "all.json", Journal.add, []
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:

        def add_and_kill(*arguments):
            added.append(add(*arguments))
            if len(added) == 2:
                cluster.workers[0].process.process._process.kill()

        monkeypatch.setattr(Journal, "add", add_and_kill)
        run = command(
            "analyze",
            archive,
            "--tones",
            1,
            "--output",
            output,
            "--scheduler",
            cluster.scheduler_address,
        )
    assert run.status == 0 and len(added) == COUNT
    assert_complete(lines_in(output))


@pytest.mark.parametrize("form", ["csv", "json", "table"])
def test_a_journal_of_the_first_release_is_resumed(command, tmp_path, monkeypatch, form):
    shutil.copytree(outside("field/journal-v1"), tmp_path / "run", copy_function=shutil.copyfile)
    monkeypatch.chdir(tmp_path / "run")
    Path().chmod(0o755)
    subprocess.run(["sh", "restore-mtimes.sh"], check=True)
    options = "--tones", 1, "--jobs", 1, "--output", "tones.csv", "--format", form, "--resume"
    assert command("analyze", "in", *options).status == 0
    written, expected = (Path(name).read_text() for name in ("tones.csv", "expected.csv"))
    assert all(f"in/t{number}.wav" in written for number in range(1, 7))
    pairs = zip(written.splitlines()[1:], expected.splitlines()[1:], strict=False)
    for number, (row, old) in enumerate(pairs if form == "csv" else ()):
        frequency, error = map(float, old.split(",")[5:7])
        assert float(row.split(",")[5]) == pytest.approx(frequency, abs=error)
        assert number > 2 or row.startswith(old + ",")  # the journal's own rows, digit for digit


@pytest.fixture
def clock(monkeypatch):
    """The seconds that `map_on_cores` sees, which pass only when a test appends some."""
    seconds = []
    monkeypatch.setattr(
        "pisarenko._measure.parallel.time", SimpleNamespace(perf_counter=lambda: sum(seconds))
    )
    return seconds


def test_a_killed_worker_costs_only_its_own_item(clock):
    parent = os.getpid()

    def work(item):
        if item == 1 and os.getpid() != parent:  # the first that a worker gets
            os.kill(os.getpid(), signal.SIGKILL)
        clock.append(1.0)
        return item

    assert list(map_on_cores(work, range(9), 2, lambda item: -item)) == [0, -1, *range(2, 9)]
    assert list(map_on_cores(work, range(9), 2)) == list(range(9))


def test_a_callers_loky_pool_is_left_alone(clock):
    import loky

    pool = loky.get_reusable_executor(2)
    assert list(map_on_cores(clock.append, [1.0, 0, 0], 2)) == [None] * 3
    assert loky.get_reusable_executor(2) is pool and pool.submit(abs, -1).result() == 1
    pool.shutdown()


def test_whatever_one_file_raises_the_rest_go_on(archive, command, monkeypatch):
    from pisarenko._read import opening

    def failing(source, options, read=opening.read_by_kind):
        return len(None) if source.name.stem == "01" else read(source, options)

    monkeypatch.delenv("PISARENKO_TRACEBACK")
    monkeypatch.setattr(opening, "read_by_kind", failing)
    run = command("analyze", *sorted(archive.iterdir())[:3], "--jobs", 1, "--format", "json")
    results = [json.loads(line) for line in run.out.splitlines()]
    assert [round(frequencies_in(each)[0]) for each in results if "tones" in each] == [500, 502]
    assert (run.status, "Traceback" in run.err) == (1, False)
    assert "01.wav: this is a fault in pisarenko (TypeError" in run.err


def counts_from_both(folder):
    frames = pisarenko.track(cosine(0.1, 2**18), 1, window=1024, hop=1024, jobs=2)
    files = pisarenko.analyze_files(sorted(folder.iterdir())[:2], jobs=2)
    return len(list(frames)), [each.error for each in files]


@pytest.mark.slow
def test_inside_a_pool_of_the_users_own(archive):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(counts_from_both, [archive]) == (256, [None, None])


@pytest.mark.parametrize("form", ["csv", "json", "table"])
def test_escape_codes_in_names_reach_no_terminal(tmp_path, command, form):
    rows = "\n".join(map(str, cosine(0.1, 200)))
    (path := tmp_path / "a\x1b[2J.csv").write_text(f"x\x1b[31m\x9b\n{rows}", "utf-8")
    run = command("analyze", path, "--format", form)
    assert (run.status, {"\x1b", "\x9b"} & set(run.out + run.err)) == (0, set())
