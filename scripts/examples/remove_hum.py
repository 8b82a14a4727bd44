"""Take mains hum and its harmonics out of a recording: python remove_hum.py IN OUT.wav [50|60]"""

import sys
from pathlib import Path

import numpy as np
import soundfile

import pisarenko


def harmonics_of(samples, rate, mains):
    """Their frequencies, from the mains' own as its clearest harmonic shows it."""
    found = pisarenko.analyze(samples, rate, band=(0.9 * mains, min(20 * mains, rate / 2)))
    numbers = np.rint(found.frequencies / mains)
    is_hum = abs(found.frequencies / (mains * numbers) - 1) < 0.004
    if is_hum.any():
        clearest = np.where(is_hum, found.frequency_errors / numbers, np.inf).argmin()
        mains = found.frequencies[clearest] / numbers[clearest]
    return mains * np.arange(1, min(20, int(0.49 * rate / mains)) + 1)


def hum_in(samples, rate, mains):
    """The mains drift, so the hum is fitted two seconds at a time and the fits are cross-faded."""
    size = min(round(2 * rate), len(samples))
    hum, weight = np.zeros((2, len(samples)))
    fade = np.hanning(size + 2)[1:-1]
    for start in [*range(0, len(samples) - size, size // 2), len(samples) - size]:
        span = slice(start, start + size)
        known = harmonics_of(samples[span], rate, mains)
        found = pisarenko.analyze(samples[span], rate, known=known, band=(mains / 2, known[-1]))
        for index in np.flatnonzero(np.isin(found.frequencies, known) & found.significant):
            hum[span] += fade * found.component(index).real
        weight[span] += fade
    return hum / weight


if len(sys.argv) not in (3, 4):
    sys.exit(__doc__)
if Path(sys.argv[2]).exists():
    sys.exit(f"{sys.argv[2]} exists; choose another name")
try:
    mains = float(sys.argv[3]) if len(sys.argv) > 3 else 50.0
    channels, rate = soundfile.read(sys.argv[1], always_2d=True)
    hum = np.column_stack([hum_in(channel, rate, mains) for channel in channels.T])
    soundfile.write(sys.argv[2], channels - hum, rate, "FLOAT")
except (ValueError, TypeError, soundfile.LibsndfileError) as error:
    sys.exit(str(error))
print(f"took out hum of {hum.std():.3g} RMS")
