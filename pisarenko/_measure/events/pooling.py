"""The soundings that lie within one peak are one row, with all that they show together."""

import math
from bisect import bisect, insort
from collections.abc import Sequence

import numpy as np

from ..._checks import Array
from ..._model.penalties import FEATURE
from ..._model.record import Record
from ..._model.thresholds import DEPTH
from ..._model.tone import Partial, Sounding, apart
from .soundings import Versions, counted_from, lead, peak_width, reach_between

# A sounding is compared with so many rows on each side of it.
NEAREST_ROWS = 3


def _sound_together(one: Sounding, other: Sounding) -> bool:
    """Then a search has told them apart, however close they lie, unless they have one frequency."""
    overlap = min(one.end, other.end) - max(one.onset, other.onset)
    gap = apart(one.figures.frequency, other.figures.frequency)
    is_one = gap < max(one.figures.frequency_error, other.figures.frequency_error)
    return not is_one and overlap > min(one.end - one.onset, other.end - other.onset) / 2


def _is_foreign(faint: Sounding, loud: Sounding) -> bool:
    """Whether it is far too faint to be the same tone, and surely has another frequency."""
    one, other = faint.figures, loud.figures
    error = math.hypot(one.frequency_error, other.frequency_error)
    is_other = apart(one.frequency, other.frequency) ** 2 > 2 * FEATURE * error**2
    return is_other and faint.level**2 < DEPTH * loud.level**2


def by_peaks(soundings: Sequence[Versions]) -> list[list[Versions]]:
    """The highest peaks go first, and each joins the nearest row whose first shares its peak."""
    rows: list[list[Versions]] = []
    leads: list[list[Sounding]] = []
    places: list[tuple[float, int]] = []
    for versions in sorted(soundings, key=lambda each: -lead(each).energy / peak_width(lead(each))):
        own = lead(versions)
        frequency = own.figures.frequency
        middle = bisect(places, (frequency, 0))
        nearest = places[max(middle - NEAREST_ROWS, 0) : middle + NEAREST_ROWS]
        for place, row in sorted(nearest, key=lambda each: apart(each[0], frequency)):
            is_within = apart(place, frequency) < reach_between(own, leads[row][0])
            is_within = is_within and not _is_foreign(own, leads[row][0])
            if is_within and not any(_sound_together(own, other) for other in leads[row]):
                rows[row].append(versions)
                leads[row].append(own)
                break
        else:
            insort(places, (frequency, len(rows)))
            rows.append([versions])
            leads.append([own])
    return [sorted(row, key=lambda each: lead(each).onset) for row in rows]


def _pooled(
    values: Array, errors: Array, energies: Array, *, is_exact: bool
) -> tuple[float, float]:
    """A mean and its error. Values that differ by more than noise explains have their spread."""
    weights = (errors + 1e-150) ** -2
    mean = float(np.average(values, weights=weights))
    freedom = len(values) - 1
    most = freedom + 2 * math.sqrt(freedom * FEATURE) + 2 * FEATURE  # Laurent and Massart's bound
    if is_exact and weights @ (values - mean) ** 2 < most:
        return mean, float(weights.sum() ** -0.5)
    # The surer ones count for more, but by no more than their differences allow.
    centre = np.median(values)
    trust = energies / (errors**2 + np.median((values - centre) ** 2) + 1e-300)
    shares = trust / trust.sum()
    mean = float(shares @ values)
    return mean, math.sqrt(shares @ (values - mean) ** 2 + shares**2 @ errors**2)


def _rates_of(soundings: Sequence[Sounding]) -> dict[str, float]:
    """A rate that only some of them show is taken from those, if they hold most of the energy."""
    tones = [each.figures for each in soundings]
    energies = np.array([each.energy for each in soundings]) + 1e-300
    strongest = tones[int(energies.argmax())]
    is_exact = strongest.shape != "wandering"
    rates: dict[str, float] = {}
    for name in ("frequency", "decay", "drift"):
        values, errors = np.array(
            [(getattr(t, name), getattr(t, f"{name}_error")) for t in tones]
        ).T
        is_shown = (values != 0) | (name == "frequency")
        is_kept = is_shown == (energies[is_shown].sum() > energies.sum() / 2)
        columns = values[is_kept], errors[is_kept], energies[is_kept]
        rates[name], rates[f"{name}_error"] = _pooled(*columns, is_exact=is_exact)
    is_decay = strongest.damping == strongest.decay
    return rates | {"damping": rates["decay"] if is_decay else strongest.damping}


def _shape_of(soundings: Sequence[Sounding], rates: dict[str, float]) -> str:
    if max(soundings, key=lambda each: each.energy).figures.shape == "wandering":
        return "wandering"
    drifts, decays = (abs(rates[name]) > 2 * rates[f"{name}_error"] for name in ("drift", "decay"))
    return "drifting" if drifts else "decaying" if decays else "steady"


def _row_in_channel(
    soundings: Sequence[Sounding], leads: Sequence[Sounding], record: Record
) -> Partial:
    """Its phase and its onset are those of its first time."""
    wholes = [counted_from(each, 0, record.length) for each in soundings]
    end = min(max(tone.end for tone in wholes), record.length)
    if len(soundings) == 1:
        return wholes[0]._replace(end=end, soundings=tuple(soundings))
    rates = _rates_of(leads)
    first = soundings[0]
    surer = first.figures._replace(frequency_error=rates["frequency_error"])
    phase_error = counted_from(first._replace(figures=surer), 0, record.length).phase_error
    by_energy = sorted(wholes, key=lambda tone: -tone.amplitude)
    amplitudes, errors, levels = np.array(
        [(t.amplitude, t.amplitude_error, t.level) for t in wholes]
    ).T
    amplitude = float(np.linalg.norm(amplitudes)) + 1e-300
    strongest = max(leads, key=lambda each: each.energy)
    shape = _shape_of(leads, rates)
    width = rates["decay"] / math.pi if shape == "decaying" else strongest.figures.width
    return wholes[0]._replace(
        **rates,  # type: ignore[arg-type]
        amplitude=amplitude,
        amplitude_error=float(np.linalg.norm(amplitudes * errors)) / amplitude,
        phase_error=phase_error,
        end=end,
        width=abs(width) or peak_width(strongest),
        peak=sum(tone.peak for tone in wholes),
        level=float(np.average(levels, weights=amplitudes**2 + 1e-300)),
        floor=by_energy[0].floor,
        shape=shape,
        modulation_rate=strongest.figures.modulation_rate,
        modulation_depth=strongest.figures.modulation_depth,
        frequency_deviation=strongest.figures.frequency_deviation,
        members=tuple(member for tone in by_energy for member in tone.members),
        soundings=tuple(soundings),
    )


def row_of(soundings: Sequence[Versions], record: Record) -> list[Partial]:
    """Its version in each channel. They share their rates."""
    leads = [lead(each) for each in soundings]
    return [_row_in_channel(own, leads, record) for own in zip(*soundings, strict=True)]
