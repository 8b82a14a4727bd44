"""Take mains hum out of a recording: python remove_hum.py IN OUT.wav [50|60]

`pisarenko dehum IN OUT` does the same for files of any length.
"""

import sys
from pathlib import Path

import soundfile

import pisarenko

if len(sys.argv) not in (3, 4):
    sys.exit(__doc__)
if Path(sys.argv[2]).exists():
    sys.exit(f"{sys.argv[2]} exists; choose another name")
try:
    mains = float(sys.argv[3]) if len(sys.argv) > 3 else None
    samples, rate = soundfile.read(sys.argv[1])
    cleaned = pisarenko.remove_hum(samples, rate, mains)
    soundfile.write(sys.argv[2], cleaned, rate, "FLOAT")
except (ValueError, TypeError, soundfile.LibsndfileError) as error:
    sys.exit(str(error))
print(f"took out hum of {(samples - cleaned).std():.3g} RMS")
