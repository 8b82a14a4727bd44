"""Draw docs/images/four-steps.png: one made-up recording on its way through the search."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import pisarenko
from pisarenko._model.record import record_from
from pisarenko._search.findings import Findings
from pisarenko._search.moves.lines import strongest_line
from pisarenko._search.residual import mapped_for_pass, subtracted
from pisarenko._search.surveying import surveyed
from pisarenko._survey.noise_map import map_noise

RATE, TIMES = 4000, np.arange(12000) / 4000
SIGNAL, TONE, LEFT = "#4477aa", "#cc3311", "#999999"


def recording():
    """A hammer strikes three modes, two of them close, over a hum and a motor that wavers."""
    rng, since = np.random.default_rng(1973), (TIMES - 0.4).clip(0)
    modes = [(430, 0.5, 2.5), (433, 0.3, 4), (1180, 0.3, 9)]
    ring = sum(a * np.exp(-d * since) * np.sin(2 * np.pi * f * since) for f, a, d in modes)
    blow = 0.3 * (since > 0) * np.exp(-since / 0.02) * rng.normal(size=len(TIMES))
    waver = 1.5 * np.sin(2 * np.pi * 0.9 * TIMES) + 0.7 * np.sin(2 * np.pi * 1.7 * TIMES + 1)
    motor = 0.02 * np.cos(2 * np.pi * 760 * TIMES + waver)
    hum = 0.004 * np.cos(2 * np.pi * 100 * TIMES)
    return ring + blow + motor + hum + 0.002 * rng.normal(size=len(TIMES))


def draw_spectrum(ax, values, colour, label=None):
    levels = 20 * np.log10(2 * np.abs(np.fft.rfft(values, 4 * len(values))) / len(values))
    ax.plot(np.fft.rfftfreq(4 * len(values), 1 / RATE), levels, color=colour, lw=0.6, label=label)
    ax.set(xlabel="frequency (Hz)", ylabel="level (dB)", xlim=(0, 1500), ylim=(-100, -15))


def draw_map(ax, samples, residual):
    ax.plot(TIMES, samples, color=SIGNAL, lw=0.3, label="samples")
    weights = map_noise(residual, np.empty(0, int), 0.0).weights(None, np.arange(len(samples)))
    ax.plot(TIMES, weights, color=TONE, label="their weights")
    ax.set(title="1. Map the noise: the blow weighs less", xlabel="time (s)", xlim=(0, 3))
    ax.legend(loc="lower right")


def draw_survey(ax, samples, regions):
    draw_spectrum(ax, samples, SIGNAL, "samples")
    for number, region in enumerate(regions):
        label = None if number else "regions"
        ax.axvspan(region.low * RATE, region.high * RATE, color=TONE, alpha=0.3, label=label)
    ax.set(title="2. Survey: what stands out gets a region")
    ax.legend(loc="upper right")


def draw_description(ax, samples, found, root):
    draw_spectrum(ax, samples, SIGNAL, "samples")
    for number, index in enumerate(np.flatnonzero(np.abs(found.frequencies - root) < 10)):
        draw_spectrum(ax, found.component(index).real, TONE, None if number else "fitted modes")
    ax.axvline(root, color="black", ls=":", label="strongest root")
    ax.set(title="3. Describe: this region holds two modes", xlim=(420, 443), ylim=(-65, -15))
    ax.legend(loc="upper right")


def draw_residual(ax, found):
    draw_spectrum(ax, found.residual(), LEFT, "residual")
    levels = 20 * np.log10(found.amplitudes)
    ax.plot(found.frequencies, levels, "o", color=TONE, ms=4, label="listed tones")
    for frequency, level, shape in zip(found.frequencies, levels, found.shapes, strict=True):
        ax.annotate(shape, (frequency, level), (6, -3), textcoords="offset points", fontsize=8)
    ax.set(title="4. Subtract: only the blow's noise is left")
    ax.legend(loc="lower right")


def main(path):
    samples = recording()
    record, found = record_from(samples), pisarenko.analyze(samples, RATE)
    findings = Findings(record, None, 1024, (), record.plain_trend())
    mapped = mapped_for_pass(subtracted(record, findings, None), 0)
    findings = surveyed(findings, mapped)
    strongest = max(findings.regions, key=lambda region: region.power)
    scorer = findings.as_whole(mapped.residual).scorer(findings.regions.index(strongest))

    figure = Figure(figsize=(10, 6.5), layout="constrained")
    first, second, third, fourth = figure.subplots(2, 2).flat
    draw_map(first, samples, found.residual())
    draw_survey(second, samples, findings.regions)
    draw_description(third, samples, found, strongest_line(scorer, scorer.blank).frequency * RATE)
    draw_residual(fourth, found)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "docs/images/four-steps.png")
