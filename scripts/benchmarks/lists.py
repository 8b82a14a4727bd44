"""How far the whole list of tones can be trusted on real sounds, beside the peaks of a spectrum.

python scripts/benchmarks/lists.py FILE...

The sounds need no labels. docs/accuracy-and-speed.md defines each measure.
"""

import argparse
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from reporting import heading, print_machine, row
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks, peak_widths, welch

import pisarenko

# Welch's segments, in seconds, and the points of his spectrum to a bin.
SEGMENT, PADDING = 0.4, 4
# In dB: how far a clear peak is over its valleys, over the median around it, and under the highest.
OVER_VALLEYS, OVER_MEDIAN, UNDER_HIGHEST = 15, 18, 50
# In Hz: the width of that median, and the frequency under which there is only rumble.
MEDIAN_WIDTH, LOWEST = 250, 40
# A tone is strong within so many dB of the strongest, and is back if within so many dB and cents.
STRONG_DB, SAME_DB, SAME_CENTS = 30, 1, 2
# What is planted: between which frequencies, and how many nepers it decays over the record.
PLANTS = ((300, 1200, 0.0), (1500, 4000, 5.0))
# A planted tone has so many dB more energy than the sound has in so many Hz around it.
PLANT_DB, PLANT_WIDTH = 25, 20
# It is right if its frequency and its decay are off by under so many bins and nepers.
PLANT_BINS, PLANT_NEPERS = 0.05, 0.25


class Listing(NamedTuple):
    frequencies: np.ndarray
    amplitudes: np.ndarray
    decays: np.ndarray


def spectrum_of(samples, rate):
    """Padded at both ends, so that an attack at the very start counts in full."""
    size = min(int(SEGMENT * rate), len(samples))
    return welch(
        np.pad(samples, size // 2),
        rate,
        window="blackmanharris",
        nperseg=size,
        noverlap=3 * size // 4,
        nfft=PADDING * size,
        detrend=False,
    )


def clear_peaks(frequencies, density):
    """Their indices, and where each has fallen by 10 dB on either side."""
    decibels, is_heard = 10 * np.log10(density + 1e-30), frequencies > LOWEST
    floor = median_filter(decibels, round(MEDIAN_WIDTH / frequencies[1]) | 1)
    least = np.maximum(floor + OVER_MEDIAN, decibels[is_heard].max() - UNDER_HIGHEST)
    tops, _ = find_peaks(
        decibels, height=np.where(is_heard, least, np.inf), prominence=OVER_VALLEYS
    )
    _, _, lows, highs = peak_widths(density, tops, rel_height=0.9)
    return tops, lows, highs


def with_welch(samples, rate):
    """Each clear peak at the top of its parabola, with the power under it. It knows no decay."""
    frequencies, density = spectrum_of(samples, rate)
    tops, lows, highs = clear_peaks(frequencies, density)
    before, here, after = np.log(density[tops + np.array([[-1], [0], [1]])])
    places = tops + (after - before) / (2 * (2 * here - before - after))
    totals = np.interp([lows, highs], np.arange(len(density)), density.cumsum() * frequencies[1])
    amplitudes = np.sqrt(2 * (totals[1] - totals[0]))
    return Listing(places * frequencies[1], amplitudes, np.zeros(len(tops)))


def with_pisarenko(samples, rate):
    found = pisarenko.analyze(samples, rate)
    return Listing(found.frequencies, found.amplitudes, found.decays)


def strong_ones_back(one, other, seconds):
    """For each strong tone of one list, whether the other has it."""
    levels, other_levels = 20 * np.log10(one.amplitudes), 20 * np.log10(other.amplitudes)
    allowed = np.maximum(1 / seconds, one.frequencies * (2 ** (SAME_CENTS / 1200) - 1))
    is_near = np.abs(np.subtract.outer(one.frequencies, other.frequencies)) < allowed[:, None]
    is_as_loud = np.abs(np.subtract.outer(levels, other_levels)) < SAME_DB
    is_strong = levels >= levels.max(initial=-np.inf) - STRONG_DB
    return (is_near & is_as_loud).any(axis=1)[is_strong].tolist()


def with_plants(samples, rate, rng):
    """With a steady tone and a mode in quiet places. Also returns their frequencies and decays."""
    frequencies, density = spectrum_of(samples, rate)
    loudest_near = maximum_filter1d(density, round(8 * PLANT_WIDTH / frequencies[1]))
    time_, truths = np.arange(len(samples)) / rate, []
    for low, high, nepers in PLANTS:
        places = np.flatnonzero((low < frequencies) & (frequencies < high))
        place = rng.choice(places[np.argsort(loudest_near[places])[: len(places) // 4]])
        frequency, decay = frequencies[place] + rng.random(), nepers / time_[-1]
        wave = np.exp((2j * np.pi * frequency - decay) * time_ + 2j * np.pi * rng.random()).real
        power = 10 ** (PLANT_DB / 10) * PLANT_WIDTH * loudest_near[place]
        samples = samples + wave * np.sqrt(power / np.mean(wave**2))
        truths.append((frequency, decay))
    return samples, truths


def is_measured(listing, frequency, decay, seconds):
    (near,) = np.nonzero(np.abs(listing.frequencies - frequency) < 3)
    bins = np.abs(listing.frequencies[near] - frequency) * seconds
    nepers = np.abs(listing.decays[near] - decay) * seconds
    return len(near) == 1 and bins[0] < PLANT_BINS and nepers[0] < PLANT_NEPERS


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def judge(method, sounds):
    """Lists of truth values by measure, and the processor time over that of the spectra alone."""
    verdicts, own, of_spectra = defaultdict(list), 0.0, 0.0
    for samples, rate in sounds:
        seconds, rng = len(samples) / rate, np.random.default_rng(0)
        shorter = method(samples[7 : -(len(samples) // 200)], rate)
        listing, taken = timed(method, samples, rate)
        (frequencies, density), plain = timed(spectrum_of, samples, rate)
        own, of_spectra = own + taken, of_spectra + plain
        _, lows, highs = clear_peaks(frequencies, density)
        ends = np.searchsorted(listing.frequencies, np.array([lows, highs]) * frequencies[1])
        verdicts["complete"] += (ends[1] > ends[0]).tolist()
        verdicts["sparing"] += (ends[1] - ends[0] <= 2).tolist()
        verdicts["repeatable"] += strong_ones_back(listing, shorter, seconds)
        verdicts["repeatable"] += strong_ones_back(shorter, listing, seconds)
        planted, truths = with_plants(samples, rate, rng)
        listing = method(planted, rate)
        for name, truth in zip(("planted tone", "planted mode"), truths, strict=True):
            verdicts[name].append(is_measured(listing, *truth, seconds))
    return verdicts, own / of_spectra


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    sounds = [tuple(pisarenko.read(path)) for path in parser.parse_args().files]
    methods = {"pisarenko": with_pisarenko, "Welch and `find_peaks`": with_welch}
    results = [judge(method, sounds) for method in methods.values()]
    print_machine()
    heading(f"The whole list, on {len(sounds)} sounds", "measure", *methods)
    for name in results[0][0]:
        row(name, *(f"{np.mean(each[name]):.0%} of {len(each[name]):,}" for each, _ in results))
    row("processor time, in spectra", *(f"{cost:.1f}" for _, cost in results))
