"""Hum removal beside notch filters: python hum.py [SOUND ...]

The figure is what is left of the hum together with what is lost of the sound, in dB over the hum.
Each sound gets hum 20 dB under its own RMS. The notches are told the true mean frequency of the
mains and which harmonics there are, and are run forwards and backwards.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy import signal

import pisarenko

NUMBERS = (1, 2, 3, 5, 7, 9)
MAINS = 50.03
NOTCH_WIDTHS = (0.5, 2.0)  # in Hz
SOUNDS = Path(__file__).resolve().parents[3] / "shared/field/sounds"


def hum_for(samples, rate, rng):
    """The mains drift by 0.02 Hz."""
    seconds = np.arange(len(samples)) / rate
    turns = np.cumsum(MAINS + 0.02 * np.sin(seconds + rng.uniform(0, 7))) / rate
    hum = sum(np.cos(2 * np.pi * (k * turns + rng.random())) / k for k in NUMBERS)
    return 0.1 * samples.std() * hum / hum.std()


def notched(samples, rate, width):
    notches = (signal.iirnotch(k * MAINS, k * MAINS / width, rate) for k in NUMBERS)
    return signal.sosfiltfilt([np.concatenate(each) for each in notches], samples)


def main(paths):
    methods = {"remove_hum": pisarenko.remove_hum}
    for width in NOTCH_WIDTHS:
        methods[f"notches {width:g} Hz wide"] = lambda x, rate, width=width: notched(x, rate, width)
    figures, seconds = {name: [] for name in methods}, dict.fromkeys(methods, 0.0)
    rng, clean = np.random.default_rng(0), 0
    for path in paths:
        samples, rate = pisarenko.read(path)
        if not np.array_equal(pisarenko.remove_hum(samples, rate), samples):
            continue  # it has hum of its own, so the sound without hum is not known
        clean += 1
        hum = hum_for(samples, rate, rng)
        for name, method in methods.items():
            start = time.process_time()
            error = method(samples + hum, rate) - samples
            seconds[name] += time.process_time() - start
            figures[name].append(10 * np.log10(error.var() / hum.var()))
    print(f"{clean} of {len(paths)} sounds have no hum of their own, and come back unchanged.\n")
    print(
        "| method | median | worst | time, over that of `remove_hum` |\n| --- | --- | --- | --- |"
    )
    for name, own in figures.items():
        share = seconds[name] / seconds["remove_hum"]
        print(f"| {name} | {np.median(own):.0f} dB | {max(own):+.0f} dB | {share:.2f} |")


if __name__ == "__main__":
    main(sys.argv[1:] or sorted(SOUNDS.glob("*.mp3")))
