"""Tones that decay, drift, start and stop, with their Cramér–Rao bound. The tests use them too."""

from typing import NamedTuple

import numpy as np


class Mode(NamedTuple):
    bins: float  # from a random base frequency
    amplitude: float = 1.0  # at the onset
    nepers: float = 0.0  # of decay, over the whole record
    sweep: float = 0.0  # in bins, over the whole record
    gate: tuple = (0.0, 1.0)  # as shares of the record


class Shaped(NamedTuple):
    length: int
    deviation: float  # of the noise in each real part
    modes: tuple
    is_complex: bool = False


# The simulated phosphorus spectrum of Vanhamme, van den Boogaart and Van Huffel (1997), sampled
# at 3 kHz: frequency in Hz, amplitude, and decay a second.
PHOSPHORUS = (
    (-86, 75, 50), (-70, 150, 50), (-54, 75, 50), (152, 150, 50), (168, 150, 50), (292, 150, 50),
    (308, 150, 50), (360, 150, 25), (440, 1400, 285.7), (490, 60, 25), (530, 500, 200),
)  # fmt: skip
DECAYING = {
    "a slow decay": Shaped(1024, 0.03, (Mode(0, 1, 3),)),
    "a fast decay": Shaped(1024, 0.03, (Mode(0, 1, 100),)),
    "two modes that overlap": Shaped(1024, 0.01, (Mode(0, 1, 10), Mode(3, 0.7, 14))),
    "a tone 50 dB under a decay": Shaped(1024, 1e-4, (Mode(0, 1, 2), Mode(20, 0.003))),
    "eleven crowded modes, complex": Shaped(
        256, 5, tuple(Mode(f * 256 / 3000, a, d * 256 / 3000) for f, a, d in PHOSPHORUS), True
    ),
}
OTHERS = {
    "a drift of 5 bins": Shaped(1024, 0.03, (Mode(0, sweep=5),)),
    "a close pair in a burst": Shaped(
        1024, 0.01, (Mode(0, gate=(0.1, 0.9)), Mode(0.8, gate=(0.1, 0.9)))
    ),
    "a strike over a hum": Shaped(1024, 0.003, (Mode(-60, 0.02), Mode(0, 1, 8, gate=(0.2, 1)))),
    "the same in 65,536 samples": Shaped(
        65536, 0.03, (Mode(-60, 0.02), Mode(0, 1, 8, gate=(0.2, 1)))
    ),
    "two late modes in 50,000 samples": Shaped(
        50000, 0.01, (Mode(0, 1, 25, gate=(1 / 3, 1)), Mode(30, 0.7, 40, gate=(1 / 3, 1)))
    ),
}
RATES = {"frequencies": "frequency_errors", "decays": "decay_errors", "drifts": "drift_errors"}


class ShapedTrial(NamedTuple):
    samples: np.ndarray
    truths: np.ndarray  # a row for each of RATES, a column for each mode
    bounds: np.ndarray  # standard deviations; NaN for a rate that the mode does not have


def shaped_trial(case, rng):
    """The bound is from the exact Fisher matrix, with the gates known."""
    time, base = np.arange(case.length), rng.uniform(0.1, 0.25)
    rates = [(base * case.length + m.bins, m.nepers, m.sweep / case.length) for m in case.modes]
    truths = np.transpose(rates) / case.length
    waves, columns = [], []
    for mode, (frequency, decay, drift) in zip(case.modes, truths.T, strict=True):
        onset, end = (int(share * case.length) for share in mode.gate)
        since, middle = (time - onset).clip(0), time - (onset + end - 1) / 2
        cycles = frequency * time + drift * middle**2 / 2 + rng.random()
        wave = mode.amplitude * np.exp(2j * np.pi * cycles - decay * since)
        waves.append(wave := wave * (time >= onset) * (time < end))
        factors = (2j * np.pi * middle, -middle, 1j * np.pi * middle**2, 1, 1j)
        columns.append([factor * wave for factor in factors])
    is_free = np.c_[truths.T != 0, np.ones((len(waves), 2), bool)]
    jacobian = np.array(columns)[is_free].T
    jacobian = np.r_[jacobian.real, jacobian.imag] if case.is_complex else jacobian.real
    norms, bounds = np.linalg.norm(jacobian, axis=0), np.full(is_free.shape, np.nan)
    bounds[is_free] = np.linalg.norm(np.linalg.pinv(jacobian / norms), axis=1) / norms
    noise = case.deviation * rng.normal(size=2 * case.length).view(complex)
    samples = sum(waves) + noise
    samples = samples if case.is_complex else samples.real.copy()
    return ShapedTrial(samples, truths, case.deviation * bounds.T[:3])


def figures_of(pairs):
    """From trials and their analyses: the share with the right count, and over those, the RMSE
    over the bound for each rate and the share of all rates within 1.96 errors."""
    right = [(trial, found) for trial, found in pairs if len(found) == trial.truths.shape[1]]
    misses = np.array([[getattr(f, name) for name in RATES] - t.truths for t, f in right])
    errors = np.array([[getattr(found, name) for name in RATES.values()] for _, found in right])
    ratios = misses / np.array([trial.bounds for trial, _ in right])
    is_free = np.isfinite(ratios)
    rmse = {
        name: np.sqrt(np.mean(ratios[:, row][is_free[:, row]] ** 2))
        for row, name in enumerate(RATES)
        if is_free[:, row].any()
    }
    return len(right) / len(pairs), rmse, np.mean((np.abs(misses) < 1.96 * errors)[is_free])
