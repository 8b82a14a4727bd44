"""The method of order 1+√3 (Kostić and Voss 2002), and its forerunner with one knot fixed."""

import math

from ._column import Matrix
from ._driver import Bracket, Proposal
from ._jit import compilable_exactly
from ._rational import fixed_pole_root, pole_bound, quadratic_root, two_knot_root
from ._secular import BETWEEN, BEYOND, Knot, newton_step


@compilable_exactly
def interpolate(matrix: Matrix, known: Bracket, knot: Knot, other: Knot) -> Proposal:
    """Both models' bounds from two knots, over all equations. Proposes the upper bound."""
    upper, vector, pole, lower = known.upper, known.vector, known.pole, math.inf
    if knot.place == BEYOND:
        # The paper's model step here needs the whole pass; this bound needs none of the rest.
        quotient = newton_step(knot, 0)
        if quotient <= upper:
            upper, vector = quotient, knot.vectors[0]
        return Proposal(known.lower, upper, pole, vector, upper)
    pole = max(pole, pole_bound(knot, known.previous, matrix.allowance))
    for equation in range(len(knot.values)):
        root, ritz_vector = two_knot_root(knot, other, equation, matrix.allowance)
        if root <= upper + 0.01 * matrix.allowance:
            upper, vector = root, ritz_vector
        bound = fixed_pole_root(knot, known.below, equation, pole, matrix.allowance)
        lower = min(lower, bound if knot.values[equation] >= 0 else max(bound, knot.shift))
    return Proposal(max(lower, known.lower), upper, pole, vector, upper)


def _next_knot(found: Proposal, known: Bracket, knot: Knot) -> Proposal:
    middle = 0.5 * (found.lower + found.upper)
    if knot.place == BETWEEN:
        return found
    if knot.place == BEYOND:
        return found._replace(shift=middle)
    if knot is known.previous:  # the listing draws this knot at random
        return found._replace(shift=(found.lower + middle) / 2)
    # The tie break: if Newton's step and the model's disagree, the knot is still far off.
    if abs(found.upper - newton_step(knot, 0)) < 0.01 * abs(found.upper):
        return found
    return found._replace(shift=0.1 * found.lower + 0.9 * found.upper)


def kostic_voss_step(matrix: Matrix, known: Bracket, knot: Knot) -> Proposal:
    """Interpolate at the last two knots, as the secant method does."""
    return _next_knot(interpolate(matrix, known, knot, known.previous), known, knot)


def mackens_voss_step(matrix: Matrix, known: Bracket, knot: Knot) -> Proposal:
    """Keep one knot below λ₁, as false position does, and stop by a quadratic's lower bound."""
    found = interpolate(matrix, known, knot, known.below)
    lower = known.lower
    if knot.place == BETWEEN:
        lower = max(lower, quadratic_root(known.below, knot))
    return _next_knot(found._replace(lower=lower), known, knot)
