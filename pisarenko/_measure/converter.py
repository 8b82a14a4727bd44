"""The frequencies that a caller types, such as 1.5/day, in the unit of the samples."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from .._checks import LEEWAY, Array, Band
from .._errors import InputError, ParameterError
from .._read.recording import Recording
from .._read.stream import Origin
from .._results.analysis import Analysis
from .._units import known_seconds, natural_unit, rate_of, seconds_in
from .inputs import provenance_in
from .known import checked_known
from .times import index_grid


class Converter(NamedTuple):
    """With no arguments, it serves to check the texts before any samples are known."""

    seconds: float | None = 1.0  # in the samples' unit of time, if that is known
    slow_unit: str = ""  # in which their table is shown, if they are even and that is not their own
    highest: float = np.inf  # frequency that they can show then

    def _number(self, given: Any) -> Any:
        """Anything but a text is left for its own check."""
        if not isinstance(given, str):
            return given
        try:
            value, unit = rate_of(given)
        except ParameterError:
            raise ParameterError(
                f"a frequency must be a number, which may have a unit as in 1.5/day; got {given!r}"
            ) from None
        if unit is None:
            return value
        return value * known_seconds(self.seconds, given) / (seconds_in(unit) or 1.0)

    def _refusal(self, name: str, given: list[Any]) -> InputError:
        """A slow series is shown in cycles a day or so, but its bare numbers are in Hz."""
        period = self.slow_unit.removeprefix("cycles/")
        top = self.highest * (seconds_in(self.slow_unit) or 1.0)
        limit = f"these samples show only up to {top:.6g} cycles per {period}"
        if any(isinstance(each, str) for each in given):
            return InputError(f"{name} goes too high: {limit}")
        joiner, widest = (" ", [0, top]) if name == "band" else (",", [top])
        example = given if max(map(abs, given)) <= top else widest
        return InputError(
            f"a bare number for {name} is taken to be in Hz, but {limit}; write the unit too, as "
            f"in {joiner.join(f'{each:.10g}/{period}' for each in example)}"
        )

    def _numbers(self, name: str, given: list[Any]) -> list[Any]:
        values = list(map(self._number, given))
        if not all(isinstance(each, numbers.Real) for each in values):
            return values
        if any((1 + LEEWAY) * self.highest < abs(each) < np.inf for each in values):
            raise self._refusal(name, given)
        return values

    def frequency(self, name: str, given: Any) -> Any:
        (value,) = self._numbers(name, [given])
        return value

    def band(self, given: Any) -> Band | None:
        if np.shape(given) != (2,):
            return given
        low, high = self._numbers("band", list(given))
        return low, high

    def known(self, given: Any) -> Array:
        if given is None:
            return checked_known(None)
        is_list = isinstance(given, list | tuple) or np.ndim(given) == 1
        return checked_known(self._numbers("known", list(given) if is_list else [given]))


def _converter(unit: str, rate: float, count: int, *, is_even: bool) -> Converter:
    _, shown = natural_unit(unit, rate, count / rate)
    if shown == unit or not is_even:
        return Converter(seconds_in(unit))
    return Converter(seconds_in(unit), shown, rate / 2)


def converter_of_file(origin: Origin, count: int) -> Converter:
    return _converter(origin.frequency_unit, origin.rate, count, is_even=origin.times is None)


def converter_of_result(found: Analysis) -> Converter:
    return _converter(
        found.frequency_unit, found.rate, found.sample_count, is_even=not found.uneven
    )


def converter_of(samples: Any, rate: float, times: Any = None) -> Converter:
    """For what `opened` gave. A time index and the rate together say how long the unit is."""
    unit = provenance_in(samples, rate, times).frequency_unit
    if times is not None:
        return Converter(seconds_in(unit))
    if isinstance(samples, Recording):
        return converter_of_file(samples, len(samples.samples))
    grid = index_grid(samples)
    if grid and unit:
        return _converter(unit, rate, len(samples), is_even=grid[1] is not None)
    return Converter(grid[0] * rate if grid else None)
