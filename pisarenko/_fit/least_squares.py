"""Least squares for given tones: Gauss–Newton on their rates, with the rest projected out."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compilable, compiled
from .._model.waves import BELL, COUNT, DECAY, END, FREE, FREQUENCY, ONSET, Grid, ratio_of
from .functions import (
    AT,
    POWER,
    START,
    STOP,
    TERM,
    TONE,
    fill_function,
    fill_waves,
    list_functions,
    subtract,
    whiten,
)
from .normal_equations import (
    Equations,
    dot,
    equations_for,
    factorise,
    fill_rows,
    invert_column,
    solve,
)

# The most that one step may change a tone's exponent, as an RMS over the tone: about ⅓ of a bin.
LONGEST_STEP = 0.6
# In units of the noise's variance: a step that promises less than this is not taken.
CONVERGED = 2e-3
# Steps that gain less than this, in the same units, are crawling along a valley of equal models.
CRAWLING = 0.05
# In nepers, so that nothing overflows: the most growth over a gate, and the most decay in a cell.
MOST_GROWTH, MOST_DECAY = 200.0, 3.0


class Settings(NamedTuple):
    """All are floats, so that Numba compiles for one kind."""

    steps: float
    rounding: float  # its variance
    ridge: float  # of the splines
    lowest: float  # frequency
    highest: float
    wants_errors: float


@compilable
def _step(
    table: Array,
    functions: Array,
    equations: Equations,
    energies: Array,
    reach: float,
    settings: Settings,
    cell: float,
) -> float:
    """Move each tone's rates, by no more than `reach`. Returns the longest move that was asked."""
    longest, solution, norms = 0.0, equations.solution, equations.norms
    for f in range(len(functions) - 1):
        if functions[f, POWER]:
            tone, rate, i = functions[f, TONE], 2 * functions[f, POWER] - 2, 2 * f
            change = solution[i] ** 2 * norms[i] + solution[i + 1] ** 2 * norms[i + 1]
            change = math.sqrt(change / (energies[tone] + 1e-300))
            share, longest, row = (
                min(1.0, reach / (change + 1e-300)),
                max(longest, change),
                table[tone],
            )
            row[rate] += share * solution[i]
            row[rate + 1] += share * solution[i + 1]
            if int(row[FREE]) & 1:
                row[FREQUENCY] = min(max(row[FREQUENCY], settings.lowest), settings.highest)
            row[DECAY] = min(
                max(row[DECAY], -MOST_GROWTH / (row[END] - row[ONSET])), MOST_DECAY / cell
            )
    return longest


@compilable
def _covariances(table: Array, functions: Array, equations: Equations, out: Array) -> None:
    for tone in range(len(table)):
        inverse = np.zeros((6, len(equations.right)))
        for f in range((len(functions) - 1) * (table[tone, COUNT] == 1)):
            for half in range(2 * (functions[f, TONE] == tone)):
                invert_column(equations, 2 * f + half, inverse[2 * functions[f, POWER] + half])
        for i in range(6):
            for j in range(6):
                out[tone, i, j] = dot(inverse[i], inverse[j])


@compilable
def _copy(source: Array, target: Array) -> None:
    """The upper left corner. Numba takes seconds to compile an assignment to a slice."""
    for row in range(min(len(source), len(target))):
        for i in range(min(source.shape[1], target.shape[1])):
            target[row, i] = source[row, i]


