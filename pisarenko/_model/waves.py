"""The values of tones at the times of a grid."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import compilable, compiled
from .baseband import Baseband
from .tone import RATES, Tone

# Of a spline. At degree 3 a crowd of steady tones fits a smooth wander better than it does.
DEGREE = 7
# From so many steady tones on, and their square in cells, a matrix product is quicker.
MANY = 48
# From so many on a non-uniform FFT is quicker still, if its memory is no matter.
VERY_MANY, LONGEST_TRANSFORM = 1000, 2**23
# Points at which an envelope is seen: for each of its turns, and at least.
POINTS_PER_TURN, FEWEST_POINTS = 4, 256
# Blocks after which a drifting tone is computed afresh, before rounding piles up.
AFRESH = 16
# In nepers. A tone that has decayed by more is under the rounding of its own start.
GONE = 37.0
# The columns of a table of tones, which is how compiled code sees them.
FREQUENCY, DECAY, DRIFT, BELL, ORIGIN, ONSET, END, COUNT, FREE = range(9)


class Grid(NamedTuple):
    """Cells of `step` samples, in which every frequency is lowered by `carrier`.

    Uneven samples are each a cell, at its own time. `first` is then 0 and `step` is 1.
    """

    first: float  # the time of the first cell's centre
    step: float
    carrier: float
    length: float  # of the record
    times: Array | None = None

    def centres(self, count: int) -> Array:
        return self.first + self.step * np.arange(count) if self.times is None else self.times

    def part(self, start: int, stop: int) -> "Grid":
        if self.times is None:
            return self._replace(first=self.first + start * self.step)
        return self._replace(times=self.times[start:stop])


def _pieces() -> Array:
    """[degree, j, k]: the coefficient of uᵏ in the j-th uniform B-spline over one interval."""
    pieces = np.zeros((DEGREE + 1,) * 3)
    for degree, j, k in np.ndindex(pieces.shape):
        if max(j, k) <= degree:
            terms = (
                (-1) ** i * math.comb(degree + 1, i) * (degree - j - i) ** (degree - k)
                for i in range(degree - j + 1)
            )
            pieces[degree, j, k] = sum(terms) * math.comb(degree, k) / math.factorial(degree)
    return pieces


PIECES = _pieces()


@cache
def _mask(free: tuple[str, ...]) -> int:
    return sum(1 << RATES.index(name) for name in free)


def table_of(tones: Sequence[Tone]) -> Array:
    rows = [(*t[3:8], t.onset, t.end, len(t.coefficients), _mask(t.envelope.free)) for t in tones]
    return np.array(rows, float).reshape(-1, FREE + 1)


@compilable
def _exp(nepers: float, cycles: float) -> complex:
    size, angle = math.exp(min(nepers, 300.0)), 2 * math.pi * (cycles - np.rint(cycles))
    return complex(size * math.cos(angle), size * math.sin(angle))


# Numba drops the branch that does not apply, so even grids pay nothing for `times`.
@compilable
def position(times: Array | None, cell: int) -> float:
    """Of a cell, in steps from the grid's `first`."""
    return float(cell) if times is None else times[cell]


@compilable
def cells_before(times: Array | None, place: float) -> int:
    """The inverse of `position`, rounded up."""
    if times is None:
        return math.ceil(place)
    return np.searchsorted(times, place)  # type: ignore[return-value]


@compilable
def _edge_cell(times: Array | None, place: float) -> float:
    """An even cell may lie partly in a gate."""
    if times is None:
        return place + 0.5
    return float(np.searchsorted(times, place))


@compilable
def _fill_at(row: Array, times: Array | None, start: int, real: Array, imaginary: Array) -> bool:
    """`fill_carrier` for uneven times. Returns whether they are that."""
    if times is None:
        return False
    for i in range(len(real)):
        tau = times[start + i] - row[ORIGIN]
        value = _exp(
            -(row[DECAY] + row[BELL] * tau) * tau, (row[FREQUENCY] + row[DRIFT] * tau / 2) * tau
        )
        real[i], imaginary[i] = value.real, value.imag
    return True


@compilable
def gate_cells(row: Array, grid: Grid, count: int) -> tuple[float, float]:
    """Where a tone's gate opens and closes, on a scale on which cell j spans j to j + 1."""
    low = _edge_cell(grid.times, (row[ONSET] - 0.5 - grid.first) / grid.step)
    high = _edge_cell(grid.times, (row[END] - 0.5 - grid.first) / grid.step)
    low = 0.0 if row[ONSET] <= 0 else min(max(low, 0.0), count)
    return low, float(count) if row[END] >= grid.length else min(max(high, low), count)


@compilable
def knot_scale(row: Array, grid: Grid) -> tuple[float, float]:
    """Position j lies at a + b·j, in the intervals of the tone's spline. Returns a and b."""
    per_sample = max(row[COUNT] - DEGREE, 1.0) / (row[END] - row[ONSET])
    return (grid.first + 0.5 - row[ONSET]) * per_sample, grid.step * per_sample


@compilable
def _is_even(times: Array | None) -> bool:
    return times is None


