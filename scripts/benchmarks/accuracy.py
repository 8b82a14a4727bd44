"""Measure `pisarenko.analyze` against the Cramér–Rao bound and against other estimators.

python scripts/benchmarks/accuracy.py [--trials 500] [--only PART ...]

The parts are errors, counts, noise, coverage, shapes, decays and snr.
"""

import argparse
import time
import warnings

import decay_rivals
import numpy as np
import rivals
from reporting import IMAGES, duration, heading, row, run_parts
from shapes import DECAYING, OTHERS, figures_of, shaped_trial
from signals import CASES, COLOURS, Case, misses, noise, trial

import pisarenko


def strongest_lines(samples, tones, order):
    lines = pisarenko.decompose(pisarenko.autocovariance(samples, order))
    return lines.frequencies[np.argsort(lines.powers)[-tones:]]


def textbook(samples, tones):
    return strongest_lines(samples, tones, tones * (1 if np.iscomplexobj(samples) else 2) + 1)


METHODS = {
    "pisarenko": lambda samples, tones: pisarenko.analyze(samples, tones=tones).frequencies,
    "textbook": textbook,
    "lines at N/2": lambda samples, tones: strongest_lines(samples, tones, len(samples) // 2),
    "ESPRIT": rivals.esprit,
    "root-MUSIC": rivals.root_music,
    "FFT peak": rivals.fft_peak,
    "pyestimate": rivals.with_pyestimate,
}

# These take 0.1 s or more a call, so they get a fifth of the trials.
SLOW = ("root-MUSIC", "pyestimate", "harminv", "hlsvdpropy")


def trials_of(case, count, is_complex=False):
    rng = np.random.default_rng(7)
    return [trial(case, rng, is_complex) for _ in range(count)]


def measure(method, trials):
    """The RMSE over all tones and trials as a multiple of the bound's, and the time of a call."""
    tones = len(trials[0].frequencies)
    method(trials[0].samples, tones)
    start = time.perf_counter()
    found = [method(each.samples, tones) for each in trials]
    seconds = (time.perf_counter() - start) / len(trials)
    errors = [misses(f, each.frequencies) for f, each in zip(found, trials, strict=True)]
    return np.sqrt(np.sum(np.square(errors)) / np.sum([each.bounds for each in trials])), seconds


def errors(count):
    for is_complex in (False, True):
        heading(f"RMSE / bound (time), {'complex' if is_complex else 'real'}", "case", *METHODS)
        for name, case in CASES.items():
            cells = []
            for label, method in METHODS.items():
                # It takes real samples only, and its search grows as 100 to the power of the count.
                if label == "pyestimate" and (is_complex or len(case.amplitudes) > 2):
                    cells.append("–")
                    continue
                trials = trials_of(case, count // 5 if label in SLOW else count, is_complex)
                with warnings.catch_warnings(action="ignore"):
                    ratio, seconds = measure(method, trials)
                figure = f"{ratio:.2f}" if ratio < 10 else f"{float(f'{ratio:.2g}'):,.0f}"
                cells.append(f"{figure} ({duration(float(f'{seconds:.2g}'))})")
            row(name, *cells)


def counts(count):
    heading("With no options", "case", "right count", "complex", "±1.96 errors cover", "complex")
    for name, case in CASES.items():
        right, covered = [], []
        for is_complex in (False, True):
            pairs = [(t, pisarenko.analyze(t.samples)) for t in trials_of(case, count, is_complex)]
            pairs = [(t, found) for t, found in pairs if len(found) == len(t.frequencies)]
            right.append(len(pairs) / count)
            inside = [
                abs(f.frequencies - t.frequencies) < 1.96 * f.frequency_errors for t, f in pairs
            ]
            covered.append(np.mean(inside))
        row(name, *(f"{share:.1%}" for share in right + covered))


def false_tones(count):
    lengths = (128, 512, 4096, 65536)
    heading("Records of noise with a false tone", "noise", *(f"N = {n:,}" for n in lengths))
    rng = np.random.default_rng(8)
    for colour in COLOURS:
        shares = [
            np.mean([len(pisarenko.analyze(noise(colour, n, rng))) > 0 for _ in range(count)])
            for n in lengths
        ]
        row(colour, *(f"{share:.1%}" for share in shares))


def covered_in(colour, count, rng, length=1024):
    """The share of frequencies, amplitudes and phases within 1.96 errors of the truth."""
    inside = []
    for _ in range(count):
        frequency, phase = rng.uniform(0.03, 0.47), rng.uniform(-3, 3)
        tone = 2 * np.cos(2 * np.pi * frequency * np.arange(length) + phase)
        found = pisarenko.analyze(tone + noise(colour, length, rng), tones=1)
        off = np.ravel([found.frequencies - frequency, found.amplitudes - 2, found.phases - phase])
        spread = np.ravel([found.frequency_errors, found.amplitude_errors, found.phase_errors])
        inside.append(np.abs(off) < 1.96 * spread)
    return np.mean(inside, axis=0)


def coverage(count):
    heading("±1.96 errors cover, N = 1,024, 3 dB", "noise", "frequency", "amplitude", "phase")
    for colour in COLOURS:
        row(
            colour,
            *(f"{share:.1%}" for share in covered_in(colour, count, np.random.default_rng(9))),
        )


def shaped_trials(case, count):
    rng = np.random.default_rng(10)
    return [shaped_trial(case, rng) for _ in range(count)]


def shapes(count):
    columns = "right count", "frequency", "decay", "drift", "±1.96 errors cover"
    heading("Shapes, with no options: RMSE / bound", "case", *columns)
    for name, case in (DECAYING | OTHERS).items():
        pairs = [(each, pisarenko.analyze(each.samples)) for each in shaped_trials(case, count)]
        right, ratios, covered = figures_of(pairs)
        cells = [
            f"{ratios[rate]:.2f}" if rate in ratios else "–"
            for rate in ("frequencies", "decays", "drifts")
        ]
        row(name, f"{right:.1%}", *cells, f"{covered:.1%}")


def with_pisarenko(samples, _):
    found = pisarenko.analyze(samples)
    return found.frequencies, found.decays


def rate_errors(method, trials):
    """Over the bound, for the frequency and the decay of the pole nearest to each true one."""
    ratios = []
    for each in trials:
        frequencies, decays = np.c_[np.array(method(each.samples, each.truths[0])), [9, 9]]
        misses = np.array([frequencies[:, None] - each.truths[0], decays[:, None] - each.truths[1]])
        nearest = np.hypot(2 * np.pi * misses[0], misses[1]).argmin(axis=0)
        ratios.append(misses[:, nearest, np.arange(len(nearest))] / each.bounds[:2])
    return np.sqrt(np.nanmean(np.square(ratios), axis=(0, 2)))


def decays(count):
    names = "pisarenko", "harminv", "hlsvdpropy", "pencil and least squares"
    heading("Decaying modes: RMSE / bound for frequency and decay (time)", "case", *names)
    for name, case in DECAYING.items():
        trials, cells = shaped_trials(case, count), []
        harminv = min(
            decay_rivals.HARMINV_SETTINGS, key=lambda each: rate_errors(each, trials[:25]).sum()
        )
        methods = with_pisarenko, harminv, decay_rivals.with_hlsvd, decay_rivals.pencil
        for label, method in zip(names, methods, strict=True):
            own = trials[: count // 5] if label in SLOW else trials
            rate_errors(method, trials[:1])
            start = time.perf_counter()
            ratios = ", ".join(
                f"{ratio:.{2 if ratio < 10 else 0}f}" for ratio in rate_errors(method, own)
            )
            seconds = (time.perf_counter() - start) / len(own)
            cells.append(f"{ratios} ({duration(float(f'{seconds:.2g}'))})")
        row(name, *cells)


def against_snr(count):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = {
        "1 tone, N = 128": (Case(128, (1,), 0), np.arange(-12, 21, 3)),
        "pair ½ bin apart, N = 128": (Case(128, (1, 1), 0, 0.5), np.arange(0, 51, 5)),
    }
    for axes, (title, (case, levels)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        sets = [trials_of(case._replace(snr_db=level), count) for level in levels]
        bound = np.sqrt([np.mean([each.bounds for each in trials]) for trials in sets])
        for label, method in METHODS.items():
            if label != "pyestimate" or len(case.amplitudes) == 1:  # a second for each pair
                ratios = [measure(method, trials)[0] for trials in sets]
                width = 2.5 if label == "pisarenko" else 1
                axes.semilogy(levels, bound * ratios, ".-", lw=width, label=label)
        axes.semilogy(levels, bound, "k--", lw=1, label="Cramér–Rao bound")
        axes.set(title=title, xlabel="SNR (dB)", ylabel="frequency RMSE (cycles/sample)")
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right", fontsize=9)
    figure.savefig(IMAGES / "rmse-against-snr.png", dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--only", nargs="*")
    options = parser.parse_args()
    parts = {
        "errors": errors,
        "counts": counts,
        "noise": false_tones,
        "coverage": coverage,
        "shapes": shapes,
        "decays": decays,
        "snr": against_snr,
    }
    run_parts(
        {name: lambda part=part: part(options.trials) for name, part in parts.items()}, options.only
    )
