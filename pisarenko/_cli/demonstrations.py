"""The demonstrations. Each draws on an axes and returns its text."""

from typing import TYPE_CHECKING, Any

import numpy as np

import toeplitz

from .._checks import Array
from .._measure.analysis import analyze
from .._report.figures import FLOOR, SIGNAL, TONE, Scale, set_title
from .._report.spectrum_plot import draw_spectrum
from .._results.analysis import Analysis
from .._results.numbers import rounded, with_error
from .._results.tables import table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATE = 1000.0
Truth = list[tuple[float, float]]  # frequency and amplitude


def _signal(truth: Truth, length: int, deviation: float, seed: int = 1) -> Array:
    time, rng = np.arange(length) / RATE, np.random.default_rng(seed)
    tones = [a * np.cos(2 * np.pi * f * time + 0.4 * index) for index, (f, a) in enumerate(truth)]
    return sum(tones) + deviation * rng.normal(size=length)


def _rows(truth: Truth, analysis: Analysis) -> list[list[str]]:
    rows = []
    for frequency, amplitude in truth:
        tone = np.abs(analysis.frequencies - frequency).argmin()
        estimate = " ± ".join(
            with_error(analysis.frequencies[tone], analysis.frequency_errors[tone])
        )
        size = rounded(analysis.amplitudes[tone], analysis.amplitude_errors[tone])
        rows.append([f"{frequency:g}", estimate, f"{amplitude:g}", size])
    return rows


HEADINGS = ["true Hz", "estimate", "true amplitude", "estimate"]


def _two_tones(ax: "Axes", title: str, truth: Truth, length: int, deviation: float) -> str:
    analysis = analyze(_signal(truth, length, deviation), RATE)
    set_title(ax, title)
    draw_spectrum(ax, analysis, Scale("Hz"), "linear", None)
    return f"{title}\n{table(HEADINGS, _rows(truth, analysis))}"


def pair(ax: "Axes") -> str:
    return _two_tones(
        ax,
        "Two tones half a bin apart, which an FFT shows as one",
        [(100, 1), (102, 0.7)],
        250,
        0.01,
    )


def faint(ax: "Axes") -> str:
    return _two_tones(
        ax, "A tone 80 dB below another, three bins from it", [(200, 1), (206, 1e-4)], 500, 1e-5
    )


def ringdown(ax: "Axes") -> str:
    title, modes = "Two modes struck at 0.1 s, and their envelopes", [(50, 1, 4), (131, 0.5, 12)]
    time = np.arange(1000) / RATE
    since = time - 0.1
    waves = [a * np.exp(-d * since) * np.cos(2 * np.pi * f * since) for f, a, d in modes]
    samples = sum(waves) * (since >= 0) + _signal([], len(time), 0.01)
    found, rows = analyze(samples, RATE), []
    ax.plot(time, samples, color=SIGNAL, lw=0.5)
    for (frequency, _, decay), colour in zip(modes, (TONE, FLOOR), strict=True):
        tone = int(np.abs(found.frequencies - frequency).argmin())
        label = f"{found.frequencies[tone]:.1f} Hz, Q = {found.quality_factors[tone]:.1f}"
        ax.plot(time, np.abs(found.component(tone)), color=colour, label=label)
        place = " ± ".join(with_error(found.frequencies[tone], found.frequency_errors[tone]))
        rate = " ± ".join(with_error(found.decays[tone], found.decay_errors[tone]))
        rows.append([str(frequency), place, str(decay), rate, f"{found.onsets[tone]:g}"])
    ax.set(xlabel="time (s)", ylabel="amplitude")
    ax.legend(fontsize=8)
    set_title(ax, title)
    return f"{title}\n{table([*HEADINGS[:2], 'true decay (1/s)', 'estimate', 'onset (s)'], rows)}"


def classic(ax: "Axes") -> str:
    title, truth = (
        "The textbook method against the refined one, at 10 dB SNR",
        [(120.0, 1.0), (310.0, 1.0)],
    )
    records = [_signal(truth, 512, 0.05**0.5, seed) for seed in range(40)]
    rows = []
    method: Any
    for method, colour in (("classic", SIGNAL), ("refined", TONE)):
        analyses = [analyze(samples, RATE, tones=2, method=method) for samples in records]
        misses = np.array([abs(analysis.frequencies[0] - truth[0][0]) for analysis in analyses])
        ax.semilogy(
            misses,
            "o",
            color=colour,
            ms=4,
            label=f"{method}: {np.sqrt(np.mean(misses**2)):.2g} Hz RMS",
        )
        rows += [[method, *row] for row in _rows(truth, analyses[0])]
    bound = RATE * np.sqrt(12 / (10 * 512**3)) / (2 * np.pi)
    ax.axhline(bound, color=FLOOR, ls="--", label=f"Cramér–Rao bound: {bound:.2g} Hz")
    ax.set(xlabel="trial", ylabel="error at 120 Hz (Hz)")
    ax.legend(fontsize=8, loc="lower right")
    set_title(ax, title)
    return f"{title}\n{table(['method', *HEADINGS], rows, [0])}"


def convergence(ax: "Axes") -> str:
    n = 64
    title, exact = (
        f"The smallest eigenvalue of the (2, −1) matrix of order {n}",
        4 * np.sin(np.pi / (2 * n + 2)) ** 2,
    )
    rows = [["closed form", f"{exact:.13g}", ""]]
    method: Any
    for method, colour in (
        ("bisection", SIGNAL),
        ("cybenko-van-loan", FLOOR),
        ("kostic-voss", TONE),
        ("auto", "k"),
    ):
        found = toeplitz.smallest_eigenpair(
            np.r_[2, -1, np.zeros(n - 2)], method=method, history=True
        )
        assert found.history is not None
        widths = np.maximum(found.history[:, 2] - found.history[:, 1], 1e-16) / exact
        ax.semilogy(
            np.arange(1, len(widths) + 1), widths, "o-", color=colour, ms=3, lw=1, label=method
        )
        rows.append([method, f"{found.value:.13g}", str(found.passes)])
    ax.set(xlabel="pass", ylabel="relative width of the bounds")
    ax.legend(fontsize=8)
    set_title(ax, title)
    return f"{title}\n{table(['method', 'value', 'passes'], rows, [0, 1])}"
