"""The profile with the lowest score for some levels, by Jackson's (2005) optimal partitioning.

A piece scores the nats that its polynomial explains, and pays for its start and its coefficients.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._checks import Array
from .._kernels import compiled
from .._model.penalties import FEATURE
from .._model.profile import COEFFICIENT, MOST_TERMS, Pieces, piecewise, silent_share

# In nats. A break may lie anywhere, so noise has more tries at it than at a coefficient.
BREAK = 2 * COEFFICIENT
# So many follow about two cycles of a wobble. A faster one is a vibrato, or else wanders.
MOST_BENDS = 8


@compiled
def _best_pieces(levels: Array, weights: Array) -> Array:
    """Two rows by border: where the best piece that ends there starts, and its count of terms.

    The last column has the border after which silence is best. Each open piece keeps the triangle
    of its least squares, to which Gentleman's (1973) rotations add one cell after the other.
    """
    count = len(levels)
    choices = np.zeros((2, count + 2), np.int64)
    scores = np.zeros(count + 1)  # up to each border, where 0 is that of silence
    triangles = np.zeros((count, MOST_TERMS, MOST_TERMS + 1))
    row = np.empty(MOST_TERMS + 1)
    firsts = np.empty(count, np.int64)
    totals = np.empty(count)
    live = 0
    for cell in range(count):
        firsts[live] = cell
        live += 1
        for index in range(live):
            first = firsts[index]
            triangle, weight = triangles[first], weights[cell]
            row[0], row[MOST_TERMS] = 1.0, levels[cell]
            for k in range(1, MOST_TERMS):
                row[k] = row[k - 1] * (cell - first)
            total = scores[first] - BREAK * (first > 0)
            totals[index] = -np.inf
            for k in range(MOST_TERMS):
                norm = triangle[k, k] + weight * row[k] ** 2
                if weight * row[k] ** 2 > 0:
                    kept, taken = triangle[k, k] / norm, weight * row[k] / norm
                    weight *= kept
                    triangle[k, k] = norm
                    for j in range(k + 1, MOST_TERMS + 1):
                        old = triangle[k, j]
                        triangle[k, j] = kept * old + taken * row[j]
                        row[j] -= row[k] * old
                total += norm * triangle[k, MOST_TERMS] ** 2 - COEFFICIENT
                if 2 * k <= cell + 1 - first:  # with more terms it would swing between the cells
                    totals[index] = max(totals[index], total)
                    if total > scores[cell + 1]:
                        scores[cell + 1] = total
                        choices[0, cell + 1], choices[1, cell + 1] = first, k + 1
        still = 0
        for index in range(live):  # a piece that a fresh start would beat is given up, unless young
            is_young = cell - firsts[index] < 2 * MOST_TERMS or not firsts[index]
            if is_young or totals[index] > scores[cell + 1] - BREAK:
                firsts[still] = firsts[index]
                still += 1
        live = still
    scores[count] += BREAK
    choices[0, count + 1] = scores.argmax()
    return choices


def _polynomial(times: Array, levels: Array, weights: Array, span: Array, terms: int) -> Array:
    """Of the time from −1 to 1 over that span."""
    rows = np.vander((2 * times - span.sum()) / (span[1] - span[0]), terms, increasing=True)
    roots = np.sqrt(weights)
    return np.r_[
        np.linalg.lstsq(rows * roots[:, None], levels * roots)[0], [0] * (MOST_TERMS - terms)
    ]


def _at_the_kinks(spans: Array, polynomials: Array, step: float, length: int) -> Array:
    """The breaks, each moved to where its two pieces cross if they do so within a cell of it."""
    breaks = np.r_[spans[:, 0], spans[-1, 1]]
    shifts = np.linspace(-step, step, 65)
    sides = np.zeros((len(breaks), len(shifts)))
    for sign, own in ((1, slice(1, None)), (-1, slice(None, -1))):
        places = (2 * (breaks[own, None] + shifts) - spans.sum(axis=1)[:, None]) / np.diff(spans)
        sides[own] += sign * np.polyval(polynomials.T[::-1, :, None], places)
    crosses = (sides[:, 0] * sides[:, -1] < 0) & (breaks > 0) & (breaks < length - 1)
    room = np.minimum(np.diff(breaks, prepend=-np.inf), np.diff(breaks, append=np.inf)) * 0.49
    return breaks + crosses * shifts[np.abs(sides).argmin(axis=1)].clip(-room, room)


def best_profile(borders: Array, levels: Array, weights: Array, length: int) -> Pieces | None:
    """None if silence is best.

    Args:
        borders: The times before and after each of some even cells.
        levels: The mean in each cell.
        weights: Of each cell, such that its squared level times its weight is in nats.
        length: Of the record.
    """
    firsts, counts = _best_pieces(levels, weights)
    edges = [firsts[-1]]
    while counts[edges[0]]:
        edges.insert(0, firsts[edges[0]])
    terms = counts[edges[1:]]
    if not terms.sum():
        return None
    times = (borders[:-1] + borders[1:]) / 2
    cells = [slice(*pair) for pair in pairwise(edges)]

    def fitted(spans: Array) -> Array:
        pieces = zip(cells, spans, terms.tolist(), strict=True)
        return np.array([_polynomial(times[c], levels[c], weights[c], *own) for c, *own in pieces])

    spans = borders[np.array(list(pairwise(edges)))]
    breaks = _at_the_kinks(spans, fitted(spans), borders[1] - borders[0], length)
    polynomials = fitted(np.array(list(pairwise(breaks))))
    own = slice(edges[0], edges[-1])
    top = (piecewise(breaks, polynomials, times[own]) * (weights[own] > 0)).max()
    if not top > 0:
        return None
    inner = sum(0 < edge < len(levels) for edge in edges) * (terms.sum() > 1)
    profile = Pieces(breaks, polynomials / top, int(terms.sum() - 1 + inner), is_fade=False)
    silent = silent_share(float(levels**2 @ weights))
    return replace(profile, is_fade=bool(profile.levels(breaks[[0, -1]]).max() < silent))


def with_best_bends(
    profile: Pieces, times: Array, phases: Array, weights: Array
) -> tuple[Pieces, float]:
    """With as many bends as lower the score, and the frequency by which the carrier must rise.

    The square of each phase times its weight is in nats.
    """
    roots = np.sqrt(weights)
    rows = profile.legendre_rows(
        times, min(MOST_BENDS + 2, max(int(np.count_nonzero(weights)) // 2, 2))
    )
    basis, triangle = np.linalg.qr((rows * roots).T)
    shares = basis.T @ (phases * roots)
    totals = np.r_[0, (shares[2:] ** 2 - COEFFICIENT).cumsum() - FEATURE]
    terms = 2 + int(totals.argmax())
    _, slope, *bends = np.linalg.lstsq(triangle[:terms, :terms], shares[:terms])[0].tolist()
    span = profile.breaks[-1] - profile.breaks[0]
    return replace(profile, bends=tuple(bends)), slope / (np.pi * span)
