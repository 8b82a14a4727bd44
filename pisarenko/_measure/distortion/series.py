"""Which tones are the harmonics of one fundamental. Frequencies are in cycles a sample."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import LEEWAY
from ..._model.record import Record
from ..._model.tone import Partial
from .stretch import Stretch, stretched_partials

# Harmonics up to this one are recognised when aliased.
HIGHEST_ALIASED = 25
# A tone is at a harmonic's place within so many errors plus so many bins, but never further off
# than this share of the fundamental.
ERRORS = 4.0
BINS = 0.05
FARTHEST = 0.1
# A guess names a tone within this share of it, or this share of the gap between its multiples.
GUESSED = 0.05
GUESSED_GAP = 0.2


class Series(NamedTuple):
    tones: dict[int, Partial]  # by harmonic number, which is signed for complex samples
    fundamental: float
    error: float
    inharmonicity: float = 0.0

    @property
    def strongest(self) -> Partial:
        return max(self.tones.values(), key=lambda tone: tone.amplitude)

    def multiple(self, number: int) -> float:
        """Of the fundamental, at which that harmonic lies."""
        return Stretch(1.0, self.inharmonicity).place(number)

    def is_aliased(self, number: int) -> bool:
        return abs(self.fundamental * self.multiple(number)) > 0.5 + LEEWAY


def folded(frequency: float, record: Record) -> float:
    """Where a frequency appears in the record."""
    alias = math.remainder(frequency, 1) if record.is_even else frequency
    return alias if record.is_complex else abs(alias)


def is_leak(tone: Partial, record: Record) -> bool:
    """Whether it is the offset of complex samples."""
    return record.is_complex and abs(tone.frequency) * record.length < 0.5


def _at_multiples(
    tones: list[Partial], base: float, error: float, record: Record
) -> dict[int, Partial]:
    """Each number takes its strongest tone. The image of complex samples is number −1."""
    signs = (1, -1) if record.is_complex else (1,)
    aliased = range(math.floor(0.5 / abs(base)) + 1, HIGHEST_ALIASED + 1 if record.is_even else 0)
    found: dict[int, Partial] = {}
    for tone in tones:
        nearest = round(tone.frequency / base)
        for number in (nearest, *(sign * k for k in aliased for sign in signs)):
            # A sharp line is no harmonic of a tone that wanders, however wide that is.
            of_place = min(abs(number) * error, HIGHEST_ALIASED * tone.frequency_error)
            tolerance = ERRORS * math.hypot(tone.frequency_error, of_place)
            tolerance = min(tolerance + BINS / record.length, FARTHEST * abs(base))
            gap = abs(math.remainder(folded(number * base, record) - tone.frequency, 1))
            if number and gap < tolerance and not is_leak(tone, record):
                found.setdefault(number, tone)
                break
    return found


def _pooled(tones: dict[int, Partial], base: float) -> tuple[float, float]:
    """The fundamental and its error. Only steady harmonics are exact multiples of it."""
    first = tones.get(1)
    if first and first.shape != "steady":
        return first.frequency, first.frequency_error
    direct = {k: tone for k, tone in tones.items() if abs(k * base) <= 0.5 + 1e-9}
    weights = np.array([(k / (tone.frequency_error + 1e-30)) ** 2 for k, tone in direct.items()])
    estimates = [tone.frequency / k for k, tone in direct.items()]
    return float(weights @ estimates / weights.sum()), 1 / math.sqrt(weights.sum())


def series_of(tones: list[Partial], top: Partial, number: int, record: Record) -> Series:
    """That in which `top` has this number."""
    if not record.is_complex and (found := stretched_partials(tones, top, number)):
        partials, stretch, error = found
        if first := partials.get(1):
            return Series(partials, first.frequency, first.frequency_error, stretch.inharmonicity)
        return Series(partials, stretch.first, error, stretch.inharmonicity)
    base = top.frequency / number
    exact = _at_multiples(tones, base, top.frequency_error / number, record) | {number: top}
    return Series(exact, *_pooled(exact, base))


def series_near(tones: list[Partial], guess: float, record: Record) -> Series | None:
    """That of the strongest tone near the guess, or else near a multiple of it."""
    numbers = [max(1, round(tone.frequency / guess)) for tone in tones]
    near = [
        (tone, number)
        for tone, number in zip(tones, numbers, strict=True)
        if abs(tone.frequency / number / guess - 1) < min(GUESSED, GUESSED_GAP / number)
    ]
    if not near:
        return None
    series = series_of(tones, *near[0], record)
    first = next((tone for tone, number in near if number == 1), None)
    return series_of(tones, first, 1, record) if first and 1 not in series.tones else series
