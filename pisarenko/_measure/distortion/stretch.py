"""The partials of a stiff string, which lie ever further above the multiples of the first."""

import math
from typing import NamedTuple

import numpy as np

from ..._model.tone import Partial

# A partial is sought within this share of its place: while the stretch is unknown, and afterwards.
FIRST_WINDOW = 0.02
WINDOW = 0.006
# And never further off than this share of the gap between partials.
WIDEST = 0.2
# The series ends after so many partials in a row are absent.
LONGEST_GAP = 4
# A stretch is shown by so many partials, of which it takes two to fit, and by so many errors.
FEWEST = 3
CLEAR = 5.0
# It must also raise the last partial by this share, which is two cents. Notes waver by less.
LEAST_RISE = 1.2e-3
# No real string follows the formula more closely than this share of a partial's frequency.
EXACTNESS = 1e-4


class Stretch(NamedTuple):
    first: float  # the frequency of the first partial
    inharmonicity: float  # Fletcher's B

    def place(self, number: int) -> float:
        stiffness = self.inharmonicity
        return number * self.first * math.sqrt((1 + stiffness * number**2) / (1 + stiffness))


def _fitted(partials: dict[int, Partial]) -> tuple[Stretch, float, float]:
    """(f/k)² is a straight line in k². Also returns the errors of the stretch's two numbers."""
    numbers = np.array(list(partials), float)
    frequencies, errors = np.array([tone[:2] for tone in partials.values()]).T
    squares = (frequencies / numbers) ** 2
    sigmas = 2 * squares * np.hypot(errors / frequencies, EXACTNESS)
    design = np.column_stack([np.ones(len(numbers)), numbers**2]) / sigmas[:, None]
    inverse = np.linalg.pinv(design)
    height, slope = line = inverse @ (squares / sigmas)
    scatter = np.linalg.norm(design @ line - squares / sigmas) / max(len(numbers) - 2, 1) ** 0.5
    scatter = scatter if len(numbers) > FEWEST else max(scatter, 1.0)
    of_height, of_slope = scatter * np.linalg.norm(inverse, axis=1)
    first = math.sqrt(abs(height + slope))
    return Stretch(first, max(slope / height, 0.0)), of_height / (2 * first), of_slope / height


def stretched_partials(
    tones: list[Partial], top: Partial, number: int
) -> tuple[dict[int, Partial], Stretch, float] | None:
    """The partials among which `top` has this number, their stretch and the error of the first.

    None unless they show a stretch. The tones are in order of strength.
    """
    frequencies = np.array([tone.frequency for tone in tones])
    partials = {number: top}
    stretch = Stretch(top.frequency / number, 0.0)
    for each in (*range(number - 1, 0, -1), *range(number + 1, int(0.5 / stretch.first) + 1)):
        if each > max(partials) + LONGEST_GAP:
            break
        place = stretch.place(each)
        window = min(
            (WINDOW if len(partials) > 2 else FIRST_WINDOW) * place, WIDEST * stretch.first
        )
        if (is_near := np.abs(frequencies - place) < window).any():
            partials[each] = tones[is_near.argmax()]
            stretch, of_first, of_stretch = _fitted(partials)
    if len(partials) < FEWEST or stretch.inharmonicity <= CLEAR * of_stretch:
        return None
    last = max(partials)
    is_risen = stretch.place(last) > last * stretch.first * (1 + LEAST_RISE)
    return (partials, stretch, of_first) if is_risen else None