@compiled
def fit_tones(
    target: Array,
    table: Array,
    trend: Array,
    grid: Grid,
    scales: Array,
    filters: Array,
    settings: Settings,
) -> tuple[Array, Array, Array]:
    """Fit the rows of `trend` and the tones of `table`, whose rates are changed in place.

    Returns the coefficients (the trend's, then each tone's), the residual, and each tone's
    covariance (of the amplitude's two parts and its rates) for noise of variance 1 a part.
    """
    (parts, count), tones = target.shape, len(table)
    functions = list_functions(table, len(trend), grid, count, len(filters) - 1)
    equations, total, linear = equations_for(functions), len(functions) - 1, 0
    _, rows, lower, factors, norms, _, solution = equations
    for f in range(total):
        linear += functions[f, POWER] == 0
    store, waves = np.empty((2, functions[total, AT])), np.zeros((tones, 2, count))
    white, left, kept = np.zeros((2, count)), np.zeros((2, count)), np.zeros((tones, BELL + 1))
    ratios, margin = np.zeros(total, np.complex128), len(filters) + 1
    depths, present, is_level = np.zeros(count, np.int64), 0, True
    for i in range(count):
        is_level &= scales[i] == scales[0] or i == count - 1
        if scales[i]:
            depths[i], present = depths[i - 1] + 1 if i else 1, present + 1
    _copy(target, white)
    whiten(white[0], white[1], present * 0, scales, filters, depths)
    amplitudes, energies = np.zeros(tones, np.complex128), np.zeros(tones)
    best, reach, damping, steps, slow = math.inf, LONGEST_STEP, 0.0, 0, 0
    while True:
        fill_waves(table, grid, waves)
        _copy(white, left)
        energy = promised = 0.0
        # First the linear functions, whose solution gives the factors of the others.
        for begin, done in ((total * 0, linear), (linear, total)):
            for f in range(begin, done):
                own, tone, until = functions[f], functions[f, TONE], functions[f + 1, AT]
                x, y = store[0, own[AT] : until], store[1, own[AT] : until]
                fill_function(own, table, waves, trend, grid, x, y)
                whiten(x, y, own[START], scales, filters, depths)
                factors[2 * f], factors[2 * f + 1] = 1.0, 1j * (tone >= 0)
                if is_level and tone >= 0:
                    ratios[f] = ratio_of(table[tone], grid)
                if own[POWER]:
                    free = int(table[tone, FREE]) >> 2 * (own[POWER] - 1)
                    factors[2 * f] = 2j * math.pi / own[POWER] * amplitudes[tone] * (free & 1)
                    factors[2 * f + 1] = -amplitudes[tone] * (free >> 1 & 1)
            fill_rows(equations, functions, store, begin, done, target.shape, ratios, margin)
            for i in range(2 * begin, 2 * done):
                own, tone = functions[i // 2], functions[i // 2, TONE]
                if own[POWER]:
                    lower[rows[i] + i] *= 1 + damping
                elif tone >= 0:
                    energies[tone] = max(energies[tone] * (own[TERM] > 0), norms[i])
                    lower[rows[i] + i] += settings.ridge * energies[tone] * (table[tone, COUNT] > 1)
            factorise(equations, begin, done)
            promised = solve(equations, functions, store, left, begin, done, parts)
            for f in range(begin, min(done, linear)):
                own, value = functions[f], complex(solution[2 * f], solution[2 * f + 1])
                at, until, start = own[AT], functions[f + 1, AT], own[START]
                subtract(
                    value,
                    store[0, at:until],
                    store[1, at:until],
                    left[0, start:],
                    left[1, start:],
                    parts,
                )
                if own[TONE] >= 0:
                    amplitudes[own[TONE]] = value
            energy = dot(left[0], left[0]) + dot(left[1], left[1])
            if not energy <= best:
                break
        steps += 1
        if not energy <= best and best < math.inf:  # too far: go back, and take a shorter step
            _copy(kept, table)
            best, reach, damping = math.inf, reach / 3, max(30 * damping, 1e-7)
            slow += reach < 1e-3
            continue
        variance = energy / max(present - total / parts, 1) + 1e-4 * settings.rounding
        slow += best - energy < CRAWLING * variance
        if steps > settings.steps or slow > 1 or not promised > CONVERGED * variance:
            break
        if best < math.inf:
            reach, damping = min(2 * reach, LONGEST_STEP), damping / 10
        best = energy
        _copy(table, kept)
        for tone in range(tones):
            energies[tone] *= abs(amplitudes[tone]) ** 2
        longest = _step(table, functions, equations, energies, reach, settings, grid.step)
        reach = min(reach, 2 * longest) if damping else reach

    places = np.zeros(tones + 2, np.int64)
    places[1] = len(trend)
    for tone in range(tones):
        places[tone + 2] = places[tone + 1] + int(table[tone, COUNT])
    coefficients, residual = np.zeros(places[-1], np.complex128), np.zeros((parts, count))
    _copy(target, residual)
    for f in range(linear):
        own, value = functions[f], complex(solution[2 * f], solution[2 * f + 1])
        coefficients[places[own[TONE] + 1] + own[TERM]] = value
        x, y = left[0, own[START] : own[STOP]], left[1, own[START] : own[STOP]]
        fill_function(own, table, waves, trend, grid, x, y)
        subtract(value, x, y, residual[0, own[START] :], residual[parts - 1, own[START] :], parts)
    covariances = np.zeros((tones, 6, 6))
    if settings.wants_errors:
        _covariances(table, functions, equations, covariances)
    return coefficients, residual, covariances
