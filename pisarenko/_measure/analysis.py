"""Find the tones in one record."""

import dataclasses
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_ORDER, MAX_TONES, Array, Band, whole
from .._errors import InputError, ParameterError
from .._lines.decomposition import Decomposition
from .._lines.lines import Lines, default_order, lines_in
from .._model.clock import Clock
from .._model.record import Record
from .._model.thresholds import DEPTH
from .._model.tone import Model, Partial
from .._read.recording import Recording
from .._results.analysis import Analysis
from .._results.arrays import arrays_of, columns_of
from .._results.found import Found
from .._results.numbers import counted
from .._search.filling import filled_up
from .._search.findings import Findings
from .._search.search import HIGHEST_ROOT_ORDER
from .._units import seconds_in
from .aliases import aliases_in
from .classic import classic
from .converter import converter_of
from .events.events import events_of
from .events.pieces import Task
from .events.search import heard_in
from .found import found_of
from .higher_band import higher_band
from .inputs import Samples, checked_rate, opened, provenance_in
from .known import with_known
from .partials import is_known, listed
from .sampling import Sampling, sampling_of

Method = Literal["refined", "classic"]


def require_method(method: str) -> None:
    if method not in get_args(Method):
        raise ParameterError(f"method must be 'refined' or 'classic'; got {method!r}")


def _require_room(record: Record, tones: int | None, order: int | None) -> None:
    if not record.present:
        raise InputError("every sample is missing")
    if record.capacity < 1:
        least = 2 if record.is_complex else 5
        raise InputError(f"a tone takes at least {least} samples; there are {record.present}")
    if tones is not None and tones > record.capacity:
        raise InputError(
            f"{record.present} samples can hold at most {counted(record.capacity, 'tone')}; "
            f"{tones} were asked for"
        )
    if order is not None and order > record.length:
        raise InputError(f"the order can be at most the {record.length} samples; got {order}")


def _with_count(findings: Findings, found: Found, tones: int) -> tuple[Array, list[Partial]]:
    """The trend and the strongest so many, filled up with the best other candidates."""
    partials, trend = found.partials, found.model.trend
    soundings = [tone for tone in partials if tone.soundings]  # which the findings do not hold
    is_silent = not partials and found.variance < DEPTH * findings.record.resolution**2
    while len(partials) < tones and not is_silent:
        more = filled_up(findings, tones - len(partials))
        if not len(findings.tones) < len(more.tones) <= len(found.model.tones) + 2 * tones:
            break
        findings = more
        partials = soundings + listed(more)
        trend = trend if soundings else more.trend
    return trend, partials[: max(tones, sum(map(is_known, partials)))]


def lines_for(sampling: Sampling, order: int | None) -> Lines:
    """The decomposition of the samples, before any tone is taken out."""
    record = sampling.record
    values = record.centred()
    values = values if record.is_even else values * record.weights
    spectrum = record.periodogram(values, record.resolution**2)
    return lines_in(spectrum, sampling.band, order or default_order(record.length))


def _in_units(lines: Lines, scale: float, rate: float) -> Lines:
    pair, (frequencies, powers, noise), axis = lines
    value, lower, upper = (x * scale * scale for x in (pair.value, pair.lower, pair.upper))
    with np.errstate(over="ignore"):
        scaled = Decomposition(frequencies * rate, powers * scale * scale, noise * scale * scale)
    return Lines(dataclasses.replace(pair, value=value, lower=lower, upper=upper), scaled, axis)


def _too_few(partials: list[Partial], tones: int | None) -> list[str]:
    if tones is None or (real := sum(t.significant or is_known(t) for t in partials)) >= tones:
        return []
    filled = "; the other candidates are marked" if len(partials) > real else ""
    return [f"{real} of the {tones} tones asked for can be told from noise{filled}"]


def sampling_for(
    samples: Any,
    rate: float,
    times: ArrayLike | None,
    sigma: ArrayLike | None,
    band: Band | None,
) -> Sampling:
    """A recording brings its own rate, and its times and errors unless the caller gives others."""
    if rate != 1 and (times is not None or isinstance(samples, Recording)):
        raise ParameterError("the times or the recording already give the rate; leave out `rate`")
    origin = provenance_in(samples, rate, times)
    if not isinstance(samples, Recording):
        return sampling_of(samples, rate, times, sigma, band)._replace(origin=origin)
    times = samples.times if times is None else times
    sigma = samples.sigma if sigma is None else sigma
    sampling = sampling_of(samples.samples, samples.rate, times, sigma, band)
    sampling = sampling._replace(origin=origin)
    if times is None and (date := samples._first_date) is not None:
        return sampling._replace(clock=Clock(date, 1 / (seconds_in(samples.frequency_unit) or 1)))
    return sampling


def require_possible(record: Record, method: Method, tones: int | None, order: int | None) -> None:
    if method == "classic" and not record.is_even:
        raise InputError(
            "the classic method needs even times and equal errors; use the default method"
        )
    if tones is not None:
        # Too many for the samples is the more useful complaint, so it comes first.
        _require_room(record, whole("tones", tones, 1, 2**63), None)
        whole("tones", tones, 1, MAX_TONES)
    _require_room(record, None, None if order is None else whole("order", order, 2, MAX_ORDER))


