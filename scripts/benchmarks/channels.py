"""Several channels against the joint Cramér–Rao bound and pyOMA2, and tides against UTide.

python scripts/benchmarks/channels.py [--only struck driven growth tides] [--honolulu FILE.npy]
"""

import argparse
import logging
import os
import time
import warnings

import numpy as np
from reporting import best_time, duration, heading, row, run_parts
from scipy import signal

import pisarenko

TAU = 2 * np.pi
# In cycles an hour, with their amplitudes in metres.
TIDES = {
    "Q1": (0.0372185026, 0.015),
    "O1": (0.0387306544, 0.08),
    "K1": (0.0417807462, 0.15),
    "N2": (0.0789992488, 0.04),
    "M2": (0.0805114007, 0.2),
    "S2": (1 / 12, 0.06),
}


def struck_modes(rng, channels=8, length=1024):
    """Three modes, two of them 3 bins apart, in channels whose noise differs thirtyfold.

    Returns the samples, the frequencies and then the decays, and the joint bounds of those.
    """
    times = np.arange(length)
    frequencies = rng.uniform(0.1, 0.25) + np.array([0, 3, 40]) / length
    decays = np.array([3, 5, 8]) / length
    shapes = rng.normal(size=(3, channels)) * np.exp(1j * TAU * rng.random((3, 1)))
    sigmas = rng.permutation(np.geomspace(0.02, 0.6, channels))
    waves = np.exp(np.outer(times, 1j * TAU * frequencies - decays))
    basis, _ = np.linalg.qr(np.c_[waves.real, waves.imag])
    information = np.zeros((6, 6))
    for shape, sigma in zip(shapes.T, sigmas, strict=True):
        slopes = times[:, None] * waves * shape / sigma
        slopes = np.c_[1j * TAU * slopes, -slopes].real
        slopes -= basis @ (basis.T @ slopes)
        information += slopes.T @ slopes
    samples = (waves @ shapes).real + sigmas * rng.normal(size=(length, channels))
    return samples, np.r_[frequencies, decays], np.sqrt(np.diag(np.linalg.inv(information)))


def driven_modes(rng, length=30_000):
    """Three resonances that noise drives, at four sensors. Also their frequencies and damping."""
    frequencies, ratios = np.array([0.052, 0.122, 0.226]), np.array([0.025, 0.012, 0.008])
    poles = np.exp(TAU * frequencies * (1j - ratios))
    noises = rng.normal(size=(3, 2 * length)) + 1j * rng.normal(size=(3, 2 * length))
    rings = np.array([signal.lfilter([1], [1, -p], x) for p, x in zip(poles, noises, strict=True)])
    rings = rings.real[:, length:] / rings.real.std(axis=1, keepdims=True)
    shapes = np.sin(np.outer([1, 3, 5], np.arange(1, 5)) * np.pi / 9)
    return rings.T @ shapes + 0.5 * rng.normal(size=(length, 4)), frequencies, ratios


def ours(samples):
    found = pisarenko.analyze_channels(samples)[0]
    return found.frequencies, found.damping_ratios


def stochastic_subspace(samples, order=6, block_rows=30):
    """pyOMA2's covariance-driven SSI, which is told the true order and the channels' scales."""
    os.environ["TQDM_DISABLE"] = "1"
    from pyoma2.functions import ssi

    logging.disable(logging.CRITICAL)
    hankel, _ = ssi.build_hank(samples.T, samples.T, block_rows, "cov")
    _, matrices, *_ = ssi.SSI_fast(hankel, block_rows, order)
    exponents = np.log(np.linalg.eigvals(matrices[-1]).astype(complex))
    exponents = exponents[exponents.imag > 0]
    exponents = exponents[exponents.imag.argsort()]
    return exponents.imag / TAU, -exponents.real / exponents.imag


def timed(method, *arguments):
    start = time.perf_counter()
    return *method(*arguments), time.perf_counter() - start


def struck(trials=200):
    title = "Three struck modes in eight channels: RMSE over the joint bound"
    heading(title, "method", "three modes", "frequency", "decay", "time")
    quietest = lambda x: ours(x[:, [np.diff(x[-200:], axis=0).std(axis=0).argmin()]])  # noqa: E731
    scaled = lambda x: stochastic_subspace(x / x[-200:].std(axis=0))  # noqa: E731
    methods = {"analyze_channels": ours, "the quietest channel": quietest, "pyOMA2, SSI": scaled}
    for name, method in methods.items():
        rng, errors, seconds = np.random.default_rng(0), [], []
        for _ in range(trials):
            samples, truths, bounds = struck_modes(rng)
            frequencies, ratios, taken = timed(method, samples)
            seconds.append(taken)
            if len(frequencies) == 3 and np.allclose(frequencies, truths[:3], atol=1 / 1024):
                errors.append((np.r_[frequencies, TAU * frequencies * ratios] - truths) / bounds)
        ratios = np.sqrt(np.mean(np.reshape(errors, (-1, 2, 3)) ** 2, axis=(0, 2)))
        row(name, f"{len(errors) / trials:.0%}", *ratios.round(2), duration(np.median(seconds)))


