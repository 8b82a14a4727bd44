"""From the samples, times and errors that a caller gives to the record that is searched."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import (
    MAX_SAMPLES,
    Array,
    Band,
    band_in_cycles,
    band_up_to,
    checked_samples,
    ordered_band,
)
from .._errors import InputError
from .._kernels import BLOCK_SAMPLES
from .._lines.lines import in_band
from .._model.clock import Clock, placed, time_array
from .._model.record import Record, record_from
from .._model.thresholds import MISFIT, NEAR_BINS
from .._model.uneven_record import at_times
from .._results.provenance import Provenance
from .._search.findings import LONGEST_WHOLE
from .._search.moves.alias import ALIAS_SHARE, alias_distances
from .times import elapsed, matching, on_grid, time_index

# Times are nearly even if their steps agree to this share. Moving samples by so little onto even
# times errs by −20 dB or less, which is what a pass of the search must gain.
NEARLY_EVEN = 0.05
# There are this many times as many ticks as the band needs, so that no tone lies at its very limit.
SPARE_TICKS = 1.1
# The most ticks beyond two for each sample, which take about 2 GB.
MOST_TICKS = 2**24
# The most by default, which are searched within a second.
DEFAULT_TICKS = 2**18
# Times that are no clock's are searched up to so many times half their mean rate.
IRREGULAR_BAND = 50


class Sampling(NamedTuple):
    record: Record
    rate: float  # of the samples, on average
    tick_rate: float  # the record's own units of time in one of the caller's
    band: Band | None  # that is listed, in cycles a tick
    places: Array | None = None  # of the caller's samples in the record, unless they are its own
    is_uneven: bool = False
    clock: Clock = Clock()
    origin: Provenance = Provenance()


def _trust(sigma: ArrayLike | None, samples: Array) -> Array | None:
    """The samples' weights, or None if they are all the same."""
    if sigma is None:
        return None
    errors = matching(
        "sigma",
        np.broadcast_to(sigma, samples.shape) if np.isscalar(sigma) else sigma,
        len(samples),
    )
    if errors.dtype.kind not in "fiu":
        raise InputError(f"sigma must be numbers; got {errors.dtype}")
    is_present = ~np.isnan(samples)
    if (is_bad := is_present & ~((errors > 0) & np.isfinite(errors))).any():
        raise InputError(
            f"the error of sample {is_bad.argmax() + 1} is {errors[is_bad][0]:g}; "
            "every error must be positive and finite"
        )
    present = errors[is_present].astype(float)
    if not len(present) or present.min() == present.max():
        return None
    return np.maximum(present.min() / np.where(is_present, errors, np.inf), 1e-50) ** 2


def _even(samples: Array, rate: float, band: Band | None, places: Array | None = None) -> Sampling:
    record = record_from(samples if places is None else placed(samples, places))
    return Sampling(record, rate, rate, band_in_cycles(band, rate, record.is_complex), places)


def _default_top(times: Array) -> float:
    """Half the rate of the usual gap, or far more for times that are too irregular to alias.

    Their gaps vary by over half their mean. Their band ends before any nearly perfect alias.
    """
    gaps = np.diff(times)
    span = float(times[-1])
    gaps = gaps[gaps > 0]
    affordable = max(DEFAULT_TICKS, 2 * len(times)) / span / 2 / SPARE_TICKS
    usual = max(0.5 / float(gaps.mean()), min(0.5 / float(np.median(gaps)), affordable))
    wide = min(IRREGULAR_BAND * 0.5 / float(gaps.mean()), BLOCK_SAMPLES / span / 2 / SPARE_TICKS)
    if wide <= usual or gaps.std() < gaps.mean() / 2:
        return usual
    ticks = math.ceil(2 * wide * span)
    ones = np.ones(len(times))
    window = at_times(record_from(ones), times * 2 * wide, ticks, (0.0, 0.5), ones).window
    shifts = np.linspace(0, 2 * wide, len(window))
    return max(
        usual, float(shifts[(window > 1 - MISFIT) & (shifts > usual)].min(initial=2 * wide)) / 2
    )


def _nearly_even_step(times: Array) -> float | None:
    """That of times whose steps nearly agree, except where a few rows are lost."""
    gaps = np.diff(times)
    usual = float(np.median(gaps))
    if not usual:  # most times repeat
        return None
    is_step = np.abs(gaps - usual) < NEARLY_EVEN * usual
    if not (is_step | (np.rint(gaps / usual) > 1)).all() or gaps[~is_step].sum() > times[-1] / 2:
        return None
    return float(gaps[is_step].mean())


def _nearly_even(samples: Array, since: Array, band: Band | None) -> Sampling | None:
    """With a tick for each step, if the times have such steps and those can show the band."""
    order = since.argsort(kind="stable")
    step = _nearly_even_step(since[order])
    if not step or since.max() / step < LONGEST_WHOLE:
        return None
    record = record_from(samples[order])
    low, high = record.band if band is None else np.multiply(ordered_band(band), step).tolist()
    if not in_band(np.array([low, high]), record.band).all():
        return None
    ticks = since[order] / step
    timed = at_times(record, ticks, round(ticks[-1]) + 1, record.band, np.ones(len(ticks)))
    rate = (len(since) - 1) / float(since.max())
    listed = None if band is None else (low, high)
    return Sampling(
        replace(timed, has_one_a_tick=True), rate, 1 / step, listed, order.argsort(), True
    )