def analysis_of(
    sampling: Sampling,
    found: Found,
    partials: list[Partial],
    lines: Lines,
    known: Array,
    tones: int | None,
) -> Analysis:
    """The result that lists those partials. The known frequencies keep all their digits in it."""
    record, rate = sampling.record, sampling.tick_rate
    partials = sorted(partials, key=lambda tone: tone.frequency)
    arrays = arrays_of(columns_of(partials), record, rate)
    arrays["frequencies"][np.array(list(map(is_known, partials)), bool)] = known
    lines = _in_units(lines, record.scale, rate)
    low, high = sampling.band or (-0.5 if record.is_complex else 0.0, 0.5)
    band = float(f"{low * rate:.14g}"), float(f"{high * rate:.14g}")
    analysis = Analysis(
        **arrays,
        noise_variance=found.variance * record.scale * record.scale,
        offset=record.mean_of(found.model.trend) * record.scale,
        rate=sampling.rate,
        sample_count=record.count,
        missing=record.count - record.present,
        uneven=sampling.is_uneven,
        band=band,
        warnings=(),
        eigenpair=lines.eigenpair,
        lines=lines.decomposition,
        _record=record,
        _tick_rate=rate,
        _places=sampling.places,
        _found=found,
        _lines_axis=lines.axis,
        _partials=partials,
        _model=Model(tuple(tone for each in partials for tone in each.members), found.model.trend),
        _origin=sampling.origin,
        _clock=sampling.clock,
        _events_of=events_of,
    )
    warnings = *found.warnings(analysis._units), *_too_few(partials, tones)
    return dataclasses.replace(analysis, warnings=warnings)


def analyze(
    samples: Samples,
    rate: float | None = None,
    *,
    tones: int | None = None,
    band: Band | None = None,
    order: int | None = None,
    method: Method = "refined",
    times: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    known: ArrayLike | None = None,
) -> Analysis:
    """Find the tones in real or complex samples, taken at even or at uneven times.

    A tone may be steady, or it may decay, drift or wander, and it may start and stop. Spectra show
    what stands out of the noise. The roots of Pisarenko's (1973) decomposition give each such thing
    its frequencies, and least squares refines them. A tone, and each feature of its shape, is kept
    only if it explains more than noise would. A tone that comes several times is listed once, and
    the result's `events` say when it came.

    Args:
        samples: One channel, in which NaN marks a missing sample. It may be an array, a pandas
            Series or a DataFrame of one column, what `read` returned, or the path of a file. The
            rows that are absent from a Series with a time index count as missing.
        rate: The number of samples per unit of time. Frequencies are in cycles per that unit.
            Without it, a file or a time index gives the rate, and any other samples have 1.
        tones: How many of the strongest tones to keep. Where fewer are significant, the best other
            candidates fill up and are marked. By default, all that are significant are kept. The
            result always lists them by ascending frequency.
        band: The lowest and the highest frequency to search. For uneven times it may go past half
            the mean rate; the result says which band was searched. For a file or for dates, an
            edge may be text with a unit, such as "1.5/day", and so may a known frequency.
        order: That of the autocovariance matrix behind `lines`, and the highest that the search
            uses. The default suits the number of samples.
        method: "classic" is the textbook's method, at order 2·tones + 1 and not refined.
        times: The time of each sample, in any order, in the place of a rate. Frequencies are then
            in cycles per their unit, or in Hz for `datetime64`. Results count from the earliest.
        sigma: The error of each sample, by which the fit is weighted. Only their ratios matter,
            since the level of the noise is estimated from the samples.
        known: Frequencies that are always listed, and are marked where they are not significant.
            They count among the `tones`. Other tones are sought in what they leave.

    Raises:
        InputError: The samples cannot be analysed as asked.
        ParameterError: An option's value is impossible.

    >>> time = np.arange(524) / 100
    >>> pair = np.sin(2 * np.pi * 12 * time) + 0.5 * np.sin(2 * np.pi * 12.1 * time)
    >>> analyze(pair, 100).frequencies.round(6).tolist()
    [12.0, 12.1]
    >>> ring = analyze(np.exp(-0.8 * time) * np.sin(2 * np.pi * 12 * time), 100)
    >>> ring.shapes.tolist(), ring.decays.round(6).tolist()
    (['decaying'], [0.8])
    """
    require_method(method)
    samples, rate = opened(samples, checked_rate(rate, "analyze", samples, times))
    converter = converter_of(samples, rate, times)
    band, frequencies = converter.band(band), converter.known(known)
    if method == "classic" and len(frequencies):
        raise ParameterError("the classic method cannot fix a frequency; use the default method")
    sampling = sampling_for(samples, rate, times, sigma, band)
    require_possible(sampling.record, method, tones, order)
    order_given = order if method == "refined" else None
    while True:
        sampling = with_known(sampling, frequencies)
        record = sampling.record
        task = Task([record], sampling.band, order_given or HIGHEST_ROOT_ORDER)
        (heard,) = heard_in(task, may_have_events=method == "refined")
        if band is not None or not (wider := higher_band(sampling, heard.residual)):
            break
        sampling = sampling_for(samples, rate, times, sigma, wider)
    found, findings = found_of(record, heard), heard.findings
    del heard  # a long record has no room for its residual beside the spectrum of the lines
    # After the search, whose first kernel tells a first run what else to compile.
    lines = lines_for(sampling, order_given)
    if sampling.is_uneven:
        found = found._replace(doubts=[*aliases_in(findings), *found.doubts])
    trend, partials = found.model.trend, found.partials
    if tones is not None:
        trend, partials = _with_count(findings, found, tones)
    changes: dict[str, Any] = {"_is_order_given": order is not None or method == "classic"}
    if method == "classic":
        trend, lines, partials = classic(record, found, partials, tones, order)
        changes["noise_variance"] = lines.decomposition.noise_variance * record.scale * record.scale
    analysis = analysis_of(sampling, found, partials, lines, frequencies, tones)
    offset = record.mean_of(trend) * record.scale
    model = analysis._model._replace(trend=trend)
    return dataclasses.replace(analysis, offset=offset, _model=model, **changes)
