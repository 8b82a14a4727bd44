"""Results in the units that people use: a slow series in cycles a day, not in Hz."""

from .._units import natural_unit, seconds_in
from .fields import Fields, rate_for_units

# The power of the unit of frequency that each field has.
POWERS = {
    **dict.fromkeys(("frequency", "frequency_error", "decay", "decay_error", "width"), 1),
    **dict.fromkeys(("fundamental", "fundamental_error", "spur_frequency", "pitch"), 1),
    **dict.fromkeys(("modulation_rate", "frequency_deviation"), 1),
    **dict.fromkeys(("drift", "drift_error"), 2),
    **dict.fromkeys(("start", "onset", "end", "span_start", "span_end"), -1),
}


def unit_for(result: Fields) -> tuple[float, str]:
    rate = rate_for_units(result["rate"], result["band"], result["uneven"])
    return natural_unit(result["frequency_unit"], rate, result["duration"])


def has_periods(rate: float, unit: str) -> bool:
    """A slow series, or one with no unit of time, is also shown by its periods."""
    seconds = seconds_in(unit)
    return seconds is None or rate / seconds <= 1


def table_style(result: Fields) -> Fields:
    factor, unit = unit_for(result)
    periods = has_periods(result["rate"] * factor, unit)
    return {"duration": result["duration"] / factor, "periods": periods}


def rescaled(fields: Fields, factor: float) -> Fields:
    """Of a tone, an event or the harmonics."""
    scaled = {
        name: fields[name] * factor**power for name, power in POWERS.items() if fields.get(name)
    }
    for name in fields.keys() & {"levels", "tones"}:
        scaled[name] = [rescaled(each, factor) for each in fields[name]]
    return fields | scaled


def searched(result: Fields) -> str:
    (factor, unit) = unit_for(result)
    (low, high) = result["band"]
    return f"searched from {low * factor:.4g} to {high * factor:.4g} {unit}"