def driven(trials=60):
    title = "Three resonances that noise drives, in four channels: RMS error"
    heading(title, "method", "three modes", "frequency", "damping ratio", "time")
    for name, method in {"analyze_channels": ours, "pyOMA2, SSI": stochastic_subspace}.items():
        rng, errors, seconds = np.random.default_rng(0), [], []
        for _ in range(trials):
            samples, *truths = driven_modes(rng)
            *found, taken = timed(method, samples)
            seconds.append(taken)
            if len(found[0]) == 3:
                errors.append(np.divide(found, truths) - 1)
        of_frequency, of_ratio = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
        share, median = f"{len(errors) / trials:.0%}", duration(np.median(seconds))
        row(name, share, f"{of_frequency:.2%}", f"{of_ratio:.1%}", median)


def growth():
    heading("Three struck modes in 8,192 samples", "channels", "time", "a channel")
    for channels in (2, 8, 16, 32, 64):
        samples, *_ = struck_modes(np.random.default_rng(0), channels, 8192)
        seconds = best_time(lambda: ours(samples), budget=3)  # noqa: B023
        row(channels, duration(seconds), duration(seconds / channels))


def by_known(heights, future):
    found = pisarenko.analyze(heights, known=[frequency for frequency, _ in TIDES.values()])
    rows = [np.abs(found.frequencies - frequency).argmin() for frequency, _ in TIDES.values()]
    return found.amplitudes[rows], found.amplitude_errors[rows], found.predict(future)


def by_utide(heights, future):
    import utide

    def dates(hours):
        return np.datetime64("2010-01-01T00") + hours.astype("m8[h]")

    options = {"constit": list(TIDES), "nodal": False, "trend": False, "verbose": False}
    with warnings.catch_warnings(action="ignore"):
        fit = utide.solve(dates(np.arange(len(heights))), heights, lat=21.3, **options)
        predicted = utide.reconstruct(dates(future), fit, min_SNR=0, verbose=False).h
    rows = [list(fit.name).index(name) for name in TIDES]
    return fit.A[rows], fit.A_ci[rows] / 1.96, predicted


def tides(honolulu, trials=100):
    title = "A month of six tides in red noise, and the week after it"
    columns = "amplitude's RMSE", "over its stated error", "the week's RMSE", "at Honolulu", "time"
    heading(title, "method", *columns)
    frequencies, sizes = np.transpose(list(TIDES.values()))
    hours = np.arange(888)
    for name, method in {"analyze, known": by_known, "UTide": by_utide}.items():
        rng, misses, errors, weeks, seconds = np.random.default_rng(0), [], [], [], []
        for _ in range(trials):
            tide = 1.4 + np.cos(TAU * (np.outer(hours, frequencies) + rng.random(6))) @ sizes
            noise = signal.lfilter([0.015], [1, -0.95], rng.normal(size=1440))[720:]
            found, error, week, taken = timed(method, tide[:720] + noise, hours[720:])
            misses.append(found - sizes)
            errors.append(error)
            weeks.append(week - tide[720:])
            seconds.append(taken)
        real = "not given"
        if honolulu:
            year = np.load(honolulu).astype(float)
            spans = (year[start : start + 888] for start in range(0, 7920, 720))
            left = [method(span[:720], hours[720:])[2] - span[720:] for span in spans]
            real = f"{np.sqrt(np.mean(np.square(left))):.0f} mm"
        miss, week = (f"{1e3 * np.sqrt(np.mean(np.square(x))):.1f} mm" for x in (misses, weeks))
        stated = f"{np.sqrt(np.mean(np.square(np.divide(misses, errors)))):.2f}"
        row(name, miss, stated, week, real, duration(np.median(seconds)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--honolulu", help="a year of hourly sea levels in mm")
    parser.add_argument("--only", nargs="*")
    given = parser.parse_args()
    parts = {"struck": struck, "driven": driven, "growth": growth}
    run_parts(parts | {"tides": lambda: tides(given.honolulu)}, given.only)
