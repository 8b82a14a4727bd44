"""From the partials of a search to the arrays of a result."""

from typing import Any

import numpy as np

from .._checks import Array
from .._model.record import Record
from .._model.tone import Partial
from .fields import MODULATION_FIELDS


def _decibels(powers: Array) -> Array:
    return 10 * np.log10(powers.clip(1e-300, 1e300))


# The fields of a partial that are listed.
FIGURES = (*Partial._fields[: Partial._fields.index("members")], *MODULATION_FIELDS)


def columns_of(partials: list[Partial]) -> dict[str, Array]:
    """One for each of their figures."""
    kinds = {"shape": str, "significant": bool}
    return {
        name: np.array([getattr(tone, name) for tone in partials], kinds.get(name, float))
        for name in FIGURES
    } | {"is_repeated": np.array([len(tone.soundings) > 1 for tone in partials], bool)}


def arrays_of(column: dict[str, Array], record: Record, rate: float) -> dict[str, Any]:
    """The fields of `Tones`, in the caller's units, from the columns of its partials."""
    frequency = column["frequency"]
    decay, damping = column["decay"], column["damping"]
    scale = record.scale
    power = column["amplitude"] ** 2 * np.where(record.is_complex | (frequency == 0.5), 1, 0.5)
    shapes = column["shape"].astype("U9")
    is_lasting = column["end"] - column["onset"] == record.length
    is_lasting &= np.logical_not(column.get("is_repeated", False))
    with np.errstate(over="ignore"):
        return {
            "frequencies": frequency * rate,
            "frequency_errors": column["frequency_error"] * rate,
            "amplitudes": column["amplitude"] * scale,
            "amplitude_errors": column["amplitude_error"] * scale,
            "phases": column["phase"],
            "phase_errors": column["phase_error"],
            "snr_db": _decibels(power) - _decibels(column["level"]),
            "steady": (shapes == "steady") & is_lasting,
            "significant": column["significant"],
            "shapes": shapes,
            "decays": decay * rate,
            "decay_errors": column["decay_error"] * rate,
            "quality_factors": np.divide(
                np.pi * np.abs(frequency),
                damping,
                out=np.full(len(decay), np.inf),
                where=damping != 0,
            ),
            "drifts": column["drift"] * rate * rate,
            "drift_errors": column["drift_error"] * rate * rate,
            "onsets": column["onset"] / rate,
            "ends": column["end"] / rate,
            "onset_amplitudes": column["onset_amplitude"] * scale,
            "widths": column["width"] * rate,
            "prominences_db": _decibels(column["peak"]) - _decibels(column["floor"]),
            "damping_ratios": damping / (2 * np.pi * np.abs(frequency) + 1e-300),
            "modulation_rates": column["modulation_rate"] * rate,
            "modulation_depths": column["modulation_depth"],
            "frequency_deviations": column["frequency_deviation"] * rate,
        }
