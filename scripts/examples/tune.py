"""Say how far each recorded note is out of tune: python tune.py FILE [A4 in Hz]"""

import math
import sys

import pisarenko

NAMES = ["A", "A#", "B", "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#"]

if len(sys.argv) not in (2, 3):
    sys.exit(__doc__)
try:
    reference = float(sys.argv[2]) if len(sys.argv) > 2 else 440.0
    events = pisarenko.analyze(sys.argv[1]).events
    # For a piano or a guitar a pitch is the first partial, which stretched ones do not pull sharp.
    notes = [(each, 12 * math.log2(each.pitch / reference)) for each in events if each.pitch > 0]
except (ValueError, ZeroDivisionError) as error:
    sys.exit(str(error))
if not notes:
    sys.exit("there is no note with a pitch")
for event, semitones in notes:
    key, cents = round(semitones), 100 * (semitones - round(semitones))
    advice = "in tune" if abs(cents) < 2 else "tune down" if cents > 0 else "tune up"
    name, time = (
        f"{NAMES[key % 12]}{4 + (key + 9) // 12}",
        f"{event.start:.2f} s: " * (len(notes) > 1),
    )
    print(f"{time}{name} {cents:+.1f} cents ({event.pitch:.2f} Hz): {advice}")
