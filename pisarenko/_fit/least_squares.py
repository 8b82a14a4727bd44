"""Least squares for given tones, by variable projection (Golub and Pereyra 1973, Kaufman 1975).

For given rates the amplitudes and the trend are linear, and are solved for. Gauss–Newton steps,
damped as by Levenberg and Marquardt where they overshoot, move the rates alone.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import LARGEST_EXPONENT, compilable, compiled, inlined, unfixed
from .._model.grid import Grid
from .._model.table import ratio_of
from .functions import (
    Whitening,
    fill_function,
    fill_waves,
    list_functions,
    subtract,
    values_of,
    whiten,
    whitening_for,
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
# A step that would explain less than this share of the noise's variance moves no rate by 5 % of its
# error.
CONVERGED = 2e-3


class Settings(NamedTuple):
    steps: int
    rounding: float  # its variance
    ridge: float  # of the splines
    lowest: float  # frequency
    highest: float
    wants_errors: bool


class Work(NamedTuple):
    """What one fit is given, and the arrays that it owns."""

    table: Array
    profiles: Array
    trend: Array
    grid: Grid
    whitening: Whitening
    is_evenly_weighted: bool
    waves: Array  # each tone's exponential
    amplitudes: Array  # of each tone
    energies: Array  # of each tone's largest function


@inlined
def _fill_functions(work: Work, equations: Equations, begin: int, done: int) -> None:
    """Their whitened values, and the factors by which their two parameters multiply them."""
    factors = equations.factors
    for f in range(begin, done):
        function = equations.functions[f]
        x, y = values_of(function, equations.store)
        fill_function(function, work.table, work.waves, work.trend, work.grid, x, y)
        whiten(x, y, function.start, work.whitening)
        if function.tone < 0:
            factors[2 * f] = 1.0
            continue
        row = work.table[function.tone]
        amplitude = work.amplitudes[function.tone]
        if work.is_evenly_weighted:
            equations.ratios[f] = ratio_of(row, work.grid)
        if function.power == 0:
            factors[2 * f], factors[2 * f + 1] = 1.0, 1j
        elif function.power == 1:
            factors[2 * f] = 2j * math.pi * amplitude * row.frees_frequency
            factors[2 * f + 1] = -amplitude * row.frees_decay
        else:
            factors[2 * f] = 1j * math.pi * amplitude * row.frees_drift
            factors[2 * f + 1] = -amplitude * row.frees_bell


@inlined
def _solved(
    work: Work, equations: Equations, left: Array, span: tuple[int, int], stiffness: float
) -> float:
    """Solve for those functions, and return the energy of `left` that they explain.

    `stiffness` is the ridge of a spline's terms, or the damping of derivatives.
    """
    begin, done = span
    _fill_functions(work, equations, begin, done)
    fill_rows(equations, begin, done)
    for i in range(2 * begin, 2 * done):
        function = equations.functions[i // 2]
        diagonal = equations.rows[i] + i
        tone = function.tone
        if function.power:
            equations.lower[diagonal] *= 1 + stiffness
        elif tone >= 0:
            earlier = work.energies[tone] if function.term else 0.0
            work.energies[tone] = max(earlier, equations.norms[i])
            if work.table[tone].terms > 1:
                equations.lower[diagonal] += stiffness * work.energies[tone]
    factorise(equations, begin, done)
    return solve(equations, left, begin, done)


@compilable
def _take_out(work: Work, equations: Equations, linear: int, left: Array) -> float:
    """Subtract the solution for the linear functions, and return the energy that is left."""
    for f in range(linear):
        function = equations.functions[f]
        value = complex(equations.solution[2 * f], equations.solution[2 * f + 1])
        x, y = values_of(function, equations.store)
        subtract(value, x, y, left, function.start)
        if function.tone >= 0:
            work.amplitudes[function.tone] = value
    energy = 0.0
    for part in range(len(left)):
        energy += dot(left[part], left[part])
    return energy


@compilable
def _step(work: Work, equations: Equations, linear: int, share: float, settings: Settings) -> None:
    """Move the rates by that share of the solution, once each is cut to the longest step."""
    solution, norms = equations.solution, equations.norms
    for f in range(linear, len(equations.functions)):
        function = equations.functions[f]
        i = 2 * f
        row = work.table[function.tone]
        energy = work.energies[function.tone] * abs(work.amplitudes[function.tone]) ** 2
        change = solution[i] ** 2 * norms[i] + solution[i + 1] ** 2 * norms[i + 1]
        taken = share * min(1.0, LONGEST_STEP * math.sqrt(energy / (change + 1e-300)))
        if function.power == 2:
            row.drift += taken * solution[i]
            row.bell += taken * solution[i + 1]
            continue
        if row.frees_frequency:
            frequency = row.frequency + taken * solution[i]
            row.frequency = min(max(frequency, settings.lowest), settings.highest)
        # Nothing may overflow in its gate, or be gone within one sample.
        slowest = -LARGEST_EXPONENT / 2 / (row.end - row.onset)
        fastest = math.pi / work.grid.step
        row.decay = min(max(row.decay + taken * solution[i + 1], slowest), fastest)


@compilable
def _copy(source: Array, target: Array) -> None:
    """The rows that both have. Numba takes seconds to compile an assignment to a slice."""
    for row in range(min(len(source), len(target))):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@compilable
def _copy_table(source: Array, target: Array) -> None:
    for tone in range(len(source)):
        target[tone] = source[tone]


@inlined
def _descend(
    work: Work, equations: Equations, white: Array, linear: int, settings: Settings
) -> None:
    """Step until the rates have converged. The equations are then solved for those rates."""
    total = len(equations.functions)
    present = 0  # NumPy's own count would take a quarter of a second to compile
    for depth in work.whitening.depths:
        present += depth > 0
    spare = max(present - total / len(white), 1.0)
    left = np.empty(white.shape)
    kept = work.table.copy()
    best = math.inf
    share = 1.0
    damping = 0.0
    steps = crawling = 0
    while True:
        fill_waves(work.table, work.profiles, work.grid, work.waves)
        _copy(white, left)
        _solved(work, equations, left, (unfixed(0), linear), settings.ridge)
        energy = _take_out(work, equations, linear, left)
        steps += 1
        if best < math.inf and not energy <= best:  # too far: go back, and take a shorter step
            _copy_table(kept, work.table)
            best = math.inf
            share /= 3
            damping = max(30 * damping, 1e-7)
            continue
        if steps > settings.steps and not settings.wants_errors:
            return
        explained = _solved(work, equations, left, (linear, total), damping)
        variance = energy / spare + 1e-4 * settings.rounding
        # Steps that explain next to nothing are crawling along a valley of equal models.
        crawling += best - energy < math.sqrt(CONVERGED) * variance or share < CONVERGED
        if steps > settings.steps or crawling > 1 or not explained > CONVERGED * variance:
            return
        if best < math.inf:
            share = min(2 * share, 1.0)
            damping /= 10
        best = energy
        _copy_table(work.table, kept)
        _step(work, equations, linear, share, settings)


@inlined
def _fill_covariances(table: Array, equations: Equations, out: Array) -> None:
    """The blocks of the normal matrix's inverse that belong to each tone without a spline."""
    size = out.shape[1]
    for tone in range(len(table)):
        if table[tone].terms > 1:
            continue
        inverse = np.zeros((size, len(equations.right)))
        for i in range(len(equations.right)):
            function = equations.functions[i // 2]
            if function.tone == tone:
                invert_column(equations, i, inverse[2 * function.power + i % 2])
        for i in range(size):
            for j in range(size):
                out[tone, i, j] = dot(inverse[i], inverse[j])


@inlined
def _outcome(work: Work, equations: Equations, linear: int, residual: Array) -> Array:
    """The coefficients, in the caller's order. Their functions are taken out of the residual."""
    firsts = np.zeros(len(work.table) + 2, np.int64)
    firsts[1] = len(work.trend)
    for tone in range(len(work.table)):
        firsts[tone + 2] = firsts[tone + 1] + work.table[tone].terms
    coefficients = np.zeros(linear, np.complex128)
    for f in range(linear):
        function = equations.functions[f]
        value = complex(equations.solution[2 * f], equations.solution[2 * f + 1])
        coefficients[firsts[function.tone + 1] + function.term] = value
        x, y = values_of(function, equations.store)
        fill_function(function, work.table, work.waves, work.trend, work.grid, x, y)
        subtract(value, x, y, residual, function.start)
    return coefficients


@compiled
def fit_tones(
    target: Array,
    table: Array,
    profiles: Array,
    trend: Array,
    grid: Grid,
    scales: Array,
    filters: Array,
    settings: Settings,
) -> tuple[Array, Array, Array]:
    """Fit the rows of `trend` and the tones of `table`, whose rates are changed in place.

    `profiles` has a row of factors for each tone, or no rows if none has a profile.

    Returns the coefficients (the trend's, then each tone's), the residual, and each tone's
    covariance (of the amplitude's two parts and its rates) for noise of variance 1 a part.
    """
    parts, count = target.shape
    functions = list_functions(table, len(trend), grid, count, len(filters) - 1)
    equations = equations_for(functions, parts, len(filters) + 1)
    linear = len(trend)
    for row in table:
        linear += row.terms
    is_evenly_weighted = not len(profiles)
    for i in range(count - 1):  # the last sample of a subband may hold only a part of its step
        is_evenly_weighted &= scales[i] == scales[0]
    work = Work(
        table=table,
        profiles=profiles,
        trend=trend,
        grid=grid,
        whitening=whitening_for(scales, filters),
        is_evenly_weighted=is_evenly_weighted,
        waves=np.zeros((len(table), 2, count)),
        amplitudes=np.zeros(len(table), np.complex128),
        energies=np.zeros(len(table)),
    )
    white = np.zeros((2, count))
    _copy(target, white)
    whiten(white[0], white[1], unfixed(0), work.whitening)
    _descend(work, equations, white[:parts], linear, settings)
    covariances = np.zeros((len(table), 6, 6))
    if settings.wants_errors:
        _fill_covariances(table, equations, covariances)
    residual = target.copy()
    return _outcome(work, equations, linear, residual), residual, covariances