@compilable
def ratio_of(row: Array, grid: Grid) -> complex:
    """Of a tone's value to that in the cell before, or 0 if there is no one such ratio."""
    is_pure = row[COUNT] == 1 and row[FREE] < 4 and not (row[DRIFT] or row[BELL])
    ratio = _exp(-row[DECAY] * grid.step, (row[FREQUENCY] - grid.carrier) * grid.step)
    return ratio * (is_pure and _is_even(grid.times))


@compilable
def _fill_powers(turn: complex, bend: complex, out: Array) -> None:
    """The running products of a turn that is itself turned by `bend` at each step."""
    power = 1 + 0j
    for i in range(out.shape[1]):
        out[0, i], out[1, i] = power.real, power.imag
        power *= turn
        turn *= bend


@compiled
def fill_carrier(row: Array, grid: Grid, start: int, real: Array, imaginary: Array) -> None:
    """The exponential of a tone, without gate or spline, from cell `start` on."""
    if _fill_at(row, grid.times, start, real, imaginary):
        return
    step, block = grid.step, 32 if len(real) <= 1024 else 128
    lowered = row[FREQUENCY] - grid.carrier
    offset = grid.carrier * row[ORIGIN]
    offset -= np.rint(offset)
    is_bent = row[DRIFT] != 0 or row[BELL] != 0
    bend = _exp(-2 * row[BELL] * step * step, row[DRIFT] * step * step)
    # The first block's powers, and what turns those of one block into those of the next.
    powers, ramp = np.empty((2, block)), np.empty((2, block))
    if is_bent:
        _fill_powers(
            _exp(-2 * row[BELL] * step**2 * block, row[DRIFT] * step**2 * block), 1 + 0j, ramp
        )
    for at in range(0, len(real), block):
        tau = grid.first - row[ORIGIN] + (start + at) * step
        if not at % (AFRESH * block) and (is_bent or not at):
            turn = _exp(
                -(row[DECAY] + row[BELL] * (2 * tau + step)) * step,
                (lowered + row[DRIFT] * (tau + step / 2)) * step,
            )
            _fill_powers(turn, bend, powers)
        elif is_bent:
            for i in range(block):
                u, v = powers[0, i], powers[1, i]
                powers[0, i] = u * ramp[0, i] - v * ramp[1, i]
                powers[1, i] = u * ramp[1, i] + v * ramp[0, i]
        anchor = _exp(
            -(row[DECAY] + row[BELL] * tau) * tau, (lowered + row[DRIFT] * tau / 2) * tau - offset
        )
        x, y = real[at : at + block], imaginary[at : at + block]
        for i in range(len(x)):
            x[i] = anchor.real * powers[0, i] - anchor.imag * powers[1, i]
            y[i] = anchor.real * powers[1, i] + anchor.imag * powers[0, i]


@compiled
def _add_tone(row: Array, coefficients: Array, grid: Grid, is_gated: bool, out: Array) -> None:
    count, chunk = out.shape[1], 4096
    low, high = gate_cells(row, grid, count) if is_gated else (0.0, float(count))
    degree = min(len(coefficients) - 1, DEGREE)
    intervals, (at_zero, per_cell) = len(coefficients) - degree, knot_scale(row, grid)
    work, piece = np.empty((2, min(count, chunk))), np.zeros((2, DEGREE + 1))
    start, stop = int(low), math.ceil(high)
    if is_gated and row[DECAY] * (row[END] - row[ONSET]) > GONE and not row[BELL]:
        gone = (row[ONSET] + GONE / row[DECAY] - grid.first) / grid.step
        stop = min(stop, cells_before(grid.times, gone) + 1)
    while start < stop:
        interval = min(max(int(at_zero + per_cell * position(grid.times, start)), 0), intervals - 1)
        until = min(stop, start + chunk)
        if interval < intervals - 1:
            until = min(
                until, max(cells_before(grid.times, (interval + 1 - at_zero) / per_cell), start + 1)
            )
        x, y = work[0, : until - start], work[1, : until - start]
        fill_carrier(row, grid, start, x, y)
        for k in range(degree + 1):
            total = 0j
            for j in range(degree + 1):
                total += coefficients[interval + j] * PIECES[degree, j, k]
            piece[0, k], piece[1, k] = total.real, total.imag
        if degree:
            for i in range(len(x)):
                u = min(
                    max(at_zero + per_cell * position(grid.times, start + i) - interval, 0.0), 1.0
                )
                a = b = 0.0
                for k in range(DEGREE, -1, -1):
                    a, b = a * u + piece[0, k], b * u + piece[1, k]
                x[i], y[i] = a * x[i] - b * y[i], a * y[i] + b * x[i]
        else:
            a, b = piece[0, 0], piece[1, 0]
            for i in range(len(x)):
                x[i], y[i] = a * x[i] - b * y[i], a * y[i] + b * x[i]
        for part in range(len(out)):
            values, target = work[part, : len(x)], out[part, start:until]
            values[0] *= min(start + 1 - low, 1.0)
            values[-1] *= min(high - until + 1, 1.0)
            for i in range(len(values)):
                target[i] += values[i]
        start = until


