"""Measure intermodulation in a recording of two test tones: python intermodulation.py FILE

Levels are relative to the stronger test tone, in dBc.
"""

import sys

import numpy as np

import pisarenko

if len(sys.argv) != 2:
    sys.exit(__doc__)
try:
    analysis = pisarenko.analyze(pisarenko.read(sys.argv[1]))
except pisarenko.InputError as error:
    sys.exit(str(error))
if len(analysis) < 2:
    sys.exit(f"{sys.argv[1]}: two test tones are needed, but it holds {len(analysis)}")
frequencies, amplitudes, rate = analysis.frequencies, analysis.amplitudes, analysis.rate
f1, f2 = np.sort(frequencies[amplitudes.argsort()[-2:]])
one_bin = rate / analysis.sample_count
print(f"f1 = {f1:.2f} Hz, f2 = {f2:.2f} Hz")

PRODUCTS = {
    "f2-f1": (-1, 1),
    "f2+f1": (1, 1),
    "2f1-f2": (2, -1),
    "2f2-f1": (-1, 2),
    "f2-2f1": (-2, 1),
    "f2+2f1": (2, 1),
    "2f2+f1": (1, 2),
}
for name, (m, n) in PRODUCTS.items():
    place = m * f1 + n * f2
    if not 0 < place < rate / 2:
        continue
    level = amplitudes[abs(frequencies - place) < one_bin].max(initial=0) / amplitudes.max()
    if min(abs(place - f1), abs(place - f2)) < one_bin:
        text = "hidden under a test tone"
    else:
        text = f"{20 * np.log10(level):7.2f} dBc" if level else "in the noise"
    print(f"{name:7}{place:10.2f} Hz  {text}")
