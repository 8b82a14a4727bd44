"""What an analysis returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from toeplitz import Eigenpair

from .._checks import Array, Band
from .._errors import ParameterError
from .._lines.decomposition import Decomposition
from .._model.clock import Clock
from .._model.continuation import rows_at
from .._model.record import Record
from .._model.tone import Model, Partial
from .._model.waves import joined, wave_of
from .._units import seconds_in
from .fields import tone_rows
from .numbers import counted, rounded, time_span
from .tables import tone_table


class Hump(NamedTuple):
    """A peak that is too broad for a tone, in cycles a sample."""

    frequency: float
    width: float
    share: float  # of the samples' power

    def warning(self, rate: float, unit: str = "", center: float = 0.0) -> str:
        frequency = self.frequency * rate + center
        width = self.width * rate
        digits = 3 + int(np.log10(1 + abs(frequency) / (10 * width)))
        place = f"{frequency:.{digits}g} {unit}".rstrip()
        if rate / (seconds_in(unit) or 1.0) <= 1 and frequency:
            period = float(f"{1 / abs(frequency):.3g}")
            period_text = time_span(period, unit, period / 300) if unit else f"{period:g}"
            place = f"{place} (a period of {period_text})"
        return (
            f"{self.share:.0%} of the power lies in a peak near {place} that is too broad for a "
            "tone; if it is one that moves, follow it with `track`"
        )


class Alias(NamedTuple):
    """A frequency that uneven times make almost as good as a tone's, in cycles a tick."""

    tone: float
    frequency: float
    resolution: float

    def warning(self, rate: float, unit: str = "", center: float = 0.0) -> str:
        own, other = (
            f"{rounded(place * rate + center, self.resolution * rate, 12)} {unit}".rstrip()
            for place in self[:2]
        )
        return (
            f"the sampling leaves the tone at {own} an alias at {other}, which fits almost as "
            "well; "
            "if you know where the tone lies, say so with --band"
        )


class Unresolved(NamedTuple):
    """Two known frequencies that beat less than once in the record, in cycles a tick."""

    lower: float
    upper: float

    def warning(self, rate: float, unit: str = "", center: float = 0.0) -> str:
        gap = (self.upper - self.lower) * rate
        lower, upper = (rounded(place * rate + center, gap / 10, 12) for place in self)
        span = time_span(1 / gap, unit, 0.01 / gap) if unit else f"{1 / gap:.3g}"
        return (
            f"the record is too short to tell the known frequencies {lower} and "
            f"{f'{upper} {unit}'.rstrip()} apart, so their amplitudes are unsure; that takes a "
            f"duration of {span}"
        )


class Found(NamedTuple):
    """All that the search found, however few tones were asked for."""

    model: Model
    partials: list[Partial]
    band: Band | None
    variance: float  # of what the model leaves
    humps: list[Hump]
    has_passing_tones: bool
    doubts: Sequence[Alias | Unresolved] = ()

    def warnings(self, rate: float, unit: str = "", center: float = 0.0) -> list[str]:
        """Those that depend on the unit. They come first in a result's."""
        warnings = [hump.warning(rate, unit, center) for hump in self.humps]
        warnings += [doubt.warning(rate, unit, center) for doubt in self.doubts]
        if self.has_passing_tones:
            advice = (
                "the tones change with time, as those of a song or a speech do; follow them with "
                "`track`, or look at a short part with --start and --duration"
            )
            return [advice, *warnings]
        return warnings


def _decibels(powers: Array) -> Array:
    return 10 * np.log10(powers.clip(1e-300, 1e300))


def columns_of(partials: list[Partial]) -> dict[str, Array]:
    """One for each of their figures."""
    kinds = {"shape": str, "significant": bool}
    return {
        name: np.array([getattr(tone, name) for tone in partials], kinds.get(name, float))
        for name in Partial._fields
        if name != "members"
    }


