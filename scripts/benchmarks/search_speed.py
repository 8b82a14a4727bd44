"""The time of the search on many tones and on real recordings, each beside a peer.

python scripts/benchmarks/search_speed.py [--recordings FILE...] [--only PART...]

The parts are many, few, decompose, recordings, busy and tracking.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from lists import spectrum_of
from reporting import best_time, best_times, duration, heading, peak_megabytes, row, run_parts
from scipy import ndimage, signal
from signals import cramer_rao, misses

import pisarenko
import toeplitz

AUDIO_RATE = 44100


def comb(count, length, rng):
    """Tones of amplitude 1 about 16 bins apart, in noise of 0.5."""
    import finufft

    frequencies = (20 + 16 * np.arange(count) + rng.uniform(-6, 6, count)) / length
    phases = np.exp(2j * np.pi * rng.random(count))
    tones = finufft.nufft1d1(2 * np.pi * frequencies, phases, length, eps=1e-9).real
    return tones + 0.5 * rng.normal(size=length), frequencies


def peaks_refined(samples, count, steps=8):
    """The highest peaks of a padded FFT, then Gauss–Newton steps that treat the tones as apart."""
    import finufft

    length = len(samples)
    time_ = np.arange(length) - length // 2
    heights = np.abs(np.fft.rfft(samples * np.hanning(length), 4 * length))
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
    angles = np.sort(peaks[np.argsort(heights[peaks])[-count:]]) * np.pi / (2 * length)
    amplitudes = np.zeros(count, complex)
    for step in range(steps):
        left = samples - finufft.nufft1d1(angles, amplitudes, length, eps=1e-9).real
        plain, ramped = finufft.nufft1d2(angles, np.array([left, time_ * left]) + 0j, eps=1e-9)
        amplitudes += 2 * plain / length
        if step:
            angles += (ramped / amplitudes).imag * 24 / length**3
    return angles / (2 * np.pi)


def many():
    columns = "analyze", "tones listed", "RMSE / bound", "FFT peaks, refined", "RMSE / bound"
    heading("Many tones", "tones", "samples", *columns, "time over the peer's")
    pisarenko.analyze(comb(200, 8192, np.random.default_rng(0))[0])
    for count, length in ((2000, 65536), (20000, 655360)):
        samples, truth = comb(count, length, np.random.default_rng(1))
        bound, start = 0.5 * np.sqrt(24 / length**3) / (2 * np.pi), time.perf_counter()
        found = pisarenko.analyze(samples).frequencies
        ours, theirs = time.perf_counter() - start, best_time(lambda: peaks_refined(samples, count))  # noqa: B023
        nearest = found[np.searchsorted((found[1:] + found[:-1]) / 2, truth)]
        errors = [
            np.sqrt(np.mean((f - truth) ** 2)) / bound
            for f in (nearest, peaks_refined(samples, count))
        ]
        cells = duration(ours), len(found), f"{errors[0]:.2f}", duration(theirs), f"{errors[1]:.2f}"
        row(f"{count:,}", f"{length:,}", *cells, f"{ours / theirs:.0f} ×")


def decomposing(paths):
    columns = "matrices", "eigenpair, median", "decompose over it, median", "most", "worst misfit"
    heading("`decompose`", "lags", *columns)
    tones = comb(2000, 65536, np.random.default_rng(1))[0]
    cases = {"32,768 of 2,000 tones": [pisarenko.autocovariance(tones, 32768)]}
    for path in paths:
        samples, _ = pisarenko.read(path)
        windows = samples[: len(samples) // 4410 * 4410].reshape(-1, 4410)
        columns = [pisarenko.autocovariance(each, 398) for each in windows if each.any()]
        cases[f"398 of each 0.1 s of {Path(path).name}"] = columns
    for name, columns in cases.items():
        times, misfits = [], []
        for column in columns:
            calls = toeplitz.smallest_eigenpair, pisarenko.decompose
            times.append(best_times(*(partial(call, column) for call in calls), rounds=4))
            frequencies, powers, _ = pisarenko.decompose(column)
            lags = np.arange(1, len(column), len(column) // 398)
            rebuilt = np.cos(2 * np.pi * np.outer(lags, frequencies)) @ powers
            misfits.append(np.abs(rebuilt - column[lags]).max() / column[0])
        eigenpair, whole = np.transpose(times)
        ratios = (f"{each(whole / eigenpair):.1f} ×" for each in (np.median, np.max))
        row(name, len(columns), duration(np.median(eigenpair)), *ratios, f"{max(misfits):.0e}")


def few():
    import nafflib

    methods = (
        lambda samples, count: pisarenko.analyze(samples, tones=count).frequencies,
        lambda samples, count: np.abs(nafflib.harmonics(samples, num_harmonics=2 * count)[1]),
    )
    heading("N = 2,048, count given: time (RMSE / bound)", "tones", "analyze", "nafflib")
    for count in (1, 4, 20):
        rng, records, cells = np.random.default_rng(count), [], []
        for _ in range(50):
            truth = 0.02 + 0.46 * (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count
            phases = rng.uniform(-3, 3, count)
            samples = np.cos(2 * np.pi * np.outer(np.arange(2048), truth) + phases).sum(axis=1)
            bounds = cramer_rao(2048, truth, np.ones(count), phases, 0.01, False)
            records.append((samples + 0.1 * rng.normal(size=2048), truth, bounds))
        for method in methods:
            errors = [misses(method(x, count), truth) ** 2 / bounds for x, truth, bounds in records]
            seconds = best_time(lambda: [method(x, count) for x, _, _ in records], budget=1) / 50  # noqa: B023
            cells.append(f"{duration(seconds)} ({np.sqrt(np.mean(errors)):.2f})")
        row(count, *cells)


def recordings(paths):
    columns = "samples", "analyze", "tones listed", "residual, dB", "time over Welch's spectrum"
    heading("With no options", "recording", *columns)
    for path in paths:
        samples, rate = pisarenko.read(path)
        found = pisarenko.analyze(samples, rate)
        ours, theirs = best_times(
            partial(pisarenko.analyze, samples, rate),
            partial(spectrum_of, np.nan_to_num(samples), AUDIO_RATE),
            rounds=2,
        )
        left = f"{10 * np.log10(found.noise_variance / np.nanvar(samples)):.0f}".replace("-", "−")
        cells = duration(ours), len(found), left, f"{ours / theirs:.0f} ×"
        row(Path(path).name, f"{len(samples):,}", *cells)


def clear_peaks(window, rate):
    """Those of its Hann spectrum that are 20 dB over the median near them, and within 50 dB of
    the highest."""
    levels = 20 * np.log10(np.abs(np.fft.rfft(window * np.hanning(len(window)))) + 1e-30)
    least = np.maximum(ndimage.median_filter(levels, 41) + 20, levels.max() - 50)
    return signal.find_peaks(levels, height=least, prominence=15)[0] * rate / len(window)


def tracking(paths):
    columns = "speed over real time", "time over an STFT's", "tones a window", "clear peaks listed"
    heading("`track` on one core", "recording", *columns)
    for path in paths:
        samples, rate = pisarenko.read(path)
        follow = partial(pisarenko.track, samples, rate, jobs=1)
        frames, hits = follow(), []
        size = round(2 * frames[0].time * rate)
        for frame in frames:
            window = samples[round(frame.time * rate - size / 2) :][:size]
            for peak in clear_peaks(window, rate):
                hits.append((np.abs(frame.frequencies - peak) < 2 * rate / size).any())
        ours, theirs = best_times(follow, partial(signal.stft, samples, nperseg=size), rounds=8)
        speeds = f"{len(samples) / rate / ours:.1f} ×", f"{ours / theirs:.0f} ×"
        count = np.mean([len(frame) for frame in frames])
        row(Path(path).name, *speeds, f"{count:.0f}", f"{np.mean(hits):.1%}")


def medley(paths, seconds):
    """Music at 44.1 kHz: the sound recordings at random pitches, four of them starting a second."""
    notes = [samples for samples, rate in map(pisarenko.read, paths) if rate == AUDIO_RATE]
    rng, music = np.random.default_rng(0), np.zeros(seconds * AUDIO_RATE)
    for start in rng.integers(0, len(music), 4 * seconds):
        note = notes[rng.integers(len(notes))][:100_000]
        places = np.arange(0, len(note), 2 ** (rng.integers(-12, 13) / 12))[: len(music) - start]
        music[start : start + len(places)] += np.interp(places, np.arange(len(note)), note)
    return music


def analyze_music(paths, seconds, cores):
    """In a process of its own, held to so many cores. Returns the time, the memory and the list."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    pisarenko.analyze(medley(paths, 1))
    samples, start = medley(paths, seconds), time.perf_counter()
    found = pisarenko.analyze(samples, AUDIO_RATE)
    return time.perf_counter() - start, peak_megabytes(), found.frequencies, len(found.events)


def busy(paths):
    columns = "one core", "two cores", "times as fast", "tones listed", "events", "the same"
    heading("Music", "length", *columns, "peak MB")
    for seconds in (60, 600):
        runs = []
        for cores in (1, 2):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                runs.append(pool.submit(analyze_music, paths, seconds, cores).result())
        (one, two), memories, lists, (events, _) = zip(*runs, strict=True)
        times = duration(one), duration(two), f"{one / two:.2f} ×"
        is_same = "yes" if np.array_equal(*lists) else "no"
        row(duration(seconds), *times, len(lists[0]), events, is_same, f"{max(memories):.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", nargs="*", default=[])
    parser.add_argument("--only", nargs="*")
    options = parser.parse_args()
    parts = {
        "many": many,
        "few": few,
        "decompose": lambda: decomposing(options.recordings),
        "recordings": lambda: recordings(options.recordings),
        "busy": lambda: busy(options.recordings),
        "tracking": lambda: tracking(options.recordings),
    }
    run_parts(parts, options.only)
