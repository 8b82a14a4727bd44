"""The fundamental of a record, its harmonics, and the measures of distortion."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array, magnitude_of, positive
from ..._errors import InputError
from ..._lines.lines import in_band, wrapped
from ..._model.record import Record
from ..._model.thresholds import BRIEF, NEGLIGIBLE
from ..._model.tone import Partial
from ..._model.waves import joined
from ..._results.analysis import Analysis, require_fit
from ..._results.events import Event
from ..._results.found import Found
from ..._results.harmonics import Harmonics
from ..converter import converter_of_result
from ..found import found_in
from .carrier import envelope_of, power_of_jumps, with_pieces, with_wow, without_bursts
from .levels import IMAGE, Level, Parts, parts_of
from .octave import find_series
from .rivals import rival_warning
from .series import Series, is_leak, series_near
from .sidebands import sidebands_in
from .span import span_of
from .stretch import FEWEST
from .weighting import Weighting, gains, require_weighting

DECIBELS = 10 / math.log(10)  # in a small relative change of power
# A test tone's amplitude, at so many times, stays within the first share but for brief moments.
# That is 1 dB, which a tape holds. A good player does too, so a tone that is as rich in harmonics
# as a note must stay within the second.
LEVEL_POINTS = 256
SWAY, SWAY_IF_RICH = 0.11, 0.02
# So much of an event at each end is left out, since it may hold a little of its neighbours.
EDGE_SHARE = 0.01


class Power(NamedTuple):
    value: float
    variance: float


def _decibels(power: float, reference: float) -> float:
    return 10 * math.log10(max(power / reference, 1e-40)) if reference else math.nan


def _error_db(power: Power, reference: Power) -> float:
    if not (power.value and reference.value):
        return math.nan
    return DECIBELS * math.hypot(*(each.variance**0.5 / each.value for each in (power, reference)))


class Meter:
    """Adds up powers through a weighting."""

    def __init__(self, record: Record, rate: float, weighting: Weighting | None) -> None:
        self._record = record
        self._rate = rate
        self._weighting = weighting

    def _gains(self, frequencies: Array) -> Array:
        return gains(self._weighting, frequencies * self._rate)

    def of_tones(self, levels: list[Level]) -> Power:
        """Noise adds its own power to each. That bias is counted in the variance."""
        record = self._record
        frequencies, amplitudes, noises, _ = np.array(levels, float).reshape(-1, 4).T
        weights = self._gains(frequencies)
        powers = (
            weights * amplitudes**2 * np.where(record.is_complex | (frequencies == 0.5), 1, 0.5)
        )
        biases = weights * noises * 2 / len(record.rows) / record.present
        return Power(float(powers.sum()), float(2 * powers @ biases + biases.sum() ** 2))

    def of_noise(self, parts: Parts, found: Found) -> tuple[Power, Level]:
        """That in the band, and its highest peak there."""
        record = self._record
        power, size, length = record.periodogram(joined(parts.residual))
        power += record.resolution**2
        frequencies = np.arange(len(power)) / size
        frequencies = wrapped(frequencies) if record.is_complex else frequencies
        inside = power * in_band(frequencies, found.band)
        top = int(inside.argmax())
        peak = Level(
            float(frequencies[top]), math.sqrt(inside[top] / record.unit_height), 0.0, False
        )
        # The noise of uneven samples spreads over all frequencies, not just those searched.
        whole = power if record.is_even else power[in_band(frequencies, record.band)]
        shares = inside * self._gains(frequencies) / whole.sum()
        total = float(np.vdot(parts.residual, parts.residual)) / parts.spare
        # A bin's power is as uncertain as it is large, and has half the mean square of its value.
        spread = float(shares @ shares) / 2 * size / length * max(length / record.count, 1)
        return Power(total * float(shares.sum()), total**2 * spread), peak


def _as_level(tone: Partial) -> Level:
    return Level(tone.frequency, tone.amplitude, tone.level, True)


def _top_in(tones: list[Partial], record: Record, guess: float | None) -> Partial | None:
    if guess is None:
        return next((tone for tone in tones if not is_leak(tone, record)), None)
    return near.strongest if (near := series_near(tones, guess, record)) else None


def _series_in(
    found: Found, record: Record, guess: float | None
) -> tuple[list[Partial], Series | None]:
    tones = [tone for tone in found.partials if tone.significant]
    tones.sort(key=lambda tone: -tone.amplitude)
    if (top := _top_in(tones, record, guess)) is None:
        return tones, None
    tones = with_pieces(tones, top, record)
    top = _top_in(tones, record, guess) or tones[0]
    lasting, *bursts = without_bursts(top, record)
    tones = with_wow([lasting if tone is top else tone for tone in tones], lasting, record) + bursts
    return tones, find_series(tones, record) if guess is None else series_near(tones, guess, record)


def _is_test_tone(series: Series, record: Record) -> bool:
    """Whether its first harmonic is the strongest and holds its level, as that of no note does."""
    first = series.tones.get(1)
    if first is not series.strongest or series.inharmonicity:
        return False
    sizes = np.abs(envelope_of(first.members, first.frequency, record.length, LEVEL_POINTS))
    low, high = np.quantile(sizes, [BRIEF, 1 - BRIEF])
    power = sum(tone.amplitude**2 for tone in series.tones.values())
    is_rich = first.amplitude**2 < (1 - NEGLIGIBLE) * power
    return bool(low > (1 - (SWAY_IF_RICH if is_rich else SWAY)) * high)


def _ratios(
    record: Record,
    found: Found,
    parts: Parts,
    series: Series,
    rate: float,
    weighting: Weighting | None,
) -> dict[str, float]:
    plain = Meter(record, rate, None)
    first = series.tones.get(1)
    reference = plain.of_tones([parts.harmonics[1]] if first else [])
    overtones = [level for number, level in parts.harmonics.items() if abs(number) > 1]
    image = [parts.harmonics[IMAGE]] if IMAGE in parts.harmonics else []
    spurs = [*map(_as_level, parts.spurs), *(level for level in image if level.significant)]
    spurs += sidebands_in(first, record) if first else []
    if first and (jumps := power_of_jumps(first, record)):
        clicks = [Level(first.frequency, math.sqrt(jumps), 0.0, True)]
    else:
        clicks = []
    clear = [level for level in overtones if level.significant]
    faint = [level for level in (*overtones, *image) if not level.significant]

    def through(meter: Meter) -> tuple[float, Power, Level]:
        """The power of all but the harmonics, that of all but the fundamental, and the top peak."""
        (noise, peak) = meter.of_noise(parts, found)
        lines = meter.of_tones(spurs + clicks + clear)
        # The faint harmonics are mostly noise, so they go back into it with their freedom.
        energy = noise.value * parts.spare + meter.of_tones(faint).value * record.present
        total = energy / (parts.spare + 2 * len(faint) / len(record.rows)) + lines.value
        others = noise.value + meter.of_tones(spurs + clicks).value
        return others, Power(total, noise.variance + lines.variance), peak

    others, total, peak = unweighted = through(plain)
    if weighting:
        others, total, _ = through(Meter(record, rate, weighting))
    worst = max([peak, *spurs, *overtones], key=lambda level: plain.of_tones([level]).value)
    distortion = plain.of_tones(overtones)
    thd_n = _decibels(total.value, reference.value)
    sinad = -_decibels(unweighted[1].value, reference.value)
    return {
        "thd_db": _decibels(distortion.value, reference.value),
        "thd_n_db": thd_n,
        "sinad_db": -thd_n,
        "sfdr_db": -_decibels(plain.of_tones([worst]).value, reference.value),
        "enob": (sinad - 10 * math.log10(1.5)) / (20 * math.log10(2)),
        "snr_db": -_decibels(others, reference.value),
        "thd_error_db": _error_db(distortion, reference),
        "sinad_error_db": _error_db(total, reference),
        "image_db": _decibels(plain.of_tones(image).value, reference.value) if image else math.nan,
        "spur_frequency": worst.frequency * rate,
    }


def _checked_guess(given: float | str | None, analysis: Analysis) -> float | None:
    if given is None:
        return None
    fundamental = converter_of_result(analysis).frequency("fundamental", given)
    is_signed = analysis._record.is_complex
    positive("fundamental", magnitude_of(fundamental) if is_signed else fundamental)
    return fundamental / analysis._tick_rate


def _keeps_its_partials(inner: Series, whole: Series, part: Record) -> bool:
    """Whether the span shows all that the list does. Switching a test tone may add harmonics."""
    has_first = (1 in inner.tones) == (1 in whole.tones)
    return has_first and (whole.tones.keys() <= inner.tones.keys() or _is_test_tone(inner, part))


def _piece_of(event: Event, record: Record, rate: float) -> tuple[int, Record]:
    """Its first tick and its samples, without the edges, which may hold a little of others."""
    margin = EDGE_SHARE * (event.end - event.start)
    start = math.ceil((event.start + margin) * rate)
    return start, record.piece(start, max(math.floor((event.end - margin) * rate), start + 1))


def harmonics(
    analysis: Analysis | Event,
    *,
    fundamental: float | str | None = None,
    weighting: Weighting | None = None,
) -> Harmonics:
    """Measure the harmonics and the distortion of the tone in an analysis.

    The measurement covers the span in which the fundamental sounds, without the transients of
    switching it on and off. Every tone that was found counts, however few `analyze` was asked to
    list. If the analysis has a `band`, only what lies in that band counts.

    Args:
        analysis: What `analyze` returned, for real or for complex samples, or one of its events.
        fundamental: Roughly where the fundamental lies, written as an edge of `analyze`'s band is.
            By default it is the strongest tone, unless the other tones show that one to be a
            harmonic of a lower one.
        weighting: "A" applies the A curve of IEC 61672-1 to the noise and the distortion in THD+N,
            SINAD and SNR. The rate must then be in Hz.

    Raises:
        InputError: There is no tone, or none near the given fundamental.

    >>> from pisarenko import analyze
    >>> angle = 2 * np.pi * 100 * np.arange(1000) / 1000
    >>> samples = 2 * np.cos(angle) + 0.01 * np.cos(2 * angle) + 0.005 * np.cos(3 * angle)
    >>> round(harmonics(analyze(samples, 1000)).thd_db, 4)
    -45.0515
    """
    event, analysis = (
        (analysis, analysis._analysis) if isinstance(analysis, Event) else (None, analysis)
    )
    require_fit(analysis, "harmonics")
    require_weighting(weighting)
    record, found, rate = analysis._record, analysis._found, analysis._tick_rate
    guess, origin = _checked_guess(fundamental, analysis), 0
    if event is not None and len(analysis.events) > 1:
        origin, record = _piece_of(event, record, rate)
        found = found_in(record, found.band) if record.capacity else found._replace(partials=[])
    tones, whole = _series_in(found, record, guess)
    if whole is None:
        raise InputError(
            "no tone lies near that fundamental or a multiple of it; leave out --fundamental"
            if tones and guess
            else "there is no tone, so there are no harmonics to measure"
        )
    warnings = rival_warning(tones, whole, found, record, analysis._units) if guess is None else ()
    series = whole
    (start, end) = span_of(whole.tones.get(1) or whole.strongest, found, record)
    if whole.inharmonicity:  # a string has no transients to leave out
        start, end = 0, record.length
    if end - start < record.length:
        part = record.between(start, end)
        inner = found_in(part, found.band) if part.capacity else found._replace(partials=[])
        inner_tones, inner_series = _series_in(inner, part, whole.fundamental)
        if inner_series and _keeps_its_partials(inner_series, whole, part):
            record = part
            found = inner
            tones = inner_tones
            series = inner_series
        else:
            start = 0
            end = record.length

    parts = parts_of(record, found, tones, series)
    levels = {number: level for number, level in parts.harmonics.items() if number != IMAGE}
    # The frequency of a tone that moves depends on the span, and the table's is the one to quote.
    is_exact = series.strongest.shape == "steady" and not series.inharmonicity
    quoted = series if is_exact else whole
    for number in levels.keys() & quoted.tones.keys():
        levels[number] = levels[number]._replace(frequency=quoted.tones[number].frequency)
    frequencies, amplitudes, _, significant = map(np.array, zip(*levels.values(), strict=True))
    is_test = _is_test_tone(series, record)
    meter = Meter(record, rate, None)
    powers = [meter.of_tones([level]).value for level in levels.values()]
    zero_db = powers[0] if 1 in series.tones else max(powers)
    known = {number: (tone.decay, tone.decay_error) for number, tone in whole.tones.items()}
    decays, decay_errors = np.array([known.get(each, (math.nan, math.nan)) for each in levels]).T
    return Harmonics(
        fundamental=quoted.fundamental * rate,
        fundamental_error=quoted.error * rate,
        numbers=np.array(list(levels)),
        frequencies=frequencies * rate,
        amplitudes=amplitudes * record.scale,
        levels_db=np.array([_decibels(power, zero_db) for power in powers]),
        significant=significant,
        **_ratios(record, found, parts, series, rate, weighting),  # type: ignore[arg-type]
        inharmonicity=quoted.inharmonicity if is_test or len(quoted.tones) >= FEWEST else math.nan,
        span_start=(origin + start) / rate,
        span_end=(origin + end) / rate,
        weighting=weighting,
        warnings=warnings,
        aliased=np.array([record.is_even and series.is_aliased(number) for number in levels]),
        test_tone=is_test,
        decays=decays * rate,
        decay_errors=decay_errors * rate,
        _units=analysis._units,
    )
