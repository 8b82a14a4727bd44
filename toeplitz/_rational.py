"""Kostić and Voss's rational models of the secular equation, and the bounds they give.

Both have the form f(μ) + (λ − μ) f′(μ) + (λ − μ)² b / (c − λ). The paper computes
φ(ν; μ) and φ′ from differences of f, which cancel when the knots are close and then give
false bounds. Here they come from d = u(ν) − u(μ): φ = u(μ)ᴴd / (ν − μ), φ′ = ‖d‖² / (ν − μ)².
"""

import math

import numpy as np

from ._column import EPSILON, Array
from ._jit import compilable_exactly, compiled
from ._secular import Knot, inner


@compilable_exactly
def model_root(value: float, slope: float, weight: float, pole: float) -> float:
    """The root x < pole of value + slope·x + weight·x² / (pole − x), for pole > 0; or NaN."""
    linear = slope * pole - value
    total = slope * pole + value
    root = np.sqrt(total * total - 4 * weight * value * pole)  # a power may round otherwise
    if linear > 0:
        return -2 * value * pole / (linear + root)
    return (root - linear) / (2 * (weight - slope)) if weight < slope else math.nan


@compilable_exactly
def hermite_step(value: float, slope: float, gap: float, overlap: float, change: float) -> float:
    """The step from μ to the root of g (Theorem 1), given ν − μ, u(μ)ᴴd and ‖d‖².

    Nothing here depends on the type of number, so it runs in mpmath too.
    """
    ratio = overlap / change
    return model_root(value, slope, overlap * ratio, gap * (1 + ratio))


@compiled
def _differences(at: Array, other: Array) -> tuple[float, float, float]:
    slope = overlap = change = 0.0
    for i in range(len(at)):
        difference = other[i] - at[i]
        slope += (np.conj(at[i]) * at[i]).real
        overlap += (np.conj(at[i]) * difference).real
        change += (np.conj(difference) * difference).real
    return slope, overlap, change


@compiled
def _blend(at: Array, other: Array, share: float) -> Array:
    blended = np.empty_like(at)
    for i in range(len(at)):
        blended[i] = at[i] + share * (other[i] - at[i])
    return blended


@compilable_exactly
def _is_at_pole(knot: Knot, other: Knot, equation: int, allowance: float) -> bool:
    """Whether f is so steep at the knot that a model expanded about it would cancel."""
    steep, gentle = knot.vectors[equation], other.vectors[equation]
    lost = EPSILON * abs(knot.shift - other.shift) * inner(steep, steep) / inner(gentle, gentle)
    return knot.values[equation] > 0 and lost > allowance


@compilable_exactly
def two_knot_root(knot: Knot, other: Knot, equation: int, allowance: float) -> tuple[float, Array]:
    """The root of g, an upper bound of λ₁, and the vector whose Rayleigh quotient it is."""
    if _is_at_pole(knot, other, equation, allowance):  # g is the same about either knot
        knot, other = other, knot
    vector, value = knot.vectors[equation], knot.values[equation]
    slope, overlap, change = _differences(vector, other.vectors[equation])
    gap = other.shift - knot.shift
    if abs(gap) > allowance and change > 1e-24 * slope and overlap * gap > 0:
        pole = gap * (1 + overlap / change)
        if pole > 0 and overlap * overlap < slope * change * (1 + 1e-9):
            step = hermite_step(value, slope, gap, overlap, change)
            share = step * overlap / (change * (pole - step)) if step < pole else math.inf
            # A vector far outside the two magnifies their rounding errors, and so the root's.
            step += 0.05 * allowance * max(abs(share) - 1, 0.0)
            if step < -value / slope:
                return knot.shift + step, _blend(vector, other.vectors[equation], share)
    # Knots too close to tell apart: g falls back on its tangent.
    return knot.shift - value / slope, vector


@compilable_exactly
def fixed_pole_root(knot: Knot, below: Knot, equation: int, pole: float, allowance: float) -> float:
    """The root of h (Theorem 4), a lower bound if `pole` is at most the first pole."""
    gap = below.shift - knot.shift
    slope, overlap, _ = _differences(knot.vectors[equation], below.vectors[equation])
    is_sound = gap < -allowance and not _is_at_pole(knot, below, equation, allowance)
    if not (is_sound and pole > knot.shift and overlap < 0):
        return -math.inf
    weight = (pole - below.shift) * overlap / gap
    step = model_root(knot.values[equation], slope, weight, pole - knot.shift)
    return -math.inf if math.isnan(step) else knot.shift + step


def quadratic_root(below: Knot, above: Knot) -> float:
    """The root of the parabola that touches f below λ₁ and meets it above: a lower bound."""
    slope, overlap, _ = _differences(below.vectors[0], above.vectors[0])
    gap, value = above.shift - below.shift, below.values[0]
    if not (gap > 0 and overlap > 0):
        return below.shift
    return below.shift - 2 * value / (slope + math.sqrt(slope**2 - 4 * value * overlap / gap))


@compilable_exactly
def pole_bound(knot: Knot, other: Knot, allowance: float) -> float:
    """A secant step on the convex χ, which cannot pass the first pole."""
    right = max(knot.shift, other.shift)
    # Rounding may have moved either knot, so count on the least gap that they can have.
    gap = abs(knot.shift - other.shift) - allowance
    drop = abs(knot.log_det - other.log_det) + 1e-9
    return right + gap / math.expm1(drop) if gap > 0 and drop < 700 else right