def _add_steady(tones: list[Tone], grid: Grid, out: Array, sign: float) -> None:
    """Mostly as a product of two matrices: the tones at the start of each block, and within one."""
    count = out.shape[1]
    if len(tones) >= VERY_MANY and count <= LONGEST_TRANSFORM:
        import finufft

        middle = grid._replace(first=grid.first + count // 2 * grid.step)
        values = sign * each_wave(tones, middle, (2, 1))[:, :, 0] @ [1, 1j]
        cycles = np.array([tone.frequency - grid.carrier for tone in tones]) * grid.step
        total = finufft.nufft1d1(
            2 * np.pi * (cycles % 1), values, count, eps=1e-15 * count + 1e-11, nthreads=1
        )
        out += [total.real, total.imag][: len(out)]
        return
    block = min(math.isqrt(count) + 1, 1024)
    for first in range(0, len(tones), 256):
        some = tones[first : first + 256]
        lowered = [tone._replace(frequency=tone.frequency - grid.carrier) for tone in some]
        units = [tone._replace(origin=0, coefficients=np.ones(1, complex)) for tone in lowered]
        within = each_wave(units, Grid(0.0, grid.step, 0.0, 0.0), (2, block)).reshape(-1, block)
        for start in range(0, count, 256 * block):
            blocks = min(256, -(-(count - start) // block))
            coarse = grid._replace(first=grid.first + start * grid.step, step=block * grid.step)
            heads = sign * each_wave(some, coarse, (2, blocks))
            for part, factors in zip(out, (heads * [[1], [-1]], heads[:, ::-1]), strict=False):
                values = part[start : start + blocks * block]
                values += (factors.reshape(-1, blocks).T @ within).ravel()[: len(values)]


def add_tones(
    tones: Sequence[Tone], grid: Grid, out: Array, sign: float = 1.0, *, is_gated: bool = True
) -> Array:
    """Add the tones to `out`: a row for the real part, and a second if the imaginary is wanted."""
    if len(tones) >= MANY and out.shape[1] >= MANY**2 and grid.times is None:
        is_open = [tone.is_plain and tone.span >= grid.length for tone in tones]
        _add_steady(list(itertools.compress(tones, is_open)), grid, out, sign)
        tones = [tone for tone, is_done in zip(tones, is_open, strict=True) if not is_done]
    for row, tone in zip(table_of(tones), tones, strict=True):
        _add_tone(row, tone.coefficients * sign, grid, is_gated, out)
    return out


def each_wave(tones: Sequence[Tone], grid: Grid, shape: tuple[int, ...]) -> Array:
    """The rows of each tone by itself, without its gate."""
    out = np.zeros((len(tones), *shape))
    for row, tone, rows in zip(table_of(tones), tones, out, strict=True):
        _add_tone(row, tone.coefficients, grid, False, rows)
    return out


def wave_of(tones: Sequence[Tone], grid: Grid, count: int, *, is_gated: bool = True) -> Array:
    """The sum of the tones in so many cells, as complex numbers."""
    return joined(add_tones(tones, grid, np.zeros((2, count)), is_gated=is_gated))


def envelope_of(tones: Sequence[Tone]) -> Baseband:
    """The sum of close tones while any of them sounds, with the frequency of the first at 0."""
    carrier, onset, end = tones[0].frequency, min(t.onset for t in tones), max(t.end for t in tones)
    near = [t._replace(frequency=t.frequency - round(t.frequency - carrier)) for t in tones]
    half = max(abs(tone.frequency - carrier) + tone.half_bandwidth for tone in near)
    count = max(math.ceil(2 * POINTS_PER_TURN * half * (end - onset)), FEWEST_POINTS)
    count = min(count, max(math.ceil(end - onset), POINTS_PER_TURN))
    step = (end - onset) / count
    grid = Grid(onset + (step - 1) / 2, step, carrier, math.inf)
    values = wave_of(near, grid, count)
    return Baseband(grid.centres(count), step, values, np.ones(count), end, is_real=False)


def joined(rows: Array) -> Array:
    """Real or complex values, from their one or two rows."""
    if len(rows) == 1:
        return rows[0]
    values = np.empty(rows.shape[1], complex)
    values.real, values.imag = rows
    return values


def energy_of(tone: Tone) -> float:
    """The sum of its squared magnitude over its gate."""
    if len(tone.coefficients) > 1 or tone.bell:
        count = 4 * len(tone.coefficients) + 32
        step = tone.span / count
        grid = Grid(tone.onset + (step - 1) / 2, step, tone.frequency, 0.0)
        rows = add_tones([tone], grid, np.zeros((2, count)), is_gated=False)
        return float(np.vdot(rows, rows)) * step
    loudest = tone.onset if tone.decay > 0 else tone.end - 1
    size = abs(complex(tone.coefficients[0])) * math.exp(
        min(tone.decay * (tone.origin - loudest), 300)
    )
    nepers = -2 * abs(tone.decay)
    return (
        size * size * (math.expm1(nepers * tone.span) / math.expm1(nepers) if nepers else tone.span)
    )
