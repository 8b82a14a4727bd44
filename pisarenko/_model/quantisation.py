"""The levels to which a converter or a file has rounded the samples."""

import math

import numpy as np

from .._checks import Array

# Of the peak. Levels that lie further apart are a square wave's own, and not rounding.
COARSEST_STEP = 1 / 32
# In steps: the amplitude that rounding or truncating a tone can give one of its harmonics.
SPUR = 0.3
# Of the peak: the amplitude of the spurs that single precision leaves.
SINGLE_ROUNDING = 2e-8
# Samples. The rounding of a longer cycle has hundreds of harmonics, which are as good as noise.
LONGEST_LISTED_PERIOD = 512
# Rounded values lie within this share of a step from their levels.
OFF_LEVEL = 0.1
# So many of the shortest periods that pass the probes are checked in full. The rest are multiples.
PERIODS_CHECKED = 3
# Up to this share of the samples may lie so near to half a step that they round either way.
ODD_SHARE = 0.1
# So many pairs of samples are compared for each period, which must also repeat so many times.
PROBES = 24


def step_of(rows: Array, scale: float) -> float:
    """The spacing of the levels in units of `scale`, or 0 if none shows.

    It is the greatest common divisor of the smallest gaps between some of the values, by Euclid's
    algorithm, which here is blind to rounding.
    """
    probe = np.r_[rows[:, :: 1 + rows.shape[1] // 4096].ravel(), rows[0, :256]] / scale
    gaps = np.diff(np.unique(probe))
    gaps = np.sort(gaps[gaps > SINGLE_ROUNDING])
    step = 0.0
    for gap in gaps[:16].tolist():
        while gap > SINGLE_ROUNDING:
            step, gap = gap, abs(math.remainder(step, gap))
    if not 0 < step < COARSEST_STEP:
        return 0.0
    off_levels = gaps / step - np.rint(gaps / step)
    return step if np.abs(off_levels).max() < OFF_LEVEL else 0.0


def period_of(rows: Array, step: float) -> int:
    """The fewest samples after which rounded ones repeat, many times over, or 0 if they do not.

    A few may differ by a step, where a value lay just between two levels.
    """
    count = rows.shape[1]
    periods = np.arange(2, count // PROBES + 1)
    for share in np.linspace(0, 1, PROBES, endpoint=False):
        first = (share * periods).astype(int)
        later = first + periods * (1 + (share * (count // periods - 1)).astype(int))
        periods = periods[(np.abs(rows[:, later] - rows[:, first]) < 1.5 * step).all(axis=0)]
    for period in periods[:PERIODS_CHECKED].tolist():
        cycles = rows[:, : count // period * period].reshape(len(rows), -1, period)
        cycles = cycles[:, :: 1 + cycles.shape[1] // PROBES**2]
        misses = np.abs(cycles - cycles[:, :1]) / step
        if misses.max() < 1.5 and np.mean(misses > 0.5) < ODD_SHARE:
            return period
    return 0