def _uneven(
    samples: Array, since: Array, trust: Array | None, band: Band | None, stride: int = 1
) -> Sampling:
    """Only one sample in `stride` may be there."""
    if trust is None and (nearly := _nearly_even(samples, since, band)):
        return nearly
    order = since.argsort(kind="stable")
    is_complex = samples.dtype.kind == "c"
    times = since[order]
    rate = (len(since) - 1) / float(since.max())
    duration = times[-1] + 1 / rate
    top = _default_top(times)
    listed = searched = (
        band_up_to(top, is_complex=is_complex) if band is None else ordered_band(band)
    )
    if listed[0] < 0 and not is_complex:
        raise InputError(
            f"the band starts at {listed[0]:g}; for real samples start it at 0 or above"
        )
    # Tones outside a band are fitted too, as far as the mean rate leaves them clear of aliases.
    if max(np.abs(listed)) <= rate / stride / 2:
        searched = band_up_to(rate / stride / 2, is_complex=is_complex)
    ticks = 2 * SPARE_TICKS * max(np.abs(searched)) * duration
    most = MOST_TICKS + 2 * SPARE_TICKS * len(times)
    if ticks > min(most, MAX_SAMPLES):
        raise InputError(
            f"a band up to {max(np.abs(searched)):g} over a span of {times[-1]:g} needs more "
            f"memory than the limit; end it by {0.99 * most / (2 * SPARE_TICKS * duration):.3g}, "
            "or take a shorter span"
        )
    tick_rate = (length := math.ceil(ticks)) / duration
    weights = np.ones(len(order)) if trust is None else trust[order]
    cycles = searched[0] / tick_rate, searched[1] / tick_rate
    record = at_times(record_from(samples[order]), times * tick_rate, length, cycles, weights)
    shown = listed[0] / tick_rate, listed[1] / tick_rate
    return Sampling(record, rate, tick_rate, shown, order.argsort(), True)


def _stride_of(record: Record) -> int:
    """The step on which all its samples lie. Of the aliases that it allows, the lowest is meant."""
    if 2 * record.present > record.count + 1 or record.present < 2:
        return 1
    return int(np.gcd.reduce(np.diff(np.flatnonzero(record.weights))))


def _has_aliases(record: Record) -> bool:
    """Whether its gaps come at a steady rate. That copies each tone to places far from it, which
    only a fit to the whole record can tell from tones."""
    is_sparse = len(record.absent) ** 2 > ALIAS_SHARE * record.present**2  # else none can be high
    if not (is_sparse and record.present):
        return False
    distances = alias_distances(record)
    return bool((np.minimum(distances, 1 - distances) * record.length > NEAR_BINS).any())


def _sampled(
    given: ArrayLike,
    rate: float,
    times: ArrayLike | None,
    sigma: ArrayLike | None,
    band: Band | None,
) -> Sampling:
    samples = checked_samples(given)
    trust = _trust(sigma, samples)
    places = None
    if times is not None:
        since, slack = elapsed(times, len(samples))
        if not (grid := on_grid(since, slack)):
            return _uneven(samples, since, trust, band)
        step, places = grid
        rate = float(f"{1 / step:.15g}")
    elif (dates := time_index(given)) is not None:
        index, _ = elapsed(dates, len(samples))
        if not (grid := on_grid(index, None)):  # the rate is then the mean rate
            return _uneven(samples, index * ((len(samples) - 1) / index.max() / rate), trust, band)
        _, places = grid
    even = _even(samples, rate, band, places)
    stride = _stride_of(even.record)
    if trust is None and stride == 1 and not _has_aliases(even.record):
        return even
    # The weights go with a record of times, in which the missing samples keep their places.
    places = np.arange(len(samples)) if places is None else places
    full = placed(samples, places)
    weights = np.zeros(len(full))
    weights[places] = ~np.isnan(samples) if trust is None else trust
    whole = band_up_to(rate / stride / 2, is_complex=even.record.is_complex)
    weighted = _uneven(full, np.arange(len(full)) / rate, weights, band or whole, stride)
    return weighted._replace(rate=rate, places=places, is_uneven=False)


def sampling_of(
    given: ArrayLike,
    rate: float,
    times: ArrayLike | None,
    sigma: ArrayLike | None,
    band: Band | None,
) -> Sampling:
    sampling = _sampled(given, rate, times, sigma, band)
    if times is not None:
        return sampling._replace(clock=Clock(time_array(times).min()))
    if (index := time_index(given)) is None:
        return sampling
    dates = time_array(index)
    seconds = (dates.max() - dates.min()) / np.timedelta64(1, "s")
    span = (sampling.record.count - 1) / sampling.rate
    return sampling._replace(clock=Clock(dates.min(), span / seconds))