def arrays_of(column: dict[str, Array], record: Record, rate: float) -> dict[str, Any]:
    """The fields of `Tones`, in the caller's units, from the columns of its partials."""
    frequency = column["frequency"]
    decay = column["decay"]
    scale = record.scale
    power = column["amplitude"] ** 2 * np.where(record.is_complex | (frequency == 0.5), 1, 0.5)
    shapes = column["shape"].astype("U9")
    with np.errstate(over="ignore"):
        return {
            "frequencies": frequency * rate,
            "frequency_errors": column["frequency_error"] * rate,
            "amplitudes": column["amplitude"] * scale,
            "amplitude_errors": column["amplitude_error"] * scale,
            "phases": column["phase"],
            "phase_errors": column["phase_error"],
            "snr_db": _decibels(power) - _decibels(column["level"]),
            "steady": (shapes == "steady") & (column["end"] - column["onset"] == record.length),
            "significant": column["significant"],
            "shapes": shapes,
            "decays": decay * rate,
            "decay_errors": column["decay_error"] * rate,
            "quality_factors": np.divide(
                np.pi * np.abs(frequency), decay, out=np.full(len(decay), np.inf), where=decay != 0
            ),
            "drifts": column["drift"] * rate * rate,
            "drift_errors": column["drift_error"] * rate * rate,
            "onsets": column["onset"] / rate,
            "ends": column["end"] / rate,
            "onset_amplitudes": column["onset_amplitude"] * scale,
            "widths": column["width"] * rate,
            "prominences_db": _decibels(column["peak"]) - _decibels(column["floor"]),
            "damping_ratios": column["damping"] / (2 * np.pi * np.abs(frequency) + 1e-300),
        }


