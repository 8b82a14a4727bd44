"""Time and memory of `analyze`, `track` and `read`, each beside its yardstick.

python scripts/benchmarks/analysis_speed.py [--recordings FILE...] [--only PART...]

The parts are short, shorter, long, track, hour, table and start.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soundfile
from reporting import best_time, best_times, duration, heading, peak_megabytes, row, run_parts
from rivals import esprit
from signals import CASES, Case, misses, trial

import pisarenko

RATE = 48000
COMMAND = [sys.executable, "-m", "pisarenko"]


def four_tones(count, seed=0):
    """Made in blocks, so that making it takes no memory to speak of."""
    samples = np.random.default_rng(seed).normal(scale=0.01, size=count)
    for start in range(0, count, RATE):
        time = np.arange(start, min(start + RATE, count)) / RATE
        for frequency in (440.3, 1234.5, 5000.7, 11025.1):
            samples[start : start + RATE] += 0.2 * np.cos(2 * np.pi * frequency * time)
    return samples


def short():
    heading("N = 512, count known", "case", "analyze", "ESPRIT at N/3", "time over ESPRIT's")
    for name, case in CASES.items():
        if case.length == 512:
            rng, tones = np.random.default_rng(1), len(case.amplitudes)
            records = [trial(case, rng).samples for _ in range(50)]
            pisarenko.analyze(records[0])
            ours, theirs = (
                best_time(lambda: [method(x, tones=tones) for x in records], budget=2) / 50  # noqa: B023
                for method in (pisarenko.analyze, esprit)
            )
            row(name, duration(ours), duration(theirs), f"{ours / theirs:.2f}")


def shorter():
    columns = "analyze", "time over that of 1,024", "right count", "RMSE / bound"
    heading("Two tones at 20 dB, with no options", "samples", *columns)
    rng = np.random.default_rng(1)
    trials = {n: [trial(Case(n, (1, 1), 20), rng) for _ in range(200)] for n in (64, 1024)}

    def analyses(length):
        return [pisarenko.analyze(each.samples) for each in trials[length]]

    times = best_times(*(partial(analyses, length) for length in trials), rounds=5)
    for length, seconds in zip(trials, times, strict=True):
        pairs = list(zip(analyses(length), trials[length], strict=True))
        errors = [misses(found.frequencies, t.frequencies) ** 2 / t.bounds for found, t in pairs]
        right = np.mean([len(found) == 2 for found, _ in pairs])
        figures = f"{seconds / times[-1]:.2f}", f"{right:.1%}", f"{np.sqrt(np.mean(errors)):.2f}"
        row(f"{length:,}", duration(seconds / len(pairs)), *figures)


def analyze_minutes(minutes):
    pisarenko.analyze(four_tones(2**21))
    samples = four_tones(minutes * 60 * RATE)
    return best_time(lambda: pisarenko.analyze(samples, RATE), budget=5), peak_megabytes()


def long():
    heading("Four tones at 48 kHz", "minutes", "time", "peak MB", "allowed MB")
    times = []
    for minutes in (1, 10):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, memory = pool.submit(analyze_minutes, minutes).result()
        row(
            minutes,
            duration(seconds),
            f"{memory:.0f}",
            f"{300 + 24 * minutes * 60 * RATE / 1e6:.0f}",
        )
        times.append(seconds)
    print(f"\n10 × the samples take {times[1] / times[0]:.1f} × the time")


def process_time(command, **environment):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - start


def start(paths):
    heading("A whole process", "file", "run", "time", "time over the imports'")
    imports = [sys.executable, "-c", "import numba, scipy.fft, soundfile"]
    for path in (Path(__file__).parents[2] / "data" / "chord.wav", *map(Path, paths)):
        command, name = [*COMMAND, "analyze", str(path)], path.name
        with tempfile.TemporaryDirectory() as folder:
            run = partial(process_time, command, NUMBA_CACHE_DIR=folder)
            cold = run()
            warm, baseline = np.min([(run(), process_time(imports)) for _ in range(9)], axis=0)
        row(name, "first, compiling", duration(cold), f"{cold / baseline:.0f} ×")
        row(name, "later", duration(warm), f"{warm / baseline:.2f} ×")


def track():
    heading("Windows of 2,048 samples, 4 tones", "method", "a window", "times as fast as ESPRIT")
    samples = four_tones(2048 * 4000)
    windows = samples.reshape(-1, 2048)
    follow = partial(pisarenko.track, samples, RATE, window=2048 / RATE, hop=2048 / RATE, tones=4)
    times = best_times(
        lambda: [esprit(x, 4, 256) for x in windows[:500]],
        partial(follow, jobs=1),
        follow,
        rounds=4,
    )
    times = np.divide(times, [500, len(windows), len(windows)])
    names = "ESPRIT at order 256", "track, one core", "track, all cores"
    for name, seconds in zip(names, times, strict=True):
        row(name, duration(seconds), f"{times[0] / seconds:.1f} ×")


def hour():
    import psutil

    heading("`track` on an hour at 48 kHz", "time", "largest process, MB", "all processes, MB")
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(path := f"{folder}/hour.wav", "w", RATE, 1) as sound:
            for minute in range(60):
                sound.write(four_tones(60 * RATE, minute))
        began, largest, total = time.perf_counter(), 0, 0
        command = [*COMMAND, "track", path, "--window", "0.1", "--hop", "0.1", "--format", "csv"]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                sizes = [
                    each.memory_full_info() for each in (process, *process.children(recursive=True))
                ]
            except psutil.Error:
                continue
            largest = max(largest, *(size.rss for size in sizes))
            total = max(total, sum(size.pss for size in sizes))  # shared pages count once
            time.sleep(0.5)
    row(duration(time.perf_counter() - began), f"{largest / 1e6:.0f}", f"{total / 1e6:.0f}")


def table():
    heading("A million rows of CSV", "columns", "read", "numpy.loadtxt", "time over loadtxt's")
    values = four_tones(10**6)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for names, columns in (
            ("volts", [values]),
            ("time_s,volts", [np.arange(10**6) / 1000, values]),
        ):
            np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=names, comments="")
            ours, theirs = best_times(
                partial(pisarenko.read, path),
                partial(np.loadtxt, path, delimiter=",", skiprows=1),
                rounds=8,
            )
            row(len(columns), duration(ours), duration(theirs), f"{ours / theirs:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", nargs="*", default=[])
    parser.add_argument("--only", nargs="*")
    options = parser.parse_args()
    parts = {part.__name__: part for part in (short, shorter, long, track, hour, table)}
    run_parts(parts | {"start": partial(start, options.recordings)}, options.only)
