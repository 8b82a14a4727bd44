"""Print the telephone keys in a recording: python decode_dtmf.py FILE"""

import sys

import numpy as np

import pisarenko

ROWS, COLUMNS = np.array([697, 770, 852, 941]), np.array([1209, 1336, 1477, 1633])
KEYS = ["123A", "456B", "789C", "*0#D"]


def key_in(event):
    """The key whose row and column are the event's two strongest tones, to 2 %."""
    pair = np.sort(np.argsort(-(event.amplitudes**2) * (event.ends - event.onsets))[:2])
    if len(pair) < 2 or event.amplitudes[pair].min() < 0.2 * event.amplitudes[pair].max():
        return ""
    row, column = (
        abs(found / ideal - 1)
        for found, ideal in zip(event.frequencies[pair], (ROWS, COLUMNS), strict=True)
    )
    return KEYS[row.argmin()][column.argmin()] if max(row.min(), column.min()) < 0.02 else ""


if len(sys.argv) != 2:
    sys.exit(__doc__)
try:
    events = pisarenko.analyze(sys.argv[1], band=(600, 1750)).events
except pisarenko.InputError as error:
    sys.exit(str(error))
echo = 0.1 * max((event.amplitudes.max() for event in events), default=0)
keys, last_end = [], -np.inf
for event in events:
    if event.amplitudes.max() > echo and (key := key_in(event)):
        # A key that comes back within 40 ms has only bounced.
        keys += [key] * (keys[-1:] != [key] or event.start > last_end + 0.04)
        last_end = event.end
print("".join(keys))
