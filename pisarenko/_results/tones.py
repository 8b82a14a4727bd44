"""The arrays that describe a list of tones, which `Analysis` and `Frame` share."""

import inspect
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .fields import ALL_TONE_FIELDS, Fields, tone_rows
from .natural import has_periods, rescaled
from .notebook import data_frame, html_lines, html_table
from .numbers import counted, plain
from .provenance import Provenance, Units
from .tables import tone_columns, tone_table

if TYPE_CHECKING:
    from pandas import DataFrame

# The docstrings of `Analysis` and `Frame` end with this, since `help` shows no inherited fields.
TONE_ATTRIBUTES = """
        frequencies, frequency_errors: In cycles per unit of time. Where the frequency moves, it
            is the mean, weighted by power. A wandering tone's error is how far it varies.
        amplitudes, amplitude_errors: That of a steady tone with the same power over the whole
            record. A wandering tone's error is how far its amplitude varies.
        phases, phase_errors: In radians, at the first sample.
        snr_db: The tone's power over the variance of white noise at the level found near it.
        steady: True for a tone of steady shape that sounds throughout.
        significant: False for a candidate that only fills up the number of tones asked for.
        shapes: "steady", "decaying", "drifting" or "wandering". A drifting tone may decay too, and
            a wandering one may change in any way.
        decays, decay_errors: The d in exp(−d·t), which is negative if the tone grows. Where none
            was found it is 0, and the error says how much decay the samples could hide.
        quality_factors: 1 / (2 × the damping ratio), which is π·|f| / d for a mode. It is
            infinite for a tone that does not decay.
        drifts, drift_errors: The change in frequency per unit of time.
        onsets, ends: When the tone starts and stops: 0 and the duration if it sounds throughout.
        onset_amplitudes: The amplitude at the onset. For a wandering tone this, the decay and the
            drift are those of the exponential and the straight line that fit it best.
        widths: The full width of the tone's own spectrum at half power. It is d / π for a mode,
            and 0 for a steady tone that sounds throughout.
        prominences_db: The height of the tone's peak over the noise floor beside it.
        damping_ratios: d / (2π·|f|), with the sign of d. For a resonance that noise drives it is
            the width over 2·|f|, and for any other wandering tone it is 0 unless d is sure.
        modulation_rates: How often a tremolo, a vibrato or a beat repeats per unit of time. It is
            0 for a tone that has none.
        modulation_depths: How far the level swings at that rate, as a share of the mean level.
        frequency_deviations: How far the frequency swings at that rate, from its mean to its peak.
        frequency_unit: "Hz", "cycles/day" and so on for a file or a `Recording`, and otherwise "".
        column: The name of the column that was analysed, or None.
"""


def with_tone_attributes(docstring: str | None) -> str:
    return inspect.cleandoc(docstring or "") + textwrap.indent(
        textwrap.dedent(TONE_ATTRIBUTES), "    "
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tones:
    """Arrays with an entry for each tone, by ascending frequency."""

    frequencies: Array
    frequency_errors: Array
    amplitudes: Array
    amplitude_errors: Array
    phases: Array
    phase_errors: Array
    snr_db: Array
    steady: Array
    significant: Array
    shapes: Array
    decays: Array
    decay_errors: Array
    quality_factors: Array
    drifts: Array
    drift_errors: Array
    onsets: Array
    ends: Array
    onset_amplitudes: Array
    widths: Array
    prominences_db: Array
    damping_ratios: Array
    modulation_rates: Array
    modulation_depths: Array
    frequency_deviations: Array
    _origin: Provenance

    def __len__(self) -> int:
        return len(self.frequencies)

    @property
    def frequency_unit(self) -> str:
        return self._origin.frequency_unit

    @property
    def column(self) -> str | None:
        return self._origin.column

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each tone, and with the column names of the CSV output."""
        return data_frame(self._arrays(), self.frequency_unit)

    def _arrays(self) -> dict[str, Array]:
        return {name: getattr(self, array) for name, array in ALL_TONE_FIELDS.items()}

    @property
    def _duration(self) -> float:
        return float(self.ends.max()) if len(self.ends) else np.nan

    @property
    def _units(self) -> Units:
        return Units(self._origin, 1.0, self.frequency_unit, np.inf)

    def _table_parts(self) -> tuple[list[Fields], str, dict[str, Any]]:
        """The arguments of `tone_columns`, in the units that people read."""
        origin, factor, unit, tick_rate = self._units
        rows = [rescaled(row, factor) for row in tone_rows(self, origin.center_frequency)]
        style = {"duration": self._duration / factor, "is_audio": origin.is_audio}
        return rows, unit, style | {"periods": bool(unit) and has_periods(tick_rate, unit)}

    def _summary(self) -> list[str]:
        return [counted(len(self), "tone")]

    def _heading(self) -> list[str]:
        first, *others = self._summary()
        column = f" of {plain(name)}" if (name := self._origin.column_name) else ""
        return [f"{type(self).__name__}{column}: {first}", *others]

    def __repr__(self) -> str:
        rows, unit, style = self._table_parts()
        return "\n".join([*self._heading(), tone_table(rows, unit, **style)]).rstrip()

    def _repr_html_(self) -> str:
        rows, unit, style = self._table_parts()
        columns, changes = tone_columns(rows, unit, **style) if rows else ({}, {})
        return html_lines(self._heading()) + html_table(columns | changes)
