"""Samples at uneven times: accuracy, and speed beside prewhitening with Lomb–Scargle.

python scripts/benchmarks/uneven.py [--trials N] [--only accuracy noise rivals]
"""

import argparse
import time
from functools import partial

import numpy as np
from reporting import best_times, duration, heading, row, run_parts

import pisarenko

TAU = 2 * np.pi
NOISE = 0.1


def random_times(rng, count=500):
    return np.sort(rng.uniform(0, count / 5, count)), (0, 10)


def nightly_times(rng):
    """280 of the nights in four seasons, at any time in 0.3 of a day."""
    nights = rng.choice(np.flatnonzero(np.arange(1500) % 365 < 200), 280, replace=False)
    return np.sort(nights) + rng.uniform(0, 0.3, 280), (0, 12)


def jittered_times(rng):
    return np.cumsum(rng.uniform(0.006, 0.014, 1000)), None


SAMPLINGS = {"random": random_times, "nightly": nightly_times, "jittered": jittered_times}


def trial(rng, times, band, amplitudes, nepers=0.0):
    """The samples, the true frequencies, and their Cramér–Rao bounds."""
    count, top, since = len(amplitudes), band[1] if band else 45, times - times[0]
    truth = top * (0.1 + 0.85 * (np.arange(count) + rng.uniform(0.1, 0.9, count)) / count)
    angles = TAU * (np.outer(since, truth) + rng.random(count))
    waves = amplitudes * np.exp(1j * angles - nepers * since[:, None] / since[-1])
    ramped = since[:, None] * waves
    slopes = [TAU * ramped.imag, waves.real, waves.imag, np.ones((len(times), 1))]
    jacobian = np.hstack(slopes + [ramped.real] * bool(nepers))
    bounds = NOISE * np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian))[:count])
    return waves.real.sum(axis=1) + NOISE * rng.normal(size=len(times)), truth, bounds


def figures(sampling, amplitudes, nepers, trials):
    """How often the count is right, and then the RMSE over the bound and the errors' coverage."""
    rng, ratios, scores = np.random.default_rng(1), [], []
    for _ in range(trials):
        times, band = sampling(rng)
        samples, truth, bounds = trial(rng, times, band, amplitudes, nepers)
        found = pisarenko.analyze(samples, times=times, band=band)
        if len(found) == len(truth):
            ratios.append((found.frequencies - truth) / bounds)
            scores.append((found.frequencies - truth) / found.frequency_errors)
    return len(ratios) / trials, np.sqrt(np.mean(np.square(ratios))), np.mean(np.abs(scores) < 1.96)


def accuracy(trials):
    heading(
        "With no options", "times", "tones", "right count", "RMSE / bound", "±1.96 errors cover"
    )
    cases = {"three steady": ((0.5, 0.15, 0.3), 0.0), "one decaying": ((1.0,), 3.0)}
    for name, sampling in SAMPLINGS.items():
        for kind, case in cases.items():
            right, ratio, covered = figures(sampling, *case, trials)
            row(name, kind, f"{right:.1%}", f"{ratio:.2f}", f"{covered:.1%}")


def false_share(sampling, trials):
    rng, false = np.random.default_rng(2), 0
    for _ in range(trials):
        times, band = sampling(rng)
        false += bool(len(pisarenko.analyze(rng.normal(size=len(times)), times=times, band=band)))
    return false / trials


def noise(trials):
    heading("Records of white noise with a false tone", *SAMPLINGS)
    row(*(f"{false_share(sampling, trials):.1%}" for sampling in SAMPLINGS.values()))


def with_astropy(times, samples, top):
    from astropy.timeseries import LombScargle

    return LombScargle(times, samples).autopower(maximum_frequency=top, method="fast")


def with_nifty(times, samples, top):
    import nifty_ls

    found = nifty_ls.lombscargle(times, samples, fmax=top, nthreads=1)
    return found.freq(), found.power


def prewhitened(periodogram, times, samples, top, count):
    """Take the highest peak, at the top of its parabola, fit all so far, and go on."""
    found, left = [], samples
    for _ in range(count):
        frequencies, power = periodogram(times, left, top)
        peak = 1 + int(np.nanargmax(power[1:-1]))
        low, middle, high = power[peak - 1 : peak + 2]
        shift = (high - low) / (2 * (2 * middle - low - high))
        found.append(frequencies[peak] + shift * (frequencies[1] - frequencies[0]))
        angles = TAU * np.outer(times, found)
        design = np.c_[np.cos(angles), np.sin(angles), np.ones(len(times))]
        left = samples - design @ np.linalg.solve(design.T @ design, design.T @ samples)
    return np.array(found)


def rivals(_):
    methods = {
        "analyze": lambda t, x, top: pisarenko.analyze(x, times=t, band=(0, top)).frequencies,
        "astropy": lambda t, x, top: prewhitened(with_astropy, t, x, top, 5),
        "nifty-ls": lambda t, x, top: prewhitened(with_nifty, t, x, top, 5),
    }
    heading("Five tones: time (RMSE / bound)", "times", "samples", *methods)
    cases = [("nightly", 280, 20), *(("random", 10**k, n) for k, n in ((4, 20), (5, 6), (6, 2)))]
    for name, count, trials in cases:
        rng, records, cells = np.random.default_rng(3), [], []
        for _ in range(trials):
            times, band = (
                nightly_times(rng) if name == "nightly" else (random_times(rng, count)[0], (0, 2.5))
            )
            records.append((times, band[1], *trial(rng, times, band, (1, 0.7, 0.5, 0.3, 0.2))))
        for method in methods.values():
            method(records[0][0][:200], records[0][2][:200], 2.0)
            start, ratios = time.perf_counter(), []
            for times, top, samples, truth, bounds in records:
                ratios.append(
                    np.abs(method(times, samples, top)[:, None] - truth).min(axis=0) / bounds
                )
            seconds = (time.perf_counter() - start) / trials
            cells.append(f"{duration(seconds)} ({np.sqrt(np.mean(np.square(ratios))):.2f})")
        row(name, f"{count:,}", *cells)


def phone(_):
    """A floor that is struck four times, a steady motor and one that wavers."""
    rng = np.random.default_rng(0)

    def log_at(times):
        since = (times[:, None] - [20, 80, 150, 200]).clip(0)
        floor = 0.3 * (np.exp(-1.2 * since) * np.sin(TAU * 17.4 * since)).sum(axis=1)
        wavering = 0.004 * np.cos(TAU * 29.5 * times + np.sin(times / 9))
        motors = 0.01 * np.cos(TAU * 7.3 * times) + wavering
        return 9.81 + floor + motors + 0.002 * rng.normal(size=len(times))

    heading("A phone's log of 25,000 rows", "steps agree to", "time", "over even samples", "tones")
    even = partial(pisarenko.analyze, log_at(np.arange(25000) / 100), 100)
    for jitter in (0.002, 0.02):
        times = np.cumsum(0.01 * (1 + jitter * rng.uniform(-1, 1, 25000)))
        uneven = partial(pisarenko.analyze, log_at(times), times=times)
        ours, plain = best_times(uneven, even, rounds=4)
        tones = ", ".join(f"{each:.2f}" for each in uneven().frequencies)
        row(f"{jitter:.1%}", duration(ours), f"{ours / plain:.1f} ×", tones)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--only", nargs="*")
    options = parser.parse_args()
    parts = {part.__name__: part for part in (accuracy, noise, rivals, phone)}
    run_parts(
        {name: lambda part=part: part(options.trials) for name, part in parts.items()}, options.only
    )
