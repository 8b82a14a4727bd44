"""What `analyze` returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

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
from .event_table import event_table
from .events import Event
from .fields import Fields, event_fields, rate_for_units, with_soundings
from .found import Found
from .natural import rescaled
from .numbers import counted
from .provenance import Units
from .tones import Tones, with_tone_attributes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Tones):
    """The tones of a record, as arrays with an entry for each tone, by ascending frequency.

    A steady real tone is A·cos(2πft + φ) and a complex one A·exp(i(2πft + φ)). Times count from
    the first sample, in the unit of the rate. Errors are one standard deviation.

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
            the mean). The search decomposes each region that stands out in the same way."""

    __doc__ = with_tone_attributes(__doc__)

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
    _model: Model  # of the listed tones
    _found: Found
    _lines_axis: tuple[float, float]  # see `Lines`
    _tick_rate: float  # the record's own units of time in one of the caller's
    _places: Array | None  # of the caller's samples in the record, unless they are its own
    _partials: list[Partial]  # the listed tones
    _clock: Clock
    _events_of: Callable[["Analysis"], tuple[Event, ...]]
    _is_order_given: bool = False  # whether the caller chose the order of `eigenpair`

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """The notes, strikes, keys or steps, by their start. Each holds tones that start together.

        Each time that a significant tone sounds belongs to exactly one. Tones that sound from the
        first sample make an event at 0.
        """
        return self._events_of(self)

    def _summary(self) -> list[str]:
        tones = f"{counted(len(self), 'tone')} in {counted(self.sample_count, 'sample')}"
        noise = f"noise variance {self.noise_variance:.3g}, offset {self.offset:.3g}"
        return [f"{tones}; {noise}", *(f"warning: {warning}" for warning in self.warnings)]

    def _table_parts(self) -> tuple[list[Fields], str, dict[str, Any]]:
        rows, unit, style = super()._table_parts()
        return with_soundings(rows, self._event_fields()), unit, style

    def _event_fields(self) -> list[Fields]:
        """In the units that people read, and none unless there are several."""
        origin, factor, *_ = self._units
        events = self.events if len(self.events) > 1 else ()
        return [rescaled(event_fields(each, origin.center_frequency), factor) for each in events]

    def __repr__(self) -> str:
        if not (events := self._event_fields()):
            return super().__repr__()
        listing = event_table(events, self._units.name, is_audio=self._origin.is_audio)
        return f"{super().__repr__()}\n\n{counted(len(events), 'event')}\n{listing}".rstrip()

    @property
    def _duration(self) -> float:
        return self._record.length / self._tick_rate

    @property
    def _units(self) -> Units:
        rate = rate_for_units(self.rate, self.band, self.uneven)
        return self._origin.units(rate, self.sample_count / self.rate, self._tick_rate)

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

    def _tones_alone(self) -> Array:
        model = self._model._replace(trend=np.empty(0))
        return self._as_given(joined(self._record.values_of(model)))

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
        values = joined(
            rows_at(self._record, self._partials, self._model.trend, ticks.ravel()[order])
        )
        return values[order.argsort()].reshape(ticks.shape) * self._record.scale

    def residual(self, *, keep_trend: bool = False) -> Array:
        """The samples less `fitted()`, or with `keep_trend` less the tones alone."""
        model = self._model._replace(trend=np.empty(0)) if keep_trend else self._model
        values = joined(self._record.residual_of(model))
        values[self._record.absent] = np.nan
        return self._as_given(values)


def require_fit(given: object, function: str) -> None:
    """Refuse anything but what `analyze` returns, and say how to call that function."""
    if not isinstance(given, Analysis):
        raise ParameterError(
            f"{function} takes what `analyze` returned, not a {type(given).__name__}; "
            f"write {function}(analyze(samples, rate))"
        )
