"""Name the tidal constituents in a gauge series: python tides.py FILE [samples an hour]"""

import sys

import pisarenko

# In hours, the largest constituents first.
PERIODS = {
    "M2": 12.4206012,
    "K1": 23.9344696,
    "S2": 12.0,
    "O1": 25.8193417,
    "P1": 24.0658902,
    "N2": 12.6583482,
    "K2": 11.9672348,
    "Q1": 26.8683566,
    "M1": 24.8332484,
    "J1": 23.0984768,
    "OO1": 22.3060742,
    "L2": 12.1916202,
    "M3": 8.2804008,
    "M4": 6.2103006,
}

if len(sys.argv) not in (2, 3):
    sys.exit(__doc__)
try:
    recording = pisarenko.read(sys.argv[1], rate=float(sys.argv[2]) if sys.argv[2:] else None)
    samples, rate = recording
except ValueError as error:
    sys.exit(str(error))
if not sys.argv[2:] and recording.frequency_unit != "Hz":
    sys.exit("the file has no dates; give the number of samples an hour")
per_hour = rate if sys.argv[2:] else 3600 * rate

# A constituent is fitted only if the record can tell it from every larger one (Rayleigh).
known = {}
for name, period in PERIODS.items():
    beats = [abs(1 / period - other) * len(samples) / per_hour for other in [0, *known]]
    if min(beats) >= 1 and 1 / period < per_hour / 2:
        known[1 / period] = name

found = pisarenko.analyze(samples, per_hour, known=list(known))
print("name  period (h)   amplitude      error")
for index in found.significant.nonzero()[0]:
    frequency = found.frequencies[index]
    sizes = f"{found.amplitudes[index]:10.4g} {found.amplitude_errors[index]:10.2g}"
    print(f"{known.get(frequency, '?'):<4}  {1 / frequency:10.4f}  {sizes}")
