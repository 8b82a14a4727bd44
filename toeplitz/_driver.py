"""The bracketing loop that every method runs in.

A method supplies a pass and a step. The loop keeps the evidence of the pivots' signs, stops
when the bracket is narrow, and bisects where a step is useless. The same source runs compiled,
for small orders, and as Python, where Ctrl-C and the FFT are at hand.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._column import Array, Matrix
from ._durbin import Predictor
from ._jit import compilable_exactly
from ._secular import BELOW, BEYOND, Knot, knot_from, newton_step

MAX_PASSES = 256
# A method has this many passes to quarter the bracket; after that the loop bisects.
PATIENCE = 6

Pass = Callable[[Array, float, int], Predictor]


class Bracket(NamedTuple):
    """What is known before a step, the newest knot's signs included."""

    lower: float
    upper: float
    pole: float  # a lower bound of the first pole
    vector: Array  # the best eigenvector so far
    below: Knot  # the highest earlier knot below λ₁
    previous: Knot  # the latest earlier knot before the pole
    tolerance: float  # the width at which the loop stops


class Proposal(NamedTuple):
    """What a step returns: its bounds, and where the next pass should be."""

    lower: float
    upper: float
    pole: float
    vector: Array
    shift: float


Step = Callable[[Matrix, Bracket, Knot], Proposal]


class Outcome(NamedTuple):
    lower: float
    upper: float
    vector: Array
    below: Knot
    history: Array  # shift, lower and upper after each pass


@compilable_exactly
def tolerance_at(matrix: Matrix, rtol: float, lower: float, upper: float) -> float:
    """Half of the width that is promised; the rest is left for rounding."""
    return 0.5 * (rtol * max(lower, -upper, 0.0) + matrix.allowance)


@compilable_exactly
def iterate(matrix: Matrix, rtol: float, run: Pass, split: bool, step: Step) -> Outcome:
    """Narrow the bracket around λ₁, for a matrix of order 2 or more."""
    column, allowance = matrix.column, matrix.allowance
    n = len(column)
    order = n - 2 if split else n - 1
    history = np.empty((MAX_PASSES, 3))
    upper = column[0].real
    lower = upper - matrix.radius

    # Find a knot below λ₁: 0 if T is definite, just under 0 if singular, else Gershgorin's.
    floor = lower - 0.25 * allowance
    shift = max(0.0, floor) if upper > 0 else floor
    passes = 0
    while True:
        knot = knot_from(run(column, shift, order), shift, n, split)
        if knot.place == BELOW:
            break
        upper = min(upper, shift, newton_step(knot, 0))
        history[passes, 0], history[passes, 1], history[passes, 2] = shift, lower, upper
        passes += 1
        if passes == 1 and upper > -1e3 * allowance:
            shift = upper - 0.4 * allowance
        else:
            shift = min(floor, shift - 2.0**passes * allowance)

    below = previous = knot
    vector = knot.vectors[0]
    pole = lower = shift
    while True:
        if knot.place == BELOW:
            lower = max(lower, knot.shift)
        else:
            upper = min(upper, knot.shift)
        tolerance = tolerance_at(matrix, rtol, lower, upper)
        known = Bracket(lower, upper, pole, vector, below, previous, tolerance)
        proposal = step(matrix, known, knot)
        upper = max(min(upper, proposal.upper), lower)
        lower = min(max(lower, proposal.lower), upper)
        pole, vector, shift = proposal.pole, proposal.vector, proposal.shift
        if knot.place != BEYOND:
            previous = knot
        if knot.place == BELOW:
            below = knot

        history[passes, 0], history[passes, 1], history[passes, 2] = knot.shift, lower, upper
        passes += 1
        width = upper - lower
        if width <= tolerance_at(matrix, rtol, lower, upper) or passes == MAX_PASSES:
            return Outcome(lower, upper, vector, below, history[:passes])
        earlier = history[max(passes - 1 - PATIENCE, 0)]
        stalled = passes > PATIENCE and width > 0.25 * (earlier[2] - earlier[1])
        if stalled or shift == knot.shift or math.isnan(shift) or not lower <= shift <= upper:
            shift = 0.5 * (lower + upper)
        knot = knot_from(run(column, shift, order), shift, n, split)