def _not_given() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tones:
    """Arrays with an entry for each tone, by ascending frequency.

    A steady real tone is A·cos(2πft + φ) and a complex one A·exp(i(2πft + φ)). Times count from
    the first sample, in the unit of the rate. Errors are one standard deviation.

    Attributes:
        frequencies, frequency_errors: In cycles per unit of time. Where the frequency moves, it
            is the mean, weighted by power. A wandering tone's error is how far it varies.
        amplitudes, amplitude_errors: That of a steady tone with the same power over the whole
            record. A wandering tone's error is how far its amplitude varies.
        phases, phase_errors: In radians, at the first sample.
        snr_db: The tone's power over the variance of white noise at the level found near it.
        steady: True for a tone of steady shape that sounds throughout.
        significant: False for a candidate that only fills up the number of tones asked for.
        shapes: "steady", "decaying", "drifting" or "wandering": the last of these that applies.
        decays, decay_errors: The d in exp(−d·t), which is negative if the tone grows. Where none
            was found it is 0, and the error says how much decay the samples could hide.
        quality_factors: π·|f| / d, which is infinite for a tone that does not decay.
        drifts, drift_errors: The change in frequency per unit of time.
        onsets, ends: When the tone starts and stops: 0 and the duration if it sounds throughout.
        onset_amplitudes: The amplitude at the onset. For a wandering tone this, the decay and the
            drift are those of the exponential and the straight line that fit it best.
        widths: The full width of the tone's own spectrum at half power. It is d / π for a mode,
            and 0 for a steady tone that sounds throughout.
        prominences_db: The height of the tone's peak over the noise floor beside it.
        damping_ratios: d / (2π·|f|), with the sign of d. For a resonance that noise drives it is
            the width over 2·|f|.
    """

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
    widths: Array = field(default_factory=_not_given)
    prominences_db: Array = field(default_factory=_not_given)
    damping_ratios: Array = field(default_factory=_not_given)

    def __post_init__(self) -> None:
        """A program that builds a result need not know the fields that later releases add."""
        for name in ("widths", "prominences_db", "damping_ratios"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), np.nan))

    def __len__(self) -> int:
        return len(self.frequencies)

    def __repr__(self) -> str:
        table = tone_table(
            tone_rows(self), "", duration=self._duration(), is_audio=False, periods=False
        )
        return f"{type(self).__name__}: {self._summary()}\n{table}".rstrip()

    def _duration(self) -> float:
        return float(self.ends.max(initial=0))

    def _summary(self) -> str:
        return counted(len(self), "tone")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frame(Tones):
    """The tones of one window. Their phases, onsets and ends count from its first sample.

    Attributes:
        time: The time of the window's centre.
        track_ids: For each tone, a number from 1 that it keeps from window to window.
    """

    time: float
    track_ids: Array

    def _summary(self) -> str:
        return f"{super()._summary()} at time {self.time:g}, of tracks {self.track_ids.tolist()}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Tones):
    """The tones of a record, with the noise and the decomposition behind them.

    Attributes:
        noise_variance: The variance of what is left when the trend and every tone found are
            taken out.
        offset: The mean of the trend. A complex offset is a tone at 0 instead.
        rate: The rate that was given, or the mean rate of the times that were given.
        uneven: Whether the samples were analysed at uneven times.
        band: The lowest and the highest frequency that were searched.
        sample_count, missing: How many samples there are, and how many of them are NaN.
        warnings: What a reader of the result should know.
        eigenpair, lines: The decomposition of the samples' autocovariance (of the band, less
            the mean). The search decomposes each region that stands out in the same way.
    """

    noise_variance: float
    offset: float
    rate: float
    sample_count: int
    missing: int
    warnings: tuple[str, ...]
    eigenpair: Eigenpair
    lines: Decomposition
    uneven: bool
    band: Band
    _record: Record
    _tick_rate: float  # the record's own units of time in one of the caller's
    _places: Array | None  # of the caller's samples in the record, unless they are its own
    _partials: list[Partial]  # the listed tones
    _trend: Array
    _found: Found
    _lines_axis: tuple[float, float]  # see `Lines`
    _clock: Clock

    def _summary(self) -> str:
        noise = f"noise variance {self.noise_variance:.3g}, offset {self.offset:.3g}"
        first = f"{super()._summary()} in {counted(self.sample_count, 'sample')}; {noise}"
        return "\n".join([first, *(f"warning: {warning}" for warning in self.warnings)])

    def _duration(self) -> float:
        return self._record.length / self._tick_rate

    @property
    def _model(self) -> Model:
        return Model(tuple(tone for each in self._partials for tone in each.members), self._trend)

    def _as_given(self, values: Array) -> Array:
        """In the caller's unit and order."""
        values *= self._record.scale
        return values if self._places is None else values[self._places]

    def component(self, index: int) -> Array:
        """One tone at every sample, as complex numbers.

        Their magnitude is the tone's envelope, and their angle its phase. For real samples, the
        tone itself is their real part.
        """
        if not (isinstance(index, int | np.integer) and -len(self) <= index < len(self)):
            raise ParameterError(
                f"there is no tone {index!r} among {counted(len(self), 'tone')}; the first is 0"
            )
        record = self._record
        return self._as_given(wave_of(self._partials[index].members, record.grid, record.count))

    def fitted(self) -> Array:
        """The trend plus the listed tones, each with its shape, at every sample, missing or not."""
        return self._as_given(joined(self._record.values_of(self._model)))

    def predict(self, times: ArrayLike) -> Array:
        """The offset plus the listed tones at any times, in the record or beyond it.

        Inside the record this is what `fitted` gives. Beyond it, a tone that sounds at the record's
        end goes on with its frequency, its drift and its decay, but never grows. A wandering tone
        fades as its phase becomes unsure, and the trend is replaced by its mean.

        Args:
            times: On the axis of the `times` that were analysed, or else from the first sample
                in the unit of the rate. They may be dates if the samples had dates.
        """
        ticks = self._clock.ticks_at(times, self._tick_rate)
        order = ticks.argsort(axis=None)
        values = joined(rows_at(self._record, self._partials, self._trend, ticks.ravel()[order]))
        return values[order.argsort()].reshape(ticks.shape) * self._record.scale

    def residual(self, *, keep_trend: bool = False) -> Array:
        """The samples less `fitted()`, or with `keep_trend` less the tones alone."""
        model = self._model._replace(trend=np.empty(0)) if keep_trend else self._model
        values = joined(self._record.residual_of(model))
        values[self._record.absent] = np.nan
        return self._as_given(values)
