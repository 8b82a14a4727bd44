"""The tuned form of the 1+√3 iteration.

It works on the even and odd equations, aims just under λ₁ once the pole has proved to be in
the way, and at large orders takes superfast passes with Lanczos steps between them.
"""

from ._column import Array, Matrix
from ._driver import Bracket, Outcome, Pass, Proposal, Step, iterate
from ._durbin import Predictor, durbin
from ._fft import Operator
from ._jit import compilable_exactly, compiled
from ._kostic_voss import interpolate
from ._lanczos import refine
from ._secular import BELOW, BETWEEN, Knot, characteristic_step, inner, newton_step
from ._superfast import backward_error, superfast

# Measured crossovers. Below the first, the whole iteration is one compiled call; above it,
# that would save too little to be worth the time of compiling.
COMPILED_BELOW = 1300
LANCZOS_FROM = 2500
LANCZOS_ALWAYS_FROM = 5000
SUPERFAST_FROM = 6000
LANCZOS_STEPS = 12


@compilable_exactly
def _is_crowded(matrix: Matrix, width: float, climb: float) -> bool:
    """From the first pass. Newton's step on χ mostly climbs half the way to λ₁, but next to
    none of it where the eigenvalues crowd; there the step on f, a few times too long, says more."""
    return width > 0.3 * len(matrix.column) * climb


@compilable_exactly
def auto_step(matrix: Matrix, known: Bracket, knot: Knot) -> Proposal:
    found = interpolate(matrix, known, knot, known.previous)
    width = found.upper - found.lower
    climb = characteristic_step(knot) - knot.shift if knot.place == BELOW else 0.0
    if knot.place == BETWEEN or found.upper <= found.pole:
        retreat = 0.0
    elif knot.shift == known.previous.shift:
        retreat = 0.7 * width if _is_crowded(matrix, width, climb) else max(width - 2 * climb, 0.0)
    elif 0 < found.upper - knot.shift < 2.5 * climb:  # both steps agree, so λ₁ stands alone
        retreat = 0.0
    elif knot.place == BELOW and found.upper < known.upper:
        # What the model has just gained shows how far off its root may still be.
        gain = min(newton_step(knot, 0), newton_step(knot, -1), known.upper) - found.upper
        retreat = max(min(0.15 * gain, 0.3 * width), 0.9 * known.tolerance)
    else:
        retreat = 0.5 * width
    return Proposal(found.lower, found.upper, found.pole, found.vector, found.upper - retreat)


@compiled
def iterate_compiled(matrix: Matrix, rtol: float, split: bool) -> Outcome:
    return iterate(matrix, rtol, durbin, split, auto_step)


def with_lanczos(multiply: Operator) -> Step:
    """`auto_step`, improved after each knot below λ₁ wherever that costs less than it saves."""
    pays = False

    def step(matrix: Matrix, known: Bracket, knot: Knot) -> Proposal:
        nonlocal pays
        found = auto_step(matrix, known, knot)
        width = found.upper - found.lower
        if knot is known.previous:
            climb = characteristic_step(knot) - knot.shift
            pays = len(matrix.column) >= LANCZOS_ALWAYS_FROM or _is_crowded(matrix, width, climb)
        if not pays or knot.place != BELOW or width <= known.tolerance:
            return found
        vector, error = refine(knot, found.vector, known.tolerance, LANCZOS_STEPS)
        quotient = inner(vector, multiply(vector)) / inner(vector, vector)
        if not quotient <= found.upper + 0.01 * matrix.allowance:
            return found
        retreat = max(min(error, 0.5 * (quotient - found.lower)), 0.9 * known.tolerance)
        return Proposal(found.lower, quotient, found.pole, vector, quotient - retreat)

    return step


def checked_superfast(matrix: Matrix, multiply: Operator) -> Pass:
    """The superfast pass, which gives way to Durbin's where it has lost accuracy."""

    def run(column: Array, shift: float, order: int) -> Predictor:
        predictor = superfast(column, shift, order)
        if backward_error(multiply, shift, predictor) <= 0.25 * matrix.allowance:
            return predictor
        return durbin(column, shift, order)

    return run
