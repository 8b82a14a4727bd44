"""What a measurement of harmonics returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._checks import Array
from .fields import LEVEL_FIELDS, harmonic_fields
from .harmonic_text import harmonic_table
from .natural import rescaled
from .notebook import data_frame
from .provenance import Units

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Harmonics:
    """The harmonics of a tone, and the measures of its distortion.

    The measures are ratios of power to the fundamental in dB, so they are NaN where the
    fundamental is missing. Errors are one standard deviation.

    Attributes:
        fundamental, fundamental_error: The frequency of the first harmonic. For a steady tone it is
            estimated from all the harmonics together.
        numbers: The number of each harmonic, with 1 for the fundamental. Complex samples have
            negative ones too.
        frequencies: Where each harmonic appears, which is lower if it is aliased.
        amplitudes: The amplitude of each harmonic, in the unit of the samples.
        levels_db: The level of each harmonic relative to the fundamental, or to the strongest
            harmonic if the fundamental is missing.
        significant: False for a harmonic whose level is only that of the noise.
        thd_db, thd_error_db: The power of the other harmonics over that of the fundamental.
        thd_n_db: The power of everything but the fundamental and the trend, over the fundamental's.
        sinad_db, sinad_error_db: The negative of `thd_n_db`. The error is that of both.
        snr_db: The same as `sinad_db`, but without the harmonics.
        sfdr_db: The power of the fundamental over that of the worst spur, which is the strongest
            other tone or peak of the noise.
        spur_frequency: Where the worst spur lies.
        enob: The effective number of bits, (SINAD − 1.76) / 6.02, for a fundamental that spans the
            converter's range. It is never weighted.
        image_db: For complex samples, the level of the tone at minus the fundamental.
        inharmonicity: The B of a stiff string, whose partial k lies at k·√((1 + B·k²) / (1 + B))
            times the fundamental. It is 0 if the partials show no such stretch, and NaN for a note
            with too few partials to tell.
        span_start, span_end: The times between which all this was measured.
        weighting: "A" if THD+N, SINAD and SNR are A-weighted, and otherwise None.
        warnings: What a reader of the result should know.
        aliased: True for a harmonic that lies beyond half the rate.
        test_tone: Whether the fundamental is the strongest harmonic and holds its level. Otherwise
            the sound is a note, for which the measures of a converter mean little.
        decays, decay_errors: The d in exp(−d·t) of each harmonic, as the list of tones has it. It
            is NaN for a harmonic that is not in that list.
    """

    fundamental: float
    fundamental_error: float
    numbers: Array
    frequencies: Array
    amplitudes: Array
    levels_db: Array
    significant: Array
    thd_db: float
    thd_n_db: float
    sinad_db: float
    sfdr_db: float
    enob: float
    snr_db: float
    thd_error_db: float
    sinad_error_db: float
    image_db: float
    spur_frequency: float
    inharmonicity: float
    span_start: float
    span_end: float
    weighting: str | None
    warnings: tuple[str, ...]
    aliased: Array
    test_tone: bool
    decays: Array
    decay_errors: Array
    _units: Units

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each harmonic."""
        columns = {name: getattr(self, array) for name, array in LEVEL_FIELDS.items()}
        return data_frame(columns, self._units.origin.frequency_unit)

    def __repr__(self) -> str:
        origin, factor, unit, _ = self._units
        measured = rescaled(harmonic_fields(self, origin.center_frequency), factor)
        text = harmonic_table(measured, unit, origin.center_frequency, is_audio=origin.is_audio)
        return "".join(f"warning: {warning}\n" for warning in self.warnings) + str(text)
